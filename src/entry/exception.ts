import { FILTERED } from '../base/placeholders'
import type { Member, Value } from '../json/json-value'

/** Causes deeper than this stay in their error's fields, as JSON. */
const DEEPEST_CAUSE = 32
const CAUSED_BY = '\ncaused by: '
/** The end of a stack's heading: the first frame, or the first cause that Pino's serializer appended. */
const END_OF_HEADING = /\n(?:[ \t]+at |caused by: )/
const HEADING = /^([\w$.]+)(?: \[(\w+)\])?(?:: |$)/
const STACK_KEYS = ['stack', 'stack_trace']
const PYTHON_TRACE = 'Traceback (most recent call last):'
/** A frame as JavaScript, Java and .NET write it, as Go does, and as PHP does. */
const FRAME = /(?:^|\n)[ \t]{1,16}at \S|\n\t\S{1,500}:\d|(?:^|\n)#0 \S/

export class Exception {
  constructor(
    readonly type: string,
    readonly message: string,
    private stackOrItsJson: string | Value,
    /** Its other fields, causes included. */
    readonly details: Member[],
    /** Where the stack, and the whole error, stand in the record. */
    readonly places: { readonly stack?: Value; readonly whole?: Value } = {},
    private readonly depth = 0,
  ) {}

  /** The stack is most of an error's bytes, so it is decoded only if it is read. */
  get stack(): string {
    if (typeof this.stackOrItsJson !== 'string') this.stackOrItsJson = this.stackOrItsJson.text()
    return this.stackOrItsJson
  }

  /** Nothing unless the value is an object with a string `message` or `stack`. */
  static read(value: Value, depth = 0): Exception | undefined {
    const members = value.members()
    const textOf = (name: string) => members.findLast(({ key, value }) => key.name === name && value.isString)
    const message = textOf('message')
    const stack = textOf('stack') ?? textOf('stack_trace')
    if (!message && !stack) return undefined
    const type = textOf('type') ?? textOf('name')
    const details = members.filter((each) => each !== message && each !== stack && each !== type && !isNullStack(each))
    return Exception.fromParts(
      { type: type?.value, message: message?.value, stack: stack?.value, whole: value },
      details,
      depth,
    )
  }

  /** A type or a message that is missing is taken from the stack's heading. */
  static fromParts(
    parts: Partial<Record<'type' | 'message' | 'stack' | 'whole', Value>>,
    details: Member[] = [],
    depth = 0,
  ): Exception {
    const { type, message, stack } = parts
    if (type && message) return new Exception(type.text(), message.text(), stack ?? '', details, parts, depth)
    const stackText = stack?.text() ?? ''
    const heading = headingOf(stackText)
    const [lead = '', typeInStack = 'Error'] = HEADING.exec(heading) ?? []
    return new Exception(
      type?.text() ?? typeInStack,
      message?.text() ?? heading.slice(lead.length),
      stackText,
      details,
      parts,
      depth,
    )
  }

  /** Nothing unless the value is a string that holds a stack trace. */
  static fromTrace(value: Value): Exception | undefined {
    let stack = value.isString ? value.text().trimEnd() : ''
    const isPython = stack.includes(PYTHON_TRACE)
    if (!isPython && !FRAME.test(stack)) return undefined
    // Python names the error last.
    const lastLine = stack.slice(stack.lastIndexOf('\n') + 1)
    const isNamedLast = isPython && HEADING.test(lastLine)
    if (isNamedLast) stack = `${lastLine}\n${stack.slice(0, -lastLine.length)}`
    const frames = stack.search(END_OF_HEADING)
    const heading = isNamedLast ? lastLine : stack.slice(0, Math.max(frames, 0)).trimEnd()
    const [lead, type = 'Error'] = HEADING.exec(heading) ?? []
    return new Exception(type, lead ? heading.slice(lead.length) : '', stack, [], { stack: value, whole: value })
  }

  /** The stack's lines, trimmed, without a heading that only repeats the rest of the error. */
  get backtrace(): string[] {
    const { stack } = this
    const lines: string[] = []
    const heading = stack.slice(0, this.headingLength())
    for (let start = this.isRepeatedIn(heading) ? heading.length : 0; start < stack.length; ) {
      const newline = stack.indexOf('\n', start)
      const end = newline < 0 ? stack.length : newline
      const line = stack.slice(start, end).trim()
      if (line !== '') lines.push(line)
      start = end + 1
    }
    return lines
  }

  /** Pino's usual serializer has already appended the causes to the stack. `errWithCause` nests them instead. */
  get stackWithCauses(): string {
    let { stack } = this
    for (let { cause } = this.unpack(); cause; { cause } = cause.unpack()) {
      const text = cause.stack || `${cause.type}: ${cause.message}`
      if (!this.stack.includes(`caused by: ${text}`)) stack += CAUSED_BY + text
    }
    return stack
  }

  /** Whether `message` only repeats this error's text. Pino's serializer adds the causes' texts to the error's own. */
  isCopiedIn(message: string): boolean {
    if (message === this.message) return true
    return (
      this.message.startsWith(`${message}: `) &&
      this.stack.includes(CAUSED_BY) &&
      headingOf(this.stack).endsWith(`: ${message}`)
    )
  }

  /** The details, with the errors among them taken out: the cause, and an AggregateError's members. */
  unpack(): { fields: Member[]; cause: Exception | undefined; errors: Exception[] } {
    const fields: Member[] = []
    let cause: Exception | undefined
    let errors: Exception[] = []
    for (const member of this.details) {
      const { name } = member.key
      if (name === 'cause' && !cause) {
        cause = this.nested(member.value)
        if (cause) continue
      } else if (name === 'aggregateErrors' && errors.length === 0) {
        const members = member.value.items().map((item) => this.nested(item))
        if (member.value.isArray && members.every((error) => error !== undefined)) {
          errors = members
          continue
        }
      }
      fields.push(member)
    }
    return { fields, cause, errors }
  }

  private nested(value: Value): Exception | undefined {
    return this.depth < DEEPEST_CAUSE ? Exception.read(value, this.depth + 1) : undefined
  }

  private isRepeatedIn(heading: string): boolean {
    const { message, type, details } = this
    // The heading would give a filtered message away.
    if (message === FILTERED || message.includes(heading)) return true
    const [lead = '', ...names] = HEADING.exec(heading) ?? []
    const isKnown = (name: string | undefined) =>
      name === undefined ||
      name === type ||
      name === 'Error' ||
      details.some(({ value }) => value.isString && value.text() === name)
    return names.every(isKnown) && message.includes(heading.slice(lead.length).trim())
  }

  private headingLength(): number {
    const { stack, message } = this
    const lead = HEADING.exec(stack)?.[0].length ?? 0
    const end = lead + message.length
    // Matching the message first keeps lines of it that look like frames out of the backtrace.
    if (stack.startsWith(message, lead) && (end === stack.length || stack[end] === '\n')) return end
    if (/^\s*at /.test(stack)) return 0
    const frames = stack.search(END_OF_HEADING)
    if (frames >= 0) return frames
    return stack === this.type ? stack.length : 0
  }
}

function isNullStack({ key, value }: Member): boolean {
  return value.isNull && STACK_KEYS.includes(key.name)
}

function headingOf(stack: string): string {
  const end = stack.search(END_OF_HEADING)
  return end < 0 ? stack : stack.slice(0, end)
}

import { checkWidth, errorAt, invalidArgument, PinoDryError, quoted } from '../../base/errors'
import { toJson } from '../../json/json-text'
import { type ArgumentRef, type Directive, readDirective, type Spec } from './directive'
import { formatScalar, isTextType, pad, truncate } from './printf'

/**
 * Formats as Ruby's `format` does, and throws where it does. `%p` and objects under `%s` print as JSON.
 *
 * @example
 * sprintf('%-9s %+5.1f', 'Friday', 12.24) // 'Friday    +12.2'
 * sprintf('%<day>s: %<high>d', { day: 'Friday', high: 12 }) // 'Friday: 12'
 */
export function sprintf(format: string, ...args: unknown[]): string {
  const values = new Arguments(args)
  let output = ''
  let copied = 0
  for (let start = format.indexOf('%'); start >= 0; start = format.indexOf('%', copied)) {
    const directive = readDirective(format, start)
    output += format.slice(copied, start)
    copied = directive.end
    const spec = pointingAt(format, start, () => resolveSizes(directive, values))
    checkWidth('width', spec.width ?? 0, format, start)
    checkWidth('precision', spec.precision ?? 0, format, start)
    output += directive.type === '%' ? '%' : pointingAt(format, start, () => formatOne(directive, spec, values))
  }
  return output + format.slice(copied)
}

function pointingAt<T>(format: string, index: number, work: () => T): T {
  try {
    return work()
  } catch (error) {
    throw error instanceof PinoDryError ? errorAt(error.code, error.message, format, index) : error
  }
}

function formatOne(directive: Directive, spec: Spec, values: Arguments): string {
  if (directive.name !== undefined && directive.position !== undefined)
    throw invalidArgument('both a name and a position')
  const value = directive.name === undefined ? values.at(directive.position ?? 'next') : values.named(directive.name)
  if (isTextType(spec)) return pad(spec, truncate(spec, spec.type === 'p' ? inspect(value) : toText(value)))
  const text = formatScalar(spec, value)
  if (text === undefined) throw invalidArgument(`${inspect(value).slice(0, 60)} does not suit %${spec.type}`)
  return text
}

function resolveSizes(directive: Directive, values: Arguments): Spec {
  const spec: Spec = { ...directive }
  if (directive.widthFrom !== undefined) {
    const width = toSize('width', values.at(directive.widthFrom))
    spec.width = Math.abs(width)
    if (width < 0) spec.flags += '-'
  }
  if (directive.precisionFrom !== undefined) {
    const precision = toSize('precision', values.at(directive.precisionFrom))
    spec.precision = precision < 0 ? undefined : precision
  }
  return spec
}

function toSize(what: string, value: unknown): number {
  if (typeof value !== 'number' || Number.isNaN(value)) throw invalidArgument(`a ${what} that is no number`)
  return Math.trunc(value)
}

function inspect(value: unknown): string {
  return typeof value === 'number' ? String(value) : toJson(value)
}

function toText(value: unknown): string {
  if (value === null || value === undefined) return ''
  if (typeof value !== 'object') return String(value)
  const text = !Array.isArray(value) && typeof value.toString === 'function' ? String(value) : undefined
  return text === undefined || text === '[object Object]' ? toJson(value) : text
}

/** A format takes its arguments in one way only: in turn, by position, or by name. */
class Arguments {
  private way: string | undefined
  private taken = 0

  constructor(private readonly args: unknown[]) {}

  at(ref: ArgumentRef): unknown {
    this.keepTo(ref === 'next' ? 'unnumbered' : 'numbered')
    const position = ref === 'next' ? ++this.taken : ref
    if (position < 1 || position > this.args.length) throw invalidArgument('too few arguments')
    return this.args[position - 1]
  }

  named(name: string): unknown {
    this.keepTo('named')
    const [holder] = this.args
    if (this.args.length !== 1 || typeof holder !== 'object' || holder === null) {
      throw invalidArgument('a name needs one object as the argument')
    }
    if (!Object.hasOwn(holder, name)) throw invalidArgument(`no value for ${quoted(name)}`)
    return (holder as Record<string, unknown>)[name]
  }

  private keepTo(way: string): void {
    this.way ??= way
    if (way !== this.way) throw invalidArgument(`${way} and ${this.way} arguments mixed`)
  }
}

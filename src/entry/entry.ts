import type { ByteBuffer } from '../base/bytes'
import { FieldFlag, Fields } from '../json/json-fields'
import { type Value, valueOfJson, valueOfText } from '../json/json-value'
import { type Key, KeyPath, keyNamed } from '../json/keys'
import { Bindings } from './bindings'
import type { Exception } from './exception'
import { inPinoTerms } from './json-formatter-keys'
import type { Severity } from './levels'
import { patternOf } from './message-pattern'
import { nameInPrefix } from './prefix'

export const ABSENT = -1
/** The fields of a line of plain text. */
export const NO_FIELDS = new Fields()
const [TAGS, STATUS] = ['tags', 'status'].map(keyNamed)
/** Tracing tools log these two fields under many names. */
export const [TRACE_ID, SPAN_ID] = ['traceId', 'spanId'].map(keyNamed)

/** A request has this field even if it was not logged. */
export const ROUTE = keyNamed('route')
export const PATTERN = keyNamed('pattern')

/** The fields that any entry may have without logging them. A logged key of the same name wins. */
const DERIVED = new Map<string, (entry: Entry) => string | undefined>([
  [PATTERN.name, (entry) => entry.pattern],
  ['prefix', (entry) => entry.prefix],
])

/** Whether a field may be there although it was not logged, so that `has()` must not count it. */
export function mayBeDerived(name: string): boolean {
  return name === ROUTE.name || DERIVED.has(name)
}

export interface Span {
  readonly source: ByteBuffer
  readonly start: number
  readonly end: number
}

export interface Original {
  readonly format: 'json' | 'details' | 'rack' | 'common' | 'combined'
  /** The name of the formatter, if the JSON is a log service's. */
  readonly platform?: string
  /** What that JSON says of the service. The entry has none of it, or it would print on every line. */
  readonly resource?: Readonly<Record<string, string>>
  /** The lines, until the entry is edited. */
  readonly text?: string
  readonly timeText?: string
}

export type RequestProgress = 'ended' | 'running' | 'unfinished'

/** A group is a request's line, and then its members, with no other entry between them. */
export type GroupPlace =
  /** A line `isMadeUp` if the request has no record yet. It is then not counted as an entry. */
  | {
      readonly role: 'line'
      readonly progress: RequestProgress
      readonly hasMembers: boolean
      readonly isMadeUp: boolean
    }
  | { readonly role: 'member'; readonly offsetMs: number; readonly isLast: boolean }

/** What is known of an entry besides its record. It is never changed, so entries can share one. */
export interface EntryMeta {
  /** What stood before the JSON, such as `web-1 | `. */
  readonly prefix: string
  /** The same for a line of plain text, which keeps its prefix as a part of the text. */
  readonly prefixInText?: string
  /** The name of the log that the entry came from, when the command reads several. */
  readonly source: string
  /** How the entry stood in a file that we wrote, so that the command can print it that way again. */
  readonly original?: Original
  /** Whether the entry has no time of its own, and took that of a wrapper such as Docker's. */
  readonly hasWrapperTime?: boolean
  /** For a line of plain text with no time: the time of the entry before it. */
  readonly ownerTime?: number
  /** Whether `--context` left out the entry before this one. */
  readonly followsGap?: boolean
  /** What to print in place of the time, where an extended formatter rewrote it. */
  readonly timeText: string | undefined
}

export const NO_META: EntryMeta = { prefix: '', source: '', timeText: undefined }

export type RequestPhase =
  /** Fastify's first record. */
  | 'started'
  /** The last record of a request that the app served. */
  | 'completed'
  /** Fastify's first record once more, since no second one has come. */
  | 'unfinished'
  /** What `group` prints for a request that takes long. No other backend gets this record. */
  | 'running'
  /** An app's line with a response and no request. It has a `status`, but ends nothing and prints like any entry. */
  | 'answered'
  /** A call that the app made. It prints as a request does, but ends nothing, and conditions see only what it logged. */
  | 'outgoing'

export interface RequestInfo {
  readonly phase: RequestPhase
  /** The costly fields to derive, as bits of `OptionalField`. */
  readonly optionalFields: number
}

/** The HTTP request that a record starts or ends. */
export interface Request extends RequestInfo {
  /** The first record, on the record that completes the request. */
  readonly opening: Fields | undefined
  /** `verb`, `path`, `status` and the other fields that are derived from the records. */
  readonly fields: Fields
  /** Finds one of `fields`, or a value inside one. */
  find(path: Path): Value | undefined
  /** Finds `route`, or a path in `req` or `res`, from the request's other fields. */
  findImplied(path: Path): Value | undefined
  /** `req` and `res` as those fields imply them, in one JSON object. */
  readonly serverObjects: Value
}

/** A key or a dotted path, prepared for looking up in many entries. */
export class Path extends KeyPath {
  readonly key: Key = keyNamed(this.name)
  /** Where the value is once the json formatter's record has been read back as Pino's. */
  readonly inPinoTerms: Path | undefined = inPinoTerms(this.text).map((text) => new Path(text))[0]
  readonly derive = DERIVED.get(this.name)
}

export const TRACE_PATH = new Path(TRACE_ID.name)

/**
 * One line of the log, as a view over its bytes. An Entry is reused for the next line, so code outside the engine gets
 * a snapshot instead.
 */
export class Entry {
  fields = NO_FIELDS
  /** The whole line, when it is no JSON object. */
  text: string | undefined = undefined
  /** The line as it came, with its newline. It is undefined once the entry has been edited. */
  line: Span | undefined = undefined
  /** The time that was logged, or else the moment of reading. */
  time = 0
  /** Whether `time` may be shown. The moment of reading may be shown only for a live logger. */
  hasTime = true
  // Indexes into `fields`, or ABSENT.
  levelAt = ABSENT
  timeAt = ABSENT
  /** A time field that could not be parsed. It is printed as the time if there is a place for one, or else as payload. */
  unreadTimeAt = ABSENT
  messageAt = ABSENT
  /** A message that only repeats the exception's text, and so is not the `messageAt`. */
  copiedMessageAt = ABSENT
  prognameAt = ABSENT
  /** The logger's own `pid` and `hostname`. Another field with one of those keys is the app's. */
  pidAt = ABSENT
  hostnameAt = ABSENT
  /** The `name` that is shown as the app's name. It may be a child logger's. */
  nameAt = ABSENT
  /** The root logger's `name`, which names the service. */
  serviceAt = ABSENT
  /** What those four indexes were found by. */
  bindings = Bindings.Unknown
  /** This is false if each of the record's keys is sure to stand in it once. */
  mayRepeatKeys = false
  exception: Exception | undefined = undefined
  meta = NO_META
  /** Only a backend that needs requests is given this. */
  request: Request | undefined = undefined
  /** The entry's number, in the order that `group` first saw the entries. */
  order = 0
  /** Where `group` has put the entry. */
  group: GroupPlace | undefined = undefined

  constructor(
    public severity: Severity,
    private readonly findTraceField: (entry: Entry, key: Key) => Value | undefined,
  ) {}

  reset(fields: Fields): void {
    this.fields = fields
    this.meta = NO_META
    this.hasTime = true
    this.levelAt = this.timeAt = this.unreadTimeAt = this.prognameAt = ABSENT
    this.pidAt = this.hostnameAt = this.nameAt = this.serviceAt = ABSENT
    this.bindings = Bindings.Unknown
    this.mayRepeatKeys = false
    this.messageAt = this.copiedMessageAt = ABSENT
    this.line = this.text = this.exception = this.request = this.group = undefined
  }

  /** Whether this record is the last of a request, whether or not the request was completed. */
  get endsRequest(): boolean {
    const phase = this.request?.phase
    return phase === 'completed' || phase === 'unfinished'
  }

  /** Whether a formatter that has a form for requests uses it for this record. */
  get printsAsRequest(): boolean {
    return this.request !== undefined && this.request.phase !== 'answered'
  }

  /** The entry as conditions and counts see it. A call that the app made has only its logged fields there. */
  get withoutCall(): Entry {
    if (this.request?.phase !== 'outgoing') return this
    return Object.assign(new Entry(this.severity, this.findTraceField), this, { request: undefined })
  }

  /** Whether `time` comes from the log, and not from the clock. */
  get hasLoggedTime(): boolean {
    return this.timeAt !== ABSENT || this.meta.hasWrapperTime === true
  }

  /** The field that was logged as the message, even if it only repeats the exception's text. */
  get loggedMessageAt(): number {
    return this.messageAt === ABSENT ? this.copiedMessageAt : this.messageAt
  }

  /** Whether the field is the logger's own `pid`, `hostname` or `name`. */
  isLoggersField(index: number): boolean {
    return index === this.pidAt || index === this.hostnameAt || index === this.nameAt || index === this.serviceAt
  }

  get message(): string | undefined {
    return this.messageAt === ABSENT ? this.text : this.fields.value(this.messageAt).text()
  }

  /** The message, or else the error's text, with `#` for its values. */
  get pattern(): string | undefined {
    const text = this.message ?? this.exception?.message
    return text === undefined ? undefined : patternOf(text)
  }

  /** The name that a tool put before the line. JSON output has the whole prefix instead. */
  get prefix(): string | undefined {
    const { prefix, prefixInText = '' } = this.meta
    const whole = prefix || prefixInText
    return (whole && nameInPrefix(whole)) || undefined
  }

  /** A field of the record, or one derived from its request, its trace, its message or its prefix. */
  find(path: Path): Value | undefined {
    const value = this.findField(path)
    const derived = value === undefined ? path.derive?.(this) : undefined
    return derived === undefined ? value : valueOfText(derived)
  }

  /** Like `find`, without `pattern` and `prefix` unless they were logged. */
  findField(path: Path): Value | undefined {
    if (path.key === TRACE_ID || path.key === SPAN_ID) return this.findTraceField(this, path.key)
    const { original } = this.meta
    if (original === undefined) return this.findInRecord(path)
    if (original.platform !== undefined) return this.findInRecord(path) ?? findInLine(original, path)
    return path.inPinoTerms ? (findIn(this.fields, path) ?? this.find(path.inPinoTerms)) : this.findInRecord(path)
  }

  private findInRecord(path: Path): Value | undefined {
    const { request } = this
    if (request === undefined) return findIn(this.fields, path)
    return request.find(path) ?? this.findLogged(path) ?? request.findImplied(path)
  }

  /** A field of the record, or of its request's first record. */
  findLogged(path: Path): Value | undefined {
    const opening = this.request?.opening
    return findIn(this.fields, path) ?? (opening && findIn(opening, path))
  }

  get tags(): Value[] {
    return this.fields.get(TAGS)?.items() ?? []
  }

  /** A tag is a string in `tags`, or a key of an object there. */
  hasTag(tag: string): boolean {
    return this.tags.some((item) =>
      item.isObject ? item.members().some(({ key }) => key.name === tag) : item.text() === tag,
    )
  }
}

/** The service's own keys can be asked for too. Datadog's `status` cannot, since that word means a request's here. */
function findInLine({ text }: Original, path: Path): Value | undefined {
  return text === undefined || path.key === STATUS ? undefined : valueOfJson(text).find(path)
}

/** The index of the field at a key or a dotted path, or ABSENT. A nested value is added to the fields for this. */
export function locate(fields: Fields, path: Path): number {
  const index = fields.indexOf(path.key)
  const nested = index === ABSENT && path.isDotted ? findIn(fields, path) : undefined
  if (nested === undefined) return index
  fields.add(path.key, nested.start, nested.end, FieldFlag.Escaped | FieldFlag.Lifted | FieldFlag.Alias)
  return fields.count - 1
}

export function findIn(fields: Fields, path: Path): Value | undefined {
  return fields.get(path.key) ?? (path.isDotted ? findNested(fields, path) : undefined)
}

/** This is a function of its own so that V8 finds `findIn` small enough to inline. */
function findNested(fields: Fields, path: Path): Value | undefined {
  for (let index = fields.count - 1; index >= 0; index--) {
    const rest = path.after(fields.keys[index].name, 0)
    const found =
      rest < 0 || fields.flags(index) & FieldFlag.Shadowed ? undefined : fields.value(index).find(path, rest)
    if (found) return found
  }
  return undefined
}

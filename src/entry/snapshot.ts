import { FieldFlag, type Fields } from '../json/fields'
import type { Entry as EntryView } from './entry'
import type { Exception } from './exception'
import { Payload } from './payload'
import type { Progname } from './progname'

/** An entry's error. */
export interface EntryException {
  readonly type: string
  readonly message: string
  /** The stack as it was logged, heading included. */
  readonly stack: string
  /** The stack's frames. */
  readonly backtrace: readonly string[]
  /** The error's other fields, such as `code` and `cause`. */
  readonly details: Readonly<Record<string, unknown>>
}

/** What conditions, formatters and crash handlers are given. It is read-only, and safe to keep. */
export interface Entry {
  /** The level's name in lower case, such as `info`. */
  readonly severity: string
  /** The level's value, such as 30. */
  readonly level: number
  readonly time: Date
  readonly progname: string
  readonly message: string | undefined
  readonly payload: Readonly<Record<string, unknown>>
  readonly exception: EntryException | undefined
  readonly tags: readonly unknown[]
  /** Whether the record has this key or dotted path. Ignored keys and a request's derived fields count. */
  has(path: string): boolean
  get(path: string): unknown
  hasTag(tag: string): boolean
}

/** A snapshot as plain data, which can cross between threads. */
export interface EntryData extends Omit<Entry, 'has' | 'get' | 'hasTag'> {
  /** Every field that `get` can reach. */
  readonly record: Readonly<Record<string, unknown>>
}

/** Decodes the engine's reused view into data that lasts. */
export class Snapshotter {
  private readonly payload: Payload

  constructor(
    private readonly progname: Progname,
    ignore: readonly string[],
  ) {
    this.payload = new Payload(progname, ignore)
  }

  take(entry: EntryView): Entry {
    return toEntry(this.decode(entry))
  }

  decode(entry: EntryView): EntryData {
    return {
      severity: entry.severity.name,
      level: entry.severity.value,
      time: new Date(entry.time),
      progname: this.progname.valueIn(entry).text(),
      message: entry.message,
      payload: decodeFields(this.payload.of(entry)),
      exception: entry.exception && decodeException(entry.exception),
      tags: entry.tags.map((tag) => tag.decode()),
      record: decodeFields(entry.opening, entry.fields, entry.request),
    }
  }
}

export function toEntry({ record, ...parts }: EntryData): Entry {
  const { tags, severity, progname, message } = parts
  const reachable = { severity, progname, message, ...record }
  const get = (path: string) => freeze(lookUp(reachable, path))
  const hasTag = (tag: string) =>
    tags.some((item) => (typeof item === 'object' && item ? Object.hasOwn(item, tag) : String(item) === tag))
  // The methods do not enumerate, so that an entry prints and compares as its data.
  return freeze(
    Object.defineProperties(parts, {
      get: { value: get },
      has: { value: (path: string) => get(path) !== undefined },
      hasTag: { value: hasTag },
    }) as Entry,
  )
}

function decodeFields(...records: (Fields | undefined)[]): Record<string, unknown> {
  const pairs: [string, unknown][] = []
  for (const fields of records) {
    for (let index = 0; fields && index < fields.count; index++) {
      if (fields.flags(index) & FieldFlag.Shadowed) continue
      pairs.push([fields.keys[index].name, fields.value(index).decode()])
    }
  }
  return Object.fromEntries(pairs)
}

function decodeException({ type, message, stack, backtrace, details }: Exception): EntryException {
  const pairs = details.map(({ key, value }) => [key.name, value.decode()])
  return { type, message, stack, backtrace, details: Object.fromEntries(pairs) }
}

/** The twin of `Value.find`, for decoded data. */
function lookUp(holder: unknown, path: string): unknown {
  if (typeof holder !== 'object' || holder === null) return undefined
  const own = (key: string) =>
    Object.prototype.propertyIsEnumerable.call(holder, key) ? (holder as Record<string, unknown>)[key] : undefined
  let found = own(path)
  for (let dot = path.indexOf('.'); found === undefined && dot >= 0; dot = path.indexOf('.', dot + 1)) {
    found = lookUp(own(path.slice(0, dot)), path.slice(dot + 1))
  }
  return found
}

function freeze<T>(value: T): T {
  if (typeof value !== 'object' || value === null || Object.isFrozen(value)) return value
  for (const member of Object.values(value)) freeze(member)
  return Object.freeze(value)
}

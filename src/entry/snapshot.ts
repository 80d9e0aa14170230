import { FieldFlag, type Fields } from '../json/json-fields'
import { toJson } from '../json/json-text'
import { type Member, type Value, valueOfJson } from '../json/json-value'
import { KeyPath } from '../json/keys'
import { type Entry as EntryView, PATTERN, Path, ROUTE, SPAN_ID, TRACE_ID } from './entry'
import type { Exception } from './exception'
import { patternOf } from './message-pattern'
import { Payload } from './payload'
import type { Progname } from './progname'

const ROUTE_PATH = new Path(ROUTE.name)
const TRACE_FIELDS = [TRACE_ID, SPAN_ID].map(({ name }) => new Path(name))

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
  /** The time that was logged, or else the moment at which the entry was read. */
  readonly time: Date
  readonly progname: string
  readonly message: string | undefined
  readonly payload: Readonly<Record<string, unknown>>
  readonly exception: EntryException | undefined
  readonly tags: readonly unknown[]
  /** Whether the record has this key or dotted path. Ignored keys count, as do `traceId` and a request's fields. */
  has(path: string): boolean
  get(path: string): unknown
  hasTag(tag: string): boolean
}

/** A snapshot as plain data, which can cross between threads. */
export interface EntryData extends Omit<Entry, 'has' | 'get' | 'hasTag'> {
  /** Every field that `get` can reach, as JSON members with a comma before each. Of repeated keys the last wins. */
  readonly record: string
  /** The request's route. `get` gives it if none was logged, but `has` does not count it. */
  readonly impliedRoute?: string
  /** The line's prefix, for which the same holds. */
  readonly prefix?: string
}

export class Snapshotter {
  private readonly payload: Payload

  constructor(
    private readonly progname: Progname,
    ignore?: readonly string[],
  ) {
    this.payload = new Payload(progname, { ignore })
  }

  take(entry: EntryView): Entry {
    return toEntry(this.decode(entry))
  }

  decode(entry: EntryView): EntryData {
    const sources = [entry.request?.opening, entry.fields, entry.request?.fields]
    return {
      severity: entry.severity.name,
      level: entry.severity.value,
      time: new Date(entry.time),
      progname: this.progname.valueIn(entry).text(),
      message: entry.message,
      payload: decodeMembers(this.payload.of(entry).members()),
      exception: entry.exception && decodeException(entry.exception),
      tags: entry.tags.map((tag) => tag.decode()),
      record: serverObjectsOf(entry) + sources.map(membersOf).join('') + traceFieldsOf(entry),
      impliedRoute: entry.request?.findImplied(ROUTE_PATH)?.text(),
      prefix: entry.prefix,
    }
  }
}

export function toEntry({ record, impliedRoute, prefix, ...parts }: EntryData): Entry {
  const { tags, severity, progname, message } = parts
  let reachable: Value | undefined
  const find = (path: string) => {
    reachable ??= valueOfJson(`${toJson({ severity, progname, message }).slice(0, -1)}${record}}`)
    return reachable.find(new KeyPath(String(path)))
  }
  const derive = (path: string) => {
    const text = message ?? parts.exception?.message
    if (path === PATTERN.name) return text === undefined ? undefined : patternOf(text)
    if (path === ROUTE.name) return impliedRoute
    return path === 'prefix' ? prefix : undefined
  }
  const get = (path: string) => {
    const value = find(path)
    return value === undefined ? derive(path) : freeze(value.decode())
  }
  const hasTag = (tag: string) =>
    tags.some((item) => (typeof item === 'object' && item ? Object.hasOwn(item, tag) : String(item) === tag))
  // The methods do not enumerate, so that an entry prints and compares as its data.
  return freeze(
    Object.defineProperties(parts, {
      get: { value: get },
      has: { value: (path: string) => find(path) !== undefined },
      hasTag: { value: hasTag },
    }) as Entry,
  )
}

function membersOf(fields: Fields | undefined): string {
  let json = ''
  for (let index = 0; fields && index < fields.count; index++) {
    if (fields.flags(index) & (FieldFlag.Shadowed | FieldFlag.Alias)) continue
    json += `,${fields.source.text(fields.valueStart(index) - fields.keys[index].size, fields.valueEnd(index))}`
  }
  return json
}

function serverObjectsOf({ request }: EntryView): string {
  const members = request?.serverObjects.json().slice(1, -1)
  return members ? `,${members}` : ''
}

function traceFieldsOf(entry: EntryView): string {
  return TRACE_FIELDS.reduce((json, path) => {
    const id = entry.find(path)
    return id ? `${json},"${path.name}":${id.json()}` : json
  }, '')
}

function decodeMembers(members: readonly Member[]): Record<string, unknown> {
  return Object.fromEntries(members.map(({ key, value }) => [key.name, value.decode()]))
}

function decodeException({ type, message, stack, backtrace, details }: Exception): EntryException {
  return { type, message, stack, backtrace, details: decodeMembers(details) }
}

function freeze<T>(value: T): T {
  if (typeof value !== 'object' || value === null || Object.isFrozen(value)) return value
  for (const member of Object.values(value)) freeze(member)
  return Object.freeze(value)
}

import type { ByteBuffer } from '../base/bytes'
import { FieldFlag, Fields } from '../json/fields'
import { type Key, keyNamed } from '../json/keys'
import { KeyPath } from '../json/path'
import type { Value } from '../json/value'
import type { Exception } from './exception'
import type { Severity } from './levels'

export const ABSENT = -1
const TAGS = keyNamed('tags')

export interface Span {
  readonly source: ByteBuffer
  readonly start: number
  readonly end: number
}

/** Makes entries of scanned records. */
export interface RecordReader {
  createEntry(): Entry
  read(entry: Entry, fields: Fields): void
  /** Lists the fields under Pino's `nestedKey` as if they stood at the top. `read` does this itself. */
  unnest(fields: Fields): Fields
}

/** A key or a dotted path, prepared for looking up in many entries. */
export class Path extends KeyPath {
  readonly key: Key = keyNamed(this.name)
}

/**
 * One line of the log, as a view over its bytes. An Entry is reused for the next line, so code outside the engine gets
 * a snapshot instead.
 */
export class Entry {
  fields = new Fields()
  /** The whole line, when it is no JSON object. */
  text: string | undefined = undefined
  /** The line as it came, with its newline, while the entry is all of it and unchanged. */
  line: Span | undefined = undefined
  /** What stood before the JSON, such as `web-1 | `. */
  prefix = ''
  /** Which of several inputs it came from, as text output shows that. */
  source = ''
  /** For a record that was read from our own text: that text, for printing it as it stood. */
  verbatim: string | undefined = undefined
  /** The time that was logged, or else the moment of reading. */
  time = 0
  /** Whether `time` may be shown. The moment of reading may, but only where it is also that of logging. */
  hasTime = true
  /** Stands in for the formatted time, where an extended formatter rewrote it. */
  timeText: string | undefined = undefined
  // Indexes into `fields`, or ABSENT.
  levelAt = ABSENT
  timeAt = ABSENT
  /** A time that cannot be read, on an entry that has no other to show. It is payload where no time is printed. */
  unreadTimeAt = ABSENT
  messageAt = ABSENT
  /** A message that only repeats the exception's text, and so is not the `messageAt`. */
  copiedMessageAt = ABSENT
  prognameAt = ABSENT
  /** Pino's `name` binding. */
  nameAt = ABSENT
  exception: Exception | undefined = undefined
  /** Whether this is the first of Fastify's two records for a request. */
  opensRequest = false
  /** Whether this is that record once more, for a request that never finished. */
  isUnfinished = false
  /** On the record that completes a request: the record that opened it, and the fields derived from both. */
  opening: Fields | undefined = undefined
  request: Fields | undefined = undefined

  constructor(public severity: Severity) {}

  reset(fields: Fields): void {
    this.fields = fields
    this.prefix = this.source = ''
    this.hasTime = true
    this.levelAt =
      this.timeAt =
      this.unreadTimeAt =
      this.messageAt =
      this.copiedMessageAt =
      this.prognameAt =
      this.nameAt =
        ABSENT
    this.line = this.text = this.verbatim = this.timeText = this.exception = this.opening = this.request = undefined
    this.opensRequest = this.isUnfinished = false
  }

  get message(): string | undefined {
    return this.messageAt === ABSENT ? this.text : this.fields.value(this.messageAt).text()
  }

  /** A field of the record, or one derived from its request. */
  find(path: Path): Value | undefined {
    return (this.request && findIn(this.request, path)) ?? findIn(this.fields, path) ?? this.findInOpening(path)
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

  private findInOpening(path: Path): Value | undefined {
    return this.opening && findIn(this.opening, path)
  }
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
  const whole = fields.get(path.key)
  if (whole || !path.isDotted) return whole
  for (let index = fields.count - 1; index >= 0; index--) {
    const rest = path.after(fields.keys[index].name, 0)
    const found =
      rest < 0 || fields.flags(index) & FieldFlag.Shadowed ? undefined : fields.value(index).find(path, rest)
    if (found) return found
  }
  return undefined
}

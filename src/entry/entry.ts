import { FieldFlag, Fields } from '../json/fields'
import { type Key, keyNamed } from '../json/keys'
import { follow, type Value } from '../json/value'
import type { Exception } from './exception'
import type { Severity } from './levels'

export const ABSENT = -1
const TAGS = keyNamed('tags')

/** Makes entries of scanned records. */
export interface RecordReader {
  createEntry(): Entry
  read(entry: Entry, fields: Fields): void
}

/** A key or a dotted path, prepared for looking up in many entries. */
export class Path {
  readonly key: Key
  readonly isDotted: boolean

  constructor(readonly text: string) {
    this.key = keyNamed(text)
    this.isDotted = text.includes('.')
  }
}

/**
 * One line of the log, as a view over its bytes. An Entry is reused for the next line, so code outside the engine gets
 * a snapshot instead.
 */
export class Entry {
  fields = new Fields()
  /** The whole line, when it is no JSON object. */
  text: string | undefined = undefined
  /** What stood before the JSON, such as `web-1 | `. */
  prefix = ''
  time = 0
  /** Stands in for the formatted time, where an extended formatter rewrote it. */
  timeText: string | undefined = undefined
  // Indexes into `fields`, or ABSENT.
  levelAt = ABSENT
  timeAt = ABSENT
  messageAt = ABSENT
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
    this.prefix = ''
    this.levelAt = this.timeAt = this.messageAt = this.prognameAt = this.nameAt = ABSENT
    this.text = this.timeText = this.exception = this.opening = this.request = undefined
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

function findIn(fields: Fields, path: Path): Value | undefined {
  const whole = fields.get(path.key)
  if (whole || !path.isDotted) return whole
  for (let index = fields.count - 1; index >= 0; index--) {
    const { name } = fields.keys[index]
    if (path.text[name.length] !== '.' || fields.flags(index) & FieldFlag.Shadowed) continue
    const found = follow(path.text, name, fields.value(index))
    if (found) return found
  }
  return undefined
}

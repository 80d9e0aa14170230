import { Byte, ByteBuffer } from '../base/bytes'
import { TimeWriter } from '../base/time-writer'
import { ABSENT, type Entry } from '../entry/entry'
import { freeName } from '../entry/payload'
import { LEVEL, MSG, NAME, TIME } from '../entry/pino-keys'
import { FieldFlag, type Fields } from '../json/json-fields'
import { insideQuotes, toJson } from '../json/json-text'
import type { Value } from '../json/json-value'
import { isoTimeStyle, payloadFor, writeTime } from './display'
import { asLogged, type Formatter, type FormatterSettings } from './formatter'
import { levelAsJson, PREFIX, renaming, reshaping, writePrefix } from './json-output'

/** A string that looks like this is quoted, or a reader would take it for a number or another literal. */
export const LOGFMT_LITERAL = /^(?:true|false|null|\{\}|\[\]|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?)$/
const CLOSING = ByteBuffer.of('}\n')
const NEEDS_QUOTES = /^$|[\s="\\\p{C}]/u
const NOT_IN_A_KEY = /^$|[\s="\p{C}]/gu
/** Each pair repeats its whole path, and a client can choose a body's keys. These limits bound what that costs. */
export const MAX_LOGFMT_DEPTH = 20
const MAX_GROWTH = 4
const FREE_BYTES = 8192

/** `time=… level=info msg="User logged in" user.id=42`: the entry is put together as JSON, and then flattened. */
export function create(settings: FormatterSettings): Formatter {
  return reshaping(renaming(recordFormatter(settings), settings.rename), (fields, out) => {
    const start = out.length
    const pairs = new PairWriter(out, FREE_BYTES + MAX_GROWTH * (fields.end - fields.start))
    for (let index = 0; index < fields.count; index++) pairs.write(fields.keys[index].name, fields.value(index), 0)
    if (out.length > start) out.length--
  })
}

function recordFormatter(settings: FormatterSettings): Formatter {
  const { progname, levelFormat = 'label' } = settings
  const payload = payloadFor(settings, { progname: true })
  const time = new TimeWriter(isoTimeStyle(settings, '%T.%L'), insideQuotes)
  return {
    accepts: asLogged,
    write(entry, out) {
      const { fields, text } = entry
      const { prefix, timeText } = entry.meta
      if (text?.trim() === '') return
      const messageAt = entry.loggedMessageAt
      const hasName = progname.isSet || progname.indexIn(entry) !== ABSENT
      out.push(Byte.OpenBrace)
      if (entry.hasTime) {
        out.write('"time":"')
        if (timeText === undefined) writeTime(out, entry, time)
        else out.write(insideQuotes(timeText))
        out.write('",')
      }
      out.write(`"level":${levelAsJson(entry.severity, levelFormat)}`)
      if (hasName) out.write(`,"name":${progname.valueIn(entry).json()}`)
      if (messageAt !== ABSENT || text !== undefined)
        out.write(`,"msg":${text === undefined ? fields.value(messageAt).json() : toJson(text)}`)
      writePrefix(out, prefix)
      writeMembers(out, payload.of(entry), [TIME, LEVEL, MSG, hasName && NAME, prefix !== '' && PREFIX])
      writeException(out, entry)
      out.append(CLOSING)
    },
  }
}

function writeMembers(out: ByteBuffer, payload: Fields, reserved: unknown[]): void {
  for (let index = 0; index < payload.count; index++) {
    const key = payload.keys[index]
    out.write(`,${toJson(reserved.includes(key) ? freeName(key.name, payload) : key.name)}:`)
    out.copy(payload.source, payload.valueStart(index), payload.valueEnd(index))
  }
}

function writeException(out: ByteBuffer, { fields, exception }: Entry): void {
  for (const { key, value } of exception ? fields.members(FieldFlag.Exception) : [])
    out.write(`,${toJson(key.name)}:${value.json()}`)
}

/** Flattens one entry's values into pairs, each with a blank after it. A value past the limits is one pair of JSON text. */
class PairWriter {
  constructor(
    private readonly out: ByteBuffer,
    /** How many more bytes may go to repeating paths. */
    private budget: number,
  ) {}

  write(path: string, value: Value, depth: number): void {
    const hasParts = (value.isObject || value.isArray) && !value.isEmpty
    if (hasParts && depth < MAX_LOGFMT_DEPTH && this.spend(Buffer.byteLength(path) * (value.count() - 1))) {
      let index = 0
      value.eachPart((part, key) => this.write(`${path}.${key?.name ?? index++}`, part, depth + 1))
      return
    }
    const text = value.text()
    const isQuoted = value.isString && (NEEDS_QUOTES.test(text) || LOGFMT_LITERAL.test(text))
    this.out.write(`${path.replace(NOT_IN_A_KEY, '_')}=${hasParts ? toJson(text) : isQuoted ? value.json() : text} `)
  }

  private spend(bytes: number): boolean {
    if (bytes > this.budget) return false
    this.budget -= bytes
    return true
  }
}

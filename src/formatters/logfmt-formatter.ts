import { Byte, ByteBuffer } from '../base/bytes'
import { TimeWriter } from '../base/time-writer'
import { ABSENT, type Entry } from '../entry/entry'
import { FieldFlag, type Fields } from '../json/json-fields'
import { insideQuotes, toJson } from '../json/json-text'
import type { Value } from '../json/json-value'
import { keyNamed } from '../json/keys'
import { isoTimeStyle, payloadFor } from './display'
import { asLogged, type Formatter, type FormatterSettings } from './formatter'
import { freeName, levelAsJson, renaming, reshaping } from './json-output'
import { dropCodes } from './safe-text'

const [TIME, LEVEL, NAME, MESSAGE, PREFIX] = ['time', 'level', 'name', 'msg', 'prefix'].map(keyNamed)
/** A string that looks like this is quoted, or a reader would take it for a number or another literal. */
export const LOGFMT_LITERAL = /^(?:true|false|null|\{\}|\[\]|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?)$/
const CLOSING = ByteBuffer.of('}\n')
const NEEDS_QUOTES = /^$|[\s="\\\p{C}]/u
const NOT_IN_A_KEY = /^$|[\s="\p{C}]/gu

/** `time=… level=info msg="User logged in" user.id=42`: the entry is put together as JSON, and then flattened. */
export function logfmtFormatter(settings: FormatterSettings): Formatter {
  return reshaping(renaming(recordFormatter(settings), settings.rename), (fields, out) => {
    const start = out.length
    for (let index = 0; index < fields.count; index++) writePairs(out, fields.keys[index].name, fields.value(index))
    if (out.length > start) out.length--
  })
}

function recordFormatter(settings: FormatterSettings): Formatter {
  const { progname, levelFormat = 'label' } = settings
  const payload = payloadFor(settings)
  const time = new TimeWriter(isoTimeStyle(settings, '%T.%L'), insideQuotes)
  return {
    accepts: asLogged,
    write(entry, out) {
      const { fields, text } = entry
      const { prefix, timeText } = entry.meta
      if (text?.trim() === '') return
      const messageAt = Math.max(entry.messageAt, entry.copiedMessageAt)
      const hasName = progname.isSet || progname.indexIn(entry) !== ABSENT
      out.push(Byte.OpenBrace)
      if (entry.hasTime) {
        out.write('"time":"')
        if (timeText === undefined) time.write(out, entry.time)
        else out.write(insideQuotes(timeText))
        out.write('",')
      }
      out.write(`"level":${levelAsJson(entry.severity, levelFormat)}`)
      if (hasName) out.write(`,"name":${progname.valueIn(entry).json()}`)
      if (messageAt !== ABSENT || text !== undefined)
        out.write(`,"msg":${text === undefined ? fields.value(messageAt).json() : toJson(text)}`)
      if (prefix !== '') out.write(`,"prefix":${toJson(dropCodes(prefix, false))}`)
      writeMembers(out, payload.of(entry), [TIME, LEVEL, MESSAGE, hasName && NAME, prefix !== '' && PREFIX])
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

/** Each pair has a blank after it. */
function writePairs(out: ByteBuffer, path: string, value: Value): void {
  if (value.isObject && !value.isEmpty) {
    for (const member of value.members()) writePairs(out, `${path}.${member.key.name}`, member.value)
  } else if (value.isArray && !value.isEmpty) {
    for (const [index, item] of value.items().entries()) writePairs(out, `${path}.${index}`, item)
  } else {
    const text = value.text()
    const isQuoted = value.isString && (NEEDS_QUOTES.test(text) || LOGFMT_LITERAL.test(text))
    out.write(`${path.replace(NOT_IN_A_KEY, '_')}=${isQuoted ? value.json() : text} `)
  }
}

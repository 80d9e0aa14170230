import { Byte, type ByteBuffer } from '../../base/bytes'
import { Bindings } from '../../entry/bindings'
import { ABSENT, type Entry } from '../../entry/entry'
import type { Exception } from '../../entry/exception'
import { NAME, PID, PROCESS_KEYS } from '../../entry/pino-keys'
import { Progname } from '../../entry/progname'
import { extraNanosecondsOf } from '../../entry/timestamp'
import { hasProcessPair } from '../../input/logger-fields'
import type { RecordParser } from '../../input/record-parser'
import { FieldFlag, type Fields } from '../../json/json-fields'
import { Rewriter } from '../../json/json-rewriter'
import { toJson } from '../../json/json-text'
import { intern, type Key, keyNamed } from '../../json/keys'
import { LINE_FIELDS } from '../../requests/request-fields'

const ERROR = keyNamed('error')
/** Our formatters put this before a key that clashes with one of theirs. */
export const RENAMED = 'payload_'
/** A smaller number would be read as seconds. */
export const EARLIEST_MS = 1e11
const ON_RACK_LINE = [...LINE_FIELDS, 'responseTime']
const PROGNAME = new Progname(undefined)

/** Turns an entry of one of our own formats back into Pino's record, so that its keys have their first names again. */
export class PinoRecord {
  private readonly rewriter = new Rewriter()
  private readonly keys = this.parser.keys

  constructor(private readonly parser: RecordParser) {}

  /** Reads the entry anew from that record, which lasts until the next call. */
  restore(entry: Entry): void {
    const { fields, levelAt, timeAt, time, exception } = entry
    const { keys } = this
    const out = this.rewriter.begin()
    const add = (key: Key, json: string) => out.write(`,${toJson(key.name)}:${json}`)
    const nameAt = PROGNAME.indexIn(entry)
    const name = nameAt === ABSENT ? undefined : fields.value(nameAt).json()
    if (levelAt !== ABSENT) add(keys.level, this.levelOf(entry))
    const fitsMilliseconds = time >= EARLIEST_MS && extraNanosecondsOf(entry) === 0
    if (timeAt !== ABSENT) add(keys.time, fitsMilliseconds ? String(time) : fields.value(timeAt).json())
    // Our formats print `app` for a logger with no name.
    const isNamed = name !== undefined && name !== PROGNAME.fallback.json()
    if (isNamed) add(NAME, name)
    const hasProcess = hasLoggersProcess(fields, nameAt)
    writePayload(out, fields, nameAt, hasProcess)
    if (exception && !exception.places.whole)
      add(fields.indexOf(keys.error) === ABSENT ? keys.error : ERROR, errorOf(exception))
    // Pino repeats an error's text as the message. An empty message keeps a key of that name in the payload.
    const messageAt = entry.loggedMessageAt
    if (messageAt !== ABSENT) add(keys.message, fields.value(messageAt).json())
    else if (exception || fields.indexOf(keys.message) !== ABSENT) add(keys.message, toJson(exception?.message ?? ''))
    out.bytes[0] = Byte.OpenBrace
    out.push(Byte.CloseBrace)
    const bindings = Bindings.Known | (isNamed ? Bindings.RootName : 0) | (hasProcess ? Bindings.Process : 0)
    this.parser.read(entry, this.rewriter.finish(), bindings)
  }

  /** Another logger's level, such as `notice`, has no number of its own and stays a name. */
  private levelOf({ severity, fields, levelAt }: Entry): string {
    return this.parser.levels.fromValue(severity.value).name === severity.name
      ? String(severity.value)
      : fields.value(levelAt).json()
  }
}

/** Our formats leave out the logger's own `pid` and `hostname`. If `ignore` lets them print, they start the payload. */
function hasLoggersProcess(fields: Fields, nameAt: number): boolean {
  if (!hasProcessPair(fields)) return false
  const before = fields.keys.slice(0, fields.firstIndexOf(PID))
  return before.every(
    (key, index) => index === nameAt || fields.flags(index) & FieldFlag.Taken || ON_RACK_LINE.includes(key.name),
  )
}

function writePayload(out: ByteBuffer, fields: Fields, nameAt: number, hasProcess: boolean): void {
  for (let index = 0; index < fields.count; index++) {
    const key = fields.keys[index]
    const flags = fields.flags(index)
    const isWholeError = flags & FieldFlag.Exception && (key === ERROR || key.name === 'err')
    if (index === nameAt || (flags & (FieldFlag.Taken | FieldFlag.Shadowed | FieldFlag.Lifted) && !isWholeError))
      continue
    const firstKey = key.name.startsWith(RENAMED) ? intern(key.name.slice(RENAMED.length)) : undefined
    const clashAt = firstKey && firstKey.name !== 'progname' ? fields.indexOf(firstKey) : ABSENT
    const isLoggers = clashAt === nameAt || (hasProcess && PROCESS_KEYS.includes(fields.keys[clashAt]))
    const isRenamed = firstKey && clashAt !== ABSENT && (isLoggers || fields.flags(clashAt) & FieldFlag.Taken)
    out.write(isRenamed ? `,${toJson(firstKey.name)}:` : ',')
    out.copy(fields.source, fields.valueStart(index) - (isRenamed ? 0 : key.size), fields.valueEnd(index))
  }
}

function errorOf({ type, message, backtrace, details }: Exception): string {
  const stack = [`${/^[\w$.]+$/.test(type) ? type : 'Error'}: ${message}`, ...backtrace].join('\n    ')
  const members = details.map(({ key, value }) => `,${toJson(key.name)}:${value.json()}`)
  return `${toJson({ type, message, stack }).slice(0, -1)}${members.join('')}}`
}

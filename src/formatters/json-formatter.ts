import { Byte, ByteBuffer } from '../base/bytes'
import { TimeWriter } from '../base/time-writer'
import { ABSENT, type Entry } from '../entry/entry'
import type { Exception } from '../entry/exception'
import * as own from '../entry/json-formatter-keys'
import { perSeverity } from '../entry/levels'
import { freeName } from '../entry/payload'
import type { Fields } from '../json/json-fields'
import { insideQuotes, toJson } from '../json/json-text'
import type { Key } from '../json/keys'
import { isoTimeStyle, payloadFor, writeTime } from './display'
import { asLogged, type Formatter, type FormatterSettings } from './formatter'
import { levelAsJson, PREFIX, renaming, writeObject, writePrefix } from './json-output'

const OPENING = ByteBuffer.of('{"progname":')
const TIME_IS = ByteBuffer.of(',"time":"')
const MESSAGE_IS = ByteBuffer.of(',"message":')
const CLOSING = ByteBuffer.of('}\n')

/** `rename` may speak of these keys by the names that Pino gives them. */
const OUR_KEYS = new Map(Object.entries({ msg: 'message', level: 'severity', name: 'progname' }))

export function create(settings: FormatterSettings): Formatter {
  const renames = Object.entries(settings.rename ?? {}).map(([from, to]) => [OUR_KEYS.get(from) ?? from, to])
  return renaming(new JsonFormatter(settings), settings.rename && Object.fromEntries(renames))
}

class JsonFormatter implements Formatter {
  readonly accepts = asLogged
  private readonly progname = this.settings.progname
  private readonly payload = payloadFor(this.settings, { progname: true })
  private readonly time = new TimeWriter(isoTimeStyle(this.settings, '%T'), insideQuotes)
  private readonly severityText = perSeverity((severity) =>
    ByteBuffer.of(`,"severity":${levelAsJson(severity, this.settings.levelFormat)}`),
  )

  constructor(private readonly settings: FormatterSettings) {}

  write(entry: Entry, out: ByteBuffer): void {
    if (entry.text?.trim() === '') return
    const { fields, messageAt, meta } = entry
    const progname = this.progname.valueIn(entry)
    out.append(OPENING)
    out.copy(progname.source, progname.start, progname.end)
    out.append(this.severityText(entry.severity))
    if (entry.hasTime) {
      out.append(TIME_IS)
      if (meta.timeText === undefined) writeTime(out, entry, this.time)
      else out.write(insideQuotes(meta.timeText))
      out.push(Byte.Quote)
    }

    if (messageAt !== ABSENT || entry.text !== undefined) out.append(MESSAGE_IS)
    if (messageAt !== ABSENT) out.copy(fields.source, fields.valueStart(messageAt), fields.valueEnd(messageAt))
    else if (entry.text !== undefined) out.write(toJson(entry.text))

    writePrefix(out, meta.prefix)
    writePayload(out, this.payload.of(entry), entry)
    if (entry.exception) writeException(out, entry.exception, messageAt !== ABSENT)
    out.append(CLOSING)
  }
}

function writePayload(out: ByteBuffer, payload: Fields, entry: Entry): void {
  for (let index = 0; index < payload.count; index++) {
    const key = payload.keys[index]
    const isRenamed = key.id !== 0 && clashes(key, entry)
    out.push(Byte.Comma)
    if (isRenamed) out.write(`"${freeName(key.name, payload)}":`)
    out.copy(payload.source, payload.valueStart(index) - (isRenamed ? 0 : key.size), payload.valueEnd(index))
  }
}

function clashes(key: Key, { exception, messageAt, meta }: Entry): boolean {
  if (key === PREFIX) return meta.prefix !== ''
  if (key === own.PROGNAME || key === own.SEVERITY || key === own.TIME) return true
  if (exception === undefined) return key === own.MESSAGE && messageAt !== ABSENT
  if (key === own.EXCEPTION_MESSAGE) return messageAt !== ABSENT
  if (key === own.EXCEPTION_DETAILS) return exception.details.length > 0
  return key === own.MESSAGE || key === own.EXCEPTION || key === own.BACKTRACE
}

function writeException(out: ByteBuffer, { type, message, backtrace, details }: Exception, hasMessage: boolean): void {
  const messageKey = hasMessage ? own.EXCEPTION_MESSAGE : own.MESSAGE
  out.write(`,"exception":${toJson(type)},"${messageKey.name}":${toJson(message)},"backtrace":${toJson(backtrace)}`)
  if (details.length === 0) return
  out.write(',"exception_details":')
  writeObject(out, details)
}

import { ABSENT, type Entry } from '../entry/entry'
import { Exception } from '../entry/exception'
import * as own from '../entry/json-formatter-keys'
import { FieldFlag, type Fields } from '../json/json-fields'
import type { Key } from '../json/keys'
import { take, takeString } from './entry-parts'

/** Whether the json formatter wrote this record. If it did, a `level` or a `msg` in it is only payload. */
export function isOwnJson(fields: Fields, messageKey: Key, timeKey: Key): boolean {
  const { keys, count } = fields
  if (count < 2 || keys[0] !== own.PROGNAME || keys[1] !== own.SEVERITY) return false
  const hasTime = count > 2 && keys[2] === own.TIME
  if (!hasTime && fields.indexOf(timeKey) !== ABSENT) return false
  const next = hasTime ? 3 : 2
  return (count > next && keys[next] === own.MESSAGE) || fields.indexOf(messageKey) === ABSENT
}

/** Puts together again the exception that the formatter spread over the record. */
export function takeOwnException(entry: Entry): void {
  const { fields } = entry
  const backtrace = fields.indexOf(own.BACKTRACE)
  if (backtrace === ABSENT || !fields.value(backtrace).isArray) return
  const type = takeString(fields, fields.indexOf(own.EXCEPTION), FieldFlag.Exception)
  if (type === ABSENT) return
  const ownText = takeString(fields, fields.indexOf(own.EXCEPTION_MESSAGE), FieldFlag.Exception)
  const message = ownText === ABSENT ? (entry.message ?? '') : fields.value(ownText).text()
  if (ownText === ABSENT) {
    entry.copiedMessageAt = entry.messageAt
    entry.messageAt = ABSENT
  }
  const details = fields.indexOf(own.EXCEPTION_DETAILS)
  const members = details === ABSENT ? [] : fields.value(details).members()
  if (members.length > 0) take(fields, details, FieldFlag.Exception)
  const frames = fields.value(take(fields, backtrace, FieldFlag.Exception)).items()
  const stack = [`Error: ${message}`, ...frames.map((frame) => frame.text())].join('\n    ')
  entry.exception = new Exception(fields.value(type).text(), message, stack, members)
}

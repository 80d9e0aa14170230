/** Taking a record's fields for the parts of its entry. Each `take` tells whether the value suited. */

import { Byte } from '../base/bytes'
import { ABSENT, type Entry } from '../entry/entry'
import type { Exception } from '../entry/exception'
import { SEVERITY } from '../entry/json-formatter-keys'
import type { Levels, Severity } from '../entry/levels'
import { readTime, readWholeNumber } from '../entry/timestamp'
import { FieldFlag, type Fields } from '../json/json-fields'

export function take(fields: Fields, index: number, flags = 0): number {
  fields.mark(index, FieldFlag.Taken | flags)
  return index
}

export function takeSeverity(entry: Entry, index: number, levels: Levels): boolean {
  const whole = readWholeNumber(entry.fields, index)
  const severity = Number.isFinite(whole) ? levels.fromValue(whole) : readLabel(entry.fields, index, levels)
  if (severity === undefined) return false
  entry.severity = severity
  entry.levelAt = take(entry.fields, index)
  return true
}

function readLabel(fields: Fields, index: number, levels: Levels): Severity | undefined {
  const value = fields.value(index)
  const severity = value.isString || value.isNumber ? levels.fromLabel(value.text()) : undefined
  const defersToSeverity = severity?.guess && fields.keys[index] !== SEVERITY && fields.indexOf(SEVERITY) >= 0
  return defersToSeverity ? undefined : severity
}

export function takeTime(entry: Entry, index: number): boolean {
  const time = readTime(entry.fields, index)
  if (Number.isNaN(time)) return false
  entry.time = time
  entry.timeAt = take(entry.fields, index)
  return true
}

export function takeString(fields: Fields, index: number, flags = 0): number {
  return index !== ABSENT && fields.isString(index) ? take(fields, index, flags) : ABSENT
}

/** An empty string and `null` are not shown as a message, but they leave the payload all the same. */
export function takeMessage(entry: Entry, index: number): boolean {
  if (index === ABSENT) return false
  const start = entry.fields.valueStart(take(entry.fields, index))
  const { bytes } = entry.fields.source
  const isBlank = bytes[start] === Byte.Quote ? bytes[start + 1] === Byte.Quote : bytes[start] === Byte.LowerN
  if (!isBlank) entry.messageAt = index
  return !isBlank
}

export function takeException(entry: Entry, index: number, exception: Exception | undefined): boolean {
  if (exception === undefined) return false
  entry.exception = exception
  take(entry.fields, index, FieldFlag.Exception)
  dropCopiedMessage(entry)
  return true
}

export function dropCopiedMessage(entry: Entry): void {
  if (entry.messageAt === ABSENT || !entry.exception?.isCopiedIn(entry.message ?? '')) return
  entry.copiedMessageAt = entry.messageAt
  entry.messageAt = ABSENT
}

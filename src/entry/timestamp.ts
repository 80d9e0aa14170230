import { NANOSECONDS_PER_MS, parseDate, UTC, zoneNamed } from '../base/calendar'
import type { Fields } from '../json/json-fields'
import { wholeNumberAt } from '../json/json-number'
import type { Value } from '../json/json-value'
import { KeyPath } from '../json/keys'
import { ABSENT, type Entry } from './entry'

const SECONDS_BELOW = 1e11
const YEAR_10000 = 253_402_300_800_000
const YEAR_0 = -62_167_219_200_000
const LONGEST = 64
const EPOCH = /^(-?\d+)(?:\.(\d+))?(?:e([+-]?\d+))?$/i
const DIGITS_AFTER_MS = /:\d\d[.,]\d{3}(\d{1,6})/
const DATE_LENGTH = 'YYYY-MM-DD'.length
const SECONDS = new KeyPath('seconds')
const NANOS = new KeyPath('nanos')
const LOCAL = zoneNamed(undefined)
/** What `toISOString` writes, and so nearly every logger. */
const CANONICAL_ISO = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d{3})?Z$/

/** A field's value when it is nothing but digits, else NaN. */
export function readWholeNumber(fields: Fields, index: number): number {
  return wholeNumberAt(fields.source, fields.valueStart(index), fields.valueEnd(index))
}

export function readTime(fields: Fields, index: number): number {
  const whole = readWholeNumber(fields, index)
  return whole < YEAR_10000 ? fromEpoch(whole) : readWrittenTime(fields.value(index))
}

export function readCanonicalTime(text: string): number {
  return CANONICAL_ISO.test(text) ? Date.parse(text) : NaN
}

function readWrittenTime(value: Value): number {
  if (value.end - value.start > LONGEST) return NaN
  return value.isObject ? readSecondsAndNanos(value) : parseTime(value.text())
}

/** An ISO 8601 time, or an epoch time in seconds or any finer unit. Anything else gives NaN. */
export function parseTime(text: string): number {
  if (CANONICAL_ISO.test(text)) return Date.parse(text)
  if (!EPOCH.test(text)) return parseDate(text, text.length === DATE_LENGTH ? UTC : LOCAL)
  if (Number(text) < YEAR_10000) return Math.round(fromEpoch(Number(text)))
  // Micro- and nanoseconds are cut as text, since a double cannot hold all their digits.
  const digits = text.split('.', 1)[0]
  return fromEpoch(Number(digits.slice(0, Number(digits) < YEAR_10000 * 1000 ? -3 : -6) || NaN))
}

/**
 * How many nanoseconds the logged time is past `entry.time`, which has whole milliseconds. The result is negative if
 * that was rounded up.
 */
export function extraNanosecondsOf({ fields, timeAt, time }: Entry): number {
  if (timeAt === ABSENT || readWholeNumber(fields, timeAt) === time) return 0
  const value = fields.value(timeAt)
  if (value.isObject) return Math.trunc(Number(value.find(NANOS)?.text() ?? 0)) % NANOSECONDS_PER_MS
  const text = value.text()
  const epoch = EPOCH.exec(text)
  if (epoch === null) return Number(DIGITS_AFTER_MS.exec(text)?.[1].padEnd(6, '0') ?? 0)
  const extra = Number(epochNanoseconds(epoch) - BigInt(time) * BigInt(NANOSECONDS_PER_MS))
  return Math.abs(extra) < NANOSECONDS_PER_MS ? extra : 0
}

/** The digits are moved as text, since a double cannot hold them all. */
function epochNanoseconds([text, whole, fraction = '', exponent = '0']: RegExpExecArray): bigint {
  const unitsBelow = [SECONDS_BELOW, YEAR_10000, YEAR_10000 * 1000].filter((limit) => Number(text) < limit).length
  const decimals = Math.min(3 * unitsBelow + Number(exponent), LONGEST)
  return decimals < 0 ? 0n : BigInt(whole + fraction.padEnd(decimals, '0').slice(0, decimals))
}

/** A protobuf timestamp, as Google Cloud takes it. */
function readSecondsAndNanos(value: Value): number {
  const seconds = Number(value.find(SECONDS)?.text() || NaN)
  const nanos = Number(value.find(NANOS)?.text() ?? 0)
  return Math.round(fromEpoch(seconds + Math.floor(nanos / NANOSECONDS_PER_MS) / 1000))
}

function fromEpoch(epoch: number): number {
  const milliseconds = epoch < SECONDS_BELOW ? epoch * 1000 : epoch
  return milliseconds >= YEAR_0 && milliseconds < YEAR_10000 ? milliseconds : NaN
}

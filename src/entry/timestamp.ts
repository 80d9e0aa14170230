import { Byte, isDigit, markNonDigits, Word } from '../base/bytes'
import type { Fields } from '../json/fields'

const SECONDS_BELOW = 1e11
const YEAR_10000 = 253_402_300_800_000
const YEAR_0 = -62_167_219_200_000
const LONGEST = 48
const EPOCH = /^-?\d+(?:\.\d+)?(?:e[+-]?\d+)?$/i
const ISO_8601 = /^\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:Z|[+-]\d\d(?::?\d\d)?)?)?$/i
/** What `toISOString` writes, and so nearly every logger. */
const CANONICAL_ISO = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d{3})?Z$/

/** A field's value when it is nothing but digits, else NaN. */
export function readWholeNumber(fields: Fields, index: number): number {
  const { bytes, view } = fields.source
  const end = fields.valueEnd(index)
  let at = fields.valueStart(index)
  let number = 0
  // Four digits a step: digit by digit, an epoch time alone took a tenth of a short line's cost.
  for (; at + 4 <= end; at += 4) {
    const word = view.getInt32(at, true)
    if (markNonDigits(word) !== 0) return Number.NaN
    const digits = word ^ Word.Zeros
    const pairs = (Math.imul(digits, 10) + (digits >> 8)) & 0x00ff00ff
    number = number * 10_000 + ((pairs & 0xff) * 100 + (pairs >> 16))
  }
  for (; at < end; at++) {
    if (!isDigit(bytes[at])) return Number.NaN
    number = number * 10 + (bytes[at] - Byte.Zero)
  }
  return number
}

/** A field as epoch milliseconds, or NaN when it holds no time. */
export function readTime(fields: Fields, index: number): number {
  const whole = readWholeNumber(fields, index)
  return Number.isNaN(whole) ? readWrittenTime(fields, index) : fromEpoch(whole)
}

function readWrittenTime(fields: Fields, index: number): number {
  if (fields.valueEnd(index) - fields.valueStart(index) > LONGEST) return Number.NaN
  const text = fields.value(index).text()
  if (CANONICAL_ISO.test(text)) return Date.parse(text)
  if (EPOCH.test(text)) return Math.round(fromEpoch(Number(text)))
  if (!ISO_8601.test(text)) return Number.NaN
  const [date, time] = [text.slice(0, 10), text.slice(11).replace(' ', '').replace(',', '.')]
  return Date.parse(time === '' ? date : `${date}T${time.replace(/[+-]\d\d$/, '$&:00')}`)
}

function fromEpoch(epoch: number): number {
  const milliseconds = epoch < SECONDS_BELOW ? epoch * 1000 : epoch
  return milliseconds >= YEAR_0 && milliseconds < YEAR_10000 ? milliseconds : Number.NaN
}

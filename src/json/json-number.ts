import { Byte, type ByteBuffer, isDigit, markNonDigits, Word } from '../base/bytes'

/** A JSON number. A whole one too large for a double keeps its digits as a bigint. */
export function toNumber(json: string): number | bigint {
  const number = Number(json)
  return Number.isSafeInteger(number) || !/^-?\d{1,308}$/.test(json) ? number : BigInt(json)
}

/** The value of these bytes when they are nothing but digits, else NaN. */
export function wholeNumberAt({ bytes, view }: ByteBuffer, start: number, end: number): number {
  let at = start
  let number = 0
  // Four digits a step: digit by digit, an epoch time alone took a tenth of a short line's cost.
  for (; at + 4 <= end; at += 4) {
    const word = view.getInt32(at, true)
    if (markNonDigits(word) !== 0) return NaN
    const digits = word ^ Word.Zeros
    const pairs = (Math.imul(digits, 10) + (digits >> 8)) & 0x00ff00ff
    number = number * 10_000 + ((pairs & 0xff) * 100 + (pairs >> 16))
  }
  for (; at < end; at++) {
    if (!isDigit(bytes[at])) return NaN
    number = number * 10 + (bytes[at] - Byte.Zero)
  }
  return number
}

const POWERS_OF_TEN = Array.from({ length: 23 }, (_, exponent) => 10 ** exponent)

/** A JSON value as a number, or NaN. The last of its sixteen digits may be wrong, which saves making a string. */
export function approximateNumberAt(source: ByteBuffer, start: number, end: number): number {
  const dot = source.indexOf(Byte.Dot, start, end)
  const decimals = Math.max(end - dot - 1, 0)
  const fraction = wholeNumberAt(source, end - decimals, end) / (POWERS_OF_TEN[decimals] ?? NaN)
  const number = wholeNumberAt(source, start, dot) + fraction
  return Number.isNaN(number) ? Number(source.text(start, end)) : number
}

/** A double holds this many digits exactly, so that one division rounds as `Number` would. */
const EXACT_DIGITS = 15

/** The exact value of digits with a dot among them, if they are few. This saves making a string. */
export function shortDecimalAt(source: ByteBuffer, start: number, end: number): number | undefined {
  const dot = source.indexOf(Byte.Dot, start, end)
  if (dot === end || end - start > EXACT_DIGITS + 1) return undefined
  const scale = POWERS_OF_TEN[end - dot - 1]
  const digits = wholeNumberAt(source, start, dot) * scale + wholeNumberAt(source, dot + 1, end)
  return Number.isNaN(digits) ? undefined : digits / scale
}

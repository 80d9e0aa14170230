/**
 * Decimal digits as Ruby prints them: exact to any length, with ties going to the even digit. JavaScript's own methods
 * round ties up, stop at 100 digits, and switch to an exponent at 1e21.
 */

/** Up to this many digits, Ruby takes a number that is written as a tie (2.675) for one, though its bits are not. */
const MAX_DIGITS_FOR_WRITTEN_TIES = 14

/** The value is `digits` with the decimal point after the first `point` of them. */
interface Decimal {
  digits: string
  point: number
}

const float = new DataView(new ArrayBuffer(8))

/** `%f` for a number that is not negative. */
export function toFixed(magnitude: number | bigint, precision: number): string {
  const { digits, point } = exactDecimal(magnitude)
  const scaled = round(magnitude, digits, point + precision).padStart(precision + 1, '0')
  const whole = scaled.length - precision
  return precision === 0 ? scaled : `${scaled.slice(0, whole)}.${scaled.slice(whole)}`
}

/** The first `count` significant digits of a number that is not negative, and the power of ten of the first. */
export function toSignificant(magnitude: number | bigint, count: number): { digits: string; exponent: number } {
  const { digits, point } = exactDecimal(magnitude)
  const rounded = round(magnitude, digits, count)
  return { digits: rounded.slice(0, count), exponent: point - 1 + rounded.length - count }
}

function exactDecimal(magnitude: number | bigint): Decimal {
  if (typeof magnitude === 'bigint' || Number.isInteger(magnitude)) {
    const digits = BigInt(magnitude).toString()
    return { digits, point: digits.length }
  }
  float.setFloat64(0, magnitude)
  const bits = float.getBigUint64(0)
  const exponent = Number(bits >> 52n)
  const mantissa = BigInt.asUintN(52, bits) | (exponent === 0 ? 0n : 1n << 52n)
  // mantissa / 2^n is mantissa * 5^n / 10^n.
  const fractionBits = 1075 - Math.max(exponent, 1)
  const digits = (mantissa * 5n ** BigInt(fractionBits)).toString()
  return { digits, point: digits.length - fractionBits }
}

/** Keeps `count` digits. A carry makes it one more. */
function round(magnitude: number | bigint, exactDigits: string, count: number): string {
  if (count < 0) return ''
  if (count >= exactDigits.length) return exactDigits.padEnd(count, '0')
  const written = Number(magnitude)
    .toExponential()
    .replace(/\.|e.*/g, '')
  const isWrittenTie = written.length === count + 1 && written.endsWith('5') && !Number.isInteger(Number(magnitude))
  const digits = isWrittenTie && count > 0 && count <= MAX_DIGITS_FOR_WRITTEN_TIES ? written : exactDigits
  const kept = digits.slice(0, count)
  const dropped = digits.slice(count)
  const roundsUp = /^50*$/.test(dropped) ? /[13579]$/.test(kept) : dropped >= '5'
  return roundsUp ? (BigInt(kept) + 1n).toString() : kept
}

import { toFixed, toSignificant } from './decimal'
import type { Spec } from './directive'

const BASES: Readonly<Record<string, number>> = { d: 10, i: 10, u: 10, x: 16, X: 16, o: 8, b: 2, B: 2 }
const INTEGER_TEXT = /^\s*([+-]?)(0x[\da-f]+|0b[01]+|0o?[0-7]+|0|[1-9]\d*)\s*$/i
const FLOAT_TEXT = /^\s*[+-]?(?:0x[\da-f]+|(?:\d+(?:\.\d+)?|\.\d+)(?:e[+-]?\d+)?)\s*$/i
/** Converting digits is quadratic, and no real number is this long. */
const LONGEST_NUMBER = 1000
/** A colour code, which takes no room, or else one code point. */
const UNITS = /(\x1b\[[\d;]*m)|./gsu
const ONE_UNIT_A_CHARACTER = /^[^\x1b\ud800-\udfff]*$/

export function isTextType({ type }: Spec): boolean {
  return type === 's' || type === 'p'
}

/** Prints a value under any type but `s` and `p`. Nothing when the value does not suit the type. */
export function formatScalar(spec: Spec, value: unknown): string | undefined {
  if (spec.type === 'c') {
    const character = toCharacter(value)
    return character === undefined ? undefined : pad(spec, character)
  }
  if (typeof value === 'string' && value.length > LONGEST_NUMBER) return undefined
  const plain = typeof value === 'string' ? value.replace(/(?<=[\da-f])_(?=[\da-f])/gi, '') : value
  if (spec.type in BASES) {
    const integer = toInteger(plain)
    return integer === undefined ? undefined : formatInteger(spec, integer)
  }
  const float = toFloat(plain)
  return float === undefined ? undefined : formatFloat(spec, float)
}

/** Cuts text to the precision. Colour codes are kept and not counted. */
export function truncate({ precision }: Spec, text: string): string {
  if (precision === undefined || text.length <= precision) return text
  const head = text.slice(0, precision)
  if (!text.includes('\x1b') && ONE_UNIT_A_CHARACTER.test(head)) return head
  let room = precision
  return text.replace(UNITS, (unit, code) => (code !== undefined || room-- > 0 ? unit : ''))
}

export function pad(spec: Spec, text: string): string {
  const { before, after } = paddingFor(spec, text)
  return before + text + after
}

export function paddingFor({ width = 0, flags }: Spec, text: string): { before: string; after: string } {
  let room = width
  if (ONE_UNIT_A_CHARACTER.test(text)) room -= text.length
  else for (const [, code] of text.matchAll(UNITS)) if (code === undefined && --room <= 0) break
  const blanks = ' '.repeat(Math.max(room, 0))
  return flags.includes('-') ? { before: '', after: blanks } : { before: blanks, after: '' }
}

function toCharacter(value: unknown): string | undefined {
  if (typeof value === 'string') return /^.$/su.test(value) ? value : undefined
  const code = Number(toInteger(value) ?? -1)
  return code >= 0 && code <= 0x10ffff && (code < 0xd800 || code > 0xdfff) ? String.fromCodePoint(code) : undefined
}

function toInteger(value: unknown): bigint | undefined {
  if (typeof value === 'bigint') return value
  if (typeof value === 'number') return Number.isFinite(value) ? BigInt(Math.trunc(value)) : undefined
  const [, sign, digits] = (typeof value === 'string' && INTEGER_TEXT.exec(value)) || []
  return digits === undefined ? undefined : BigInt(digits.replace(/^0(?=\d)/, '0o')) * (sign === '-' ? -1n : 1n)
}

function toFloat(value: unknown): number | bigint | undefined {
  if (typeof value === 'number' || typeof value === 'bigint') return value
  if (typeof value !== 'string' || !FLOAT_TEXT.test(value)) return undefined
  return Number(value.replace(/^\s*[+-]/, '')) * (/^\s*-/.test(value) ? -1 : 1)
}

function signOf({ flags }: Spec, isNegative: boolean): string {
  if (isNegative) return '-'
  if (flags.includes('+')) return '+'
  return flags.includes(' ') ? ' ' : ''
}

function fillsWithZeros({ flags }: Spec): boolean {
  return flags.includes('0') && !flags.includes('-')
}

function formatInteger(spec: Spec, value: bigint): string {
  const { type, precision, width = 0 } = spec
  const base = BASES[type]
  // With no sign asked for, Ruby shows a negative number as its two's complement: ..f01 for -255.
  const isComplement = value < 0n && base !== 10 && signOf(spec, false) === ''
  const filler = isComplement ? (base - 1).toString(base) : '0'
  let digits = (value < 0n ? -value : value).toString(base)
  if (isComplement) {
    const complement = (BigInt(base) ** BigInt(digits.length + 1) + value).toString(base)
    digits = complement.replace(new RegExp(`^${filler}+`), filler)
  }

  let prefix = spec.flags.includes('#') && base !== 10 && value !== 0n ? `0${base === 8 ? '' : type}` : ''
  if (base === 8 && (isComplement || (precision ?? 0) > digits.length)) prefix = ''
  if (precision === 0 && value === 0n && !(base === 8 && spec.flags.includes('#'))) digits = ''
  const lead = isComplement ? `${prefix}..` : signOf(spec, value < 0n) + prefix
  if (precision !== undefined) digits = digits.padStart(precision - (isComplement ? 2 : 0), filler)
  else if (fillsWithZeros(spec)) digits = digits.padStart(width - lead.length, filler)
  return pad(spec, lead + (type === 'X' ? digits.toUpperCase() : digits))
}

function formatFloat(spec: Spec, value: number | bigint): string {
  const isNegative = value < 0 || Object.is(value, -0)
  const sign = signOf(spec, isNegative)
  const magnitude = isNegative ? -value : value
  if (typeof magnitude === 'number' && !Number.isFinite(magnitude)) {
    return pad(spec, sign + (Number.isNaN(magnitude) ? 'NaN' : 'Inf'))
  }
  const digits = floatDigits(spec, magnitude)
  return pad(spec, sign + (fillsWithZeros(spec) ? digits.padStart((spec.width ?? 0) - sign.length, '0') : digits))
}

function floatDigits({ type, flags, precision = 6 }: Spec, magnitude: number | bigint): string {
  const keepsPoint = flags.includes('#')
  const isGeneral = type === 'g' || type === 'G'
  const tidy = (text: string) => {
    if (keepsPoint) return text.includes('.') ? text : `${text}.`
    return isGeneral && text.includes('.') ? text.replace(/(?<!0)0+$/, '').replace(/\.$/, '') : text
  }
  // Ruby prints an Integer under %#.0f with no point.
  if (type === 'f' && precision === 0 && Number.isSafeInteger(magnitude)) return String(magnitude)
  if (type === 'f') return tidy(toFixed(magnitude, precision))
  const count = isGeneral ? Math.max(precision, 1) : precision + 1
  const { digits, exponent } = toSignificant(magnitude, count)
  if (isGeneral && exponent >= -4 && exponent < count) return tidy(toFixed(magnitude, count - 1 - exponent))
  const mantissa = tidy(count > 1 ? `${digits[0]}.${digits.slice(1)}` : digits)
  const letter = type === 'e' || type === 'g' ? 'e' : 'E'
  return `${mantissa}${letter}${exponent < 0 ? '-' : '+'}${String(Math.abs(exponent)).padStart(2, '0')}`
}

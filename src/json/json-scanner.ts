import { Byte, type ByteBuffer, firstMarked, markNonDigits, Word } from '../base/bytes'
import { MAX_NESTING } from '../base/limits'
import { FieldFlag, type Fields } from './json-fields'
import { learnKey, recogniseKey } from './keys'

/** Every function here returns the place after what it read, or this for text that is no JSON. */
export const INVALID = -1

const enum Literal {
  True = 0x65757274,
  Null = 0x6c6c756e,
  /** "false" after its first letter. */
  Alse = 0x65736c61,
}

/** In UTF-8, U+0080 to U+009F are this byte and then one below the next. */
const C1_LEAD = 0xc2
const AFTER_C1 = 0xa0
/** The first byte of the characters from U+2000, among which are those of `MOVES_TEXT`. */
const PUNCTUATION_LEAD = 0xe2

/**
 * Checks one compact JSON object and records where its members are. The object must be followed, sooner or later, by a
 * newline: no token can hold one, so no loop needs a check for the end of the input.
 */
export function scanObject(source: ByteBuffer, start: number, fields: Fields): number {
  const { bytes, view } = source
  fields.reset(source, start)
  fields.isCanonical = true
  if (bytes[start] !== Byte.OpenBrace) return INVALID
  let at = start + 1
  while (bytes[at] !== Byte.CloseBrace) {
    if (fields.count > 0 && bytes[at++] !== Byte.Comma) return INVALID
    let key = recogniseKey(view, at)
    let valueStart: number
    if (key === undefined) {
      valueStart = skipKey(fields, bytes, view, at)
      if (valueStart < 0) return valueStart
      key = learnKey(source, at, valueStart - 1)
    } else {
      valueStart = at + key.size
    }
    fields.scannedFlags = 0
    at = skipValue(fields, bytes, view, valueStart, 1)
    if (at < 0) return at
    fields.add(key, valueStart, at, fields.scannedFlags)
  }
  fields.end = at + 1
  return at + 1
}

function skipValue(fields: Fields, bytes: Buffer, view: DataView, at: number, depth: number): number {
  const first = bytes[at]
  if (first === Byte.Quote) return skipString(fields, bytes, view, at)
  if (first <= Byte.Nine) return skipNumber(bytes, view, at)
  if (first === Byte.OpenBrace || first === Byte.OpenBracket) return skipContainer(fields, bytes, view, at, depth + 1)
  if (first === Byte.LowerF) return view.getInt32(at + 1, true) === Literal.Alse ? at + 5 : INVALID
  const word = view.getInt32(at, true)
  return word === Literal.True || word === Literal.Null ? at + 4 : INVALID
}

function skipContainer(fields: Fields, bytes: Buffer, view: DataView, start: number, depth: number): number {
  if (depth > MAX_NESTING) return INVALID
  const isObject = bytes[start] === Byte.OpenBrace
  const closer = isObject ? Byte.CloseBrace : Byte.CloseBracket
  let at = start + 1
  if (bytes[at] === closer) return at + 1
  for (;;) {
    if (isObject) at = skipKey(fields, bytes, view, at)
    if (at < 0) return at
    at = skipValue(fields, bytes, view, at, depth)
    if (at < 0) return at
    const next = bytes[at++]
    if (next !== Byte.Comma) return next === closer ? at : INVALID
  }
}

function skipKey(fields: Fields, bytes: Buffer, view: DataView, start: number): number {
  if (bytes[start] !== Byte.Quote) return INVALID
  const end = skipString(fields, bytes, view, start)
  return end > 0 && bytes[end] === Byte.Colon ? end + 1 : INVALID
}

function skipString(fields: Fields, bytes: Buffer, view: DataView, start: number): number {
  let at = start + 1
  for (;;) {
    // Four bytes a step: each term sets a byte's high bit for one kind of byte that needs a closer look.
    const word = view.getInt32(at, true)
    const controlOrWide = word | (word - Word.Spaces) | (word + Word.Ones)
    const quoteOrBackslash = ((word ^ Word.Quotes) - Word.Ones) | ((word ^ Word.Backslashes) - Word.Ones)
    const marks = (controlOrWide | quoteOrBackslash) & Word.HighBits
    if (marks === 0) {
      at += 4
      continue
    }
    at += firstMarked(marks)
    if (bytes[at] === Byte.Quote) return at + 1
    at = skipSpecial(fields, bytes, at)
    if (at < 0) return at
  }
}

function skipSpecial(fields: Fields, bytes: Buffer, start: number): number {
  let byte = bytes[start]
  if (byte === Byte.Backslash) return skipEscape(fields, bytes, start)
  if (byte < Byte.Space) return INVALID
  let at = start
  do {
    if (byte === Byte.Delete || (byte === C1_LEAD && bytes[at + 1] < AFTER_C1)) fields.isCanonical = false
    else if (byte === PUNCTUATION_LEAD && movesText(bytes, at)) fields.isCanonical = false
    byte = bytes[++at]
  } while (byte >= Byte.Delete)
  return at
}

function movesText(bytes: Buffer, at: number): boolean {
  const code = 0x2000 | ((bytes[at + 1] & 0x3f) << 6) | (bytes[at + 2] & 0x3f)
  return (code >= 0x2028 && code <= 0x202e) || (code >= 0x2066 && code <= 0x2069)
}

function skipEscape(fields: Fields, bytes: Buffer, at: number): number {
  fields.scannedFlags = FieldFlag.Escaped
  switch (bytes[at + 1]) {
    case Byte.LowerN:
    case Byte.Quote:
    case Byte.Backslash:
    case Byte.LowerT:
    case Byte.LowerR:
    case Byte.LowerB:
    case Byte.LowerF:
      return at + 2
    case Byte.Slash:
      fields.isCanonical = false
      return at + 2
    case Byte.LowerU:
      fields.isCanonical = false
      return /^[\da-f]{4}$/i.test(bytes.toString('latin1', at + 2, at + 6)) ? at + 6 : INVALID
    default:
      return INVALID
  }
}

function skipNumber(bytes: Buffer, view: DataView, start: number): number {
  const digits = bytes[start] === Byte.Minus ? start + 1 : start
  const end = bytes[digits] === Byte.Zero ? digits + 1 : skipDigits(view, digits)
  return end < 0 || bytes[end] === Byte.Comma ? end : skipFraction(bytes, view, end)
}

function skipFraction(bytes: Buffer, view: DataView, start: number): number {
  const at = bytes[start] === Byte.Dot ? skipDigits(view, start + 1) : start
  if (at < 0 || (bytes[at] !== Byte.LowerE && bytes[at] !== Byte.UpperE)) return at
  const sign = bytes[at + 1]
  return skipDigits(view, sign === Byte.Plus || sign === Byte.Minus ? at + 2 : at + 1)
}

function skipDigits(view: DataView, start: number): number {
  for (let at = start; ; at += 4) {
    const marks = markNonDigits(view.getInt32(at, true))
    if (marks === 0) continue
    const end = at + firstMarked(marks)
    return end > start ? end : INVALID
  }
}

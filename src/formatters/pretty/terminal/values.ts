/**
 * Writes JSON values for a terminal, with as few quotes and backslashes as are safe. A string that is more than one plain
 * word stands between quotes that it does not hold itself, so it cannot pass for another field.
 */

import { Byte, ByteBuffer } from '../../../base/bytes'
import { endOfString, endOfValue, type Value } from '../../../json/json-value'
import { PLAIN_WORD } from '../../safe-text'
import { type Palette, paintBytes } from '../palette'

const QUOTES = [
  ["'", "'"],
  ['`', '`'],
  ['«', '»'],
] as const
const ESCAPE = /\\(.)/g
const LONGEST_WORD = 256
const LITERALS = ['true', 'false', 'null'].map((text) => ByteBuffer.of(text))

const bytesMatching = (pattern: RegExp) =>
  Uint8Array.from({ length: 256 }, (_, byte) => Number(pattern.test(String.fromCharCode(byte))))
const STARTS_WORD = bytesMatching(PLAIN_WORD.first)
const CONTINUES_WORD = bytesMatching(PLAIN_WORD.further)
const CONTINUES_KEY = bytesMatching(/[\w.$-]/)
const IS_BRACKET = bytesMatching(/[{}[\]]/)

interface QuotedText {
  readonly open: string
  /** It keeps all of JSON's escapes but those of quotes. */
  readonly text: string
  readonly close: string
}

/** Chooses the quotes for a JSON string. One that holds every kind keeps its backslashes. */
export function requote(json: string): QuotedText {
  const escaped = json.slice(1, -1)
  const quotes = escaped.includes('"') ? QUOTES.find((pair) => !pair.some((each) => escaped.includes(each))) : undefined
  if (quotes === undefined) return { open: '"', text: escaped, close: '"' }
  const text = escaped.replace(ESCAPE, (whole, letter) => (letter === '"' ? letter : whole))
  return { open: quotes[0], text, close: quotes[1] }
}

/** Writes a field's own value. A plain word goes without quotes, unless it would then read as another type. */
export function writeFieldValue(out: ByteBuffer, value: Value, palette: Palette): void {
  const { source, start, end } = value
  if (value.isString && isPlainWord(source, start + 1, end - 1)) out.copy(source, start + 1, end - 1)
  else writeValue(out, value, palette)
}

/** Writes a value as JavaScript would have it: `{id: 7, tags: ["a", "b"]}`. */
export function writeValue(out: ByteBuffer, value: Value, palette: Palette): void {
  if (value.isString) writeString(out, value.source, value.start, value.end)
  else if (value.isObject || value.isArray) writeTokens(out, value.source, value.start, value.end, palette)
  else out.copy(value.source, value.start, value.end)
}

/** Writes any run of whole tokens from inside an object or an array. */
export function writeTokens(out: ByteBuffer, source: ByteBuffer, start: number, end: number, palette: Palette): void {
  const { bytes } = source
  for (let at = start; at < end; ) {
    const first = bytes[at]
    const tokenStart = at
    if (first === Byte.Comma || IS_BRACKET[first]) {
      paintBytes(out, palette.faint, source, tokenStart, ++at)
      if (first === Byte.Comma && at < end) out.push(Byte.Space)
    } else if (first !== Byte.Quote) {
      at = endOfValue(source, at)
      out.copy(source, tokenStart, at)
    } else {
      at = endOfString(source, at)
      if (bytes[at] === Byte.Colon) writeKey(out, source, tokenStart, at++, palette)
      else writeString(out, source, tokenStart, at)
    }
  }
}

function writeKey(out: ByteBuffer, source: ByteBuffer, start: number, end: number, { faint }: Palette): void {
  out.append(faint.open)
  if (end - start > 2 && isAll(CONTINUES_KEY, source, start + 1, end - 1)) out.copy(source, start + 1, end - 1)
  else writeString(out, source, start, end)
  out.push(Byte.Colon)
  out.append(faint.close)
  out.push(Byte.Space)
}

function writeString(out: ByteBuffer, source: ByteBuffer, start: number, end: number): void {
  if (source.indexOf(Byte.Quote, start + 1, end - 1) === end - 1) {
    out.copy(source, start, end)
    return
  }
  const { open, text, close } = requote(source.text(start, end))
  out.write(open + text + close)
}

function isPlainWord(source: ByteBuffer, start: number, end: number): boolean {
  if (end - start > LONGEST_WORD || !STARTS_WORD[source.bytes[start]]) return false
  return isAll(CONTINUES_WORD, source, start, end) && !LITERALS.some((each) => source.matches(start, end, each))
}

function isAll(allowed: Uint8Array, { bytes }: ByteBuffer, start: number, end: number): boolean {
  for (let at = start; at < end; at++) if (!allowed[bytes[at]]) return false
  return true
}

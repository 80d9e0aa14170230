import { Byte, ByteBuffer, firstMarked, markZeros, Word } from '../base/bytes'
import { load } from '../features'

const FIRST_LEAD = 0xc0
/** From U+3000 on, nearly everything (CJK, emoji) is two columns wide. */
const FIRST_WIDE_LEAD = 0xe3
const COLOUR_CODES = /\x1b\[[\d;:]*m/g
/** Each of these takes one column: ASCII, the Latin letters with accents, and the signs that we print ourselves. */
const ALL_NARROW = /^[ -~\u00a0-\u00ac\u00ae-\u02ff…│└]*$/
/** The most that a tab can take. */
const TAB = ' '.repeat(8)
/** A joined emoji of two columns may have this many bytes in each. Text with more is far wider than any limit. */
export const MOST_BYTES_PER_COLUMN = 32

/** How many columns some bytes take, less their colour codes. Any width above `limit` may stand for a greater one. */
export type Measure = (source: ByteBuffer, start: number, end: number, limit: number) => number

/** The width in a file or a pipe, whose line breaks must stay as they are in every release. */
export function roughWidthOf({ bytes, view }: ByteBuffer, start: number, end: number, limit: number): number {
  let width = 0
  let at = start
  while (at < end && width <= limit) {
    // Plain ASCII goes four bytes a step: byte by byte, this took a sixth of pretty's time.
    const word = view.getInt32(at, true)
    const marks = (word & Word.HighBits) | markZeros(word ^ Word.Escapes)
    const plain = marks === 0 ? 4 : firstMarked(marks)
    if (plain >= end - at) return width + end - at
    width += plain
    at += plain
    if (marks === 0) continue
    const byte = bytes[at++]
    if (byte === Byte.Escape) while (at < end && bytes[at++] !== Byte.LowerM);
    else if (byte >= FIRST_LEAD) width += byte >= FIRST_WIDE_LEAD ? 2 : 1
  }
  return width
}

function roughWidthOfText(text: string): number {
  const bytes = ByteBuffer.of(text)
  return roughWidthOf(bytes, 0, bytes.length, Infinity)
}

/** The width on a terminal, with emoji, wide and combining characters. */
export function widthOf(source: ByteBuffer, start: number, end: number, limit: number): number {
  const { bytes } = source
  let width = 0
  let at = start
  while (at < end && width <= limit) {
    const byte = bytes[at++]
    if (byte > Byte.Delete || byte === Byte.Tab) {
      const isHuge = end - start > (limit + 1) * MOST_BYTES_PER_COLUMN
      return isHuge ? limit + 1 : widthOfText(source.text(start, end))
    }
    if (byte === Byte.Escape) while (at < end && bytes[at++] !== Byte.LowerM);
    else width++
  }
  return width
}

export function widthOfText(text: string): number {
  const plain = text.replace(COLOUR_CODES, '').replaceAll('\t', TAB)
  if (ALL_NARROW.test(plain)) return plain.length
  try {
    return load('unicodeWidth').stringWidth(plain)
  } catch {
    // A deploy may have removed our files. A line that breaks a little early or late is better than a lost entry.
    return roughWidthOfText(plain)
  }
}

export function textMeasureFor(isTerminal: boolean): (text: string) => number {
  return isTerminal ? widthOfText : roughWidthOfText
}

/** Ends a text with `…` if it is too wide. */
export function cutToWidth(text: string, width: number, measure = widthOfText): string {
  if (measure(text) <= width) return text
  const characters = [...text]
  const cutAfter = (count: number) => `${characters.slice(0, count).join('')}…`
  let fitting = 0
  let tooMany = characters.length
  while (tooMany - fitting > 1) {
    const middle = (fitting + tooMany) >> 1
    if (measure(cutAfter(middle)) <= width) fitting = middle
    else tooMany = middle
  }
  return cutAfter(fitting)
}

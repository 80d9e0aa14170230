import { Byte, ByteBuffer, firstMarked, markZeros, Word } from '../../base/bytes'

const FIRST_LEAD = 0xc0
/** From U+3000 on, nearly everything (CJK, emoji) is two columns wide. */
const FIRST_WIDE_LEAD = 0xe3

/** How many columns some bytes take. It stops counting once past `limit`, and does not count colour codes. */
export function widthOf({ bytes, view }: ByteBuffer, start: number, end: number, limit: number): number {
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

export function widthOfText(text: string): number {
  const bytes = ByteBuffer.of(text)
  return widthOf(bytes, 0, bytes.length, Infinity)
}

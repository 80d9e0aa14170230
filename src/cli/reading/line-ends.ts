import { Byte } from '../../base/bytes'

/**
 * Makes a newline of each carriage return that ends a line on its own: any before the input's first newline, and any
 * that follows a closing brace. The rest, such as a progress bar's, stay in their lines.
 */
export class LineEnds {
  private hasSeenNewline = false
  private lastByte = 0
  /** Whether the last chunk ended in a return that we took for a line end, though its newline may yet come. */
  private endedInReturn = false

  /** Changes `bytes` in place. */
  normalise(bytes: Buffer): Buffer {
    if (bytes.length === 0) return bytes
    const firstNewline = this.hasSeenNewline ? 0 : bytes.indexOf(Byte.Newline)
    const skipsFirst = this.endedInReturn && bytes[0] === Byte.Newline
    const last = bytes[bytes.length - 1]
    for (let at = bytes.indexOf(Byte.Return); at >= 0; at = bytes.indexOf(Byte.Return, at + 1)) {
      const next = bytes[at + 1] === Byte.Return ? bytes[at + 2] : bytes[at + 1]
      const previous = at > 0 ? bytes[at - 1] : this.lastByte
      if (next !== Byte.Newline && (firstNewline < 0 || at < firstNewline || previous === Byte.CloseBrace)) {
        bytes[at] = Byte.Newline
      }
    }
    this.hasSeenNewline ||= firstNewline >= 0
    this.endedInReturn = last !== bytes[bytes.length - 1]
    this.lastByte = last
    return skipsFirst ? bytes.subarray(1) : bytes
  }
}

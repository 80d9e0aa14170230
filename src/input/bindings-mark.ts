/**
 * Three characters before a line carry what Pino has told of its bindings. They travel with the line, so they also reach
 * the engine that takes over from a dead worker. No destination ever gets them.
 */

import type { ByteBuffer } from '../base/bytes'
import { Bindings } from '../entry/bindings'

export const MARK_LENGTH = 3
/** These are ASCII's unit and group separators, which start no line of JSON or of text. */
const FIRST = 0x1f
const SECOND = 0x1d
/** The third character has the bits, with this one added to keep it clear of the newline. */
const BASE = 0x40

const MARKS = Array.from({ length: BASE }, (_, bindings) => String.fromCharCode(FIRST, SECOND, BASE + bindings))

/** A `streamWrite` hook may have emptied the line, and its mark must not stand before the next. */
export function withMark(line: string, bindings: Bindings): string {
  return bindings === Bindings.Unknown || line === '' ? line : MARKS[bindings] + line
}

/** Reads the mark of the line at `start`. The result is `Unknown` if the line has none. */
export function readMark({ bytes }: ByteBuffer, start: number): Bindings {
  if (bytes[start] !== FIRST || bytes[start + 1] !== SECOND) return Bindings.Unknown
  const bindings = bytes[start + 2] - BASE
  return bindings > 0 && bindings < BASE ? bindings : Bindings.Unknown
}

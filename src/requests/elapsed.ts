import { Byte, ByteBuffer } from '../base/bytes'
import { approximateNumberAt, wholeNumberAt } from '../json/json-number'
import type { Value } from '../json/json-value'

const UNIT = ByteBuffer.of('ms"')
/** Below this many tenths, an approximate number is off by far less than `NEAR_A_HALF`. */
const MAX_TENTHS = 1e9
const NEAR_A_HALF = 1e-4

export function formatElapsed(milliseconds: number): string {
  const tenths = Math.round(Math.abs(milliseconds) * 10)
  return `${milliseconds < 0 ? '-' : ''}${Math.floor(tenths / 10)}.${tenths % 10}ms`
}

/** Appends a response time as `formatElapsed` has it, in quotes. Going through strings costs as much as scanning the line. */
export function writeElapsed(out: ByteBuffer, milliseconds: Value): void {
  const { source, start, end } = milliseconds
  const unrounded = approximateNumberAt(source, start, end) * 10
  const tenths = Math.round(unrounded)
  out.push(Byte.Quote)
  if (unrounded >= 0 && unrounded < MAX_TENTHS && Math.abs(unrounded - tenths) < 0.5 - NEAR_A_HALF) {
    writeDigits(out, (tenths / 10) | 0)
    out.push(Byte.Dot)
    out.push(Byte.Zero + ((tenths | 0) % 10))
    out.append(UNIT)
  } else if (wholeNumberAt(source, start, end) < 1e15) {
    out.write(`${milliseconds.json()}.0ms"`)
  } else {
    const exact = Number(milliseconds.json())
    out.write(Number.isFinite(exact) ? `${formatElapsed(exact)}"` : '-"')
  }
}

function writeDigits(out: ByteBuffer, number: number): void {
  if (number >= 10) writeDigits(out, (number / 10) | 0)
  out.push(Byte.Zero + (number % 10))
}

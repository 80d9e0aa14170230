import { ByteBuffer } from '../../../base/bytes'
import type { Value } from '../../../json/json-value'
import type { Paint } from '../palette'

/**
 * Blue, pink, teal, purple, slate and brown, from the table of 256 colours. Each reads on light and on dark backgrounds,
 * and none is taken for the green, yellow or red of a level or a status.
 */
const COLOURS = [33, 169, 30, 135, 67, 137]
const LONGEST_HASHED = 64

let paints: Paint[] | undefined

/** An id always has the same colour. Ids that count up, as Fastify's and pino-http's do, go through the colours in turn. */
export function requestPaintOf({ source, start, end }: Value): Paint {
  paints ??= COLOURS.map((colour) => ({
    open: ByteBuffer.of(`\x1b[38;5;${colour}m`),
    close: ByteBuffer.of('\x1b[39m'),
  }))
  let sum = 0
  for (let at = Math.max(start, end - LONGEST_HASHED); at < end; at++) sum += source.bytes[at]
  return paints[sum % paints.length]
}

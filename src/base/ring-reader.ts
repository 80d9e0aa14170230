import { setImmediate } from 'node:timers/promises'
import type { Ring } from './ring'

/** UTF-8 text never contains this byte, so no logged line can be mistaken for a command. */
export const MARK = 0xff
const PIECE_BYTES = 128 * 1024

interface RingListener {
  /** The bytes are valid until the call returns, or until its promise settles. */
  onBytes(bytes: Buffer): Promise<void> | void
  onCommand(command: string): Promise<void> | void
}

/** Puts a command between two marks. It travels among the lines, so it takes effect exactly between two of them. */
export function framed(command: string): Buffer {
  return Buffer.concat([Buffer.of(MARK), Buffer.from(command), Buffer.of(MARK)])
}

/** Reads a ring for as long as this thread lives. It does not keep the thread alive. */
export async function readRing(ring: Ring, listener: RingListener): Promise<never> {
  let command: string | undefined
  for (;;) {
    // Timers and sockets get a turn after each piece. With fewer turns, a healthy server would fall behind.
    await setImmediate()
    ring.waitForMore()
    while (ring.unread === 0) await ring.sleep()
    const piece = ring.peek(PIECE_BYTES)
    const mark = piece.indexOf(MARK)
    const before = mark < 0 ? piece : piece.subarray(0, mark)
    if (command === undefined && mark !== 0) {
      ring.inProgress = before.length
      await listener.onBytes(before)
      ring.release(before)
    } else if (command === undefined) {
      command = ''
      ring.release(piece.subarray(0, 1), false)
    } else if (mark < 0) {
      command += piece.toString('latin1')
      ring.release(piece, false)
    } else {
      await listener.onCommand(command + before.toString('latin1'))
      command = undefined
      ring.release(piece.subarray(0, mark + 1), false)
      ring.commandsDone++
    }
  }
}

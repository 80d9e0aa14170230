import { fileTypeOf, isTerminal } from '../base/file-type'
import { IS_DENO } from '../base/runtime'
import type { Batch } from './batch'

/** Linux keeps a write to a pipe in one piece up to this size, so that several writers cannot tear each other's lines. */
const PIPE_BUF = 4096
/** Deno throws after a partial write, and does not say how much it wrote. A write within PIPE_BUF is never partial. */
const LONGEST_WRITE = IS_DENO ? PIPE_BUF : Infinity

/** Whether a descriptor is a pipe, a socket or a terminal, rather than a file or a device. */
export function isPipeLike(fd: number): boolean {
  try {
    const stats = fileTypeOf(fd)
    return stats.isFIFO() || stats.isSocket() || isTerminal(fd)
  } catch {
    // Writing will report what is wrong.
    return false
  }
}

/** Where the write that begins at `start` should end: after the whole entries that fit in PIPE_BUF, or after one. */
export function endOfPipeWrite(batch: Batch, start: number): number {
  const end = Math.max(batch.entryAt(start + PIPE_BUF), batch.entryAt(start) + 1)
  return Math.min(batch.offsetOf(end), start + LONGEST_WRITE)
}

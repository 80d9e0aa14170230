/**
 * The calling thread opens a file at start-up, and lends the descriptor to the engine that writes to it. So the file is
 * opened only once, and the app may drop its privileges straight afterwards. The loan ends when the engine moves on to
 * another file, or closes this one.
 */

import { closeSync } from 'node:fs'
import { OPEN_FILES_OUTLAST_DELETION } from '../base/platform'
import { IS_DENO } from '../base/runtime'
import { isPipe } from './file-system'
import { cannotOpen, type FileOptions, type OpenFile, openForAppending } from './live-file'

export interface PreparedFile {
  /** Holds the descriptor, or CLOSED. It is shared, so that the engine which replaces a dead worker knows which. */
  readonly descriptor: Int32Array
}

const CLOSED = -1
/** On Windows, a held descriptor would get in the way of rotation. Deno's descriptors belong to one thread. */
const CAN_LEND = !OPEN_FILES_OUTLAST_DELETION && !IS_DENO

/** How many sinks on this thread use each descriptor. There are two while a file is reopened for new settings. */
const borrowers = new Map<number, number>()

/** Creates or empties the file. A pipe is left alone, since its reader would notice. */
export function prepareFile(path: string, options: FileOptions): PreparedFile {
  const descriptor = new Int32Array(new SharedArrayBuffer(4)).fill(CLOSED)
  if (isPipe(path)) return { descriptor }
  try {
    const fd = openForAppending(path, options)
    if (CAN_LEND) descriptor[0] = fd
    else closeSync(fd)
    return { descriptor }
  } catch (error) {
    throw cannotOpen(path, error)
  }
}

/** Returns undefined once the loan has ended. */
export function borrowFile({ descriptor }: PreparedFile, giveBack: (fd: number) => void): OpenFile | undefined {
  const fd = Atomics.load(descriptor, 0)
  if (fd === CLOSED) return undefined
  borrowers.set(fd, (borrowers.get(fd) ?? 0) + 1)
  const close = () => {
    const others = (borrowers.get(fd) ?? 1) - 1
    borrowers.set(fd, others)
    if (others > 0) return
    Atomics.store(descriptor, 0, CLOSED)
    giveBack(fd)
  }
  return { fd, close }
}

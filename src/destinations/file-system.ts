import { type BigIntStats, statSync, unlinkSync } from 'node:fs'
import { codeOf } from '../base/errors'

/** Not `rmSync`, which on Windows fails in silence under non-ASCII folders in some releases of Node 24. */
export function removeFile(path: string): void {
  try {
    unlinkSync(path)
  } catch (error) {
    if (codeOf(error) !== 'ENOENT') throw error
  }
}

const WINDOWS_PIPE = /^[\\/]{2}[.?][\\/]pipe[\\/]/i
/** These stand for a descriptor, even when that is a regular file. */
const DESCRIPTOR_PATH = /^\/(?:dev\/(?:std(?:out|err)$|fd\/)|proc\/)/

/** By its name too, since on Windows a pipe is no FIFO, and asking after it uses up a connection. */
export function kindOfPath(path: string): 'file' | 'fifo' | 'other' {
  if (WINDOWS_PIPE.test(path)) return 'other'
  try {
    const stats = statSync(path)
    if (stats.isFIFO()) return 'fifo'
    return stats.isFile() && !DESCRIPTOR_PATH.test(path) ? 'file' : 'other'
  } catch {
    // It is yet to be made, or opening it will tell what is wrong.
    return DESCRIPTOR_PATH.test(path) ? 'other' : 'file'
  }
}

export function isPipe(path: string): boolean {
  return WINDOWS_PIPE.test(path) || kindOfPath(path) === 'fifo'
}

/** As bigints: Windows has file ids that a double cannot tell apart. */
export function isSameFile(a: BigIntStats | undefined, b: BigIntStats): boolean {
  return a?.ino === b.ino && a.dev === b.dev
}

export function statIfThere(path: string): BigIntStats | undefined {
  return statSync(path, { bigint: true, throwIfNoEntry: false })
}

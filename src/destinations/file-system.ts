import { type BigIntStats, type Stats, statSync, unlinkSync } from 'node:fs'
import { codeOf } from '../base/errors'
import { fileTypeOf } from '../base/file-type'

/** Where there are no user ids, as on Windows, every file counts as ours. */
export function belongsToOurUser({ uid }: Stats): boolean {
  return uid === (process.getuid?.() ?? uid)
}

/** This avoids `rmSync`, which fails silently under non-ASCII folders on Windows in some releases of Node 24. */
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

/** A Windows pipe is recognised by its name, since it is no FIFO and a `stat` would use up a connection. */
export function kindOfPath(path: string): 'file' | 'fifo' | 'other' {
  if (WINDOWS_PIPE.test(path)) return 'other'
  try {
    const stats = fileTypeOf(path)
    if (stats.isFIFO()) return 'fifo'
    return stats.isFile() && !DESCRIPTOR_PATH.test(path) ? 'file' : 'other'
  } catch {
    // The file does not exist yet, or opening it will report what is wrong.
    return DESCRIPTOR_PATH.test(path) ? 'other' : 'file'
  }
}

export function isPipe(path: string): boolean {
  return WINDOWS_PIPE.test(path) || kindOfPath(path) === 'fifo'
}

/** The stats are bigints, because Windows has file ids that a double cannot tell apart. */
export function isSameFile(a: BigIntStats | undefined, b: BigIntStats): boolean {
  return a?.ino === b.ino && a.dev === b.dev
}

export function statIfThere(path: string): BigIntStats | undefined {
  return statSync(path, { bigint: true, throwIfNoEntry: false })
}

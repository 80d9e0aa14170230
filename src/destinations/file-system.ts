import { type BigIntStats, existsSync, type Stats, statSync, unlinkSync } from 'node:fs'
import { codeOf } from '../base/errors'
import { fileTypeOf } from '../base/file-type'
import { foldName, isWindowsPipe } from '../base/platform'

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

/** Returns undefined if the work fails because `path` was deleted. A failure over any other missing path is thrown. */
export function unlessDeleted<Result>(path: string, work: () => Result): Result | undefined {
  try {
    return work()
  } catch (error) {
    if (codeOf(error) === 'ENOENT' && !existsSync(path)) return undefined
    throw error
  }
}

/** These stand for a descriptor, even when that is a regular file. */
const DESCRIPTOR_PATH = /^\/(?:dev\/(?:std(?:out|err)$|fd\/)|proc\/)/

export function kindOfPath(path: string): 'file' | 'fifo' | 'other' {
  if (isWindowsPipe(path)) return 'other'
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
  return isWindowsPipe(path) || kindOfPath(path) === 'fifo'
}

/** The stats are bigints, because Windows has file ids that a double cannot tell apart. */
export function isSameFile(a: BigIntStats | undefined, b: BigIntStats): boolean {
  return a?.ino === b.ino && a.dev === b.dev
}

export function statIfThere(path: string): BigIntStats | undefined {
  return statSync(path, { bigint: true, throwIfNoEntry: false })
}

/** Whether two paths are spellings of one name, as `App.log` and `app.log` are where the file system ignores case. */
export function isSamePath(a: unknown, b: string): a is string {
  if (typeof a !== 'string' || a === b) return a === b
  const stats = foldName(a) === foldName(b) && !isWindowsPipe(b) && statIfThere(b)
  return Boolean(stats && isSameFile(statIfThere(a), stats))
}

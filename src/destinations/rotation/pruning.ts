import { statSync } from 'node:fs'
import type { OldFile, Retention, RotationContext } from './rotation'

export const isPlain = (path: string) => !path.endsWith('.gz')
/** Is undefined for a file that was deleted after it was listed. */
export const statsOf = ({ paths }: OldFile) => statSync(paths[0], { throwIfNoEntry: false })
export const modifiedAt = (file: OldFile) => statsOf(file)?.mtimeMs ?? 0

export function prunesAnything({ maxFiles, maxAgeMs, maxTotalBytes }: Retention): boolean {
  return Math.min(maxFiles, maxAgeMs, maxTotalBytes) !== Infinity
}

/**
 * Removes the files, given from the newest to the oldest, that are too many, too old or too much. Those dated past
 * `horizon` are counted apart: either their clock was wrong or ours is, and neither set may push the other out.
 */
export function prune(files: readonly OldFile[], { policy, lock }: RotationContext, now: number, horizon = now): void {
  const { maxFiles, maxAgeMs, maxTotalBytes, maxBytes } = policy
  for (const isAhead of [false, true]) {
    const set = files.filter(({ startsAt = now }) => startsAt > horizon === isAhead)
    let total = Number.isFinite(maxBytes) ? maxBytes : 0
    for (const [index, file] of set.entries()) {
      const stats = statsOf(file)
      if (stats === undefined) continue
      const { size, mtimeMs } = stats
      total += size
      const isTooOld = Math.min(file.endsAt ?? mtimeMs, mtimeMs) < now - maxAgeMs
      if (index >= maxFiles || isTooOld || total > maxTotalBytes) for (const path of file.paths) lock.remove(path)
    }
  }
}

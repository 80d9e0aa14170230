import { statSync } from 'node:fs'
import type { OldFile, Retention, RotationContext } from './rotation'

export const isPlain = (path: string) => !path.endsWith('.gz')
export const modifiedAt = ({ paths }: OldFile) => statSync(paths[0]).mtimeMs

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
    for (const [index, { paths, endsAt }] of set.entries()) {
      const { size, mtimeMs } = statSync(paths[0])
      total += size
      const isTooOld = Math.min(endsAt ?? mtimeMs, mtimeMs) < now - maxAgeMs
      if (index >= maxFiles || isTooOld || total > maxTotalBytes) for (const path of paths) lock.remove(path)
    }
  }
}

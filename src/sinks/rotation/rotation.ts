import type { LiveFile } from '../live-file'

/** File times come from a coarse clock: a file made just after midnight can be stamped just before. */
export const FILE_TIME_LAG_MS = 20

/** One way of moving on to a new file. Every method expects the caller to hold the lock. */
export interface Rotation {
  /** The file to write to. */
  readonly file: LiveFile
  /** Takes in what other processes and the clock have done since the last write. */
  catchUp(): void
  /** Moves on from a file that is full. */
  rotate(): void
  prune(now: number): void
  /** The paths of the old files that are not compressed. */
  plainPaths(): string[]
}

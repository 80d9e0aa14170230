import { zoneNamed } from '../../base/calendar'
import type { Clock } from '../../base/clock'
import type { LiveFile } from '../live-file'
import type { Faults } from '../sink'
import type { FileLock } from './file-lock'
import type { OldFile } from './pruning'
import type { RotationPolicy } from './rotation-policy'

/** File times come from a coarse clock: a file made just after midnight can be stamped just before. */
export const FILE_TIME_LAG_MS = 20

export interface RotationContext {
  readonly policy: RotationPolicy
  readonly lock: FileLock
  readonly clock: Clock
  readonly faults: Faults
  readonly onRotated: () => void
}

/** One way of moving on to a new file. Every method expects the caller to hold the lock. */
export abstract class Rotation {
  /** The file to write to. */
  abstract readonly file: LiveFile
  protected readonly policy = this.context.policy
  protected readonly lock = this.context.lock
  protected readonly zone = zoneNamed(this.policy.timeZone)

  constructor(protected readonly context: RotationContext) {}

  /** Takes in what other processes and the clock have done since the last write. */
  abstract catchUp(): void
  /** Moves on from a file that is full. */
  abstract rotate(): void
  abstract prune(now: number): void
  /** The old files that nobody writes to any more, and that may be compressed. */
  abstract finishedFiles(): OldFile[]
}

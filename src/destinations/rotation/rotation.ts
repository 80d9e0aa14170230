import { type Period, zoneNamed } from '../../base/calendar'
import type { Clock } from '../../base/clock'
import type { LiveFile } from '../live-file'
import type { WriteListener } from '../sink'
import type { FileLock } from './file-lock'

export interface OldFile {
  /** The plain file, the compressed one, or after a crash both. */
  readonly paths: readonly string[]
  /** When the date in its name starts and ends, if it has one. Names outlast file times, which copying resets. */
  readonly startsAt?: number
  readonly endsAt?: number
}

/** What becomes of old files. The numbers are Infinity where there is no bound. */
export interface Retention {
  readonly maxBytes: number
  readonly maxFiles: number
  readonly maxAgeMs: number
  /** For the old files and a full live one together. */
  readonly maxTotalBytes: number
  readonly compress: boolean
}

/** Files that are each written under their final name: `<stem>[.<date>].<number><extension>`. */
export interface Series {
  readonly stem?: string
  readonly extension?: string
  /** A period, or a length in milliseconds. */
  readonly period?: Period | number
  /** A strftime format for the start of the period. */
  readonly dateFormat?: string
  /** A symbolic link, beside the files, to the one being written. */
  readonly linkName?: string
  /** How many old files to keep of those that this process has written to. */
  readonly maxOwnFiles?: number
}

/** When a file is rotated, and what becomes of the old ones. Plain data, so that two policies can be compared. */
export interface RotationPolicy extends Retention {
  /** With a period, old files are named by date; without, they are numbered. */
  readonly period: Period | undefined
  readonly suffix: string
  readonly timeZone: string | undefined
  readonly keepsExtension: boolean
  /** If this is set, files are numbered as they are made, and none is renamed. */
  readonly series: Series | undefined
}

/** File times come from a coarse clock: a file made just after midnight can be stamped just before. */
export const FILE_TIME_LAG_MS = 20

export interface RotationContext {
  readonly policy: RotationPolicy
  readonly lock: FileLock
  readonly clock: Clock
  readonly listener: WriteListener
  readonly onRotated: () => void
}

/** One way of moving on to a new file. Every method expects the caller to hold the lock. */
export abstract class Rotation {
  abstract readonly file: LiveFile
  protected readonly policy = this.context.policy
  protected readonly lock = this.context.lock
  protected readonly zone = zoneNamed(this.policy.timeZone)

  constructor(protected readonly context: RotationContext) {}

  /** Takes in what other processes and the clock have done since the last write. */
  abstract catchUp(): void
  abstract rotate(): void
  abstract prune(now: number): void
  /** The old files that nobody writes to any more, and that may be compressed. */
  abstract finishedFiles(): OldFile[]
}

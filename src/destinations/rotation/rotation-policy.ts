import type { Period } from '../../base/periods'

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
  readonly mostOwnFiles?: number
}

/** When a file is rotated, and what becomes of the old ones. Plain data, so that two policies can be compared. */
export interface RotationPolicy extends Retention {
  /** With a period, old files are named by date; without, they are numbered. */
  readonly period: Period | undefined
  readonly suffix: string
  readonly timeZone: string | undefined
  readonly keepsExtension: boolean
  /** In place of a live file that is renamed. */
  readonly series: Series | undefined
}

import type { Period } from '../../time/periods'

/** When a file is rotated, and what becomes of the old ones. Plain data, so that two policies can be compared. */
export interface RotationPolicy {
  /** With a period, old files are named by date; without, they are numbered. */
  readonly period: Period | undefined
  readonly suffix: string
  readonly timeZone: string | undefined
  /** These three are Infinity where there is no bound. */
  readonly maxBytes: number
  readonly maxFiles: number
  readonly maxAgeMs: number
  readonly compress: boolean
}

/** What a running transport tells the app: the reports of `onCrash`, and the numbers of `stats()`. */

import type { Entry } from '../entry/snapshot'

/** What went wrong where. */
export interface CrashReport {
  /** Which backend, as in `backends[1]`; `input` for a line that none could be given. */
  readonly backend: string
  readonly stage: 'input' | 'condition' | 'formatter' | 'destination'
  readonly progname: string
  /** How often it has happened. Repeats raise this and cause no new report. */
  readonly count: number
  /** How many entries it has cost. */
  readonly lost: number
  /** Is true if `lost` is the most that it can have cost, because a transport may have sent some of those entries. */
  readonly isUpperBound?: boolean
  /** Is true if entries are only waiting, as for a server that is down. Such a report prints as a warning. */
  readonly isDelay?: boolean
  /** `failed` at first. A destination that lost entries reports again, as `resumed`, or as `closed` if it never did. */
  readonly state: 'failed' | 'resumed' | 'closed'
  /** For a destination: the first lost or refused entry, as it was formatted. */
  readonly text?: string
}

/** What has become of the entries that passed one backend's level and conditions. */
export interface BackendStats {
  /** The backend's `name`, or else its place, as in `backends[1]`. */
  readonly name: string
  /** The entries that the destination has taken. */
  readonly written: number
  /** The entries that a failure has cost. */
  readonly lost: number
  /** The entries in a backlog, and those that `hold`, `throttle` or an open request is keeping back. */
  readonly waiting: number
}

export type CrashHandler = (error: Error, entry: Entry | undefined, report: CrashReport) => void

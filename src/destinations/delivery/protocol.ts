/** What the delivery loop asks of a protocol, and what a protocol can tell it of a request. */

import type { Batch } from '../batch'
import type { Queue } from '../sink'
import type { ServerErrors } from './server-errors'

/** How a backend gathers and sends its entries. It is plain data, so that it can cross into the worker. */
export interface DeliverySettings {
  readonly timeoutMs: number
  readonly batchBytes: number
  readonly batchCount: number
  readonly batchWaitMs: number
  readonly concurrency: number
  readonly backlogDir: string | undefined
  /** What `backlogDir` knows the server by, if the backend has no name. */
  readonly identity: string
}

/** The entries of one request, which are those of `batch` from `first` up to `end`. They last until it is answered. */
export interface Entries {
  readonly batch: Batch
  readonly first: number
  readonly end: number
}

export interface Protocol {
  readonly errors: ServerErrors
  readonly movedBy: Queue['movedBy']
  /** Returns the entries as the backlog is to keep them. The result lasts until the next call. */
  prepare?(batch: Batch): Batch
  /** Makes one request. It calls `done` once, and never before it has returned. */
  send(entries: Entries, done: (answer: Answer) => void): void
  /** Passes on the answers that another thread has received, for a caller whose event loop does not run. */
  poll?(): void
  /** Works towards leaving nothing running, and returns whether that is so. Sending may go on afterwards. */
  tryToEnd?(): boolean
  /** No request that is under way will be answered. */
  stop(): void
}

/** Some entries that an answer has singled out. An entry is named by its place in the request. */
export interface Rejection {
  readonly said: string
  /** The entries, or only their number if the server does not say which. */
  readonly entries: readonly number[] | number
  /** Whether fewer than these may be lost. */
  readonly isUncertain?: boolean
  /** Rejections of different kinds are reported apart. */
  readonly kind?: string
  /** Whether the cause lies in the setup, as a missing permission does, so that the entries may be taken later. */
  readonly isPassing?: boolean
}

/** The server has stored all the entries but those that are named here. */
export interface Stored {
  readonly kind: 'stored'
  readonly rejections?: readonly Rejection[]
  readonly retry?: { readonly entries: readonly number[]; readonly said: string }
}

/** Nothing is known to be stored, and the request should be made again. */
export interface Outage {
  readonly kind: 'outage'
  /** This follows the server's name in a report, and `said` is the server's own text. */
  readonly problem: string
  readonly said: string
  readonly retryAfter?: string | undefined
  /** What may make a smaller request succeed: the server is slow or limits its rate, or it has cut the connection. */
  readonly strain?: 'slow' | 'limited' | 'cut' | undefined
}

/** Nothing is stored. `how` ends the sentence "it refused 5 entries". */
export interface Refusal {
  /**
   * - `bad entry`: some entry may be to blame, so parts of the request may be accepted.
   * - `server error`: that, or an outage. Only time can tell.
   * - `too large`: a smaller request may be accepted.
   * - `refused`: no part of it would be accepted now.
   */
  readonly kind: 'bad entry' | 'server error' | 'too large' | 'refused'
  readonly how: string
  readonly said: string
  readonly hint?: string
}

/** `interrupted` says that the request should be made again at once, with no report. */
export type Answer = Stored | Outage | Refusal | { readonly kind: 'interrupted' }

import type { Batch, CountsByBackend } from './batch'

export interface LossDetails {
  /** The first of the entries that were lost. */
  readonly sample?: Buffer
  /** Whether the destination may have got some of the entries after all. */
  readonly isUncertain?: boolean
  /** How many more entries may be lost: those that a transport had taken, and may not have sent. */
  readonly unconfirmed?: number
  /** Failures of different kinds are reported apart, so that one does not hide the cause of another. */
  readonly kind?: string
  /** Whether the entries are kept, so that the report is only a warning. */
  readonly isDelay?: boolean
  /** Whether they will also be tried again in a moment. */
  readonly isRetried?: boolean
}

/** A sink reports here what becomes of each entry that it was given. */
export interface WriteListener {
  /** `isWorking` is false if the write went on to fail, so that it does not end an outage. */
  onWritten(entries: CountsByBackend, isWorking?: boolean): void
  onLoss(error: unknown, entries: CountsByBackend, details?: LossDetails): void
  /** These entries were reported as written, but the destination has given them back unread. */
  onReturned(entries: CountsByBackend): void
  /** Another engine has these entries now, and counts them. */
  onPassedOn(entries: CountsByBackend): void
  /** Reports a failure that cost no entry. */
  onError(error: unknown): void
  /** Reports, as a warning, that entries are waiting. */
  onDelay(error: unknown): void
  /** Runs a sink's background work, so that a worker which waits for a slow disk or reader is not taken for dead. */
  whileWriting<T>(work: () => T): T
}

/** Reports a batch's entries from `first` on as lost, and those from `firstWritten` up to there as written. */
export function loseFrom(listener: WriteListener, error: unknown, batch: Batch, first = 0, firstWritten = first): void {
  if (firstWritten < first) listener.onWritten(batch.countByBackend(firstWritten, first), false)
  listener.onLoss(error, batch.countByBackend(first), { sample: batch.bytes(first, Math.min(first + 1, batch.count)) })
}

/** Writes batches to one destination. */
export interface Sink {
  /** The descriptor, for asking whether it is a terminal. */
  readonly fd?: number | undefined
  /** A sink that cannot write everything at once has a queue. */
  readonly queue?: Queue
  /** This never throws, and does not keep the batch. */
  write(batch: Batch): void
  /** Does work that no entry waits for, such as compressing old files. It blocks until the deadline at most. */
  finishBackgroundWork?(deadline: number): void
  close(): Promise<void> | void
}

/**
 * - `catchUp` asks that the queue be short enough for the caller to read more input.
 * - `flush` asks that the entries so far be written.
 * - `end` also asks that nothing be left running, as before an exit.
 */
export type DrainGoal = 'catchUp' | 'flush' | 'end'

/** The entries that a sink has been given, and its destination has not taken. Writing may go on after any of these calls. */
export interface Queue {
  /** How reports speak of the destination. */
  readonly name: string
  /** What moves the entries on. That decides how a thread that is ending can wait for them. */
  readonly movedBy: 'polling' | 'own thread' | 'event loop' | 'the app'
  readonly isEmpty: boolean
  /** Grows whenever the destination takes something. */
  readonly progress: number
  /** Returns a function that works towards the goal without waiting, and says whether the goal is reached. */
  startDraining(goal: DrainGoal): () => boolean
  /** How long to wait without progress, if not for as long as usual. */
  stallTimeoutMs?(goal: DrainGoal): number | undefined
  /** Stops sending, saves what is left, and reports it. */
  giveUp(): void
}

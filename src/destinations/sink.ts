import type { Batch, Tally } from './batch'

export interface LossDetails {
  /** The first of the entries that were lost. */
  readonly sample?: Buffer
  /** Whether the destination may have got some of the entries after all. */
  readonly isUncertain?: boolean
  /** How many more entries may be lost: those that a transport had taken, and may not have sent. */
  readonly unconfirmed?: number
  /** Failures of different kinds are reported apart, so that one does not hide the cause of another. */
  readonly kind?: string
  /** Whether the failure has only delayed the entries. */
  readonly isRetried?: boolean
}

/** A sink reports here what becomes of each entry that it was given. */
export interface WriteListener {
  /** `isWorking` is false if the write went on to fail, so that it does not end an outage. */
  onWritten(entries: Tally, isWorking?: boolean): void
  onLoss(error: unknown, entries: Tally, details?: LossDetails): void
  /** These entries were reported as written, but the destination has given them back unread. */
  onReturned(entries: Tally): void
  /** Reports a failure that cost no entry. */
  onError(error: unknown): void
  /** Runs a sink's background work, so that a worker which waits for a slow disk or reader is not taken for dead. */
  whileWriting<T>(work: () => T): T
}

/** Reports a batch's entries from `first` on as lost, and those from `firstWritten` up to there as written. */
export function loseFrom(listener: WriteListener, error: unknown, batch: Batch, first = 0, firstWritten = first): void {
  if (firstWritten < first) listener.onWritten(batch.tally(firstWritten, first), false)
  listener.onLoss(error, batch.tally(first), { sample: batch.bytes(first, Math.min(first + 1, batch.count)) })
}

/** `flush` asks that all entries be written. `end` also asks that nothing be left running, as before an exit. */
export type DrainGoal = 'flush' | 'end'

export interface Sink {
  /** The descriptor, for asking whether it is a terminal. */
  readonly fd?: number | undefined
  /** This never throws, and does not keep the batch. */
  write(batch: Batch): void
  close?(): Promise<void> | void
  /** Compresses old files without the event loop, until the deadline. */
  compress?(deadline: number): void

  // The remaining members are for a sink that can lag behind. Writing may go on after any of them is used.
  readonly name?: string
  /** Works towards the goal without waiting, and returns whether the goal is reached. */
  tryToDrain?(goal: DrainGoal): boolean
  /** Grows whenever the destination takes something. */
  readonly progress?: number
  /** What `progress` will be once the entries so far are taken. `flush` then need not wait for later ones. */
  readonly progressWhenDrained?: number
  /** How long to wait without progress, if not for as long as usual. */
  patienceFor?(goal: DrainGoal): number | undefined
  /** Whether a caller that can pause its input should do so. */
  readonly isFarBehind?: boolean
  /** The entries that it has not taken. */
  readonly waiting?: number
  /** Whether the sink makes progress only while the event loop runs. */
  readonly needsEventLoop?: boolean
  /** Whether such a sink holds entries that an exit must send with the event loop, or else save with `giveUp`. */
  readonly hasUnsent?: boolean
  /** Saves what is left, and reports it. */
  giveUp?(): void
}

/** A destination that takes bytes at its own pace. None of its methods waits for it. */
export interface Channel {
  readonly name: string
  readonly fd?: number
  /**
   * Offers a batch's bytes from `start` on, and returns how many the channel has taken. The next call starts with the
   * rest.
   */
  offer(batch: Batch, start: number): number
  /** A channel that buffers what it has taken returns here whether all of that has been sent. */
  tryToDrain?(goal: DrainGoal): boolean
  /** Tells the channel that the bytes which it has not taken will not be offered again. */
  abandon?(): void
  close?(): Promise<void> | void

  /** Whether the channel may keep what it has taken for a while, and so lose it in a failure. */
  readonly buffers?: boolean
  /** After `offer` has thrown: how many of the bytes the failure has cost. By default it has cost them all. */
  readonly bytesInHand?: number
  /** If a dead worker was using this channel: the bytes that it took after that worker's last `offer`. */
  readonly takenEarlier?: number
  /**
   * If the reader has left, returns how many of the last bytes it left unread. They must be offered again. The number is
   * unknown if the channel was closed meanwhile, as it is when a worker dies.
   */
  takeBack?(): number | 'unknown' | undefined
}

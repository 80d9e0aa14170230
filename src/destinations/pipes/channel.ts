import type { Batch } from '../batch'
import type { DrainGoal } from '../sink'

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

  /** Whether another thread takes the bytes. It may keep them for a while, and so lose them in a failure. */
  readonly hasOwnThread?: boolean
  /** After `offer` has thrown: how many of the bytes the failure has cost. By default it has cost them all. */
  readonly bytesLostInFailure?: number
  /** If a dead worker was using this channel: the bytes that it took after that worker's last `offer`. */
  readonly takenEarlier?: number
  /**
   * If the reader has left, returns how many of the last bytes it left unread. They must be offered again. The number is
   * unknown if the channel was closed meanwhile, as it is when a worker dies.
   */
  takeBack?(): number | 'unknown' | undefined
}

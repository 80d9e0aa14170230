import { now, sleep, TIMEOUTS } from '../../base/clock'
import { stalled } from '../../base/errors'
import { Backlog } from '../backlog/backlog'
import { warnAboutLeftovers } from '../backlog/backlog-notes'
import { saveBacklog } from '../backlog/saving'
import { Batch, totalOf } from '../batch'
import type { SinkContext } from '../destination-type'
import type { DrainGoal, Queue, Sink } from '../sink'
import type { Channel } from './channel'
import { RecentEntries } from './recent-entries'

/** A caller that may block waits while a working destination is more than this far behind. */
const MAX_LAG_BYTES = 4 * 1024 * 1024
const LONGEST_RETRY_MS = 128
/** A fast reader empties a pipe sooner than a timer fires, so a full pipe is retried a few times at once. */
const MOMENT_MS = 0.05
const MOMENTS = 4
const LONGEST_TURN_MS = 10

/** Gives a channel what it can take now, and keeps the rest for it. */
export class ChannelSink implements Sink, Queue {
  readonly fd = this.channel.fd
  readonly name = this.channel.name
  readonly movedBy = this.channel.hasOwnThread ? 'own thread' : 'polling'
  readonly queue = this
  progress = 0
  private readonly listener = this.context.listener
  private readonly backlog: Backlog
  private readonly recent: RecentEntries | undefined
  /** The number of entries that the channel has taken since it last confirmed that it had sent them all. */
  private readonly unconfirmed: Float64Array
  private retry: NodeJS.Timeout | undefined
  private retryMs = 1
  private lastTakenAt = now()
  /** Once a backlog has been saved and reported, it belongs to the user and is not sent. Later entries are added to it. */
  private isSaved = false

  constructor(
    private readonly channel: Channel,
    private readonly context: SinkContext,
  ) {
    warnAboutLeftovers(context.warn)
    this.unconfirmed = new Float64Array(context.parts.open('unconfirmed', 8))
    const isInherited = context.parts.get('backlog') !== undefined
    this.backlog = new Backlog(context)
    this.recent = channel.takeBack && new RecentEntries(context)
    if (channel.takenEarlier !== undefined) this.resumeAfterDeath(channel.takenEarlier)
    if (isInherited && this.recent) this.lookForReader()
    this.retryLater()
  }

  get isEmpty(): boolean {
    return this.backlog.count === 0 && !this.recent?.returned.count
  }

  write(batch: Batch): void {
    const { backlog, context } = this
    if (backlog.count === 0) this.lastTakenAt = now()
    backlog.add(batch)
    this.drain()
    while (context.mayBlock && backlog.size > MAX_LAG_BYTES && now() - this.lastTakenAt < TIMEOUTS.silence) {
      sleep(1)
      this.drain()
    }
  }

  startDraining(goal: DrainGoal): () => boolean {
    return () => goal === 'catchUp' || this.tryToDrain(goal)
  }

  private tryToDrain(goal: DrainGoal): boolean {
    this.drain()
    try {
      const isDrained = this.isEmpty && (this.channel.tryToDrain?.(goal) ?? true)
      if (isDrained) this.unconfirmed[0] = 0
      else this.takeBack()
      return isDrained
    } catch (error) {
      this.reportUnconfirmed(error)
      return true
    }
  }

  giveUp(): void {
    const { backlog, name, listener, recent } = this
    this.channel.abandon?.()
    clearTimeout(this.retry)
    if (recent?.returned.count)
      listener.onLoss(stalled(`the reader of ${name} left before it had read all`), recent.returned.dropMemory())
    if (backlog.count === 0) listener.onError(stalled(`${name} has stalled, and may not have sent all that it took`))
    else saveBacklog(backlog, `${name} has stalled`, listener)
    this.isSaved = backlog.count > 0
    if (this.unconfirmed[0] > 0) this.reportUnconfirmed(stalled(`${name} was stopped before it had finished`))
  }

  close(): Promise<void> | void {
    clearTimeout(this.retry)
    this.backlog.close()
    return this.channel.close?.()
  }

  private drain(): void {
    const { progress } = this
    const start = now()
    for (let moments = 0; !this.isEmpty && !this.isSaved && now() - start < LONGEST_TURN_MS; ) {
      if (this.offer()) moments = 0
      else if (this.progress === progress || moments++ === MOMENTS) break
      else sleep(MOMENT_MS)
    }
    if (this.progress !== progress) {
      this.lastTakenAt = now()
      this.retryMs = 1
    }
    this.retryLater()
  }

  private retryLater(): void {
    if (!this.isEmpty && !this.isSaved) this.retry ??= setTimeout(this.onRetry, this.retryMs).unref()
  }

  private readonly onRetry = (): void => {
    this.retry = undefined
    this.retryMs = Math.min(this.retryMs * 2, LONGEST_RETRY_MS)
    this.listener.whileWriting(() => this.drain())
  }

  /** The entries that a FIFO has given back come first. */
  private get source(): Backlog {
    return this.recent?.returned.count ? this.recent.returned : this.backlog
  }

  /** Returns whether any bytes left the queue. */
  private offer(): boolean {
    try {
      const { batch, start } = this.source.peek()
      const count = batch.count > 0 ? this.offerOrDrop(batch, start) : 0
      if (count === 0) this.takeBack()
      return count > 0
    } catch (error) {
      this.listener.onError(error)
      return false
    }
  }

  private offerOrDrop(batch: Batch, start: number): number {
    const { source, channel } = this
    try {
      const count = channel.offer(batch, start)
      if (count > 0) this.markTaken(batch, start, count)
      return count
    } catch (error) {
      const { bytesLostInFailure } = channel
      if (bytesLostInFailure === 0) {
        source.rewind()
        this.reportUnconfirmed(error)
        return 0
      }
      const first = batch.entryAt(start)
      const end = Math.min(batch.entryAt(start + (bytesLostInFailure ?? Infinity) - 1) + 1, batch.count)
      const isUncertain = bytesLostInFailure !== undefined && end - first > 1
      const details = { sample: batch.bytes(first, first + 1), isUncertain, unconfirmed: this.takeUnconfirmed() }
      this.listener.onLoss(error, source.take(batch.offsetOf(end) - start), details)
      return batch.offsetOf(end) - start
    }
  }

  private markTaken(batch: Batch, start: number, count: number): void {
    const entries = this.source.take(count)
    this.recent?.remember(batch, start, start + count)
    this.progress += count
    if (this.channel.hasOwnThread) this.unconfirmed[0] += totalOf(entries)
    this.listener.onWritten(entries)
  }

  private takeBack(): void {
    const unread = this.channel.takeBack?.()
    if (unread === undefined || this.recent === undefined) return
    // The next reader must get whole entries, so one that was written or read in part is sent again.
    const partial = this.source.rewind()
    if (unread === 'unknown') {
      const unconfirmed = this.recent.forgetSent()
      if (unconfirmed > 0)
        this.listener.onLoss(stalled(`the reader of ${this.name} may not have read all`), new Map(), { unconfirmed })
    } else {
      this.listener.onReturned(this.recent.putBack(unread - partial))
    }
  }

  /** The transport of a dead worker died with it. The backlog goes on from the first entry that it had not taken whole. */
  private resumeAfterDeath(taken: number): void {
    const { batch, start } = this.backlog.peek()
    if (taken > 0) this.markTaken(batch, start, Math.min(taken, batch.buffer.length - start))
    this.backlog.rewind()
    if (this.unconfirmed[0] > 0) this.reportUnconfirmed(new Error(`${this.name} ended with the logger's worker`))
  }

  /** A dead worker's FIFO was closed with it. An offer of nothing opens it again, if its reader is still there. */
  private lookForReader(): void {
    this.offerOrDrop(new Batch(), 0)
    this.takeBack()
  }

  private reportUnconfirmed(error: unknown): void {
    const unconfirmed = this.takeUnconfirmed()
    if (unconfirmed > 0) this.listener.onLoss(error, new Map(), { unconfirmed })
    else this.listener.onError(error)
  }

  private takeUnconfirmed(): number {
    const [count] = this.unconfirmed
    this.unconfirmed[0] = 0
    return count
  }
}

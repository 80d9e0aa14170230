import { now, sleep, TIMEOUTS } from '../../base/clock'
import { stalled, toError } from '../../base/errors'
import type { Batch, Channel, DrainGoal, Sink, WriteListener } from '../sink'
import { Backlog } from './backlog'

export const DEFAULT_MAX_BACKLOG = 1024 ** 3
/** A caller that may block waits while a working destination is more than this far behind. */
const MAX_LAG_BYTES = 4 * 1024 * 1024
const LONGEST_RETRY_MS = 128
/** A fast reader empties a pipe sooner than a timer fires, so a full pipe is retried a few times at once. */
const MOMENT_MS = 0.05
const MOMENTS = 4
const LONGEST_TURN_MS = 10

/** Gives a channel what it can take now, and keeps the rest for it. */
export class BacklogSink implements Sink {
  readonly fd = this.channel.fd
  readonly name = this.channel.name
  progress = 0
  private readonly backlog: Backlog
  private retry: NodeJS.Timeout | undefined
  private retryMs = 1
  private lastTakenAt = now()
  /** The path of the backlog file, once the destination was given up on. Later entries are added to that file. */
  private savedAt: string | undefined

  constructor(
    private readonly channel: Channel,
    private readonly listener: WriteListener,
    maxBytes: number,
    private readonly mayBlock: boolean,
  ) {
    this.backlog = new Backlog(maxBytes, (error, count) => listener.onLoss(error, count))
  }

  get waiting(): number {
    return this.backlog.count
  }

  write(batch: Batch): void {
    if (this.backlog.count === 0) this.lastTakenAt = now()
    this.backlog.add(batch)
    this.drain()
    while (this.mayBlock && this.backlog.size > MAX_LAG_BYTES && now() - this.lastTakenAt < TIMEOUTS.silence) {
      sleep(1)
      this.drain()
    }
  }

  tryToDrain(goal: DrainGoal): boolean {
    this.drain()
    try {
      return this.backlog.count === 0 && (this.channel.tryToDrain?.(goal) ?? true)
    } catch (error) {
      this.listener.onError(error)
      return true
    }
  }

  giveUp(): void {
    const { backlog, name } = this
    const report = (what: string) => this.listener.onError(stalled(`${name} has stalled${what}`))
    this.channel.abandon?.()
    clearTimeout(this.retry)
    try {
      this.savedAt = backlog.count > 0 ? backlog.save() : undefined
      const entries =
        backlog.count === 1 ? '1 entry that it did not take is' : `${backlog.count} entries that it did not take are`
      report(this.savedAt ? `. ${entries} in ${this.savedAt}` : ', and may not have sent all that it took')
    } catch (error) {
      report(`, and its ${backlog.count} entries cannot be saved: ${toError(error).message}`)
      this.listener.onLoss(error, backlog.count)
      backlog.clear(false)
    }
  }

  close(): Promise<void> | void {
    clearTimeout(this.retry)
    this.backlog.clear(this.savedAt !== undefined)
    return this.channel.close?.()
  }

  private drain(): void {
    const { backlog, progress } = this
    const start = now()
    // Once a backlog has been saved and reported, it belongs to the user and is not sent.
    for (let moments = 0; backlog.count > 0 && this.savedAt === undefined && now() - start < LONGEST_TURN_MS; ) {
      if (this.offer()) moments = 0
      else if (this.progress === progress || moments++ === MOMENTS) break
      else sleep(MOMENT_MS)
    }
    if (this.progress !== progress) this.lastTakenAt = now()
    this.retryMs = this.progress === progress ? this.retryMs : 1
    if (backlog.count > 0 && this.savedAt === undefined) this.retry ??= setTimeout(this.onRetry, this.retryMs).unref()
  }

  private readonly onRetry = (): void => {
    this.retry = undefined
    this.retryMs = Math.min(this.retryMs * 2, LONGEST_RETRY_MS)
    this.drain()
  }

  private offer(): boolean {
    let bytes: Buffer | undefined
    try {
      bytes = this.backlog.peek()
      const count = this.channel.offer(bytes)
      if (count === 0) return false
      this.backlog.take(count)
      this.progress += count
      this.listener.onSuccess()
    } catch (error) {
      this.listener.onLoss(error, this.backlog.dropFirst(), bytes?.subarray(0, bytes.indexOf('\n') + 1))
    }
    return true
  }
}

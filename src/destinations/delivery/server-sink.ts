import { now, TIMEOUTS } from '../../base/clock'
import { isExiting } from '../../base/process-exit'
import type { Batch } from '../batch'
import type { SinkContext } from '../destination-type'
import type { DrainGoal, Queue, Sink } from '../sink'
import { Delivery } from './delivery'
import type { DeliverySettings, Protocol } from './protocol'
import { UnsentEntries } from './unsent-entries'

/** Gathers entries, and decides when to send them to a server. It never makes its caller wait. */
export class ServerSink implements Sink, Queue {
  readonly name = this.protocol.errors.name
  readonly queue = this
  private readonly unsent: UnsentEntries
  private readonly delivery: Delivery
  /** The time by which the entries that were not read yet should be sent. */
  private dueAt = 0
  private timer: { readonly at: number; readonly handle: NodeJS.Timeout } | undefined

  constructor(
    private readonly protocol: Protocol,
    private readonly settings: DeliverySettings,
    private readonly context: SinkContext,
  ) {
    const schedule = () => this.schedule()
    this.unsent = new UnsentEntries(settings, context, schedule)
    this.delivery = new Delivery(protocol, this.unsent, settings, context, schedule)
    this.schedule()
  }

  get movedBy(): Queue['movedBy'] {
    return this.protocol.movedBy
  }

  get progress(): number {
    return this.delivery.progress
  }

  get isEmpty(): boolean {
    return this.unsent.isEmpty
  }

  /** The requests that are under way and one that is ready keep the server busy. */
  private get isFarBehind(): boolean {
    const { batchBytes, concurrency } = this.settings
    return this.unsent.backlog.size > Math.min((concurrency + 1) * batchBytes, this.context.maxBacklog / 2)
  }

  write(batch: Batch): void {
    this.unsent.add(this.protocol.prepare?.(batch) ?? batch)
    this.dueAt = Math.min(this.dueAt, now() + this.settings.batchWaitMs)
    this.schedule()
  }

  startDraining(goal: DrainGoal): () => boolean {
    const { added } = this.unsent.backlog
    const isReached = {
      catchUp: () => !this.isFarBehind,
      flush: () => this.unsent.hasSent(added),
      end: () => this.isEmpty && (this.protocol.tryToEnd?.() ?? true),
    }[goal]
    return () => {
      this.protocol.poll?.()
      if (isReached()) return true
      while (this.delivery.canSend && now() >= this.delivery.retries.nextTry(true)) this.sendNext()
      return isReached()
    }
  }

  stallTimeoutMs(goal: DrainGoal): number | undefined {
    const { failures, isAskedToWait } = this.delivery.retries
    if (failures > 0 && goal === 'end' && this.settings.backlogDir !== undefined) return TIMEOUTS.serverDown
    return !this.context.isLive && (failures === 0 || isAskedToWait) ? TIMEOUTS.serverBusy : undefined
  }

  giveUp(): void {
    const problem = this.whyItIsBehind
    const doubt = this.delivery.requestsUnderWay > 0 ? ', and may have got a request that it has not answered' : ''
    this.stop()
    this.unsent.save(`${this.name} ${problem}${doubt}`)
  }

  finishBackgroundWork(): void {
    this.unsent.reportRefused(this.name)
  }

  close(): void {
    this.stop()
    this.unsent.close()
  }

  private get whyItIsBehind(): string {
    const { retries, progressedAt } = this.delivery
    if (retries.failures > 0) return 'has stalled'
    if (isExiting() && this.movedBy === 'event loop') return 'cannot be waited for once this thread is exiting'
    return now() - progressedAt < TIMEOUTS.silence ? 'has not caught up in time' : 'has stalled'
  }

  private stop(): void {
    clearTimeout(this.timer?.handle)
    this.delivery.stop()
  }

  /** When the next request may start. */
  private get nextAt(): number {
    const { delivery, unsent, settings, context } = this
    if (!delivery.canSend) return Infinity
    const { count, size } = unsent.backlog.unread
    const isFull = count >= settings.batchCount || size >= Math.min(settings.batchBytes, context.maxBacklog / 4)
    const isReady = isFull || delivery.hasPieces || unsent.hasUnreadLeftovers
    return Math.max(isReady ? 0 : this.dueAt, delivery.retries.nextTry(false))
  }

  private schedule(): void {
    if (this.unsent.backlog.unread.count === 0) this.dueAt = Infinity
    const at = this.nextAt
    if (at >= (this.timer?.at ?? Infinity)) return
    clearTimeout(this.timer?.handle)
    this.timer = { at, handle: setTimeout(this.sendWhatIsDue, Math.max(at - now(), 0)).unref() }
  }

  private readonly sendWhatIsDue = (): void => {
    this.timer = undefined
    while (this.nextAt <= now()) this.sendNext()
    this.schedule()
  }

  private sendNext(): void {
    this.delivery.sendNext()
    if (this.unsent.backlog.unread.count === 0) this.dueAt = Infinity
  }
}

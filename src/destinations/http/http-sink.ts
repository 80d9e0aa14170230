import { now, TIMEOUTS } from '../../base/clock'
import { isExiting } from '../../base/process-exit'
import type { Batch } from '../batch'
import type { SinkContext } from '../destination-type'
import type { DrainGoal, Queue, Sink } from '../sink'
import { Delivery } from './delivery'
import { HttpClient } from './http-client'
import type { HttpSettings } from './http-settings'
import { ServerErrors } from './server-errors'
import { UnsentEntries } from './unsent-entries'
import { linesFormat, otlpFormat } from './wire-formats'

export { prepareFolder } from '../backlog/folder-files'

/** Gathers entries, and decides when to send them to a server. It never makes its caller wait. */
export class HttpSink implements Sink, Queue {
  readonly name: string
  readonly movedBy = 'event loop'
  readonly queue = this
  private readonly errors: ServerErrors
  private readonly unsent: UnsentEntries
  private readonly delivery: Delivery
  private state: 'idle' | 'sending' | 'stopped' = 'idle'
  /** The time by which the entries that are waiting should be sent. */
  private dueAt = Infinity
  private timer: { readonly at: number; readonly handle: NodeJS.Timeout } | undefined

  constructor(
    private readonly http: HttpSettings,
    private readonly context: SinkContext,
  ) {
    const { listener, backend, warn, clock } = context
    const format = backend.lines === 'otlp' ? otlpFormat(clock) : linesFormat(backend.lines)
    this.errors = new ServerErrors(http)
    this.name = this.errors.name
    this.unsent = new UnsentEntries(http, context, this.sendNow)
    this.delivery = new Delivery({
      unsent: this.unsent,
      client: new HttpClient(http),
      format,
      errors: this.errors,
      listener,
      warn,
    })
    this.sendNow()
  }

  get progress(): number {
    return this.delivery.progress
  }

  get isEmpty(): boolean {
    return this.unsent.isEmpty
  }

  /** One request under way and one ready keep the server busy. */
  private get isFarBehind(): boolean {
    return this.unsent.backlog.size > Math.min(2 * this.http.batchBytes, this.context.maxBacklog / 2)
  }

  write(batch: Batch): void {
    this.unsent.add(batch)
    this.dueAt = Math.min(this.dueAt, now() + this.http.batchWaitMs)
    this.schedule()
  }

  startDraining(goal: DrainGoal): () => boolean {
    const { added } = this.unsent.backlog
    const isReached = {
      catchUp: () => !this.isFarBehind,
      flush: () => this.hasSent(added),
      end: () => false,
    }[goal]
    return () => isReached() || this.tryToDrain()
  }

  private tryToDrain(): boolean {
    if (!this.isEmpty && now() >= this.delivery.retries.nextTry(true)) this.send()
    return this.isEmpty
  }

  /** Whether the backend's first `count` entries have all left its backlog. */
  private hasSent(count: number): boolean {
    const { backlog } = this.unsent
    return backlog.added - backlog.count >= count
  }

  stallTimeoutMs(goal: DrainGoal): number | undefined {
    const { failures, isAskedToWait } = this.delivery.retries
    if (failures > 0 && goal === 'end' && this.http.backlogDir !== undefined) return TIMEOUTS.serverDown
    return !this.context.isLive && (failures === 0 || isAskedToWait) ? TIMEOUTS.serverBusy : undefined
  }

  giveUp(): void {
    const problem = this.whyItIsBehind
    const doubt = this.state === 'sending' ? ', and may have got a request that it has not answered' : ''
    this.stop()
    this.unsent.save(`${this.name} ${problem}${doubt}`)
  }

  close(): void {
    this.stop()
    this.unsent.close()
  }

  private get whyItIsBehind(): string {
    const { retries, progressedAt } = this.delivery
    if (retries.failures > 0) return 'has stalled'
    if (isExiting()) return 'cannot be waited for once this thread is exiting'
    return now() - progressedAt < TIMEOUTS.silence ? 'has not caught up in time' : 'has stalled'
  }

  private stop(): void {
    this.state = 'stopped'
    clearTimeout(this.timer?.handle)
    this.delivery.stop()
  }

  private readonly sendNow = (): void => {
    this.dueAt = 0
    this.schedule()
  }

  private schedule(): void {
    const { isEmpty, hasLeftovers, backlog } = this.unsent
    if (isEmpty) this.dueAt = Infinity
    if (this.state !== 'idle' || isEmpty) return
    const isFull = backlog.size >= Math.min(this.http.batchBytes, this.context.maxBacklog / 4)
    const at = Math.max(isFull || hasLeftovers ? 0 : this.dueAt, this.delivery.retries.nextTry(false))
    if (this.timer && this.timer.at <= at) return
    clearTimeout(this.timer?.handle)
    this.timer = { at, handle: setTimeout(() => this.send(), Math.max(at - now(), 0)).unref() }
  }

  private async send(): Promise<void> {
    if (this.state !== 'idle') return
    const { dueAt } = this
    const { added } = this.unsent.backlog
    clearTimeout(this.timer?.handle)
    this.timer = undefined
    this.state = 'sending'
    this.dueAt = Infinity
    await this.delivery.sendNext()
    // The entries that this request has left behind are as overdue as they were.
    if (!this.hasSent(added)) this.dueAt = Math.min(dueAt, this.dueAt)
    if (this.state === 'sending') this.state = 'idle'
    this.schedule()
  }
}

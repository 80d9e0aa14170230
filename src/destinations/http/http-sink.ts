import { now, TIMEOUTS } from '../../base/clock'
import { isExiting } from '../../base/process-exit'
import { BacklogFolder } from '../backlog/backlog-folder'
import { openBacklog } from '../backlog/backlog-reports'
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
    const folderSettings = {
      ...context,
      maxBytes: context.maxBacklog,
      server: backend.name ?? this.name,
      backendId: backend.id,
      fileBytes: http.batchBytes,
    }
    const folder =
      http.backlogDir === undefined
        ? undefined
        : new BacklogFolder(http.backlogDir, folderSettings, listener, this.sendNow)
    this.unsent = new UnsentEntries(openBacklog(context, listener, http.batchBytes), folder)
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

  private get progressWhenDrained(): number {
    return this.delivery.progress + this.unsent.size
  }

  get isEmpty(): boolean {
    return this.unsent.size === 0
  }

  /** One request under way and one ready keep the server busy. */
  private get isFarBehind(): boolean {
    return this.unsent.size > Math.min(2 * this.http.batchBytes, this.context.maxBacklog / 2)
  }

  write(batch: Batch): void {
    this.unsent.add(batch)
    this.dueAt = Math.min(this.dueAt, now() + this.http.batchWaitMs)
    this.schedule()
  }

  startDraining(goal: DrainGoal): () => boolean {
    const flushedAt = this.progressWhenDrained
    const isReached = {
      catchUp: () => !this.isFarBehind,
      flush: () => this.progress >= flushedAt,
      end: () => false,
    }[goal]
    return () => isReached() || this.tryToDrain()
  }

  private tryToDrain(): boolean {
    if (this.unsent.size > 0 && now() >= this.delivery.retries.nextTry(true)) this.send()
    return this.unsent.size === 0
  }

  stallTimeoutMs(goal: DrainGoal): number | undefined {
    const { failures, isAskedToWait } = this.delivery.retries
    if (failures > 0 && goal === 'end' && this.unsent.folder) return TIMEOUTS.serverDown
    return !this.context.isLive && (failures === 0 || isAskedToWait) ? TIMEOUTS.serverBusy : undefined
  }

  giveUp(): void {
    const wasNotAwaited = isExiting() && this.delivery.retries.failures === 0
    const problem = wasNotAwaited ? 'cannot be waited for once this thread is exiting' : 'has stalled'
    const doubt = this.state === 'sending' ? ', and may have got a request that it has not answered' : ''
    this.stop()
    this.unsent.save(`${this.name} ${problem}${doubt}`, this.context.listener)
  }

  close(): void {
    this.stop()
    this.unsent.close()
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
    const { size } = this.unsent
    if (size === 0) this.dueAt = Infinity
    if (this.state !== 'idle' || size === 0) return
    const isFull = size >= Math.min(this.http.batchBytes, this.context.maxBacklog / 4)
    const at = Math.max(isFull ? 0 : this.dueAt, this.delivery.retries.nextTry(false))
    if (this.timer && this.timer.at <= at) return
    clearTimeout(this.timer?.handle)
    this.timer = { at, handle: setTimeout(() => this.send(), Math.max(at - now(), 0)).unref() }
  }

  private async send(): Promise<void> {
    if (this.state !== 'idle') return
    const { dueAt, progressWhenDrained } = this
    clearTimeout(this.timer?.handle)
    this.timer = undefined
    this.state = 'sending'
    this.dueAt = Infinity
    await this.delivery.sendNext()
    // The entries that this request has left behind are as overdue as they were.
    if (this.progress < progressWhenDrained) this.dueAt = Math.min(dueAt, this.dueAt)
    if (this.state === 'sending') this.state = 'idle'
    this.schedule()
  }
}

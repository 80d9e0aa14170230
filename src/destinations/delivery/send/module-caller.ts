import { now, TIMEOUTS } from '../../../base/clock'
import type { ModuleRef } from '../../../base/modules'
import { mayNeedLoaders } from '../../../base/worker-threads'
import { PolledThread } from '../polled-thread'
import type { Caller, CallResult } from './call-result'

/** The build puts the code of send-host.ts here. */
declare const SEND_HOST_CODE: string

export type HostMessage =
  | { readonly type: 'send'; readonly id: number; readonly lines: string[] }
  | { readonly type: 'abort'; readonly id: number; readonly reason: string }
  | { readonly type: 'close' }

export type HostReply =
  | { readonly type: 'result'; readonly id: number; readonly result: CallResult }
  | { readonly type: 'problem'; readonly problem: string; readonly said: string }
  /** The thread has read an `abort`, and so is not blocked. */
  | { readonly type: 'alive' }
  /** The module cannot be loaded in this thread. */
  | { readonly type: 'unusable'; readonly said: string }
  | { readonly type: 'closed' }

interface Call {
  readonly done: (result: CallResult) => void
  readonly deadline: number
  readonly timer: NodeJS.Timeout
}

/**
 * Runs a `send` module in a thread of its own. There its open connections do not keep the app alive, and a loop or an exit
 * does not touch the other backends. The thread starts with the first batch, and again after it has ended.
 */
export class ModuleCaller implements Caller {
  private thread: PolledThread<HostMessage, HostReply> | undefined
  private readonly calls = new Map<number, Call>()
  private lastId = 0
  /** When the thread was told of a timeout that it has not confirmed. */
  private silentSince: number | undefined
  private closingSince: number | undefined

  constructor(
    private readonly module: ModuleRef,
    private readonly timeoutMs: number,
    private readonly onProblem: (problem: string, said?: string) => void,
  ) {}

  call(lines: string[], done: (result: CallResult) => void): void {
    const isBlocked = now() - (this.silentSince ?? Infinity) > TIMEOUTS.blockedThread
    if (isBlocked || this.closingSince !== undefined) this.endThread('its thread was blocked, and was stopped')
    const id = ++this.lastId
    this.thread ??= this.start()
    this.thread.post({ type: 'send', id, lines })
    const timer = setTimeout(() => this.timeOut(id), this.timeoutMs).unref()
    this.calls.set(id, { done, deadline: now() + this.timeoutMs, timer })
  }

  poll(): void {
    this.thread?.poll()
    for (const [id, { deadline }] of this.calls) if (now() >= deadline) this.timeOut(id)
  }

  tryToEnd(): boolean {
    if (this.thread === undefined) return true
    if (this.closingSince === undefined) this.thread.post({ type: 'close' })
    this.closingSince ??= now()
    if (now() - this.closingSince < TIMEOUTS.closingModule) return false
    this.onProblem('did not finish its close() in time')
    this.endThread('')
    return true
  }

  stop(): void {
    this.endThread('it was stopped')
  }

  private start(): PolledThread<HostMessage, HostReply> {
    return new PolledThread(SEND_HOST_CODE, this.module, mayNeedLoaders(this.module.module), {
      onReply: (reply: HostReply) => this.onReply(reply),
      onEnd: (cause) => this.endThread(cause),
    })
  }

  private onReply(reply: HostReply): void {
    this.silentSince = undefined
    if (reply.type === 'result') this.finish(reply.id, reply.result)
    else if (reply.type === 'problem') this.onProblem(reply.problem, reply.said)
    else if (reply.type === 'unusable') this.endThread(reply.said)
    else if (reply.type === 'closed') this.endThread('')
  }

  private timeOut(id: number): void {
    // If this thread was busy, the result may be waiting.
    this.thread?.poll()
    if (!this.calls.has(id)) return
    this.thread?.post({ type: 'abort', id, reason: `no answer in ${this.timeoutMs} ms` })
    this.silentSince ??= now()
    this.finish(id, { kind: 'timed out' })
  }

  private finish(id: number, result: CallResult): void {
    const call = this.calls.get(id)
    this.calls.delete(id)
    clearTimeout(call?.timer)
    call?.done(result)
  }

  /** The calls that are under way fail for this cause. */
  private endThread(cause: string): void {
    this.thread?.stop()
    this.thread = undefined
    this.silentSince = undefined
    this.closingSince = undefined
    for (const id of [...this.calls.keys()]) this.finish(id, { kind: 'rejected', message: cause, isRetryable: true })
  }
}

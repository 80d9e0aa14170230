import { AsyncLocalStorage } from 'node:async_hooks'
import { inBackendScope } from '../../../base/backend-scope'
import { type Caller, type CallResult, resultOfCall } from './call-result'
import type { SendFunction } from './send-types'

/** Runs a `send` function on this thread. */
export class FunctionCaller implements Caller {
  /** A connection that a call has opened may serve the app later, so only the calls that are under way count. */
  private readonly underWay = new Set<AbortController>()
  private readonly current = new AsyncLocalStorage<AbortController>()

  constructor(
    private readonly send: SendFunction,
    private readonly timeoutMs: number,
  ) {}

  get isInsideCall(): boolean {
    const call = this.current.getStore()
    return call !== undefined && this.underWay.has(call)
  }

  call(lines: string[], done: (result: CallResult) => void): void {
    const call = new AbortController()
    const finish = (result: CallResult) => {
      clearTimeout(timer)
      if (!this.underWay.delete(call)) return
      // Node tracks every promise for as long as the storage is enabled, which slows the app.
      if (this.underWay.size === 0) this.current.disable()
      done(result)
    }
    const timer = setTimeout(() => {
      finish({ kind: 'timed out' })
      call.abort(new DOMException(`no answer in ${this.timeoutMs} ms`, 'TimeoutError'))
    }, this.timeoutMs).unref()
    this.underWay.add(call)
    inBackendScope(() => this.current.run(call, () => resultOfCall(this.send, lines, call.signal)).then(finish))
  }

  stop(): void {
    for (const call of this.underWay) call.abort()
    this.underWay.clear()
    this.current.disable()
  }
}

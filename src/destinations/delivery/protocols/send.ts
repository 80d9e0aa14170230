/** A function of the user's, which takes a batch to any service. */

import { basename } from 'node:path'
import { isModuleRef, type ModuleRef } from '../../../base/modules'
import { type Batch, NO_ENTRIES } from '../../batch'
import type { SinkContext } from '../../destination-type'
import { withoutCredentials } from '../http/url-secrets'
import type { Answer, DeliverySettings, Entries, Protocol } from '../protocol'
import type { Caller, CallResult } from '../send/call-result'
import { FunctionCaller } from '../send/function-caller'
import { ModuleCaller } from '../send/module-caller'
import { leaveOut } from '../send/reentry'
import type { SendFunction } from '../send/send-types'
import { ServerErrors } from '../server-errors'

export interface SendSettings extends DeliverySettings {
  readonly send: SendFunction | ModuleRef
}

export class SendProtocol implements Protocol {
  readonly errors: ServerErrors
  readonly movedBy: Protocol['movedBy']
  private readonly caller: Caller

  constructor(
    private readonly settings: SendSettings,
    private readonly context: SinkContext,
  ) {
    const { send, timeoutMs } = settings
    const report = (problem: string, said = '') =>
      context.listener.onError(this.errors.create(problem, withoutCredentials(said)))
    this.errors = new ServerErrors(isModuleRef(send) ? `send in ${basename(send.module)}` : 'send')
    this.movedBy = isModuleRef(send) ? 'own thread' : 'event loop'
    this.caller = isModuleRef(send) ? new ModuleCaller(send, timeoutMs, report) : new FunctionCaller(send, timeoutMs)
  }

  /** On the calling thread, a log call's entry comes here before that call returns. */
  prepare(batch: Batch): Batch {
    if (!this.caller.isInsideCall) return batch
    leaveOut(batch, this.context.listener)
    return NO_ENTRIES
  }

  send({ batch, first, end }: Entries, done: (answer: Answer) => void): void {
    const lines: string[] = []
    for (let entry = first; entry < end; entry++) {
      const text = batch.buffer.text(batch.offsetOf(entry), batch.offsetOf(entry + 1))
      lines.push(text.slice(0, text.endsWith('\r\n') ? -2 : -1))
    }
    this.caller.call(lines, (result) => done(this.answerTo(result, end - first)))
  }

  poll(): void {
    this.caller.poll?.()
  }

  tryToEnd(): boolean {
    return this.caller.tryToEnd?.() ?? true
  }

  stop(): void {
    this.caller.stop()
  }

  private answerTo(result: CallResult, count: number): Answer {
    const { errors, context, settings } = this
    if (result.kind === 'timed out')
      return { kind: 'outage', problem: `did not finish in ${settings.timeoutMs} ms`, said: '', strain: 'slow' }
    if (result.kind === 'rejected') {
      const said = withoutCredentials(result.message)
      if (result.isRetryable) return { kind: 'outage', problem: 'failed', said }
      return { kind: 'bad entry', how: 'with an error that is not retryable', said }
    }
    const { refused, nonsense, failedStatus } = result
    if (failedStatus !== undefined)
      context.warn(
        `${errors.name} resolved with a response of status ${failedStatus}, so its entries count as written. Throw an error if the response is not ok`,
        `failed response of ${errors.name}`,
      )
    if (nonsense !== undefined) {
      const said = `it resolved with a "refused" that is no list of its lines' indexes: ${nonsense}`
      return { kind: 'stored', rejections: [{ entries: count, said, isUncertain: true, kind: 'nonsense' }] }
    }
    return { kind: 'stored', rejections: refused.length > 0 ? [{ entries: refused, said: '' }] : [] }
  }
}

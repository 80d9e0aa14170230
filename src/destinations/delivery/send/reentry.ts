/** What `send` logs must not reach `send`, or each batch would make another. */

import { getEnvironmentData } from 'node:worker_threads'
import { PinoDryError, withoutFrames } from '../../../base/errors'
import { isModuleRef } from '../../../base/modules'
import type { Batch } from '../../batch'
import type { Sink, WriteListener } from '../../sink'

/** A module's thread has the module's path under this key, and so have the threads that it starts. */
export const RUNNING_MODULE = 'pino-dry.sendModule'

/** A module that imports the app's logger makes that logger anew, with this same module as one of its backends. */
export function isInsideSendModule(send: unknown): boolean {
  return isModuleRef(send) && getEnvironmentData(RUNNING_MODULE) === send.module
}

export function reentrySink(listener: WriteListener): Sink {
  return { write: (batch) => leaveOut(batch, listener), close() {} }
}

/** Such entries are not lost, since they were never meant for this backend. */
export function leaveOut(batch: Batch, listener: WriteListener): void {
  const problem = 'send logged to the logger that it serves. Those entries go to the other backends only'
  listener.onPassedOn(batch.countByBackend())
  listener.onError(withoutFrames(new PinoDryError('PINO_DRY_REENTRY', problem)))
}

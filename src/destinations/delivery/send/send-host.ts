/** The thread in which a `send` module runs. */

import { setEnvironmentData, workerData } from 'node:worker_threads'
import { toError } from '../../../base/errors'
import { loadExport, type ModuleRef, preload } from '../../../base/modules'
import type { ThreadSetup } from '../polled-thread'
import { describe, resultOfCall } from './call-result'
import type { HostMessage, HostReply } from './module-caller'
import { RUNNING_MODULE } from './reentry'
import type { SendFunction } from './send-types'

const { settings: ref, port }: ThreadSetup<ModuleRef> = workerData
const calls = new Map<number, AbortController>()
const reply = (message: HostReply) => port.postMessage(message)
let loaded: SendFunction | undefined

/** A module that cannot be loaded fails like a service that is down, so its entries are kept. */
async function load(): Promise<SendFunction> {
  await preload(ref.module)
  const send = loadExport(ref)
  if (typeof send !== 'function') throw new Error(`its export "${ref.export ?? 'default'}" is no function`)
  return send as SendFunction
}

/** Node remembers that a module has failed, as on a connection at its top. So only a new thread can try it again. */
function reportUnusable(error: unknown): never {
  reply({ type: 'unusable', said: toError(error).message })
  throw error
}

const send: SendFunction = async (lines, context) => {
  loaded ??= await load().catch(reportUnusable)
  // The lines have been given to a later call meanwhile.
  context.signal.throwIfAborted()
  return loaded(lines, context)
}

async function call(id: number, lines: string[]): Promise<void> {
  const controller = new AbortController()
  calls.set(id, controller)
  const result = await resultOfCall(send, lines, controller.signal)
  calls.delete(id)
  reply({ type: 'result', id, result })
}

function closeExport(): unknown {
  try {
    return loaded && loadExport({ module: ref.module, export: 'close' })
  } catch {
    // A module need not have one.
    return undefined
  }
}

async function close(): Promise<void> {
  const closeModule = closeExport()
  try {
    if (typeof closeModule === 'function') await closeModule()
  } catch (error) {
    reply({ type: 'problem', problem: 'failed in its close()', said: describe(error) })
  }
  reply({ type: 'closed' })
}

setEnvironmentData(RUNNING_MODULE, ref.module)
// A pool of connections emits an error when its server goes away, and works again afterwards.
process.on('uncaughtException', (error) => {
  reply({ type: 'problem', problem: 'threw outside a call', said: describe(error) })
})
port.on('message', (message: HostMessage) => {
  if (message.type === 'send') {
    call(message.id, message.lines)
  } else if (message.type === 'abort') {
    reply({ type: 'alive' })
    calls.get(message.id)?.abort(new DOMException(message.reason, 'TimeoutError'))
  } else {
    close()
  }
})

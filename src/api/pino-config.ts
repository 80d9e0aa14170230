import { getEventListeners } from 'node:events'
import { parentPort, workerData } from 'node:worker_threads'
import { receiveNow } from '../base/worker-threads'
import type { PinoConfig } from '../input/record-parser'

const REPEAT_CHECK_MS = 10

export const IS_PINOS_WORKER = workerData?.workerData?.pinoWillSendConfig === true

/** Only Pino's own worker gets the config message. In any other worker the port belongs to the app. */
const port = IS_PINOS_WORKER ? parentPort : null

let config: PinoConfig | undefined
let isListening = false
let repeater: NodeJS.Timeout | undefined
let hasStarted = false

/**
 * The logger's levels and keys, if Pino has sent them. This never waits, as `expectPinoConfig` does: behind a wrapper
 * stream they never come. Pino sends them before its first line, so looking before each chunk is in time.
 */
export function currentPinoConfig(): PinoConfig | undefined {
  if (port === null || config !== undefined) return config
  if (!isListening) port.on('message', onMessage)
  isListening = true
  // A line can arrive ahead of the event for a message that was sent before it.
  for (let next = receiveNow(port); next; next = config ? undefined : receiveNow(port)) {
    port.emit('message', next.message)
  }
  return config
}

export function markStarted(): void {
  hasStarted = true
  clearInterval(repeater)
}

function onMessage(message?: { code?: string; config: PinoConfig }): void {
  if (port === null || message?.code !== 'PINO_CONFIG') return
  config = message.config
  port.off('message', onMessage)
  if (hasStarted) return
  // Targets in one worker share the port. A target built after ours would wait for ever for the message that we took.
  let listeners = getEventListeners(port, 'message')
  repeater = setInterval(() => {
    const current = getEventListeners(port, 'message')
    if (current.some((listener) => !listeners.includes(listener))) port.emit('message', message)
    listeners = current
  }, REPEAT_CHECK_MS).unref()
}

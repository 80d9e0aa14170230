/** Writes to the descriptor, since a worker's `process.stderr` needs the main thread, which is blocked at exit. */

import { isMainThread } from 'node:worker_threads'
import { sleep } from './clock'
import { codeOf } from './errors'
import { isTerminal } from './file-type'
import { NonBlockingDescriptor } from './nonblocking-writes'
import { writeBytes } from './platform'

const LONGEST_WAIT_MS = 300
const RETRY_MS = 200
const MAX_UNSENT = 1000

/** The texts that a full pipe or a paused terminal has not taken yet. */
const unsent: Buffer[] = []
let retry: NodeJS.Timeout | undefined

export function printToStderr(text: string): void {
  if (unsent.length < MAX_UNSENT) unsent.push(Buffer.from(text))
  send(unsent.length === 1 ? LONGEST_WAIT_MS : 0)
}

/** Makes a last try before this thread ends. It waits for a paused terminal, since someone there must see the reports. */
export function flushStderr(): void {
  if (unsent.length > 0 && isTerminal(2)) writeUnsent(2)
  send(LONGEST_WAIT_MS)
}

function send(waitMs: number): void {
  // On the main thread a write may block, as one through `console.error` does.
  const stderr = isMainThread ? undefined : new NonBlockingDescriptor(2)
  for (let waited = 0; unsent.length > 0 && waited <= waitMs; waited++) {
    if (waited > 0) sleep(1)
    if (stderr) stderr.use(writeUnsent)
    else writeUnsent(2)
  }
  stderr?.close()
  clearTimeout(retry)
  if (unsent.length > 0) retry = setTimeout(send, RETRY_MS, 0).unref()
}

function writeUnsent(fd: number): void {
  try {
    while (unsent.length > 0) {
      unsent[0] = unsent[0].subarray(writeBytes(fd, unsent[0]))
      if (unsent[0].length === 0) unsent.shift()
    }
  } catch (error) {
    // If stderr fails, there is nowhere left to report that.
    if (codeOf(error) !== 'EAGAIN') unsent.length = 0
  }
}

import type { EventEmitter } from 'node:events'
import { type MessagePort, receiveMessageOnPort, type Worker, type WorkerOptions } from 'node:worker_threads'

const PRELOAD_FLAG = /^(?:-r|--require|--import)(?:=|$)/

/** The port's next message, if it has come. Where the port is not Node's, as in Deno, messages come by events alone. */
export function receiveNow(port: MessagePort): { message: unknown } | undefined {
  try {
    return receiveMessageOnPort(port)
  } catch {
    return undefined
  }
}

/** The part of thread-stream that we use. Its own types have less of it. */
export interface ThreadStream extends EventEmitter {
  readonly worker: Worker
  readonly destroyed: boolean
  readonly ready: boolean
  write(text: string): boolean
  /** Blocks until the worker has read everything, and throws after ten seconds. */
  flushSync(): void
  /** Blocks until the worker has closed its destination, for ten seconds at most. */
  end(): void
  unref(): void
}

/**
 * Runs a transport in a worker, as `pino.transport` does, but leaves its end to the caller. Pino would end it at exit,
 * before later `exit` handlers have logged; and Pino 9's thread-stream loses bursts of non-ASCII text.
 */
export function startTransport(
  filename: string,
  options: object,
  { sync = false, ...workerOpts }: WorkerOptions & { sync?: boolean },
): ThreadStream {
  // A preloaded module that makes a logger would do so again in each worker, without end.
  const mayBePreloading = require.main === undefined && process.execArgv.some((flag) => PRELOAD_FLAG.test(flag))
  // Loaded on first use: the targets and the command start faster without it.
  const Stream: new (settings: object) => ThreadStream = require('thread-stream')
  const stream = new Stream({
    filename,
    sync,
    workerData: { ...options, pinoWillSendConfig: true },
    workerOpts: { ...workerOpts, ...(mayBePreloading && { execArgv: [] }) },
  })
  return stream.once('ready', () => stream.unref())
}

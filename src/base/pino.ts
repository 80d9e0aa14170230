import type { EventEmitter } from 'node:events'
import type { Worker } from 'node:worker_threads'
import type Pino from 'pino'

/** The part of thread-stream that we use. Pino's types have less of it. */
export interface ThreadStream extends EventEmitter {
  readonly worker: Worker
  readonly destroyed: boolean
  readonly ready: boolean
  write(text: string): boolean
  /** Blocks until the worker has read everything, and throws after ten seconds. */
  flushSync(): void
  /** Blocks until the worker has closed its destination, for ten seconds at most. */
  end(): void
}

/** Loaded on first use: the worker and the command start faster without it. */
export function loadPino(): typeof Pino {
  return require('pino')
}

/** Starts a Pino transport whose end is the caller's business, also at exit. */
export function startTransport(target: string, options: object, worker: object = {}): ThreadStream {
  const before = process.listeners('exit')
  const stream: unknown = loadPino().transport({ target, options, worker: { ...worker, autoEnd: false } })
  // Until its worker is ready, Pino ends a transport at exit whatever `autoEnd` says, and later entries would vanish.
  for (const listener of process.listeners('exit')) {
    if (!before.includes(listener)) process.off('exit', listener)
  }
  return stream as ThreadStream
}

/**
 * Pino's worker awaits a target, but `pino(target())` does not. Given a promise, Pino would take it for its options and
 * print raw JSON. So a target returns a stream that can also be awaited.
 */

import { PassThrough, Writable } from 'node:stream'

export type AwaitableStream = Writable & Promise<Writable>

export function awaitableStream(open: () => Writable | Promise<Writable>): AwaitableStream {
  let opened: Writable | Promise<Writable>
  try {
    opened = open()
  } catch (error) {
    return failedStream(error)
  }
  return opened instanceof Promise ? waitingStream(opened) : awaitable(opened, Promise.resolve(opened))
}

/** Keeps the first lines until the real stream is there. */
function waitingStream(opening: Promise<Writable>): AwaitableStream {
  const waiting = new PassThrough()
  const ready = opening.then((stream) => waiting.pipe(stream))
  const flush = (done?: () => void) => void ready.then((stream) => setImmediate(() => Object(stream).flush(done)))
  waiting.on('message', (message) => ready.then((stream) => stream.emit('message', message)))
  return awaitable(Object.assign(waiting, { flush }), ready)
}

/** It rejects when awaited, and throws when it is given to Pino, which sends it a message, or is written to. */
function failedStream(error: unknown): AwaitableStream {
  const failure = Promise.reject(error)
  const fail = (): never => {
    failure.catch(() => {})
    throw error
  }
  return awaitable(Object.assign(new Writable(), { write: fail }).on('message', fail), failure)
}

function awaitable(stream: Writable, promise: Promise<Writable>): AwaitableStream {
  const then: Promise<Writable>['then'] = (onOpen, onFailure) =>
    promise.then(onOpen && ((opened) => withoutThen(() => onOpen(opened))), onFailure)

  /** A promise that is resolved with a thenable calls its `then`, which here would go on for ever. */
  function withoutThen<T>(work: () => T): T {
    Reflect.set(stream, 'then', undefined)
    try {
      return work()
    } finally {
      Reflect.set(stream, 'then', then)
    }
  }

  // A promise's own `catch` and `finally` work on any thenable.
  const { catch: onlyFailure, finally: afterwards } = Promise.prototype
  return Object.assign(stream, { then, catch: onlyFailure, finally: afterwards }) as unknown as AwaitableStream
}

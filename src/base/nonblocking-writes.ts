import { readFileSync } from 'node:fs'
import { isMainThread } from 'node:worker_threads'

type Handle = { setBlocking(isBlocking: boolean): void }

const NON_BLOCKING = 0o4000

const handles = new Map<number, Handle | undefined>()

/**
 * Runs a write to stdout or stderr so that a full pipe fails it rather than blocks it. A thread that is blocked in a
 * write would keep the process from exiting. Node makes these pipes non-blocking, but a child process that inherits one
 * makes it blocking again for everyone. The mode can be read only on Linux, and it is restored afterwards.
 */
export function withoutBlocking<T>(fd: number, write: () => T): T {
  const handle = !isMainThread && fd <= 2 && isBlocking(fd) ? handleOf(fd) : undefined
  handle?.setBlocking(false)
  try {
    return write()
  } finally {
    handle?.setBlocking(true)
  }
}

function isBlocking(fd: number): boolean {
  if (process.platform !== 'linux' || (handles.has(fd) && handles.get(fd) === undefined)) return false
  try {
    const [, flags] = /^flags:\s*(\d+)/m.exec(readFileSync(`/proc/self/fdinfo/${fd}`, 'latin1')) ?? []
    return (Number.parseInt(flags, 8) & NON_BLOCKING) === 0
  } catch {
    return false
  }
}

function handleOf(fd: number): Handle | undefined {
  if (!handles.has(fd)) {
    try {
      const { Socket }: typeof import('node:net') = require('node:net')
      const handle = Reflect.get(new Socket({ fd, readable: false }).unref(), '_handle')
      handles.set(fd, typeof handle?.setBlocking === 'function' ? handle : undefined)
    } catch {
      handles.set(fd, undefined)
    }
  }
  return handles.get(fd)
}

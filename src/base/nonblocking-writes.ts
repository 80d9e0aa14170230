import { closeSync, constants, openSync, readFileSync, readlinkSync } from 'node:fs'
import { isMainThread } from 'node:worker_threads'
import { fileTypeOf, isTerminal } from './file-type'
import { IS_NODE } from './runtime'

type Handle = { setBlocking(isBlocking: boolean): void }

const IS_NODE_ON_LINUX = process.platform === 'linux' && IS_NODE

/** Node allows one handle for a descriptor on each thread, so all users share these. */
const handles = new Map<number, Handle | undefined>()

/**
 * Lets a write to an inherited descriptor fail with EAGAIN rather than block. A thread that is blocked in a write holds
 * up its other destinations, and keeps the process from exiting. This works on Linux only.
 */
export class NonBlockingDescriptor {
  /** Our own descriptor for the same pipe or terminal. It is null if there can be none. */
  private copy: number | null | undefined

  constructor(private readonly fd: number) {}

  /** Calls `write` with the descriptor to write to. */
  use<T>(write: (fd: number) => T): T {
    if (this.copy === undefined) this.copy = reopen(this.fd)
    if (this.copy !== null) return write(this.copy)
    // A socket cannot be reopened. Node makes it non-blocking, but a child that inherits it makes it blocking for everyone.
    const handle = this.fd <= 2 && isBlocking(this.fd) ? handleOf(this.fd) : undefined
    handle?.setBlocking(false)
    try {
      return write(this.fd)
    } finally {
      handle?.setBlocking(true)
    }
  }

  close(): void {
    if (typeof this.copy === 'number') closeSync(this.copy)
    this.copy = undefined
  }
}

/** A descriptor that is opened anew has its own mode, so the app's and other processes' writes are not affected. */
function reopen(fd: number): number | null {
  const path = `/proc/self/fd/${fd}`
  try {
    // Opening the master side of a terminal would make a new terminal.
    if (!IS_NODE_ON_LINUX || !(fileTypeOf(fd).isFIFO() || isTerminal(fd)) || readlinkSync(path).endsWith('ptmx'))
      return null
    return openSync(path, constants.O_WRONLY | constants.O_NONBLOCK | constants.O_NOCTTY)
  } catch {
    // The pipe may belong to another user, as in a container.
    return null
  }
}

function isBlocking(fd: number): boolean {
  if (process.platform !== 'linux' || (handles.has(fd) && handles.get(fd) === undefined)) return false
  try {
    const [, flags] = /^flags:\s*(\d+)/m.exec(readFileSync(`/proc/self/fdinfo/${fd}`, 'latin1')) ?? []
    return (Number.parseInt(flags, 8) & constants.O_NONBLOCK) === 0
  } catch {
    return false
  }
}

function handleOf(fd: number): Handle | undefined {
  if (!handles.has(fd)) {
    try {
      const { Socket }: typeof import('node:net') = require('node:net')
      const stream = isMainThread
        ? process[fd === 2 ? 'stderr' : 'stdout']
        : new Socket({ fd, readable: false }).unref()
      const handle = isTerminal(fd) ? undefined : Reflect.get(stream, '_handle')
      handles.set(fd, typeof handle?.setBlocking === 'function' ? handle : undefined)
    } catch {
      handles.set(fd, undefined)
    }
  }
  return handles.get(fd)
}

/**
 * An owner mark is `<pid>-<machine>-<random>`. It names the process that holds a lock or a file, so that another process
 * can take over when that one has ended.
 */

import { readlinkSync } from 'node:fs'
import { hostname } from 'node:os'
import { codeOf } from '../base/errors'

let machine: string | undefined

/** A short name for the space in which our process id means something: the host, and the container on it. */
function thisMachine(): string {
  if (machine !== undefined) return machine
  let identity = hostname()
  try {
    identity += readlinkSync('/proc/self/ns/pid')
  } catch {
    // Only Linux has process id namespaces.
  }
  const hash = [...identity].reduce((sum, character) => (Math.imul(sum, 31) + character.charCodeAt(0)) >>> 0, 0)
  machine = hash.toString(36)
  return machine
}

export function newOwnerMark(): string {
  return `${process.pid}-${thisMachine()}-${Math.random().toString(36).slice(2, 10)}`
}

/** In a container, each start of an app can have the same process id. */
export function hasOurProcessId(mark: string): boolean {
  return mark.startsWith(`${process.pid}-${thisMachine()}-`)
}

/** Returns false if it cannot be told, as for a process on another machine. */
export function hasEnded(mark: string): boolean {
  const [pid, itsMachine] = mark.split('-')
  return itsMachine === thisMachine() && /^[1-9]\d*$/.test(pid) && !isRunning(Number(pid))
}

export function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0)
  } catch (error) {
    return codeOf(error) !== 'ESRCH'
  }
}

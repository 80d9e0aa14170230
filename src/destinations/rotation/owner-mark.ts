import { readlinkSync } from 'node:fs'
import { hostname } from 'node:os'
import { codeOf } from '../../base/errors'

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

/** A new mark for a lock or a temporary file, from which others can tell whether we are still running. */
export function newOwnerMark(): string {
  return `${process.pid}-${thisMachine()}-${Math.random().toString(36).slice(2, 10)}`
}

/** True only when the mark's process is known to have ended. */
export function hasEnded(mark: string): boolean {
  const [pid, itsMachine] = mark.split('-')
  if (itsMachine !== thisMachine() || !/^[1-9]\d*$/.test(pid)) return false
  try {
    process.kill(Number(pid), 0)
    return false
  } catch (error) {
    return codeOf(error) === 'ESRCH'
  }
}

import { closeSync, constants, openSync, writeSync } from 'node:fs'
import { codeOf } from '../../base/errors'
import { withoutBlocking } from '../../base/nonblocking-writes'
import type { Channel } from '../sink'

function writeSome(fd: number, bytes: Buffer): number {
  try {
    return writeSync(fd, bytes)
  } catch (error) {
    if (codeOf(error) === 'EAGAIN' || codeOf(error) === 'EBUSY') return 0
    throw error
  }
}

/** Stdout, stderr, or another descriptor that someone else opened and will close. */
export function descriptorChannel(fd: number): Channel {
  return {
    name: ['stdout', 'stderr'][fd - 1] ?? `descriptor ${fd}`,
    fd,
    offer: (bytes) => withoutBlocking(fd, () => writeSome(fd, bytes)),
  }
}

export function fifoChannel(path: string): Channel {
  let fd: number | undefined
  const close = () => {
    if (fd !== undefined) closeSync(fd)
    fd = undefined
  }
  const offer = (bytes: Buffer) => {
    try {
      fd ??= openSync(path, constants.O_WRONLY | constants.O_NONBLOCK)
      return writeSome(fd, bytes)
    } catch (error) {
      close()
      if (codeOf(error) === 'ENXIO' || codeOf(error) === 'EPIPE') return 0
      throw error
    }
  }
  return { name: path, offer, close }
}

import { closeSync, constants, fstatSync, openSync, readSync } from 'node:fs'
import { codeOf } from '../../base/errors'
import { NonBlockingDescriptor } from '../../base/nonblocking-writes'
import { writeBytes } from '../../base/platform'
import type { Batch } from '../batch'
import type { SinkContext } from '../destination-type'
import { isSameFile, statIfThere } from '../file-system'
import { endOfPipeWrite, isPipeLike } from '../pipe-writes'
import { Retry } from '../retry'
import type { Sink } from '../sink'
import type { Channel } from './channel'
import { ChannelSink } from './channel-sink'

export function openDescriptor(fd: number, context: SinkContext): Sink {
  return new ChannelSink(descriptorChannel(fd), context)
}

export function openFifo(path: string, context: SinkContext): Sink {
  return new ChannelSink(new FifoChannel(path), context)
}

export function openWindowsPipe(path: string, context: SinkContext): Sink {
  return new ChannelSink(new WindowsPipeChannel(path), context)
}

/** Writes until the descriptor is full. An error after some progress is left for the next call to find. */
function writeSome(fd: number, batch: Batch, start: number, isPipe: boolean): number {
  const { bytes, length } = batch.buffer
  let at = start
  try {
    while (at < length) at += writeBytes(fd, bytes.subarray(at, isPipe ? endOfPipeWrite(batch, at) : length))
  } catch (error) {
    if (at === start && codeOf(error) !== 'EAGAIN' && codeOf(error) !== 'EBUSY') throw error
  }
  return at - start
}

/** Stdout, stderr, or another descriptor that someone else opened and will close. */
function descriptorChannel(fd: number): Channel {
  const isPipe = isPipeLike(fd)
  const descriptor = isPipe ? new NonBlockingDescriptor(fd) : undefined
  return {
    name: ['stdout', 'stderr'][fd - 1] ?? `descriptor ${fd}`,
    fd,
    offer(batch, start) {
      const write = (to: number) => writeSome(to, batch, start, isPipe)
      return descriptor ? descriptor.use(write) : write(fd)
    },
    close: () => descriptor?.close(),
  }
}

/** A named pipe. While it has no reader, it takes nothing. */
class FifoChannel implements Channel {
  private readonly pipe = new Retry(() => this.open())
  private hasLostReader = false

  constructor(readonly name: string) {}

  offer(batch: Batch, start: number): number {
    this.hasLostReader = false
    try {
      return writeSome(this.pipe.connect(), batch, start, true)
    } catch (error) {
      this.hasLostReader = codeOf(error) === 'EPIPE' || codeOf(error) === 'ENXIO'
      if (this.hasLostReader) return 0
      this.close()
      throw error
    }
  }

  /** Only a write or an `open` shows that the reader has left, and there may be nothing more to write. */
  tryToDrain(): boolean {
    if (this.pipe.current === undefined) return true
    try {
      closeSync(this.open())
    } catch (error) {
      this.hasLostReader = codeOf(error) === 'ENXIO'
    }
    return !this.hasLostReader
  }

  /** The system discards a pipe's unread bytes when its last descriptor is closed, so they are counted first. */
  takeBack(): number | 'unknown' | undefined {
    const fd = this.pipe.current
    if (!this.hasLostReader) return undefined
    if (fd === undefined) return 'unknown'
    try {
      const isStillThere = isSameFile(statIfThere(this.name), fstatSync(fd, { bigint: true }))
      return emptyPipe(isStillThere ? this.name : `/proc/self/fd/${fd}`)
    } finally {
      this.close()
    }
  }

  close(): void {
    closePipe(this.pipe)
    this.hasLostReader = false
  }

  private open(): number {
    return openSync(this.name, constants.O_WRONLY | constants.O_NONBLOCK)
  }
}

/** What Windows answers for a pipe that has no reader now, or whose reader has left. */
const NO_READER = ['ENOENT', 'EBUSY', 'EPIPE', 'EOF', 'EAGAIN']

/** A named pipe on Windows. While it has no reader, it takes nothing. A write waits for a reader that is slow. */
class WindowsPipeChannel implements Channel {
  private readonly pipe = new Retry(() => openSync(this.name, constants.O_WRONLY))

  constructor(readonly name: string) {}

  offer(batch: Batch, start: number): number {
    try {
      return writeBytes(this.pipe.connect(), batch.buffer.bytes.subarray(start, endOfPipeWrite(batch, start)))
    } catch (error) {
      this.close()
      if (NO_READER.includes(codeOf(error) ?? '')) return 0
      throw error
    }
  }

  close(): void {
    closePipe(this.pipe)
  }
}

function closePipe(pipe: Retry<number>): void {
  if (pipe.current !== undefined) closeSync(pipe.current)
  pipe.current = undefined
}

/** Returns how many bytes the pipe held. */
function emptyPipe(path: string): number {
  const fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK)
  const scratch = Buffer.allocUnsafe(64 * 1024)
  let total = 0
  try {
    for (let count = readSync(fd, scratch); count > 0; count = readSync(fd, scratch)) total += count
  } catch (error) {
    if (codeOf(error) !== 'EAGAIN') throw error
  } finally {
    closeSync(fd)
  }
  return total
}

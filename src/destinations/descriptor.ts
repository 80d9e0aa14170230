import { isMainThread } from 'node:worker_threads'
import type SonicBoom from 'sonic-boom'
import { sleep } from '../base/clock'
import { codeOf } from '../base/errors'
import { loadSonicBoom } from '../base/modules'
import { consoleAt, writeBytes } from '../base/platform'
import { IS_NODE } from '../base/runtime'
import type { Batch } from './batch'
import { endOfPipeWrite, isPipeLike } from './pipe-writes'
import { loseFrom, type Sink, type WriteListener } from './sink'
import type { WritableLike } from './writable-sink'

const NOTHING = Buffer.alloc(0)
const SHORTEST_WAIT_MS = 0.02
const LONGEST_WAIT_MS = 20

/**
 * sonic-boom's types leave out that it takes buffers in its buffer mode. `_len` is what it has yet to write: its `write`
 * event misses all but the first of several short writes.
 */
type BufferBoom = Omit<SonicBoom, 'write'> & { write(bytes: Buffer): boolean; _len: number }

/** Synchronous writing to a descriptor that it does not own. */
export class Descriptor {
  /** The offset in the batch that the last `writeEntries` got to. */
  reached = 0
  private readonly isPipe = isPipeLike(this.fd)
  /** This is loaded now, since the process may be out of descriptors by the first write. */
  private readonly SonicBoom = loadSonicBoom()
  private unwritten = 0
  private boom: BufferBoom | undefined
  private failure: Error | undefined

  constructor(readonly fd: number) {}

  /** Writes a batch's entries from `first` to `end`. A pipe gets a few at a time, and a file all at once. */
  writeEntries(batch: Batch, first: number, end: number): void {
    const last = batch.offsetOf(end)
    for (this.reached = batch.offsetOf(first); this.reached < last; ) {
      const next = this.isPipe ? Math.min(endOfPipeWrite(batch, this.reached), last) : last
      try {
        this.write(batch.buffer.bytes.subarray(this.reached, next))
      } finally {
        this.reached = next - this.unwritten
      }
    }
  }

  /** Writes all of `bytes`, however slow the reader. */
  write(bytes: Buffer): void {
    if (consoleAt(this.fd)) writeBytes(this.fd, bytes)
    else this.offer(bytes)
    for (let wait = SHORTEST_WAIT_MS; this.unwritten > 0; ) {
      const before = this.unwritten
      sleep(wait)
      this.offer(NOTHING)
      wait = this.unwritten < before ? SHORTEST_WAIT_MS : Math.min(wait * 2, LONGEST_WAIT_MS)
    }
  }

  private offer(bytes: Buffer): void {
    this.boom ??= this.createBoom()
    this.boom.write(bytes)
    const { failure } = this
    this.failure = undefined
    this.unwritten = failure === undefined ? 0 : this.boom._len
    if (failure === undefined || codeOf(failure) === 'EAGAIN' || codeOf(failure) === 'EBUSY') return
    // sonic-boom would keep the bytes that failed, and all that follow, without bound.
    this.boom = undefined
    throw failure
  }

  private createBoom(): BufferBoom {
    // On a full pipe sonic-boom sleeps 100 ms a try, which caps it at 640 KB a second. We do the waiting instead.
    const boom = new this.SonicBoom({ fd: this.fd, sync: true, contentMode: 'buffer', retryEAGAIN: () => false })
    boom.on('error', (error: Error) => {
      this.failure = error
    })
    return boom as unknown as BufferBoom
  }
}

/** A descriptor that someone else opened and will close, for a caller that waits for its reader. */
export class DescriptorSink implements Sink {
  private readonly descriptor = new Descriptor(this.fd)

  constructor(
    readonly fd: number,
    private readonly listener: WriteListener,
  ) {}

  write(batch: Batch): void {
    try {
      this.descriptor.writeEntries(batch, 0, batch.count)
      this.listener.onWritten(batch.countByBackend())
    } catch (error) {
      loseFrom(this.listener, error, batch, batch.entryAt(this.descriptor.reached), 0)
    }
  }

  close(): void {}
}

/** Returns stdout or stderr if its `write` has been replaced. PM2's cluster mode collects logs only that way. */
export function replacedStream(fd: unknown): WritableLike | undefined {
  const stream = isMainThread && (fd === 1 || fd === 2) ? process[fd === 1 ? 'stdout' : 'stderr'] : undefined
  if (!stream || !Object.hasOwn(stream, 'write') || stream.write === Object.getPrototypeOf(stream).write)
    return undefined
  // In Bun and Deno, the stream has a `write` of its own from the start.
  if (!IS_NODE) return undefined
  return Object.assign({ write: (text: string) => stream.write(text) }, { fd })
}

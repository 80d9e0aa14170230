import SonicBoom from 'sonic-boom'
import { sleep } from '../base/clock'
import { codeOf } from '../base/errors'

const NOTHING = Buffer.alloc(0)
const SHORTEST_WAIT_MS = 0.02
const LONGEST_WAIT_MS = 20

/** sonic-boom's types leave out that it takes buffers in its buffer mode. */
type BufferBoom = Omit<SonicBoom, 'write'> & { write(bytes: Buffer): boolean }

/** Synchronous writing to a descriptor that it does not own. */
export class Descriptor {
  /** Bytes that were given and are not written yet. After a throw, the bytes that were dropped. */
  unwritten = 0
  private boom: BufferBoom | undefined
  private failure: Error | undefined

  constructor(readonly fd: number) {}

  /** Writes all of `bytes`, however slow the reader. */
  write(bytes: Buffer): void {
    this.offer(bytes)
    this.finish()
  }

  /** Writes as much as the descriptor takes now. The rest is kept, uncopied, for the next call. */
  offer(bytes: Buffer = NOTHING): void {
    if (this.boom === undefined) this.unwritten = 0
    this.boom ??= this.createBoom()
    this.unwritten += bytes.length
    this.boom.write(bytes)
    const { failure } = this
    this.failure = undefined
    if (failure === undefined) {
      this.unwritten = 0
    } else if (codeOf(failure) !== 'EAGAIN' && codeOf(failure) !== 'EBUSY') {
      // sonic-boom would keep the bytes that failed, and all that follow, without bound.
      this.boom = undefined
      throw failure
    }
  }

  finish(): void {
    let wait = SHORTEST_WAIT_MS
    while (this.boom !== undefined && this.unwritten > 0) {
      const before = this.unwritten
      sleep(wait)
      this.offer()
      wait = this.unwritten < before ? SHORTEST_WAIT_MS : Math.min(wait * 2, LONGEST_WAIT_MS)
    }
  }

  private createBoom(): BufferBoom {
    // On a full pipe sonic-boom sleeps 100 ms a try, which caps it at 640 KB a second. We do the waiting instead.
    const retryEAGAIN = (_: Error, writing: number, queued: number) => {
      this.unwritten = writing + queued
      return false
    }
    const boom = new SonicBoom({ fd: this.fd, sync: true, contentMode: 'buffer', retryEAGAIN })
    boom.on('write', (count: number) => {
      this.unwritten -= count
    })
    boom.on('error', (error: Error) => {
      this.failure = error
    })
    return boom as unknown as BufferBoom
  }
}

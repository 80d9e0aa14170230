import { closeSync, ftruncateSync, openSync, readSync, writeSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { removeFile } from '../file-system'

const COPY_BYTES = 1024 * 1024

export class BacklogFile {
  readonly path = join(tmpdir(), `pino-dry-backlog-${process.pid}-${Math.random().toString(36).slice(2)}.log`)
  start = 0
  end = 0
  private readonly fd = openSync(this.path, 'wx+', 0o600)

  /** All or nothing. */
  append(bytes: Buffer): void {
    try {
      this.writeAt(this.end, bytes)
    } catch (error) {
      ftruncateSync(this.fd, this.end)
      throw error
    }
    this.end += bytes.length
  }

  first(count: number): Buffer {
    const bytes = Buffer.allocUnsafe(count)
    if (readSync(this.fd, bytes, 0, count, this.start) < count) throw new Error(`${this.path} was cut short`)
    return bytes
  }

  /** Moves the queue to the file's start, in place, since there may be no room for a copy. */
  compact(): void {
    const size = this.end - this.start
    for (let done = 0; this.start > done && done < size; ) {
      const bytes = this.first(Math.min(COPY_BYTES, size - done))
      this.writeAt(done, bytes)
      done += bytes.length
      this.start += bytes.length
    }
    ftruncateSync(this.fd, size)
    this.start = 0
    this.end = size
  }

  close(removes: boolean): void {
    closeSync(this.fd)
    if (removes) removeFile(this.path)
  }

  private writeAt(position: number, bytes: Buffer): void {
    for (let done = 0; done < bytes.length; )
      done += writeSync(this.fd, bytes, done, bytes.length - done, position + done)
  }
}

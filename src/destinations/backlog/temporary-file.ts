import { closeSync, constants, fstatSync, ftruncateSync, openSync, readSync, writeSync } from 'node:fs'
import { isSameFile, removeFile, statIfThere } from '../file-system'

const { O_RDWR, O_CREAT, O_EXCL, O_NOFOLLOW } = constants
const COPY_BYTES = 1024 * 1024

/** A private file in a folder that other users share. It is read and written by position. */
export class TemporaryFile {
  /** Whether its size has ever differed from what we wrote. */
  wasResized = false
  private fd: number

  /** An `existing` file that is gone is made empty, so that reading it shows what was lost. */
  constructor(path: string, age: 'new' | 'existing') {
    this.fd = openSync(path, O_RDWR | O_CREAT | (age === 'new' ? O_EXCL : O_NOFOLLOW), 0o600)
  }

  get size(): number {
    return fstatSync(this.fd).size
  }

  /** A file that was deleted or moved can still be read. */
  isAt(path: string): boolean {
    return isSameFile(statIfThere(path), fstatSync(this.fd, { bigint: true }))
  }

  /** Returns fewer bytes if the file ends first. */
  read(position: number, size: number): Buffer {
    const bytes = Buffer.allocUnsafe(size)
    return bytes.subarray(0, readSync(this.fd, bytes, 0, size, position))
  }

  /** Writes all of the bytes where the file should end, or none. */
  append(end: number, bytes: Buffer): void {
    this.wasResized ||= this.size !== end
    try {
      this.write(end, bytes)
    } catch (error) {
      this.truncate(end)
      throw error
    }
  }

  write(position: number, bytes: Buffer): void {
    for (let done = 0; done < bytes.length; ) {
      done += writeSync(this.fd, bytes, done, bytes.length - done, position + done)
    }
  }

  truncate(size: number): void {
    ftruncateSync(this.fd, size)
  }

  /** Goes on with a copy at this path. If that fails, no copy is left. */
  copyTo(path: string): void {
    removeFile(path)
    const copy = new TemporaryFile(path, 'new')
    try {
      for (let at = 0, { size } = this; at < size; at += COPY_BYTES) copy.write(at, this.read(at, COPY_BYTES))
    } catch (error) {
      copy.close()
      removeFile(path)
      throw error
    }
    this.close()
    this.fd = copy.fd
  }

  close(): void {
    closeSync(this.fd)
  }
}

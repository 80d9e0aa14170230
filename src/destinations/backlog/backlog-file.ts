import { closeSync, constants, fstatSync, ftruncateSync, openSync, readSync, writeSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { isSameFile, removeFile, statIfThere } from '../file-system'

/** The name holds the id of the process that wrote the file. */
export const BACKLOG_FILE_NAME = /^pino-dry-backlog-(\d+)-\w+\.log$/

export function backlogPathOf(id: number): string {
  return join(tmpdir(), `pino-dry-backlog-${process.pid}-${id.toString(36)}.log`)
}

/** A private temporary file, which is read and written by position. */
export class BacklogFile {
  readonly path: string
  private readonly fd: number

  /** With `mayExist`, this opens the file that a dead worker left, if it is still there. */
  constructor(
    readonly id: number,
    mayExist: boolean,
  ) {
    const { O_RDWR, O_CREAT, O_EXCL, O_NOFOLLOW } = constants
    this.path = backlogPathOf(id)
    this.fd = openSync(this.path, O_RDWR | O_CREAT | (mayExist ? O_NOFOLLOW : O_EXCL), 0o600)
  }

  /** Makes a new file and fills it. If that fails, no file is left. */
  static create(fill: (file: BacklogFile) => void): BacklogFile {
    const file = new BacklogFile(1 + Math.floor(Math.random() * 2 ** 52), false)
    try {
      fill(file)
      return file
    } catch (error) {
      file.close(true)
      throw error
    }
  }

  /** Whether the file was deleted or moved. It can still be read. */
  get isGone(): boolean {
    return !isSameFile(statIfThere(this.path), fstatSync(this.fd, { bigint: true }))
  }

  get size(): number {
    return fstatSync(this.fd).size
  }

  /** What lies past the file's end reads as zeros. */
  read(position: number, size: number): Buffer {
    const bytes = Buffer.allocUnsafe(size)
    return bytes.fill(0, readSync(this.fd, bytes, 0, size, position))
  }

  /** Writes all of the bytes at the file's end, or none. */
  append(end: number, bytes: Buffer): void {
    try {
      this.write(end, bytes)
    } catch (error) {
      this.truncate(end)
      throw error
    }
  }

  write(position: number, bytes: Buffer): void {
    for (let done = 0; done < bytes.length; )
      done += writeSync(this.fd, bytes, done, bytes.length - done, position + done)
  }

  truncate(size: number): void {
    ftruncateSync(this.fd, size)
  }

  close(removes: boolean): void {
    closeSync(this.fd)
    if (removes) removeFile(this.path)
  }
}

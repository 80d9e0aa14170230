import { type BigIntStats, closeSync, fstatSync, mkdirSync, openSync, readSync, truncateSync } from 'node:fs'
import { dirname } from 'node:path'
import { Byte } from '../base/bytes'
import { now, sleep } from '../base/clock'
import { codeOf, PinoDryError, toError } from '../base/errors'
import { fileTypeOf } from '../base/file-type'
import type { Batch } from './batch'
import { Descriptor } from './descriptor'
import { isPipe, isSameFile, statIfThere } from './file-system'
import { loseFrom, type Sink, type WriteListener } from './sink'
import { WriteBursts } from './write-bursts'

const NEWLINE = Buffer.from('\n')
/** Long enough for another process to finish a write that we saw the middle of. */
const WRITE_IN_FLIGHT_MS = 10

export interface FileOptions {
  readonly append?: boolean
  readonly mode?: number | undefined
  /** Gives the file if it is open already. */
  readonly borrow?: () => OpenFile | undefined
}

export interface OpenFile {
  readonly fd: number
  close(): void
}

export function openForAppending(path: string, { mode, append = true }: FileOptions): number {
  let fd: number
  try {
    fd = openSync(path, 'a', mode)
  } catch (error) {
    if (codeOf(error) !== 'ENOENT') throw error
    mkdirSync(dirname(path), { recursive: true })
    fd = openSync(path, 'a', mode)
  }
  const type = fileTypeOf(fd)
  if (type.isDirectory()) {
    // Windows opens a folder, and fails only at a write.
    closeSync(fd)
    throw Object.assign(new Error('EISDIR: it is a folder'), { code: 'EISDIR' })
  }
  // Truncating apart from opening keeps the append flag, without which writers overwrite each other.
  if (!append && type.isFile()) truncateSync(path)
  return fd
}

function openOwnFile(path: string, options: FileOptions): OpenFile {
  const fd = openForAppending(path, options)
  return { fd, close: () => closeSync(fd) }
}

export function cannotOpen(path: string, cause: unknown): PinoDryError {
  return new PinoDryError('PINO_DRY_FILE', `cannot open ${path} for writing: ${toError(cause).message}`, { cause })
}

/** Whatever file is at a path now. It is only ever appended to, and holds whole entries only. */
export class LiveFile implements Sink {
  /** The size at the last `follow`, plus what we have written since. */
  size = 0
  stats!: BigIntStats
  private descriptor!: Descriptor
  private endsMidLine = false
  private file: OpenFile | undefined
  private readonly bursts = new WriteBursts(now)

  constructor(
    readonly path: string,
    private readonly options: FileOptions,
    private readonly listener: WriteListener,
  ) {
    try {
      this.open(options)
    } catch (error) {
      throw cannotOpen(path, error)
    }
  }

  get fd(): number {
    return this.descriptor.fd
  }

  /** Writes the entries from `first` on. It needs no lock, since the system keeps each appended run of entries together. */
  write(batch: Batch, first = 0, onOpen?: () => void): void {
    try {
      if (this.bursts.isCheckDue() || this.file === undefined || this.endsMidLine || onOpen) this.follow(false)
      onOpen?.()
      if (first < batch.count) this.append(batch, first, batch.count)
      this.bursts.noteWrite()
    } catch (error) {
      loseFrom(this.listener, error, batch, first)
    }
  }

  /**
   * Reopens the path if the file was moved or deleted, and returns whether it did. Under a lock, it also notices a line
   * that another writer left unfinished.
   */
  follow(isLocked: boolean): boolean {
    if (this.file === undefined) return this.reopen()
    if (!this.stats.isFile() && isPipe(this.path)) return false
    let stats: BigIntStats | undefined
    try {
      stats = statIfThere(this.path)
    } catch (error) {
      // A folder that we may no longer search can still hold our file.
      if (codeOf(error) === 'EACCES') stats = fstatSync(this.fd, { bigint: true })
    }
    const wasDeleted = stats?.isFile() && stats.nlink === 0n
    if (stats === undefined || wasDeleted || !isSameFile(stats, this.stats)) {
      const old = this.file
      this.open({ mode: this.options.mode })
      old.close()
      return true
    }
    const wasChanged = Number(stats.size) !== this.size
    this.stats = stats
    this.size = Number(stats.size)
    if (wasChanged && (isLocked || this.endsMidLine)) this.endsMidLine = this.lacksFinalNewline()
    return false
  }

  /** The bytes that the next write adds before its entries. */
  get overhead(): number {
    return this.endsMidLine ? NEWLINE.length : 0
  }

  /** Writes the entries from `first` to `end`. On failure, reports them and the rest of the batch as lost. */
  append(batch: Batch, first: number, end: number): boolean {
    let reached = batch.offsetOf(first)
    try {
      this.endLine()
      try {
        this.descriptor.writeEntries(batch, first, end)
      } finally {
        this.size += this.descriptor.reached - reached
        reached = this.descriptor.reached
      }
      this.listener.onWritten(batch.countByBackend(first, end))
      return true
    } catch (error) {
      const firstLost = batch.entryAt(reached)
      this.removeTornEntry(reached - batch.offsetOf(firstLost))
      loseFrom(this.listener, error, batch, firstLost, first)
      return false
    }
  }

  /** The next `follow` opens the file again. */
  close(): void {
    this.file?.close()
    this.file = undefined
  }

  private reopen(): boolean {
    const { stats } = this
    this.open({ mode: this.options.mode })
    return !isSameFile(stats, this.stats)
  }

  private endLine(): void {
    if (!this.endsMidLine) return
    this.descriptor.write(NEWLINE)
    this.endsMidLine = false
    this.size++
  }

  private open(options: FileOptions): void {
    this.file = options.borrow?.() ?? openOwnFile(this.path, options)
    const { fd } = this.file
    this.descriptor = new Descriptor(fd)
    this.stats = fstatSync(fd, { bigint: true })
    this.size = Number(this.stats.size)
    this.endsMidLine = this.lacksFinalNewline()
    if (!this.endsMidLine) return
    sleep(WRITE_IN_FLIGHT_MS)
    this.endsMidLine = fstatSync(fd).size === this.size
  }

  private removeTornEntry(length: number): void {
    if (length === 0 || !this.stats.isFile()) return
    try {
      // If anyone has written after us, the piece stays, and the next entry starts a new line. The file is truncated by
      // its path, since Windows cannot truncate through a descriptor that appends.
      const stats = statIfThere(this.path)
      if (isSameFile(stats, this.stats) && Number(stats?.size) === this.size)
        truncateSync(this.path, this.size - length)
      this.size = fstatSync(this.fd).size
      this.endsMidLine = this.lacksFinalNewline()
    } catch {
      this.endsMidLine = true
    }
  }

  private lacksFinalNewline(): boolean {
    if (this.size === 0 || !this.stats.isFile()) return false
    let fd: number | undefined
    try {
      const last = Buffer.alloc(1)
      fd = openSync(this.path, 'r')
      return readSync(fd, last, 0, 1, this.size - 1) === 1 && last[0] !== Byte.Newline
    } catch {
      // A file may be ours to write and not to read.
      return false
    } finally {
      if (fd !== undefined) closeSync(fd)
    }
  }
}

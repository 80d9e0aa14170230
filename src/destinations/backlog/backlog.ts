import { PinoDryError, stalled, toError } from '../../base/errors'
import type { SharedParts } from '../../base/shared-store'
import { Batch, type CountsByBackend } from '../batch'
import { BacklogFile, backlogPathOf } from './backlog-file'
import { EntryIndex } from './entry-index'
import { SharedQueue } from './shared-queue'

const MAX_IN_MEMORY = 16 * 1024 * 1024
/** By default, entries are read and offered in batches of about this size. */
const BATCH_BYTES = 256 * 1024

const enum Cell {
  Size,
  /** How much of the first entry the destination has taken. */
  Taken,
  /** This is zero while the entries are in memory. */
  FileId,
  FileStart,
  Count,
}

export interface BacklogListener {
  onDropped(error: Error, entries: CountsByBackend): void
  onError(error: Error): void
  onNewFile(): void
}

/** The path of the file in which a dead worker has left a backlog. */
export function backlogPathIn(parts: Pick<SharedParts, 'get'>): string | undefined {
  const memory = parts.get('backlog')
  const id = memory && new Float64Array(memory)[Cell.FileId]
  return id ? backlogPathOf(id) : undefined
}

/**
 * The entries that a destination has not taken yet, in order: in memory, and once there are many, all in a file. The
 * memory is shared, so that another engine can go on with the backlog if this thread dies.
 */
export class Backlog {
  private readonly maxInMemory: number
  private readonly batchBytes: number
  private readonly cells: Float64Array
  private readonly index: EntryIndex
  private readonly memory: SharedQueue
  private openFile: BacklogFile | undefined
  /** A copy of the first entries. Those before `headFirst` have been taken. */
  private readonly head = new Batch()
  private headFirst = 0

  constructor(
    parts: SharedParts,
    private readonly maxBytes: number,
    private readonly listener: BacklogListener,
    { maxInMemory = MAX_IN_MEMORY, batchBytes = BATCH_BYTES } = {},
  ) {
    this.maxInMemory = maxInMemory
    this.batchBytes = batchBytes
    this.cells = new Float64Array(parts.open('backlog', Cell.Count * 8))
    this.index = new EntryIndex(parts)
    this.memory = new SharedQueue(parts, 'entries')
  }

  /** The bytes and the entries that are waiting. An entry that was written in part still counts whole. */
  get size(): number {
    return this.cells[Cell.Size]
  }

  get count(): number {
    return this.index.count
  }

  /** Adds the entries, or drops all of them if there is no room. */
  add(batch: Batch): void {
    const bytes = batch.bytes()
    try {
      this.makeRoom(bytes.length)
      if (this.file) this.file.append(this.fileEnd, bytes)
      else this.memory.append(bytes)
      this.index.append(batch)
      if (this.file) this.index.addChecksums(this.count - batch.count, bytes)
      this.cells[Cell.Size] += bytes.length
    } catch (cause) {
      const error = stalled(`the backlog can take no more: ${toError(cause).message}`, { cause })
      this.listener.onDropped(error, batch.countByBackend())
    }
  }

  /** The first entries, and the offset of the first byte that was not taken. The batch is empty if the backlog is. */
  peek(): { batch: Batch; start: number } {
    while (this.headFirst === this.head.count && !this.loadHead()) this.repack()
    return { batch: this.head, start: this.head.offsetOf(this.headFirst) + this.cells[Cell.Taken] }
  }

  /** Takes the first bytes of a `peek` off, and returns the entries that this finished. */
  take(count: number): CountsByBackend {
    const { head, headFirst, cells } = this
    const offset = head.offsetOf(headFirst) + cells[Cell.Taken] + count
    this.headFirst = head.entryAt(offset)
    const size = head.offsetOf(this.headFirst) - head.offsetOf(headFirst)
    if (this.file) cells[Cell.FileStart] += size
    else this.memory.drop(size)
    cells[Cell.Taken] = offset - head.offsetOf(this.headFirst)
    cells[Cell.Size] -= size
    this.index.dropFirst(this.headFirst - headFirst)
    if (this.count === 0) this.closeFile(true)
    return head.countByBackend(headFirst, this.headFirst)
  }

  /** Makes the next `peek` start at the beginning of an entry. It returns how many bytes of that entry were taken. */
  rewind(): number {
    const taken = this.cells[Cell.Taken]
    this.cells[Cell.Taken] = 0
    return taken
  }

  /** Leaves exactly the waiting entries in the file, and returns its path. The entries stay in the backlog. */
  save(): string | undefined {
    if (this.file) this.repack()
    else this.moveToFile()
    return this.file?.path
  }

  /** Forgets all entries, and returns them. A file that was saved stays. */
  clear(isSaved: boolean): CountsByBackend {
    this.closeFile(!isSaved)
    this.memory.drop()
    this.head.clear()
    this.headFirst = 0
    this.cells.fill(0)
    return this.index.remove(() => true)
  }

  /** Notices a file that was deleted, emptied or cut short. */
  checkFile(): void {
    if (this.file && (this.file.isGone || this.file.size !== this.fileEnd)) this.repack()
  }

  private get file(): BacklogFile | undefined {
    const id = this.cells[Cell.FileId]
    if (id !== 0) this.openFile ??= new BacklogFile(id, true)
    return this.openFile
  }

  private get fileEnd(): number {
    return this.cells[Cell.FileStart] + this.size
  }

  private makeRoom(bytes: number): void {
    this.checkFile()
    // An empty backlog takes a batch of any size, or the largest entries could never be written.
    if (this.count === 0) return
    const needed = this.size + bytes
    if (needed > Math.max(this.maxBytes, BATCH_BYTES))
      throw new Error(`it is over "maxBacklog", ${this.maxBytes} bytes`)
    if (needed > this.maxInMemory && !this.file) this.moveToFile()
    // The file's used start is reclaimed, or a slow reader's file would grow for ever.
    if (this.fileEnd + bytes > this.maxBytes && this.cells[Cell.FileStart] > this.fileEnd / 4) this.repack()
  }

  /** Returns false, and leaves the head empty, if an entry in the file is damaged. */
  private loadHead(): boolean {
    const { head, index, file } = this
    const { end, size } = index.runFrom(0, this.batchBytes)
    const bytes = file ? file.read(this.cells[Cell.FileStart], size) : this.memory.bytes.subarray(0, size)
    head.clear()
    head.buffer.write(bytes)
    this.headFirst = 0
    for (let entry = 0; entry < end; entry++) {
      head.endEntry(index.backendIdOf(entry), head.offsetOf(entry) + index.sizeOf(entry))
      if (file === undefined || index.isIntact(entry, head.bytes(entry))) continue
      head.clear()
      return false
    }
    return true
  }

  private moveToFile(): void {
    const { bytes } = this.memory
    this.listener.onNewFile()
    this.useFile(BacklogFile.create((file) => file.append(0, bytes)))
    this.index.addChecksums(0, bytes)
    this.memory.drop()
  }

  /** Moves the intact entries to the file's start, and drops the others. A file that is gone is replaced by a new one. */
  private repack(): void {
    const old = this.file as BacklogFile
    const isDamaged = new Uint8Array(this.count)
    if (old.isGone) {
      const file = BacklogFile.create((into) => this.copyIntact(old, into, isDamaged))
      old.close(false)
      this.useFile(file)
      this.listener.onError(fileError(`${old.path} was deleted or moved. Its entries are now in ${file.path}`))
    } else {
      // This is done in place, since there may be no room for a copy.
      this.copyIntact(old, old, isDamaged)
    }
    if (isDamaged[0]) this.rewind()
    const lost = this.index.remove((entry) => isDamaged[entry] === 1)
    this.cells[Cell.FileStart] = 0
    this.cells[Cell.Size] = this.index.runFrom(0, Infinity).size
    if (this.count === 0) this.closeFile(true)
    if (lost.size > 0) this.listener.onDropped(fileError(`${old.path} was emptied or damaged`), lost)
  }

  private copyIntact(from: BacklogFile, to: BacklogFile, isDamaged: Uint8Array): void {
    const { index } = this
    let [read, written] = [this.cells[Cell.FileStart], 0]
    for (let entry = 0; entry < index.count; ) {
      const { end, size } = index.runFrom(entry, this.batchBytes)
      const bytes = from.read(read, size)
      // The destination may already have some of the head, so the head must survive whatever the file holds.
      if (entry === 0) this.head.bytes(this.headFirst).copy(bytes)
      let kept = 0
      for (let at = 0; entry < end; at += index.sizeOf(entry++)) {
        const one = bytes.subarray(at, at + index.sizeOf(entry))
        if (index.isIntact(entry, one)) kept += kept === at ? one.length : one.copy(bytes, kept)
        else isDamaged[entry] = 1
      }
      to.write(written, bytes.subarray(0, kept))
      read += size
      written += kept
    }
    to.truncate(written)
  }

  private useFile(file: BacklogFile): void {
    this.openFile = file
    this.cells[Cell.FileId] = file.id
  }

  private closeFile(removes: boolean): void {
    this.openFile?.close(removes)
    this.openFile = undefined
    this.cells[Cell.FileId] = this.cells[Cell.FileStart] = 0
  }
}

function fileError(problem: string): PinoDryError {
  return new PinoDryError('PINO_DRY_FILE', `the backlog file ${problem}`)
}

/**
 * A backlog holds the entries that a destination has not taken yet. It is one queue in memory, which spills to files.
 *
 * Invariants:
 * - The entries are in order: first the blocks, which are in files, and then what is in memory. An entry is added to
 *   memory, and spilling moves all of memory to the end of the blocks.
 * - With `backlogDir`, memory is spilled there after every add. If that fails, the next add tries again.
 * - Memory that would pass its limit is spilled to temporary files. Without `backlogDir`, later entries follow it at once.
 * - The heads are copies of the first blocks, and then of runs at the start of memory. Such a block no longer grows, and
 *   such a run becomes one block if it is spilled.
 * - An entry is counted until it is taken or reported as lost. One that was taken in part still counts whole.
 * - A step handles one block, one file or memory's limit at most, so its time does not grow with the backlog.
 * - All that cannot be found again is in shared memory, so another engine can go on if this thread dies.
 *
 * Format: a file holds whole entries end to end, as the formatter wrote them, and nothing else. So the command can read
 * it. Their bounds and the blocks' checksums are only in memory. `docs/architecture.md` has the names of the files.
 */

import { TIMEOUTS } from '../../base/clock'
import { stalled, toError } from '../../base/errors'
import type { SharedParts } from '../../base/shared-store'
import { type Batch, type CountsByBackend, NO_ENTRIES, totalOf } from '../batch'
import type { WriteListener } from '../sink'
import { EntryIndex } from './entry-index'
import { Heads } from './heads'
import { BLOCK_FIELDS, type Block, checksumOf, fileError, Place, readBlock, type SegmentStore } from './segment-store'
import { SharedList } from './shared-list'
import { SharedQueue } from './shared-queue'
import { TemporaryFiles } from './temporary-files'

const MAX_IN_MEMORY = 16 * 1024 * 1024
const BLOCK_BYTES = 256 * 1024

const enum Cell {
  Size,
  Count,
  /** How much of the first entry the destination has taken. */
  TakenOfEntry,
  /** The number of the first entry in memory. */
  FirstInMemory,
  Length,
}

export interface BacklogSettings {
  readonly parts: SharedParts
  readonly listener: Pick<WriteListener, 'onLoss' | 'onError' | 'whileWriting'>
  readonly maxBacklog: number
  readonly maxInMemory?: number
  /** A block, and so a `peek`, is at most this big, unless it is a single entry. */
  readonly blockBytes?: number
  readonly blockEntries?: number
  /** The files in `backlogDir`. */
  readonly folder?: SegmentStore | undefined
}

/** The first entries, and the offset of the first byte that was not taken. */
export interface Head {
  readonly batch: Batch
  readonly start: number
}

export class Backlog {
  /** The bytes that it may hold beyond `maxBacklog`. */
  extraRoom = 0
  readonly blocks = new SharedList<Block>(this.settings.parts, 'blocks', BLOCK_FIELDS)
  readonly temporary = new TemporaryFiles(this.settings)
  private readonly cells = new Float64Array(this.settings.parts.open('backlog', Cell.Length * 8))
  private readonly index = new EntryIndex(this.settings.parts)
  private readonly memory = new SharedQueue(this.settings.parts, 'entries')
  private readonly blockBytes = this.settings.blockBytes ?? BLOCK_BYTES
  private readonly blockEntries = this.settings.blockEntries ?? Infinity
  private readonly heads = new Heads()
  private canLastBlockGrow = false
  private spillRetry: NodeJS.Timeout | undefined

  constructor(private readonly settings: BacklogSettings) {}

  /** The bytes that are waiting. */
  get size(): number {
    return this.cells[Cell.Size]
  }

  /** The entries that are waiting. */
  get count(): number {
    return this.cells[Cell.Count]
  }

  /** How many entries have ever been added. */
  get added(): number {
    return this.index.end
  }

  /** The waiting entries that no `peek` or `readNext` has given yet, and their bytes. */
  get unread(): { count: number; size: number } {
    const { count, size } = this.heads.totalFrom(0)
    return { count: this.count - count, size: this.size - size }
  }

  /** Adds the entries that there is room for, and reports the others as lost. */
  add(batch: Batch): void {
    const { listener, maxBacklog, maxInMemory = MAX_IN_MEMORY } = this.settings
    const end = this.endOfWhatFits(batch)
    const bytes = batch.bytes(0, end)
    const drop = (first: number, reason: string, cause?: unknown) =>
      listener.onLoss(stalled(`the backlog can take no more: ${reason}`, { cause }), batch.countByBackend(first))
    try {
      if (this.memory.length + bytes.length > maxInMemory) this.spillTo(this.temporary)
    } catch (error) {
      drop(0, toError(error).message, error)
      return
    }
    this.memory.append(bytes)
    this.index.append(batch, end)
    this.cells[Cell.Size] += bytes.length
    this.cells[Cell.Count] += end
    if (end < batch.count) drop(end, `it is over "maxBacklog", ${maxBacklog} bytes`)
    this.spill()
  }

  /** The batch is empty if the backlog is. This throws only for a fault that will pass. */
  peek(): Head {
    const { heads } = this
    while (heads.length === 0 && this.count > 0) this.readNext()
    const batch = heads.at(0) ?? NO_ENTRIES
    return { batch, start: batch.offsetOf(heads.first) + this.cells[Cell.TakenOfEntry] }
  }

  /**
   * Returns the next of the unread entries, for a destination that works on several batches at once. The batch lasts
   * until it has been taken, and is empty if its file was lost. This throws only for a fault that will pass.
   */
  readNext(): Batch {
    const { heads, blocks } = this
    const at = heads.length
    const { firstEntry, bytes } = at < blocks.length ? { bytes: this.read(at), ...blocks.at(at) } : this.nextInMemory()
    if (at >= blocks.length - 1) this.canLastBlockGrow = false
    const batch = heads.push()
    this.index.fill(batch, firstEntry, bytes)
    this.dropLostHeads()
    return batch
  }

  /** Takes the first bytes of the first batch off, and returns the entries that this finished. */
  take(bytes: number): CountsByBackend {
    const { heads, cells } = this
    const { first } = heads
    const head = heads.at(0) ?? NO_ENTRIES
    const offset = head.offsetOf(first) + cells[Cell.TakenOfEntry] + bytes
    const end = head.entryAt(offset)
    heads.first = end
    cells[Cell.TakenOfEntry] = offset - head.offsetOf(end)
    if (end === head.count) heads.shift()
    this.dropFirst(end - first, head.offsetOf(end) - head.offsetOf(first))
    this.dropLostHeads()
    return head.countByBackend(first, end)
  }

  /** Makes the next `peek` start at the beginning of an entry. It returns how many bytes of that entry were taken. */
  rewind(): number {
    const taken = this.cells[Cell.TakenOfEntry]
    this.cells[Cell.TakenOfEntry] = 0
    return taken
  }

  /** Moves all of memory to files. If that throws, some entries are still in memory. */
  spillAll(): void {
    this.spill()
    this.spillTo(this.temporary)
    this.canLastBlockGrow = false
  }

  /** Forgets the entries in memory, and returns them. */
  dropMemory(): CountsByBackend {
    const { cells, index } = this
    const entries = index.countByBackend(cells[Cell.FirstInMemory], index.end)
    cells[Cell.Size] -= this.memory.length
    cells[Cell.Count] -= totalOf(entries)
    cells[Cell.FirstInMemory] = index.end
    this.memory.drop()
    this.heads.keepFirst(this.blocks.length)
    if (this.blocks.length > 0) return entries
    this.rewind()
    index.forgetBefore(index.end)
    return entries
  }

  /** The waiting entries of a block. Those that its file cannot give are reported, and leave the backlog. */
  read(at: number): Buffer {
    // The destination may already have some of a head, so a head must survive whatever the file holds.
    const head = this.heads.at(at)
    if (head) return head.bytes(this.heads.firstOf(at))
    const block = this.blocks.at(at)
    if (block.firstEntry === block.endEntry) return Buffer.alloc(0)
    const store = this.storeOf(block)
    const { bytes, fault, isUnreadable } = readBlock(store, block)
    if (fault === undefined) return bytes
    const { listener } = this.settings
    const kept = this.index.runFrom(block.firstEntry, block.endEntry, bytes.length)
    const missing = this.cutBlock(at, kept.end)
    const error = fileError(store.pathOf(block), fault)
    if (isUnreadable && store.keepForLater) {
      store.keepForLater(block, totalOf(missing))
      listener.onLoss(error, new Map(), { kind: 'unreadable' })
    } else {
      // A file of `backlogDir` may have been taken by another process, and what is left of it is sent as a leftover.
      listener.onLoss(error, missing, { kind: 'file', isUncertain: block.place === Place.Folder && kept.size === 0 })
    }
    return bytes.subarray(0, kept.size)
  }

  /** The files that still hold entries stay. */
  close(): void {
    clearTimeout(this.spillRetry)
    this.temporary.close()
  }

  private endOfWhatFits(batch: Batch): number {
    const { folder, maxBacklog } = this.settings
    // The entries of a healthy destination only pass through, so a small limit must not drop them.
    if (!folder && this.count === 0) return batch.count
    const limit = folder ? maxBacklog : Math.max(maxBacklog, BLOCK_BYTES)
    const end = batch.endOfRun(0, limit + this.extraRoom - this.size)
    // An empty backlog takes an entry of any size, or the largest could never be sent.
    return this.count === 0 ? Math.max(end, Math.min(batch.count, 1)) : end
  }

  /** Moves memory to where it belongs. If that fails, the entries wait in memory for the next try. */
  private readonly spill = (): void => {
    const { folder, listener } = this.settings
    if (!folder && this.blocks.length === 0) return
    try {
      this.spillTo(folder ?? this.temporary)
    } catch (error) {
      listener.onError(error)
      clearTimeout(this.spillRetry)
      this.spillRetry = setTimeout(() => listener.whileWriting(this.spill), TIMEOUTS.firstRetry).unref()
    }
  }

  private spillTo(store: SegmentStore): void {
    while (this.memory.length > 0) {
      if (!this.extendLastBlock(store)) this.addBlock(store)
    }
  }

  /** Returns false if the last block takes no more. */
  private extendLastBlock(store: SegmentStore): boolean {
    const { blocks, index } = this
    const last = blocks.last
    if (!this.canLastBlockGrow || last?.place !== store.place) return false
    const limit = Math.min(index.end, last.firstEntry + this.blockEntries)
    const { end, size } = index.runFrom(last.endEntry, limit, this.blockBytes - last.size)
    const bytes = this.memory.bytes.subarray(0, size)
    if (size === 0 || !store.extend(last, bytes)) return false
    const checksum = checksumOf(bytes, last.checksum)
    blocks.set(blocks.length - 1, { ...last, size: last.size + size, checksum, endEntry: end })
    this.dropFromMemory(end, size)
    return true
  }

  private addBlock(store: SegmentStore): void {
    const firstEntry = this.cells[Cell.FirstInMemory]
    const { heads, blocks } = this
    const inHead = (heads.at(blocks.length)?.count ?? 0) - heads.firstOf(blocks.length)
    const { end, size } =
      inHead > 0 ? this.index.runFrom(firstEntry, firstEntry + inHead, Infinity) : this.runFrom(firstEntry)
    const bytes = this.memory.bytes.subarray(0, size)
    const checksum = checksumOf(bytes)
    const { file, offset } = store.create(bytes)
    this.blocks.push({ place: store.place, file, offset, size, checksum, taken: 0, firstEntry, endEntry: end })
    this.canLastBlockGrow = inHead === 0
    this.dropFromMemory(end, size)
  }

  /** The entries in memory from `first` on that make a block. There is at least one. */
  private runFrom(first: number): { end: number; size: number } {
    const { index } = this
    const limit = Math.min(index.end, first + this.blockEntries)
    return index.runFrom(first, limit, Math.max(this.blockBytes, index.sizeOf(first)))
  }

  private nextInMemory(): { firstEntry: number; bytes: Buffer } {
    const read = this.heads.totalFrom(this.blocks.length)
    const firstEntry = this.cells[Cell.FirstInMemory] + read.count
    return { firstEntry, bytes: this.memory.bytes.subarray(read.size, read.size + this.runFrom(firstEntry).size) }
  }

  private dropLostHeads(): void {
    while (this.heads.at(0)?.count === 0) {
      this.heads.shift()
      this.rewind()
      this.removeFirstBlock('lost')
    }
  }

  /** Takes a block's entries from `end` on out of the backlog, and returns them. */
  private cutBlock(at: number, end: number): CountsByBackend {
    const { blocks, index, cells } = this
    const block = blocks.at(at)
    cells[Cell.Size] -= index.runFrom(end, block.endEntry, Infinity).size
    cells[Cell.Count] -= block.endEntry - end
    blocks.set(at, { ...block, endEntry: end })
    return index.countByBackend(end, block.endEntry)
  }

  private dropFirst(count: number, size: number): void {
    const { blocks, cells } = this
    cells[Cell.Size] -= size
    cells[Cell.Count] -= count
    if (blocks.length === 0) {
      this.dropFromMemory(cells[Cell.FirstInMemory] + count, size)
      this.index.forgetBefore(cells[Cell.FirstInMemory])
      return
    }
    const block = blocks.at(0)
    const firstEntry = block.firstEntry + count
    if (firstEntry === block.endEntry) this.removeFirstBlock('taken')
    else blocks.set(0, { ...block, firstEntry, taken: block.taken + size })
  }

  private dropFromMemory(endEntry: number, size: number): void {
    this.memory.drop(size)
    this.cells[Cell.FirstInMemory] = endEntry
  }

  private removeFirstBlock(outcome: 'taken' | 'lost'): void {
    const block = this.blocks.shift()
    this.index.forgetBefore(block.endEntry)
    try {
      this.storeOf(block).remove(block, outcome)
    } catch (error) {
      this.settings.listener.onError(error)
    }
  }

  private storeOf({ place }: Block): SegmentStore {
    return place === Place.Folder ? (this.settings.folder as SegmentStore) : this.temporary
  }
}

import { stalled, toError } from '../../base/errors'
import { Batch } from '../sink'
import { BacklogFile } from './backlog-file'

const MAX_IN_MEMORY = 16 * 1024 * 1024
const SEGMENT_BYTES = 256 * 1024

interface Segment {
  /** This is undefined while the entries are only in the file. */
  bytes: Buffer | undefined
  /** Where each ends. */
  ends: Uint32Array
}

const sizeOf = ({ ends }: Segment) => ends[ends.length - 1]

/** The entries that a destination has not taken yet, in order: in memory, and once there are many, all in a file. */
export class Backlog {
  /** The bytes and the entries that are waiting. An entry that was written in part still counts. */
  size = 0
  count = 0
  private readonly segments: Segment[] = []
  /** The newest entries, until there are enough for a segment. */
  private readonly tail = new Batch()
  /** How much of the first segment was taken. */
  private taken = 0
  private file: BacklogFile | undefined

  constructor(
    private readonly maxBytes: number,
    private readonly onDropped: (error: Error, count: number) => void,
  ) {}

  add(batch: Batch): void {
    this.tail.addAll(batch)
    this.size += batch.buffer.length
    this.count += batch.count
    if (this.tail.buffer.length >= SEGMENT_BYTES) this.seal()
  }

  peek(): Buffer {
    if (this.segments.length === 0) this.seal()
    const [first] = this.segments
    first.bytes ??= (this.file as BacklogFile).first(sizeOf(first))
    return first.bytes.subarray(this.taken)
  }

  /** Takes the first bytes of a `peek` off, and returns how many entries that finished. */
  take(count: number): number {
    const [first] = this.segments
    const finished = entriesWithin(first, this.taken + count) - entriesWithin(first, this.taken)
    this.taken += count
    this.size -= count
    this.count -= finished
    if (this.taken === sizeOf(first)) {
      this.segments.shift()
      this.taken = 0
      if (this.file) this.file.start += sizeOf(first)
      if (this.segments.length === 0) this.closeFile(true)
    }
    return finished
  }

  /** Drops the bytes of a `peek`, and returns how many entries that cost. */
  dropFirst(): number {
    return this.take(sizeOf(this.segments[0]) - this.taken)
  }

  /** Writes every waiting entry to the file, whole, and returns its path. The entries stay in the backlog. */
  save(): string {
    this.seal()
    const file = this.spill()
    const [first] = this.segments
    const done = entriesWithin(first, this.taken)
    const cut = done > 0 ? first.ends[done - 1] : 0
    this.segments[0] = { bytes: undefined, ends: first.ends.subarray(done).map((end) => end - cut) }
    this.taken -= cut
    file.start += cut
    file.compact()
    return file.path
  }

  /** Forgets everything. A file that was saved stays. */
  clear(isSaved: boolean): void {
    this.closeFile(!isSaved)
    this.tail.clear()
    this.segments.length = this.size = this.count = this.taken = 0
  }

  private seal(): void {
    const { tail } = this
    const bytes = tail.bytes()
    if (tail.count === 0) return
    try {
      // The first segment is always kept, whatever its size, or the largest entries could never be written.
      const isFirst = this.segments.length === 0
      if (!isFirst && this.size > this.maxBytes) throw new Error(`it is over "maxBacklog", ${this.maxBytes} bytes`)
      const file = isFirst || (!this.file && this.size <= MAX_IN_MEMORY) ? undefined : this.spill()
      // The file's used start is reclaimed, or a slow reader's file would grow for ever.
      if (file && file.end + bytes.length > this.maxBytes && file.start > file.end / 4) file.compact()
      file?.append(bytes)
      this.segments.push({ bytes: file ? undefined : Buffer.from(bytes), ends: tail.allEnds() })
    } catch (cause) {
      this.size -= bytes.length
      this.count -= tail.count
      this.onDropped(stalled(`the backlog can take no more: ${toError(cause).message}`, { cause }), tail.count)
    }
    tail.clear()
  }

  private spill(): BacklogFile {
    if (this.file) return this.file
    const file = new BacklogFile()
    try {
      for (const { bytes } of this.segments) file.append(bytes as Buffer)
    } catch (error) {
      file.close(true)
      throw error
    }
    for (const segment of this.segments) segment.bytes = undefined
    this.file = file
    return file
  }

  private closeFile(removes: boolean): void {
    this.file?.close(removes)
    this.file = undefined
  }
}

function entriesWithin({ ends }: Segment, size: number): number {
  let [low, high] = [0, ends.length]
  while (low < high) {
    const middle = (low + high) >> 1
    if (ends[middle] <= size) low = middle + 1
    else high = middle
  }
  return low
}

import { ByteBuffer } from '../base/bytes'

/** Formatted entries, end to end. An entry may be several lines, so their bounds are kept. */
export class Batch {
  readonly buffer = new ByteBuffer(4096)
  count = 0
  private readonly ends: number[] = []

  /** Counts what was written to the buffer since the last entry as one more, unless it is nothing. */
  endEntry(): void {
    if (this.buffer.length > this.offsetOf(this.count)) this.ends[this.count++] = this.buffer.length
  }

  dropUnfinishedEntry(): void {
    this.buffer.length = this.offsetOf(this.count)
  }

  /** Where an entry starts; for `count`, where the last one ends. */
  offsetOf(entry: number): number {
    return entry === 0 ? 0 : this.ends[entry - 1]
  }

  /** The first entry, from `first` on, that does not fit whole in the next `size` bytes; `count` if all do. */
  endOfRun(first: number, size: number): number {
    const limit = this.offsetOf(first) + size
    if (this.buffer.length <= limit) return this.count
    let end = first
    while (this.ends[end] <= limit) end++
    return end
  }

  /** A view that lasts until the batch is cleared. */
  bytes(first = 0, end = this.count): Buffer {
    return this.buffer.bytes.subarray(this.offsetOf(first), this.offsetOf(end))
  }

  clear(): void {
    this.buffer.clear()
    this.count = 0
  }
}

/** Where a sink tells of trouble. */
export interface Faults {
  /** `sample` is the first of the entries that were lost. */
  lose(error: unknown, count: number, sample?: Buffer): void
  /** Trouble that costs no entry. */
  note(error: unknown): void
  /** A write went through. */
  succeed(): void
}

export interface Sink {
  /** The descriptor, for asking whether it is a terminal. */
  readonly fd?: number
  /** Never throws, and keeps no hold on the batch. With `mayLag`, it may return before a slow reader has it all. */
  write(batch: Batch, mayLag: boolean): void
  /** Resolves when what was written is out. */
  flush?(): Promise<void> | void
  /** Finishes background work at once, since the process may be about to end. Writing may go on afterwards. */
  settle?(patienceMs: number): void
  close?(): Promise<void> | void
}

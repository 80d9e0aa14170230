import { ByteBuffer } from '../base/bytes'

/** Numbers of entries, by the id of the backend that they belong to. */
export type CountsByBackend = ReadonlyMap<number, number>

export function totalOf(counts: CountsByBackend): number {
  let total = 0
  for (const count of counts.values()) total += count
  return total
}

/** Formatted entries, end to end. An entry may be several lines, so their bounds are kept. */
export class Batch {
  readonly buffer = new ByteBuffer(4096)
  count = 0
  private readonly ends: number[] = []
  private readonly backendIds: number[] = []
  /** The last result of `countByBackend` for one entry. */
  private lastSingle: CountsByBackend = new Map()

  /** Counts what was written to the buffer since the last entry as one more, unless it is nothing. */
  endEntry(backendId: number, end = this.buffer.length): void {
    if (end <= this.offsetOf(this.count)) return
    this.backendIds[this.count] = backendId
    this.ends[this.count++] = end
  }

  /** Appends another batch's entries from `first` to `end`. */
  addAll(other: Batch, first = 0, end = other.count): void {
    const shift = this.buffer.length - other.offsetOf(first)
    this.buffer.copy(other.buffer, other.offsetOf(first), other.offsetOf(end))
    for (let entry = first; entry < end; entry++) this.endEntry(other.backendIds[entry], other.ends[entry] + shift)
  }

  dropUnfinishedEntry(): void {
    this.buffer.length = this.offsetOf(this.count)
  }

  backendIdOf(entry: number): number {
    return this.backendIds[entry]
  }

  /** Where an entry starts; for `count`, where the last one ends. */
  offsetOf(entry: number): number {
    return entry === 0 ? 0 : this.ends[entry - 1]
  }

  /** The entry that the byte at this offset belongs to; `count` if it is past the end. */
  entryAt(offset: number): number {
    let low = 0
    let high = this.count
    while (low < high) {
      const middle = (low + high) >> 1
      if (this.ends[middle] <= offset) low = middle + 1
      else high = middle
    }
    return low
  }

  /** The first entry, from `first` on, that does not fit whole in the next `size` bytes; `count` if all do. */
  endOfRun(first: number, size: number): number {
    return Math.max(this.entryAt(this.offsetOf(first) + size), first)
  }

  /** A view that lasts until the batch is cleared. */
  bytes(first = 0, end = this.count): Buffer {
    return this.buffer.bytes.subarray(this.offsetOf(first), this.offsetOf(end))
  }

  countByBackend(first = 0, end = this.count): CountsByBackend {
    const { backendIds } = this
    // `createStream` asks twice for each entry, which would make two Maps each time.
    if (end === first + 1 && this.lastSingle.has(backendIds[first])) return this.lastSingle
    const counts = new Map<number, number>()
    for (let entry = first; entry < end; ) {
      const start = entry
      const id = backendIds[entry]
      while (entry < end && backendIds[entry] === id) entry++
      counts.set(id, (counts.get(id) ?? 0) + entry - start)
    }
    if (end === first + 1) this.lastSingle = counts
    return counts
  }

  clear(): void {
    this.buffer.clear()
    this.count = 0
  }
}

/** This batch is shared, so nothing may be added to it. */
export const NO_ENTRIES = new Batch()

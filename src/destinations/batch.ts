import { ByteBuffer } from '../base/bytes'

/** Numbers of entries, by the id of the backend that they belong to. */
export type Tally = ReadonlyMap<number, number>

export function totalOf(tally: Tally): number {
  let total = 0
  for (const count of tally.values()) total += count
  return total
}

/** The first `count` entries of a tally, and the rest. */
export function splitTally(tally: Tally, count: number): [Tally, Tally] {
  const [first, rest] = [new Map<number, number>(), new Map<number, number>()]
  for (const [id, entries] of tally) {
    first.set(id, Math.min(entries, count - totalOf(first)))
    rest.set(id, entries - (first.get(id) ?? 0))
  }
  return [first, rest]
}

/** Formatted entries, end to end. An entry may be several lines, so their bounds are kept. */
export class Batch {
  readonly buffer = new ByteBuffer(4096)
  count = 0
  private readonly ends: number[] = []
  private readonly backendIds: number[] = []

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
    let [low, high] = [0, this.count]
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

  tally(first = 0, end = this.count): Tally {
    const { backendIds } = this
    const tally = new Map<number, number>()
    for (let entry = first; entry < end; ) {
      const [start, id] = [entry, backendIds[entry]]
      while (entry < end && backendIds[entry] === id) entry++
      tally.set(id, (tally.get(id) ?? 0) + entry - start)
    }
    return tally
  }

  clear(): void {
    this.buffer.clear()
    this.count = 0
  }
}

import { Batch } from '../batch'

/** The copies of a backlog's first runs of entries, which a destination is working on. Only the first can be partly taken. */
export class Heads {
  /** The entries of the first head before this one have been taken. */
  first = 0
  private readonly batches: Batch[] = []
  private readonly spare: Batch[] = []

  get length(): number {
    return this.batches.length
  }

  at(place: number): Batch | undefined {
    return this.batches[place]
  }

  /** The first entry of that head that is still waiting. */
  firstOf(place: number): number {
    return place === 0 ? this.first : 0
  }

  /** The waiting entries of the heads from `place` on, and their bytes. */
  totalFrom(place: number): { count: number; size: number } {
    const total = { count: 0, size: 0 }
    for (let at = place; at < this.batches.length; at++) {
      const batch = this.batches[at]
      total.count += batch.count - this.firstOf(at)
      total.size += batch.buffer.length - batch.offsetOf(this.firstOf(at))
    }
    return total
  }

  /** Returns an empty batch to fill. It may be one that was shifted before. */
  push(): Batch {
    const batch = this.spare.pop() ?? new Batch()
    batch.clear()
    this.batches.push(batch)
    return batch
  }

  shift(): void {
    this.spare.push(...this.batches.splice(0, 1))
    this.first = 0
  }

  keepFirst(count: number): void {
    this.batches.splice(count)
    if (count === 0) this.first = 0
  }
}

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

  addAll(other: Batch): void {
    const start = this.buffer.length
    this.buffer.append(other.buffer)
    for (let entry = 0; entry < other.count; entry++) this.ends[this.count++] = start + other.ends[entry]
  }

  allEnds(): Uint32Array {
    return new Uint32Array(this.ends.slice(0, this.count))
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

/** A sink reports the outcome of its writes here. */
export interface WriteListener {
  /** `sample` is the first of the entries that were lost. */
  onLoss(error: unknown, count: number, sample?: Buffer): void
  /** Reports a failure that cost no entry. */
  onError(error: unknown): void
  onSuccess(): void
}

/** `flush` asks that all entries be written. `end` also asks that nothing be left running, as before an exit. */
export type DrainGoal = 'flush' | 'end'

export interface Sink {
  /** The descriptor, for asking whether it is a terminal. */
  readonly fd?: number
  /** This never throws, and does not keep the batch. */
  write(batch: Batch): void
  close?(): Promise<void> | void
  /** Compresses old files without the event loop, until the deadline. */
  compress?(deadline: number): void

  // The remaining members are for a sink that can lag behind. Writing may go on after any of them is used.
  readonly name?: string
  /** Works towards the goal without waiting, and returns whether the goal is reached. */
  tryToDrain?(goal: DrainGoal): boolean
  /** Grows whenever the destination takes something. */
  readonly progress?: number
  /** The entries that it has not taken. */
  readonly waiting?: number
  /** Whether the sink makes progress only while the event loop runs. */
  readonly needsEventLoop?: boolean
  /** Saves what is left, and reports it. */
  giveUp?(): void
}

/** A destination that takes bytes at its own pace. None of its methods waits for it. */
export interface Channel {
  readonly name: string
  readonly fd?: number
  /** Returns how many of the bytes it has taken. The next call starts with the rest. If it throws, they are lost. */
  offer(bytes: Buffer): number
  /** A channel that buffers what it has taken returns here whether all of that has been sent. */
  tryToDrain?(goal: DrainGoal): boolean
  /** Tells the channel that the bytes which it has not taken will not be offered again. */
  abandon?(): void
  close?(): Promise<void> | void
}

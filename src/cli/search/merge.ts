import type { Engine } from '../../engine/engine'
import type { Entry } from '../../entry/entry'
import type { EntryHandler } from '../../entry/stage'
import { type StoredEntry, store } from '../../entry/stored-entry'
import { EntryBuilder } from '../../input/entry-builder'

/** One source's entries that have been read, and wait for their turn. */
export class MergeQueue {
  private entries: StoredEntry[] = []
  /** The latest time up to each entry. An entry with no time, or an earlier one, stays behind the entry before it. */
  private times: number[] = []
  private latest = -Infinity
  private taken = 0

  constructor(
    /** Reads on, which may `add` entries. False when there is no more. */
    private readonly read: () => Promise<boolean>,
    /** Is called once there is no more, and the last entry has been taken. */
    private readonly onEnd: () => void,
  ) {}

  get isEmpty(): boolean {
    return this.taken === this.entries.length
  }

  get time(): number {
    return this.times[this.taken]
  }

  /** `skippedUpTo` is the latest time on the skipped lines before this entry. */
  add(entry: Entry, skippedUpTo = this.latest): void {
    this.latest = Math.max(this.latest, skippedUpTo, entry.hasLoggedTime ? entry.time : this.latest)
    this.entries.push(store(entry))
    this.times.push(this.latest)
  }

  take(): StoredEntry {
    return this.entries[this.taken++]
  }

  async fill(): Promise<boolean> {
    this.entries = []
    this.times = []
    this.taken = 0
    while (this.isEmpty && (await this.read()));
    if (this.isEmpty) this.onEnd()
    return !this.isEmpty
  }
}

interface Input {
  readonly queue: MergeQueue
  /** Of entries with equal times, the one from the earlier source comes first. */
  readonly order: number
}

/** Gives out the earliest entry of all the queues, again and again. Each queue keeps its own order. */
export async function merge(all: readonly MergeQueue[], engine: Engine, onEntry: EntryHandler): Promise<void> {
  const builder = new EntryBuilder(engine.context.parser)
  const heap: Input[] = []
  for (const [order, queue] of all.entries()) if (await queue.fill()) heap.push({ queue, order })
  // A sorted array is a binary heap.
  heap.sort((a, b) => (isBefore(a, b) ? -1 : 1))
  while (heap.length > 0) {
    engine.run(() => {
      do {
        sinkFirst(heap)
        onEntry(builder.restore(heap[0].queue.take()))
      } while (!heap[0].queue.isEmpty)
    })
    if (await heap[0].queue.fill()) continue
    heap[0] = heap[heap.length - 1]
    heap.pop()
  }
}

function isBefore(a: Input, b: Input): boolean {
  return a.queue.time < b.queue.time || (a.queue.time === b.queue.time && a.order < b.order)
}

/** Moves the heap's first input down to where it now belongs. */
function sinkFirst(heap: Input[]): void {
  const sinking = heap[0]
  let at = 0
  for (let child = 1; child < heap.length; child = at * 2 + 1) {
    if (child + 1 < heap.length && isBefore(heap[child + 1], heap[child])) child++
    if (!isBefore(heap[child], sinking)) break
    heap[at] = heap[child]
    at = child
  }
  heap[at] = sinking
}

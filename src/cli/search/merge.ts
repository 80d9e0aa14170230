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
    ;[this.entries, this.times, this.taken] = [[], [], 0]
    while (this.isEmpty && (await this.read()));
    if (this.isEmpty) this.onEnd()
    return !this.isEmpty
  }
}

/** Gives out the earliest entry of all the queues, again and again. Each queue keeps its own order. */
export async function merge(all: readonly MergeQueue[], engine: Engine, onEntry: EntryHandler): Promise<void> {
  const builder = new EntryBuilder(engine.context.parser)
  const queues: MergeQueue[] = []
  for (const queue of all) if (await queue.fill()) queues.push(queue)
  while (queues.length > 0) {
    let earliest = queues[0]
    engine.run(() => {
      do {
        earliest = queues.reduce((a, b) => (b.time < a.time ? b : a))
        onEntry(builder.restore(earliest.take()))
      } while (!earliest.isEmpty)
    })
    if (!(await earliest.fill())) queues.splice(queues.indexOf(earliest), 1)
  }
}

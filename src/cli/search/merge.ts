import { ABSENT, type Entry } from '../../entry/entry'
import { type StoredEntry, store } from '../../input/store'

/** One source's entries that have been read, and wait for their turn. */
export class Lane {
  private entries: StoredEntry[] = []
  /** An entry with no time stays with the one before it. */
  private times: number[] = []
  private lastTime = Number.NEGATIVE_INFINITY
  private taken = 0

  constructor(
    readonly name: string,
    /** Reads on, which may `add` entries. False when there is no more. */
    private readonly read: () => Promise<boolean>,
  ) {}

  get isEmpty(): boolean {
    return this.taken === this.entries.length
  }

  get time(): number {
    return this.times[this.taken]
  }

  add(entry: Entry): void {
    if (entry.timeAt !== ABSENT) this.lastTime = entry.time
    this.entries.push(store(entry))
    this.times.push(this.lastTime)
  }

  take(): StoredEntry {
    return this.entries[this.taken++]
  }

  /** False if it stays empty. */
  async fill(): Promise<boolean> {
    ;[this.entries, this.times, this.taken] = [[], [], 0]
    while (this.isEmpty && (await this.read()));
    return !this.isEmpty
  }
}

/** Gives out the earliest entry of all the lanes, again and again. Each lane keeps its own order. */
export async function merge(
  all: readonly Lane[],
  run: (work: () => void) => void,
  giveOut: (entry: StoredEntry, name: string) => void,
): Promise<void> {
  const lanes: Lane[] = []
  for (const lane of all) if (await lane.fill()) lanes.push(lane)
  while (lanes.length > 0) {
    let earliest = lanes[0]
    run(() => {
      do {
        earliest = lanes.reduce((a, b) => (b.time < a.time ? b : a))
        giveOut(earliest.take(), earliest.name)
      } while (!earliest.isEmpty)
    })
    if (!(await earliest.fill())) lanes.splice(lanes.indexOf(earliest), 1)
  }
}

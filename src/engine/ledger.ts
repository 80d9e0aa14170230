import type { SharedParts, SharedStore } from '../base/shared-store'
import type { Tally } from '../destinations/batch'
import type { BackendStats } from '../options/report-types'

const enum Cell {
  Id,
  Written,
  Lost,
  /** Handed to the destination, and neither written nor lost yet. */
  Queued,
  /** Kept back by a stage, as of the last commit. */
  Held,
  /** The lost entries that some report has counted. */
  Reported,
  Count,
}

export const ownerOfBackend = (label: string) => `backend ${label}`

/** What has become of one backend's entries. The counts are in shared memory, so they outlast a worker. */
export class Counts {
  readonly id: number
  private readonly cells: Float64Array
  /** Entries that were lost since the last commit. If the worker dies first, they are processed and counted again. */
  private failed = 0

  constructor(private readonly parts: SharedParts) {
    this.cells = new Float64Array(parts.open('counts', Cell.Count * 8))
    // A backlog names its entries' backends by these ids, also after it has passed to another engine.
    this.cells[Cell.Id] ||= 1 + Math.floor(Math.random() * 2 ** 30)
    this.id = this.cells[Cell.Id]
  }

  statsAs(name: string): BackendStats {
    const { cells } = this
    const waiting = cells[Cell.Queued] + cells[Cell.Held]
    return { name, written: cells[Cell.Written], lost: cells[Cell.Lost] + this.failed, waiting }
  }

  /** Counts entries that failed before they reached the destination. */
  fail(count: number): void {
    this.failed += count
  }

  commit(held: number): void {
    this.cells[Cell.Lost] += this.failed
    this.cells[Cell.Held] = held
    this.failed = 0
  }

  /** Counts entries that have entered the destination's queue, or left it. */
  move(event: QueueEvent, count: number): void {
    const { cells } = this
    cells[Cell.Queued] += event === 'queued' || event === 'returned' ? count : -count
    if (event === 'lost') cells[Cell.Lost] += count
    else if (event !== 'queued') cells[Cell.Written] += event === 'written' ? count : -count
  }

  markReported(count: number): void {
    this.cells[Cell.Reported] += count
  }

  /** Counts what died with a worker. It returns the lost entries that no report has counted, and marks them as reported. */
  writeOff(skipped: number): number {
    const { cells } = this
    this.fail(skipped + cells[Cell.Held])
    this.commit(0)
    const unreported = Math.max(cells[Cell.Lost] - cells[Cell.Reported], 0)
    cells[Cell.Reported] = cells[Cell.Lost]
    return unreported
  }

  delete(): void {
    this.parts.deleteAll()
  }
}

type QueueEvent = 'queued' | 'written' | 'lost' | 'returned'

/** The one place where an engine counts what each backend has written, has lost and still holds. */
export class Ledger {
  private readonly byLabel = new Map<string, Counts>()
  /** A backend that was removed stays here until its destination has taken its entries. */
  private readonly byId = new Map<number, Counts>()

  constructor(private readonly store: SharedStore) {}

  open(label: string): Counts {
    const counts = this.byLabel.get(label) ?? new Counts(this.store.partsOf(ownerOfBackend(label)))
    this.byLabel.set(label, counts)
    this.byId.set(counts.id, counts)
    return counts
  }

  /** Frees the label for a new backend. Call the returned function when the old one has no more entries on their way. */
  remove(label: string): () => BackendStats | undefined {
    const counts = this.byLabel.get(label)
    this.byLabel.delete(label)
    counts?.delete()
    return () => {
      this.byId.delete(counts?.id ?? 0)
      return counts?.statsAs(label)
    }
  }

  /** The counts of the backend with this label. A line that could not be read is lost to every backend. */
  countsOf(label: string, isInput = false): Counts[] {
    return isInput ? [...this.byLabel.values()] : [this.byLabel.get(label) ?? []].flat()
  }

  move(event: QueueEvent, entries: Tally): void {
    for (const [id, count] of entries) this.byId.get(id)?.move(event, count)
  }

  markReported(entries: Tally): void {
    for (const [id, count] of entries) this.byId.get(id)?.markReported(count)
  }

  stats(): BackendStats[] {
    return [...this.byLabel].map(([label, counts]) => counts.statsAs(label))
  }
}

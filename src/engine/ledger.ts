import type { SharedStore } from '../base/shared-store'
import type { CountsByBackend } from '../destinations/batch'
import type { BackendConfig } from '../options/config'
import type { BackendStats } from '../options/report-types'

const enum Cell {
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

const sharedMemoryKey = (id: number) => `backend ${id}`

/** A backend's counts, with the id that tells it from an earlier one of the same name. */
export type StatsWithId = BackendStats & { readonly id: number }

type CountedBackend = Pick<BackendConfig, 'id' | 'label' | 'isRelayed'>

/** What has become of one backend's entries. The counts are in shared memory, so they outlast a worker. */
export class Counts {
  private readonly cells: Float64Array
  /** Entries that were lost since the last commit. If the worker dies first, they are processed and counted again. */
  private failed = 0

  constructor(
    public backend: CountedBackend,
    store: SharedStore,
  ) {
    this.cells = new Float64Array(store.partsOf(sharedMemoryKey(backend.id)).open('counts', Cell.Count * 8))
  }

  get stats(): StatsWithId {
    const { cells, backend } = this
    return {
      id: backend.id,
      name: backend.label,
      written: cells[Cell.Written],
      lost: cells[Cell.Lost] + this.failed,
      waiting: cells[Cell.Queued] + cells[Cell.Held],
    }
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
    if (event === 'written') cells[Cell.Written] += count
    if (event === 'returned') cells[Cell.Written] -= count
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
}

type QueueEvent = 'queued' | 'written' | 'lost' | 'returned' | 'passed on'

/** The one place where an engine counts what each backend has written, has lost and still holds. */
export class Ledger {
  /** A backend that was removed stays here until its destination has taken its entries. */
  private readonly byId = new Map<number, Counts>()

  constructor(private readonly store: SharedStore) {}

  open(backend: CountedBackend): Counts {
    const counts = this.byId.get(backend.id) ?? new Counts(backend, this.store)
    counts.backend = backend
    this.byId.set(backend.id, counts)
    return counts
  }

  remove(id: number): void {
    this.byId.delete(id)
    this.store.delete(sharedMemoryKey(id))
  }

  /** The counts of the backend with this id. A line that could not be read is lost to every backend that reads lines. */
  countsOf(id: number | undefined, isInput: boolean): Counts[] {
    if (isInput) return [...this.byId.values()].filter(({ backend }) => !backend.isRelayed)
    const counts = id === undefined ? undefined : this.byId.get(id)
    return counts ? [counts] : []
  }

  move(event: QueueEvent, entries: CountsByBackend): void {
    for (const [id, count] of entries) this.byId.get(id)?.move(event, count)
  }

  markReported(entries: CountsByBackend): void {
    for (const [id, count] of entries) this.byId.get(id)?.markReported(count)
  }

  stats(): StatsWithId[] {
    return [...this.byId.values()].map(({ stats }) => stats)
  }
}

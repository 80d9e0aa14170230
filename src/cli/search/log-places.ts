/**
 * A place says where an entry stands among the requests of its log. It is the entry's time, plus a fraction that counts the
 * starts and ends of requests at that time, since a text log has only whole seconds. As an object, it doubled the memory.
 */

import type { Entry } from '../../entry/entry'
import { countBefore } from '../sorted-numbers'

/** A double holds a time to this fraction of a millisecond. */
const STEP = 1 / 2048
/** With no time before the point, it holds far more. */
const TIMELESS_STEP = 2 ** -40
const LAST_FRACTION = 1 - STEP
/** Several processes write slightly out of order, so the counts of this many recent times are kept. */
const RECENT_TIMES = 2000

function stepAt(time: number): number {
  return time === 0 ? TIMELESS_STEP : STEP
}

/** The place just after another. */
export function placeAfter(place: number): number {
  return place + stepAt(Math.floor(place))
}

/** Adds a place to sorted ones, unless it is there. */
export function insertPlace(places: number[], place: number): void {
  const index = countBefore(places, place)
  if (places[index] !== place) places.splice(index, 0, place)
}

/** One log's counts, by time. The older map is dropped whenever the newer is full. */
interface Counts {
  newer: Map<number, number>
  older: Map<number, number>
}

/** Gives each entry its place, the same in each reading. */
export class Places {
  private readonly logs = new Map<string, Counts>()

  /** If lines are skipped, only the entries with one of `ids` are sure to be read each time, so only those are counted. */
  constructor(private readonly ids: ReadonlySet<string> | undefined) {}

  /** Call this once for each record of a request. Other entries may be left out. */
  of(entry: Entry, id: string): number {
    const phase = entry.request?.phase
    const time = entry.hasLoggedTime ? Math.floor(entry.time) : 0
    // An unfinished request's record comes a second time, at a point that differs between readings.
    if (phase === 'unfinished') return time + LAST_FRACTION
    const counts = this.countsOf(entry.meta.source)
    const before = counts.newer.get(time) ?? counts.older.get(time) ?? 0
    const isCounted = (phase === 'started' || phase === 'completed') && (this.ids?.has(id) ?? true)
    if (isCounted) counts.newer.set(time, before + 1)
    const count = isCounted && phase === 'started' ? before + 1 : before
    return time + Math.min(count * stepAt(time), LAST_FRACTION)
  }

  private countsOf(source: string): Counts {
    const counts = this.logs.get(source) ?? { newer: new Map(), older: new Map() }
    if (counts.newer.size === RECENT_TIMES) {
      counts.older = counts.newer
      counts.newer = new Map()
    }
    this.logs.set(source, counts)
    return counts
  }
}

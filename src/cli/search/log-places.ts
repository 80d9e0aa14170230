import type { Entry } from '../../entry/entry'

/** Where an entry stands in its log. A text log has only whole seconds, so the entry's number decides among equal times. */
export interface Place {
  readonly time: number
  readonly number: number
}

export const FIRST_PLACE: Place = { time: -Infinity, number: 0 }
export const LAST_PLACE: Place = { time: Infinity, number: 0 }

export function comparePlaces(a: Place, b: Place): number {
  return a.time === b.time ? a.number - b.number : a.time - b.time
}

/** How many of the sorted places come before `limit`. With `orAt`, one at the limit counts too. */
export function countBefore(places: readonly Place[], limit: Place, orAt = false): number {
  let low = 0
  let high = places.length
  while (low < high) {
    const middle = (low + high) >> 1
    const order = comparePlaces(places[middle], limit)
    if (order < 0 || (orAt && order === 0)) low = middle + 1
    else high = middle
  }
  return low
}

/** Adds a place to sorted ones, unless it is there. */
export function insertPlace(places: Place[], place: Place): void {
  const index = countBefore(places, place)
  if (index === places.length || comparePlaces(places[index], place) !== 0) places.splice(index, 0, place)
}

/** Numbers the entries of each log, the same way in each reading. */
export class Places {
  private readonly counts = new Map<string, number>()

  /** If lines are skipped, only the entries with one of `ids` are sure to be read each time, so only those are counted. */
  constructor(private readonly ids: ReadonlySet<string> | undefined) {}

  /** Call this once for each entry. */
  of({ meta: { source }, hasLoggedTime, time, request }: Entry, id: string): Place {
    // An unfinished request's record comes a second time, at a point that differs between readings.
    if (request?.phase === 'unfinished') return { time: hasLoggedTime ? time : 0, number: Infinity }
    const number = (this.counts.get(source) ?? 0) + Number(this.ids?.has(id) ?? true)
    this.counts.set(source, number)
    return { time: hasLoggedTime ? time : 0, number }
  }
}

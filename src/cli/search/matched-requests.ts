import { ByteMap, ByteMapItem } from '../../base/byte-map'
import { ByteBuffer } from '../../base/bytes'
import type { Warn } from '../../base/warnings'
import type { Entry } from '../../entry/entry'
import { REQUEST_TIMEOUT_MS } from '../../requests/open-requests'
import type { RequestRecogniser } from '../../requests/request-recogniser'
import { type RequestIds, requestIdsOf } from './request-ids'
import { responseTimeOf } from './search-stage'

const MAX_MATCHED = 100_000
const MAX_RECENT = 20_000

/** When the last request with some id began and ended. Each is NaN until it is known. */
interface LastUse {
  start: number
  end: number
}

const UNKNOWN: LastUse = { start: NaN, end: NaN }

/** The last use of an id that has had no match so far. Items are used again, since garbage would make the heap grow. */
class RecentUse extends ByteMapItem implements LastUse {
  start = NaN
  end = NaN

  get size(): number {
    return this.key.length
  }
}

/** The uses of one counter id in one log. Two times belong to the same request if no start lies between them. */
interface Uses extends LastUse {
  readonly source: string
  readonly starts: number[]
  matches: number[]
  hasOpening: boolean
}

/** The requests and traces that have a match. A first reading of the files fills it, and the second asks it. */
export class MatchedRequests {
  private readonly unique = new Set<string>()
  private readonly counters = new Map<string, Uses[]>()
  private recent = new ByteMap(() => new RecentUse())
  private readonly key = new ByteBuffer()

  constructor(
    private readonly requests: RequestRecogniser,
    private readonly warn: Warn,
  ) {}

  /** Takes each entry of the first reading. */
  note(entry: Entry, isMatch: boolean): void {
    const { request, time } = entry
    if (!isMatch && request === undefined) return
    const ids = requestIdsOf(entry, this.requests)
    const opensOrEnds = request?.phase === 'started' || request?.phase === 'completed'
    if (ids.isCounter && opensOrEnds && entry.hasLoggedTime) this.noteUse(entry, ids)
    if (isMatch) this.addRequest(entry, ids)
    if (ids.trace === undefined) return
    // A request may name its trace only in a header, which its matching entry does not have.
    const own = this.usesOf(entry, ids)
    const hadMatch = own
      ? Number(own.matches.at(-1)) >= Math.min(own.start || -Infinity, time)
      : this.unique.has(ids.request ?? '')
    if ((isMatch || hadMatch) && this.hasRoomFor(ids.trace)) this.unique.add(ids.trace)
  }

  /** Call this between the two readings. */
  sort(): void {
    this.recent = new ByteMap(() => new RecentUse())
    for (const uses of this.counters.values())
      for (const { starts, matches } of uses) for (const times of [starts, matches]) times.sort((a, b) => a - b)
  }

  /** Takes each entry of the second reading, and returns whether it is part of a request or a trace that has a match. */
  has(entry: Entry): boolean {
    const ids = requestIdsOf(entry, this.requests)
    const { request = '', trace = '', isCounter } = ids
    if (this.unique.has(trace)) {
      // The handler's entries that follow may have only the request's id.
      if (entry.request?.phase === 'started') this.addRequest(entry, ids)
      return true
    }
    const all = isCounter ? this.counters.get(request) : undefined
    if (all === undefined) return this.unique.has(request)
    const own = this.usesOf(entry, ids, true)
    if (own && entry.request?.phase === 'started') own.hasOpening = true
    const { starts = [], hasOpening = false } = own ?? {}
    const next = entry.hasLoggedTime ? countUpTo(starts, entry.time) : NaN
    const [from = -Infinity, to = Infinity] = [starts[next - 1], starts[next]]
    // If two logs each open a request with this id, they are two requests.
    const related = all.filter((uses) => uses === own || !(uses.hasOpening && hasOpening))
    return related.some(({ matches }) => matches[countUpTo(matches, from - 0.01)] < to)
  }

  private addRequest(entry: Entry, ids: RequestIds): void {
    const { request, isCounter } = ids
    if (request === undefined || !this.hasRoomFor(request)) return
    if (!isCounter) return void this.unique.add(request)
    if (!this.counters.has(request)) this.counters.set(request, [])
    const uses = this.usesOf(entry, ids, true)
    // Most requests have one match, and a first push would make room for seventeen.
    if (uses?.matches.length === 0) uses.matches = [entry.time]
    else if (uses?.matches.at(-1) !== entry.time) uses?.matches.push(entry.time)
  }

  /** Notes where a request begins. With no opening record, that is after the last request with its id has ended. */
  private noteUse(entry: Entry, ids: RequestIds): void {
    const { time } = entry
    const uses = this.usesOf(entry, ids, true)
    const last = uses ?? this.recentUse(entry, ids)
    const opens = entry.request?.phase === 'started'
    const began = time - responseTimeOf(entry, this.requests)
    if (opens) last.start = time
    else if (began > last.end) last.start = last.end + 0.5
    else if (Number.isNaN(last.start)) last.start = began - REQUEST_TIMEOUT_MS
    last.end = opens ? NaN : time
    if (uses === undefined) return
    if (uses.start !== uses.starts.at(-1)) uses.starts.push(uses.start)
    uses.hasOpening ||= opens
  }

  private recentUse({ meta }: Entry, { request }: RequestIds): LastUse {
    const { recent, key } = this
    key.clear()
    key.write(`${meta.source} ${request}`)
    const known = recent.get(key)
    if (known) recent.renew(known)
    else if (recent.oldest && recent.size >= MAX_RECENT) recent.delete(recent.oldest)
    return known ?? Object.assign(recent.add(key), UNKNOWN)
  }

  /** Gives nothing unless the entry's id is a counter that has had a match. */
  private usesOf(entry: Entry, ids: RequestIds, adds = false): Uses | undefined {
    const { source } = entry.meta
    const { request = '' } = ids
    const all = this.counters.get(request)
    const known = all?.find((uses) => uses.source === source)
    if (known || !all || !adds) return known
    const { start, end } = this.recentUse(entry, ids)
    const starts = Number.isNaN(start) ? [] : [start]
    const uses = { source, start, end, starts, matches: [], hasOpening: starts.length > 0 && Number.isNaN(end) }
    this.counters.set(request, all.concat(uses))
    return uses
  }

  private hasRoomFor(key: string): boolean {
    if (this.unique.size + this.counters.size < MAX_MATCHED || this.unique.has(key) || this.counters.has(key))
      return true
    this.warn(
      'over 100,000 requests and traces have a match, so the later matches are printed without the rest of theirs. Narrow the search, as with --since',
    )
    return false
  }
}

/** How many of the sorted numbers are no greater than `limit`. */
function countUpTo(numbers: readonly number[], limit: number): number {
  let [low, high] = [0, numbers.length]
  while (low < high) {
    const middle = (low + high) >> 1
    if (numbers[middle] <= limit) low = middle + 1
    else high = middle
  }
  return low
}

import { ByteMap, ByteMapItem } from '../../base/byte-map'
import { ByteBuffer } from '../../base/bytes'
import { SECOND } from '../../base/calendar'
import type { Warn } from '../../base/warnings'
import type { Entry } from '../../entry/entry'
import { REQUEST_TIMEOUT_MS } from '../../requests/open-requests'
import type { RequestRecogniser } from '../../requests/request-recogniser'
import { countBefore } from '../sorted-numbers'
import { insertPlace, Places, placeAfter } from './log-places'
import { type RequestIds, requestIdsOf, TRACE } from './request-ids'
import { requestStartOf } from './search-stage'

const MAX_MATCHED = 100_000
const MAX_RECENT = 20_000

/** The places at which the last request with some id began and ended. Each is NaN until it is known. */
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

/** The uses of one counter id in one log. Two entries belong to the same request if no start lies between them. */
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
  private places = new Places(undefined)
  private ids: ReadonlySet<string> | undefined
  private readonly key = new ByteBuffer()

  constructor(
    private readonly requests: RequestRecogniser,
    private readonly warn: Warn,
  ) {}

  /** The traces that have a match. */
  get traces(): string[] {
    return [...this.unique].filter((key) => key.startsWith(TRACE))
  }

  /** Starts a first reading anew. It has all the entries with one of `ids`, or else all entries. */
  begin(ids: ReadonlySet<string> | undefined): void {
    this.ids = ids
    this.places = new Places(ids)
    this.unique.clear()
    this.counters.clear()
  }

  /** Takes each entry of the first reading. */
  note(entry: Entry, isMatch: boolean): void {
    const { request } = entry
    if (!isMatch && request === undefined) return
    const ids = requestIdsOf(entry, this.requests)
    const place = this.places.of(entry, ids.id)
    const opensOrEnds = request?.phase === 'started' || request?.phase === 'completed'
    if (ids.isCounter && opensOrEnds) this.noteUse(entry, ids, place)
    if (isMatch) this.addRequest(entry, ids, place)
    if (ids.trace === undefined) return
    // A request may name its trace only in a header, which its matching entry does not have.
    const own = this.usesOf(entry, ids)
    const hadMatch = own
      ? Number(own.matches.at(-1)) >= Math.min(own.start || -Infinity, place)
      : this.unique.has(ids.request ?? '')
    if ((isMatch || hadMatch) && this.hasRoomFor(ids.trace)) this.unique.add(ids.trace)
  }

  /** Call this between the two readings. */
  sort(): void {
    this.recent = new ByteMap(() => new RecentUse())
    this.places = new Places(this.ids)
    for (const uses of this.counters.values())
      for (const { starts, matches } of uses) for (const places of [starts, matches]) places.sort((a, b) => a - b)
  }

  /** Takes each entry of the second reading, and returns whether it is part of a request or a trace that has a match. */
  has(entry: Entry): boolean {
    const ids = requestIdsOf(entry, this.requests)
    const place = this.places.of(entry, ids.id)
    const { request = '', trace = '', isCounter } = ids
    const isInTrace = this.unique.has(trace)
    if (entry.request?.phase === 'started') this.noteOpening(entry, ids, place, isInTrace)
    if (isInTrace) return true
    const all = isCounter ? this.counters.get(request) : undefined
    if (all === undefined) return this.unique.has(request)
    const own = this.usesOf(entry, ids, true)
    const { starts = [], hasOpening = false } = own ?? {}
    const next = countBefore(starts, place, true)
    const from = starts[next - 1] ?? -Infinity
    const to = starts[next] ?? Infinity
    return all.some((uses) => {
      if (uses === own) return hasMatchBetween(uses, from, to)
      // If two logs each open a request with this id, they are two requests.
      if (uses.hasOpening && hasOpening) return false
      // Another log has counts of its own, so only the times can be compared.
      return hasMatchBetween(uses, Math.floor(from), Math.max(Math.floor(to), Math.floor(from) + 1))
    })
  }

  /** A request that opens in a trace with a match counts as one too, since its other entries may have only its id. */
  private noteOpening(entry: Entry, ids: RequestIds, place: number, isInTrace: boolean): void {
    if (isInTrace) this.addId(ids)
    const own = ids.isCounter ? this.usesOf(entry, ids, true) : undefined
    if (own === undefined) return
    own.hasOpening = true
    // The first reading has not noted the starts of an id that had no match then.
    insertPlace(own.starts, place)
    if (isInTrace) insertPlace(own.matches, place)
  }

  private addId({ request, isCounter }: RequestIds): void {
    if (request === undefined || !this.hasRoomFor(request)) return
    if (!isCounter) this.unique.add(request)
    else if (!this.counters.has(request)) this.counters.set(request, [])
  }

  private addRequest(entry: Entry, ids: RequestIds, place: number): void {
    this.addId(ids)
    const uses = this.usesOf(entry, ids, true)
    // Most requests have one match, and a first push would make room for seventeen.
    if (uses?.matches.length === 0) uses.matches = [place]
    else if (uses?.matches.at(-1) !== place) uses?.matches.push(place)
  }

  /** Notes where a request begins. With no opening record, that is after the last request with its id has ended. */
  private noteUse(entry: Entry, ids: RequestIds, place: number): void {
    const uses = this.usesOf(entry, ids, true)
    const last = uses ?? this.recentUse(entry, ids)
    const opens = entry.request?.phase === 'started'
    const time = Math.floor(place)
    const ended = Math.floor(last.end)
    const began = requestStartOf(entry, time, this.requests)
    // Two records that overlap in time are of one request. Whole seconds cannot show that.
    const followsEnd = began > ended || (ended % SECOND === 0 && time % SECOND === 0)
    if (opens) last.start = place
    else if (followsEnd) last.start = placeAfter(last.end)
    else if (Number.isNaN(last.start)) last.start = began - REQUEST_TIMEOUT_MS
    last.end = opens ? NaN : place
    if (uses === undefined) return
    if (last.start !== uses.starts.at(-1)) uses.starts.push(last.start)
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

function hasMatchBetween({ matches }: Uses, from: number, to: number): boolean {
  return matches[countBefore(matches, from)] < to
}

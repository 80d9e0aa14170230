import type { Clock } from '../base/clock'
import { KEPT_WHEN_FULL } from '../base/limits'
import { ABSENT, type Entry, type Request, type RequestPhase } from '../entry/entry'
import { type StoredEntry, store } from '../entry/stored-entry'
import type { Fields } from '../json/json-fields'
import { Rewriter } from '../json/json-rewriter'
import { RequestIdentity } from './request-identity'
import { msgPrefixOf, type RequestRecogniser, RequestRole } from './request-recogniser'
import { RequestView } from './request-view'

const MAX_PENDING = 10_000
const MAX_PENDING_BYTES = 16 * 1024 * 1024
/** A request is given up as unfinished after this long. */
export const REQUEST_TIMEOUT_MS = 5 * 60_000
const SWEEP_EVERY_MS = 5000
/** If a response time says that a request began this long before an opening record, the two do not belong together. */
const CLOCK_SLACK_MS = 60_000

/** The open requests that have one identity. */
interface Pending {
  /** The opening record. Once two requests share the identity, their records cannot be paired, and none is kept. */
  readonly opening: StoredEntry | undefined
  readonly count: number
  readonly source: string
  readonly msgPrefix: string
  readonly loggedAt: number
  readonly heldAt: number
}

export type OpenRequests = ReadonlyMap<string, Pending>

/** The part of the record parser that the joiner uses. */
interface Parser {
  readonly requests: RequestRecogniser
  unnest(fields: Fields): Fields
}

/** Finds the request that a record belongs to. It keeps Fastify's opening record until the closing one comes. */
export class RequestJoiner {
  /** The costly fields that some backend reads, as bits of `OptionalField`. */
  optionalFields = 0
  pending = new Map<string, Pending>()
  private pendingBytes = 0
  /** For each log, the time in it at which its oldest request is given up. One log's times do not affect another's requests. */
  private readonly expiries = new Map<string, number>()
  private sweeper: NodeJS.Timeout | undefined
  private readonly keys = this.parser.requests
  private readonly identity = new RequestIdentity(this.keys)
  private readonly opening = new Rewriter()
  private readonly view = new RequestView(this.keys)

  constructor(
    private readonly parser: Parser,
    private readonly clock: Clock,
    private readonly runInBackground: (work: () => void) => void,
    private readonly onUnfinished: (entry: StoredEntry) => void,
  ) {}

  /** An entry of this log with a later time may make a request time out. It is undefined while no request is open. */
  expiryIn(source: string): number | undefined {
    return this.pending.size > 0 ? this.expiries.get(source) : undefined
  }

  /** Takes on the requests that a joiner on another thread has seen open. */
  addOpenRequests(requests: OpenRequests): void {
    const all = new Map([...requests, ...this.pending])
    this.pending = new Map()
    this.pendingBytes = 0
    for (const [identity, request] of all) this.add(identity, request)
  }

  /** The result lasts until the next call. */
  requestOf(entry: Entry): Request | undefined {
    const role = this.roleOf(entry)
    const mayClose = role === RequestRole.Closing || (role === RequestRole.Whole && this.pending.size > 0)
    const stored = mayClose ? this.takeOpening(entry, role) : undefined
    const { source } = entry.meta
    if (entry.time > (this.expiryIn(source) ?? Infinity) && entry.timeAt !== ABSENT)
      this.giveUpWhile(({ loggedAt }) => entry.time > loggedAt + REQUEST_TIMEOUT_MS, source)
    if (role === RequestRole.None) return undefined
    if (role === RequestRole.Opening) this.keepOpening(entry)
    const isJoined = stored !== undefined && role === RequestRole.Closing
    const opening = isJoined ? this.parser.unnest(this.opening.loadLatin1(stored.record)) : undefined
    return this.view.load(entry.fields, opening, this.infoFor(role === RequestRole.Opening ? 'started' : 'completed'))
  }

  /** Gives up the requests of one log, or of all. */
  giveUpAll(source?: string): void {
    this.giveUpWhile(() => true, source)
  }

  private infoFor(phase: RequestPhase) {
    return { phase, optionalFields: this.optionalFields }
  }

  /** A handler's message may end as the server's do. It is the server's only if it has the open request's `msgPrefix`. */
  private roleOf(entry: Entry): RequestRole {
    const role = this.keys.roleOf(entry)
    const msgPrefix = role === RequestRole.Opening || role === RequestRole.Closing ? msgPrefixOf(entry) : ''
    if (msgPrefix === '') return role
    const open = this.identity
      .candidatesFor(entry)
      .map((identity) => this.pending.get(identity))
      .find(Boolean)
    const fits = open ? open.msgPrefix === msgPrefix : role === RequestRole.Opening && this.identity.hadId
    return fits ? role : RequestRole.None
  }

  private keepOpening(entry: Entry): void {
    const [identity] = this.identity.candidatesFor(entry)
    const earlier = this.remove(identity)
    if (this.isFullerThan(1)) this.giveUpWhile(() => this.isFullerThan(KEPT_WHEN_FULL))
    const request = {
      opening: store(entry),
      count: 1,
      source: entry.meta.source,
      msgPrefix: msgPrefixOf(entry),
      loggedAt: entry.time,
      heldAt: this.clock(),
    }
    if (earlier) for (const each of [earlier, request]) this.report(each)
    this.add(identity, earlier ? { ...request, opening: undefined, count: earlier.count + 1 } : request)
  }

  /** The opening record that `entry` closes. A record that holds a whole request closes one too, if it has the same id. */
  private takeOpening(entry: Entry, role: RequestRole): StoredEntry | undefined {
    const identity = this.identity.candidatesFor(entry).find((candidate) => this.pending.has(candidate))
    const open = identity === undefined ? undefined : this.pending.get(identity)
    if (identity === undefined || open === undefined) return undefined
    const closes = role === RequestRole.Closing || (this.identity.hadId && /request \w+$/.test(entry.message ?? ''))
    const began = entry.time - Number(entry.fields.get(this.keys.responseTime)?.json())
    if (!closes || (open.opening && entry.timeAt !== ABSENT && began < open.loggedAt - CLOCK_SLACK_MS)) return undefined
    if (open.count > 1) this.pending.set(identity, { ...open, count: open.count - 1 })
    else this.remove(identity)
    return open.opening
  }

  private isFullerThan(share: number): boolean {
    return this.pending.size >= MAX_PENDING * share || this.pendingBytes >= MAX_PENDING_BYTES * share
  }

  private sweep(): void {
    const now = this.clock()
    this.giveUpWhile(({ heldAt }) => now > heldAt + REQUEST_TIMEOUT_MS)
  }

  private giveUpWhile(isDue: (oldest: Pending) => boolean, source?: string): void {
    for (const [identity, request] of this.pending) {
      if (source !== undefined && request.source !== source) continue
      this.expiries.set(request.source, request.loggedAt + REQUEST_TIMEOUT_MS)
      if (!isDue(request)) return
      this.remove(identity)
      this.report(request)
    }
    if (source !== undefined) this.expiries.delete(source)
    if (this.pending.size > 0) return
    clearInterval(this.sweeper)
    this.sweeper = undefined
  }

  private add(identity: string, request: Pending): void {
    const expiry = request.loggedAt + REQUEST_TIMEOUT_MS
    this.expiries.set(request.source, Math.min(this.expiryIn(request.source) ?? Infinity, expiry))
    this.pending.set(identity, request)
    this.pendingBytes += identity.length + (request.opening?.record.length ?? 0)
    this.sweeper ??= setInterval(() => this.runInBackground(() => this.sweep()), SWEEP_EVERY_MS).unref()
  }

  private remove(identity: string): Pending | undefined {
    const request = this.pending.get(identity)
    if (request) {
      this.pending.delete(identity)
      this.pendingBytes -= identity.length + (request.opening?.record.length ?? 0)
    }
    return request
  }

  private report({ opening }: Pending): void {
    if (opening) this.onUnfinished({ ...opening, request: { ...this.infoFor('unfinished'), opening: undefined } })
  }
}

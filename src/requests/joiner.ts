import type { Clock } from '../base/clock'
import { KEPT_WHEN_FULL } from '../base/limits'
import { ABSENT, type Entry, type RecordReader } from '../entry/entry'
import { Rewriter } from '../json/rewriter'
import { RequestDeriver } from './deriver'
import { RequestIdentity } from './identity'
import { msgPrefixOf, type RequestRecogniser, RequestRole } from './recogniser'

const MOST_PENDING = 10_000
const MOST_PENDING_CHARACTERS = 16 * 1024 * 1024
const LONGEST_WAIT_MS = 5 * 60_000
const SWEEP_EVERY_MS = 5000
/** A request that by its response time began this long before a first record was logged is not that record's. */
const CLOCK_SLACK_MS = 60_000

/** The open requests that have one identity. */
interface Pending {
  /** The first record of the only one. Once there are two, nothing can tell whose an answer is, and this is empty. */
  readonly line: string
  readonly count: number
  readonly prefix: string
  readonly source: string
  readonly msgPrefix: string
  readonly loggedAt: number
  readonly heldAt: number
}

/** Gives each record of a request its derived fields, holding Fastify's first record until its second. */
export class RequestJoiner {
  /** Whether some backend can use the fields of a first record. */
  derivesOpenings = false
  private readonly pending = new Map<string, Pending>()
  private pendingCharacters = 0
  /** The time in the log at which the oldest request is given up. */
  private nextExpiry = Number.POSITIVE_INFINITY
  /** Of several logs, only those that have had requests tell the time for them. */
  private readonly servers = new Set<string>()
  private sweeper: NodeJS.Timeout | undefined
  private readonly identity: RequestIdentity
  private readonly opening = new Rewriter()
  private readonly deriver: RequestDeriver
  private readonly unfinished: Entry

  constructor(
    private readonly schema: RecordReader,
    private readonly keys: RequestRecogniser,
    private readonly clock: Clock,
    private readonly onUnfinished: (entry: Entry) => void,
    /** Runs work that a timer starts, and writes out what it produced. */
    private readonly inBackground: (work: () => void) => void,
  ) {
    this.identity = new RequestIdentity(keys)
    this.deriver = new RequestDeriver(keys)
    this.unfinished = schema.createEntry()
  }

  /** The time in the log past which an entry may give up a request. Nothing while none is open. */
  get expiry(): number | undefined {
    return this.pending.size > 0 ? this.nextExpiry : undefined
  }

  examine(entry: Entry): void {
    const role = this.roleOf(entry)
    const mayAnswer = role === RequestRole.Closing || (role === RequestRole.Whole && this.pending.size > 0)
    const line = mayAnswer ? this.claim(entry, role) : undefined
    if (entry.time > this.nextExpiry && entry.timeAt !== ABSENT && this.servers.has(entry.source)) {
      this.giveUpWhile(({ loggedAt }) => entry.time > loggedAt + LONGEST_WAIT_MS)
    }
    if (role === RequestRole.Opening) {
      this.hold(entry)
      if (this.derivesOpenings) entry.request = this.deriver.derive(entry.fields, undefined, true)
    } else if (role !== RequestRole.None) {
      entry.opening = line && role === RequestRole.Closing ? this.schema.unnest(this.opening.load(line)) : undefined
      entry.request = this.deriver.derive(entry.fields, entry.opening)
    }
  }

  /** Reports every request that is still open. */
  giveUpAll(): void {
    this.giveUpWhile(() => true)
  }

  /** A handler's own words may end as the server's do. They are told from a `msgPrefix` by the open request's. */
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

  private hold(entry: Entry): void {
    const { source, start, end } = entry.fields
    const [identity] = this.identity.candidatesFor(entry)
    const namesakes = this.remove(identity)
    if (this.isFullerThan(1)) this.giveUpWhile(() => this.isFullerThan(KEPT_WHEN_FULL))
    const line = source.text(start, end)
    const request = {
      line,
      count: 1,
      prefix: entry.prefix,
      source: entry.source,
      msgPrefix: msgPrefixOf(entry),
      loggedAt: entry.time,
      heldAt: this.clock(),
    }
    if (namesakes) for (const each of [namesakes, request]) this.report(each)
    if (this.pending.size === 0) this.nextExpiry = Number.POSITIVE_INFINITY
    this.servers.add(entry.source)
    this.pending.set(identity, namesakes ? { ...request, line: '', count: namesakes.count + 1 } : request)
    this.pendingCharacters += identity.length + (namesakes ? 0 : line.length)
    this.nextExpiry = Math.min(this.nextExpiry, entry.time + LONGEST_WAIT_MS)
    this.sweeper ??= setInterval(() => this.inBackground(() => this.sweep()), SWEEP_EVERY_MS).unref()
    entry.opensRequest = true
  }

  /** The first record that `entry` answers. A record that tells all answers one too, if it has the same id. */
  private claim(entry: Entry, role: RequestRole): string | undefined {
    const identity = this.identity.candidatesFor(entry).find((candidate) => this.pending.has(candidate))
    const open = identity === undefined ? undefined : this.pending.get(identity)
    if (identity === undefined || open === undefined) return undefined
    if (
      role === RequestRole.Whole &&
      !(this.identity.hadId && entry.messageAt !== ABSENT && /request \w+$/.test(entry.message ?? ''))
    )
      return undefined
    const began = entry.time - Number(entry.fields.get(this.keys.responseTime)?.json())
    if (open.count === 1 && entry.timeAt !== ABSENT && began < open.loggedAt - CLOCK_SLACK_MS && open.line !== '')
      return undefined
    if (open.count > 1) this.pending.set(identity, { ...open, count: open.count - 1 })
    else this.remove(identity)
    return open.line
  }

  private isFullerThan(share: number): boolean {
    return this.pending.size >= MOST_PENDING * share || this.pendingCharacters >= MOST_PENDING_CHARACTERS * share
  }

  private sweep(): void {
    const now = this.clock()
    this.giveUpWhile(({ heldAt }) => now > heldAt + LONGEST_WAIT_MS)
  }

  private giveUpWhile(isDue: (oldest: Pending) => boolean): void {
    for (const [identity, request] of this.pending) {
      this.nextExpiry = request.loggedAt + LONGEST_WAIT_MS
      if (!isDue(request)) return
      this.remove(identity)
      this.report(request)
    }
    this.nextExpiry = Number.POSITIVE_INFINITY
    clearInterval(this.sweeper)
    this.sweeper = undefined
  }

  private remove(identity: string): Pending | undefined {
    const request = this.pending.get(identity)
    if (request) {
      this.pending.delete(identity)
      this.pendingCharacters -= identity.length + request.line.length
    }
    return request
  }

  private report({ line, prefix, source, loggedAt }: Pending): void {
    if (line === '') return
    const entry = this.unfinished
    this.schema.read(entry, this.opening.load(line))
    entry.prefix = prefix
    entry.source = source
    entry.time = loggedAt
    entry.isUnfinished = true
    entry.request = this.deriver.derive(entry.fields, undefined, true)
    this.onUnfinished(entry)
  }
}

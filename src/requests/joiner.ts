import { Byte, ByteBuffer } from '../base/bytes'
import type { Clock } from '../base/clock'
import { type Entry, locate, Path, type RecordReader } from '../entry/entry'
import { FieldFlag } from '../json/fields'
import { keyNamed } from '../json/keys'
import { Rewriter } from '../json/rewriter'
import { RequestDeriver } from './deriver'
import { msgPrefixOf, RequestRole, requestRoleOf } from './request'

const MOST_PENDING = 10_000
const MOST_PENDING_CHARACTERS = 16 * 1024 * 1024
const LONGEST_WAIT_MS = 5 * 60_000
const SWEEP_EVERY_MS = 5000
/** Room is made in batches: taking one entry at a time from the front of a Map is quadratic in V8. */
const KEPT_WHEN_FULL = 0.9
const MOST_BINDINGS = 32

const [REQ, RES] = ['req', 'res'].map(keyNamed)
const STOCK_ID_START = ByteBuffer.of('"req-')

interface Pending {
  readonly line: string
  readonly prefix: string
  readonly msgPrefix: string
  readonly loggedAt: number
  readonly heldAt: number
}

/** Gives each record that completes a request its derived fields, holding Fastify's first record until its second. */
export class RequestJoiner {
  private readonly pending = new Map<string, Pending>()
  private pendingCharacters = 0
  /** The time in the log at which the oldest request is given up. */
  private nextExpiry = Number.POSITIVE_INFINITY
  private sweeper: NodeJS.Timeout | undefined
  private hasId = false
  private readonly idKey: Path
  private readonly identity = new ByteBuffer()
  private readonly opening = new Rewriter()
  private readonly deriver = new RequestDeriver()
  private readonly unfinished: Entry

  constructor(
    private readonly schema: RecordReader,
    private readonly clock: Clock,
    requestIdKey: string | undefined,
    private readonly onUnfinished: (entry: Entry) => void,
    /** Runs work that a timer starts, and writes out what it produced. */
    private readonly inBackground: (work: () => void) => void,
  ) {
    this.idKey = new Path(requestIdKey ?? 'reqId')
    this.unfinished = schema.createEntry()
  }

  examine(entry: Entry): void {
    const role = this.roleOf(entry)
    const opened = role === RequestRole.Closing ? this.claim(entry) : undefined
    if (entry.time > this.nextExpiry && entry.timeAt >= 0) {
      this.giveUpWhile(({ loggedAt }) => entry.time > loggedAt + LONGEST_WAIT_MS)
    }
    if (role === RequestRole.Opening) {
      this.hold(entry)
    } else if (role !== RequestRole.None) {
      entry.opening = opened && this.schema.unnest(this.opening.load(opened.line))
      entry.request = this.deriver.derive(entry.fields, entry.opening)
    }
  }

  /** Reports every request that is still open. */
  giveUpAll(): void {
    this.giveUpWhile(() => true)
  }

  /** A handler's own words may end as the framework's do. They are told from a `msgPrefix` by the open request's. */
  private roleOf(entry: Entry): RequestRole {
    const role = requestRoleOf(entry)
    const msgPrefix = role === RequestRole.Opening || role === RequestRole.Closing ? msgPrefixOf(entry) : ''
    if (msgPrefix === '') return role
    const open = this.identitiesOf(entry)
      .map((identity) => this.pending.get(identity))
      .find(Boolean)
    const fits = open ? open.msgPrefix === msgPrefix : role === RequestRole.Opening && this.hasId
    return fits ? role : RequestRole.None
  }

  private hold(entry: Entry): void {
    const { source, start, end } = entry.fields
    const [identity] = this.identitiesOf(entry)
    const namesake = this.remove(identity)
    if (namesake) this.report(namesake)
    if (this.isFullerThan(1)) this.giveUpWhile(() => this.isFullerThan(KEPT_WHEN_FULL))
    const line = source.text(start, end)
    this.pending.set(identity, {
      line,
      prefix: entry.prefix,
      msgPrefix: msgPrefixOf(entry),
      loggedAt: entry.time,
      heldAt: this.clock(),
    })
    this.pendingCharacters += line.length
    this.nextExpiry = Math.min(this.nextExpiry, entry.time + LONGEST_WAIT_MS)
    this.sweeper ??= setInterval(() => this.inBackground(() => this.sweep()), SWEEP_EVERY_MS).unref()
    entry.opensRequest = true
  }

  private claim(entry: Entry): Pending | undefined {
    for (const identity of this.identitiesOf(entry)) {
      const opened = this.remove(identity)
      if (opened) return opened
    }
    return undefined
  }

  /**
   * A request is known by its logger's bindings up to the request id, which take in the process. When the id has a
   * label and a form that we cannot tell, each run of leading bindings is a candidate, the longest first.
   */
  private identitiesOf({ fields, prefix }: Entry): string[] {
    const { source, keys } = fields
    const { identity } = this
    const ends: number[] = []
    let idAt = locate(fields, this.idKey)
    identity.clear()
    for (let index = 0; index < Math.min(fields.count, MOST_BINDINGS); index++) {
      if (fields.flags(index) & FieldFlag.Taken) continue
      const start = fields.valueStart(index)
      if (idAt < 0 && source.matches(start, start + STOCK_ID_START.length, STOCK_ID_START)) idAt = index
      if (index === idAt || keys[index] === REQ || keys[index] === RES) break
      identity.copy(source, start, fields.valueEnd(index))
      identity.push(Byte.Comma)
      ends.push(identity.length)
    }
    this.hasId = idAt >= 0
    if (idAt < 0) return [...ends.reverse(), 0].map((end) => prefix + identity.text(0, end))
    identity.copy(source, fields.valueStart(idAt), fields.valueEnd(idAt))
    return [prefix + identity.text()]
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
      this.pendingCharacters -= request.line.length
    }
    return request
  }

  private report({ line, prefix, loggedAt }: Pending): void {
    const entry = this.unfinished
    this.schema.read(entry, this.opening.load(line))
    entry.prefix = prefix
    entry.time = loggedAt
    entry.isUnfinished = true
    entry.request = this.deriver.derive(entry.fields, undefined)
    this.onUnfinished(entry)
  }
}

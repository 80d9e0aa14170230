import { ByteMap, ByteMapItem } from '../base/byte-map'
import { ByteBuffer } from '../base/bytes'
import type { Clock } from '../base/clock'
import { KEPT_WHEN_FULL } from '../base/limits'
import { Bindings } from '../entry/bindings'
import { type Entry, NO_META } from '../entry/entry'
import { type StoredEntry, unusualLineOf } from '../entry/stored-entry'
import { RecordCopy } from '../json/record-copy'

export const MAX_OPEN = 10_000
const MAX_BYTES = 16 * 1024 * 1024
/** A request is given up as unfinished after this long. */
export const REQUEST_TIMEOUT_MS = 5 * 60_000
const SWEEP_EVERY_MS = 5000

/** Who logged an opening record. */
interface Opener {
  /** Whether the app did. Its line has been printed already, so nothing is reported if the request never ends. */
  readonly isOwn: boolean
  readonly msgPrefix: string
}

/** One is used for request after request. New ones would outlive young collections, and so swell the heap if none end. */
class Details implements Opener {
  isOwn = false
  msgPrefix = ''
  /** How many open requests have this identity. */
  count = 0
  /** This is false once two have shared the identity, since their records cannot be paired, or once it is given up. */
  canJoin = false
  line: string | undefined = undefined
  bindings = Bindings.Unknown
  meta = NO_META
  loggedAt = NaN
  heldAt = NaN
}

/** The open requests that have one identity, which is the item's key. */
export class OpenRequest extends ByteMapItem {
  opening = new RecordCopy()
  readonly details = new Details()

  get size(): number {
    return this.key.length + this.opening.size + (this.details.line?.length ?? 0)
  }
}

/** An open request as plain data, which can move to another thread. */
export interface StoredRequest {
  readonly identity: string
  readonly record: string
  readonly details: Details
}

/** Keeps the opening records of requests, within limits of number, size and age. */
export class OpenRequests {
  readonly byIdentity = new ByteMap(() => new OpenRequest())
  /** How many of the opening records are waiting to be printed. */
  held = 0
  private bytes = 0
  /** For each log, the time in it at which its oldest request is given up. One log's times do not affect another's requests. */
  private readonly expiries = new Map<string, number>()
  private sweeper: NodeJS.Timeout | undefined
  /** The opening record that `close` last returned. */
  private closed = new RecordCopy()

  constructor(
    private readonly clock: Clock,
    private readonly runInBackground: (work: () => void) => void,
    private readonly onUnfinished: (opening: StoredEntry) => void,
  ) {}

  get size(): number {
    return this.byIdentity.size
  }

  /** An entry of this log with a later time may make a request time out. It is undefined while no request is open. */
  expiryIn(source: string): number | undefined {
    return this.size > 0 ? this.expiries.get(source) : undefined
  }

  /** `earlier` is the open request whose id this one repeats. */
  add(identity: ByteBuffer, entry: Entry, { isOwn, msgPrefix }: Opener, earlier: OpenRequest | undefined): void {
    const count = (earlier?.details.count ?? 0) + 1
    if (earlier) this.forget(earlier)
    if (this.isFullerThan(1)) this.giveUpWhile(() => this.isFullerThan(KEPT_WHEN_FULL))
    if (earlier) this.report(earlier)
    const request = this.byIdentity.add(identity)
    const { fields, bindings, meta, time: loggedAt } = entry
    request.opening.keep(fields)
    const { details } = request
    details.count = count
    details.canJoin = true
    details.line = unusualLineOf(entry)
    details.bindings = bindings
    details.meta = meta
    details.isOwn = isOwn
    details.msgPrefix = msgPrefix
    details.loggedAt = loggedAt
    details.heldAt = this.clock()
    this.watch(request)
    if (earlier) this.report(request)
  }

  /** Returns the request's opening record, which lasts until the next call. */
  close(request: OpenRequest): RecordCopy | undefined {
    const { opening, details } = request
    if (--details.count > 0) return undefined
    // The item is about to be used again, so it gets another buffer.
    this.bytes += this.closed.size - opening.size
    request.opening = this.closed
    this.closed = opening
    this.forget(request)
    return details.canJoin ? opening : undefined
  }

  forget(request: OpenRequest): void {
    if (!request.details.isOwn) this.held--
    this.bytes -= request.size
    this.byIdentity.delete(request)
  }

  /** Gives up the requests of one log that are too old for an entry of this time. */
  expire(source: string, time: number): void {
    if (time > (this.expiryIn(source) ?? Infinity))
      this.giveUpWhile(({ loggedAt }) => time > loggedAt + REQUEST_TIMEOUT_MS, source)
  }

  /** Gives up the requests of one log, or of all. */
  giveUpAll(source?: string): void {
    this.giveUpWhile(() => true, source)
  }

  store(): StoredRequest[] {
    const requests = this.byIdentity.toArray()
    return requests.map(({ key, opening, details }) => ({
      identity: key.latin1(),
      record: opening.toLatin1(),
      details: { ...details },
    }))
  }

  /** Takes on the requests that another thread has seen open. They are older than those that are open here. */
  restore(requests: readonly StoredRequest[]): void {
    const here = this.store()
    const identities = new Set(here.map(({ identity }) => identity))
    const all = [...requests.filter(({ identity }) => !identities.has(identity)), ...here]
    for (const request of this.byIdentity.toArray()) this.forget(request)
    for (const { identity, record, details } of all) {
      const request = this.byIdentity.add(ByteBuffer.of(identity, 'latin1'))
      Object.assign(request.details, details)
      request.opening.loadLatin1(record)
      this.watch(request)
    }
  }

  private isFullerThan(share: number): boolean {
    return this.size >= MAX_OPEN * share || this.bytes >= MAX_BYTES * share
  }

  private sweep(): void {
    const now = this.clock()
    this.giveUpWhile(({ heldAt }) => now > heldAt + REQUEST_TIMEOUT_MS)
  }

  private giveUpWhile(isDue: (oldest: Details) => boolean, source?: string): void {
    for (let request = this.byIdentity.oldest; request !== undefined; ) {
      const { newer, details } = request
      if (source === undefined || details.meta.source === source) {
        this.expiries.set(details.meta.source, details.loggedAt + REQUEST_TIMEOUT_MS)
        if (!isDue(details)) return
        this.forget(request)
        this.report(request)
      }
      // A formatter that exits has given up all the others meanwhile.
      request = this.size > 0 ? newer : undefined
    }
    if (source !== undefined) this.expiries.delete(source)
    if (this.size > 0) return
    clearInterval(this.sweeper)
    this.sweeper = undefined
  }

  /** Counts a request that was just added, and sees that it will time out. */
  private watch({ details, size }: OpenRequest): void {
    const { source } = details.meta
    const expiry = details.loggedAt + REQUEST_TIMEOUT_MS
    const earliest = this.size > 1 ? this.expiries.get(source) : undefined
    if (earliest === undefined || expiry < earliest) this.expiries.set(source, expiry)
    if (!details.isOwn) this.held++
    this.bytes += size
    this.sweeper ??= setInterval(() => this.runInBackground(() => this.sweep()), SWEEP_EVERY_MS).unref()
  }

  /** Passes on an opening record that will never be paired. */
  private report({ opening, details }: OpenRequest): void {
    const { canJoin, isOwn, line, loggedAt, bindings, meta } = details
    details.canJoin = false
    if (canJoin && !isOwn)
      this.onUnfinished({
        record: opening.toLatin1(),
        text: undefined,
        line,
        time: loggedAt,
        bindings,
        meta,
        // The joiner sets this in a spread. On Node 20, a spread that adds a key makes a new hidden class each time,
        // and a million of those take 100 MB.
        request: undefined,
      })
  }
}

import type { Clock } from '../base/clock'
import { ABSENT, type Entry, type Request, type RequestPhase } from '../entry/entry'
import type { StoredEntry } from '../entry/stored-entry'
import type { Fields } from '../json/json-fields'
import { approximateNumberAt } from '../json/json-number'
import { type OpenRequest, OpenRequests } from './open-requests'
import { RequestIdentity } from './request-identity'
import { msgPrefixOf, type RequestRecogniser, RequestRole } from './request-recogniser'
import { RequestView } from './request-view'

/** If a response time says that a request began this long before an opening record, the two do not belong together. */
const CLOCK_SLACK_MS = 60_000

/** The part of the record parser that the joiner uses. */
interface Parser {
  readonly requests: RequestRecogniser
  unnest(fields: Fields): Fields
}

/** Finds the request that a record belongs to. It keeps Fastify's opening record until the closing one comes. */
export class RequestJoiner {
  /** The costly fields that some backend reads, as bits of `OptionalField`. */
  optionalFields = 0
  readonly open: OpenRequests
  private readonly keys = this.parser.requests
  private readonly identity = new RequestIdentity(this.keys)
  private readonly view = new RequestView(this.keys)

  constructor(
    private readonly parser: Parser,
    clock: Clock,
    runInBackground: (work: () => void) => void,
    onUnfinished: (entry: StoredEntry) => void,
  ) {
    this.open = new OpenRequests(clock, runInBackground, (opening) =>
      onUnfinished({ ...opening, request: { ...this.infoFor('unfinished'), opening: undefined } }),
    )
  }

  /** The result lasts until the next call. */
  requestOf(entry: Entry): Request | undefined {
    const role = this.keys.roleOf(entry)
    if (role === RequestRole.Opening) return this.start(entry)
    if (role === RequestRole.Closing) return this.complete(entry)
    if (role === RequestRole.Whole && this.open.size > 0) this.closeWithWhole(entry)
    this.expire(entry)
    return role === RequestRole.Whole ? this.view.load(entry.fields, undefined, this.infoFor('completed')) : undefined
  }

  private start(entry: Entry): Request | undefined {
    const { identity, open } = this
    const msgPrefix = msgPrefixOf(entry)
    identity.read(entry)
    // A handler's message may end as the server's do. It is the server's only if it has the open request's `msgPrefix`.
    const earlier = msgPrefix === '' ? undefined : identity.findIn(open.byIdentity)
    const isServers = earlier ? earlier.details.msgPrefix === msgPrefix : msgPrefix === '' || identity.hasId
    this.expire(entry)
    if (!isServers) return undefined
    open.add(identity.bytes, entry, msgPrefix)
    return this.view.load(entry.fields, undefined, this.infoFor('started'))
  }

  private complete(entry: Entry): Request | undefined {
    const msgPrefix = msgPrefixOf(entry)
    const request = this.find(entry)
    const isServers = msgPrefix === '' || request?.details.msgPrefix === msgPrefix
    const opening = isServers && request && this.fits(entry, request) ? this.open.close(request) : undefined
    this.expire(entry)
    if (!isServers) return undefined
    return this.view.load(entry.fields, opening && this.parser.unnest(opening.read()), this.infoFor('completed'))
  }

  /** A record that holds a whole request also closes an open one, if it has the same id and a server's message. */
  private closeWithWhole(entry: Entry): void {
    const request = this.find(entry)
    if (request && this.identity.hasId && /request \w+$/.test(entry.message ?? '') && this.fits(entry, request))
      this.open.close(request)
  }

  private find(entry: Entry): OpenRequest | undefined {
    this.identity.read(entry)
    return this.identity.findIn(this.open.byIdentity)
  }

  /** Whether the request was opened no later than the entry's response time says. */
  private fits(entry: Entry, { details: { canJoin, loggedAt } }: OpenRequest): boolean {
    const responseTime = entry.fields.get(this.keys.responseTime)
    if (!canJoin || entry.timeAt === ABSENT || !responseTime?.isNumber) return true
    const { source, start, end } = responseTime
    return entry.time - approximateNumberAt(source, start, end) >= loggedAt - CLOCK_SLACK_MS
  }

  private expire({ timeAt, time, meta }: Entry): void {
    if (timeAt !== ABSENT) this.open.expire(meta.source, time)
  }

  private infoFor(phase: RequestPhase) {
    return { phase, optionalFields: this.optionalFields }
  }
}

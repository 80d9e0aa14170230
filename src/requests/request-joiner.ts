/**
 * Decides what each record is to its request. `RequestRecogniser` says what a record looks like, and this adds what only
 * the earlier records can show: whether its request is still open.
 *
 * - Fastify's opening record is kept until the closing one comes. Any request that the app logs meanwhile under that id
 *   is a call that it made.
 * - An app's own opening line is remembered too, but prints at once like any entry, since no closing line need follow.
 */

import type { Clock } from '../base/clock'
import { ABSENT, type Entry, type Request, type RequestPhase } from '../entry/entry'
import type { StoredEntry } from '../entry/stored-entry'
import type { Fields } from '../json/json-fields'
import { approximateNumberAt } from '../json/json-number'
import { type OpenRequest, OpenRequests } from './open-requests'
import { OpeningFinder } from './opening-finder'
import { opensRequest, type RequestRecogniser, RequestRole } from './request-recogniser'
import { isAnotherServer, mayBeSame, type RequestTarget, targetIn } from './request-target'
import { RequestView } from './request-view'
import { hasClosingMessage, msgPrefixOf } from './server-messages'

/** If a response time says that a request began this long before an opening record, the two do not belong together. */
const CLOCK_SLACK_MS = 60_000

/** The part of the record parser that the joiner uses. */
interface Parser {
  readonly requests: RequestRecogniser
  unnest(fields: Fields): Fields
}

export class RequestJoiner {
  /** The costly fields that some backend reads, as bits of `OptionalField`. */
  optionalFields = 0
  readonly open: OpenRequests
  private readonly keys = this.parser.requests
  private readonly finder: OpeningFinder
  private readonly view = new RequestView(this.keys)

  constructor(
    private readonly parser: Parser,
    clock: Clock,
    runInBackground: (work: () => void) => void,
    onUnfinished: (entry: StoredEntry) => void,
  ) {
    this.open = new OpenRequests(clock, runInBackground, (opening) => {
      const request = { phase: 'unfinished', optionalFields: this.optionalFields, opening: undefined } as const
      onUnfinished({ ...opening, request })
    })
    this.finder = new OpeningFinder(this.keys, this.open)
  }

  /** The result lasts until the next call. */
  requestOf(entry: Entry): Request | undefined {
    const role = this.keys.roleOf(entry)
    const opens = opensRequest(role)
    // A record that closes a request does so however late it comes.
    if (opens) this.expire(entry)
    const request = this.read(entry, role)
    if (!opens) this.expire(entry)
    return request
  }

  private read(entry: Entry, role: RequestRole): Request | undefined {
    switch (role) {
      case RequestRole.None:
        return undefined
      case RequestRole.Opening:
        return this.readOpening(entry)
      case RequestRole.Closing:
        return this.readClosing(entry)
      case RequestRole.Whole:
        return this.viewOf(entry, this.phaseOfWhole(entry))
      case RequestRole.OwnOpening:
        this.rememberOwnOpening(entry)
        return undefined
      case RequestRole.OwnClosing:
        return this.readOwnClosing(entry)
      case RequestRole.OwnWhole:
        return this.viewOf(entry, this.phaseOfOwnWhole(entry))
      case RequestRole.Call:
        return this.viewOf(entry, 'outgoing')
    }
  }

  private readOpening(entry: Entry): Request | undefined {
    const { finder, open } = this
    const msgPrefix = msgPrefixOf(entry)
    if (msgPrefix !== '') {
      // A handler's message may end as the server's do. It is the server's only if it has the open request's `msgPrefix`.
      const around = finder.find(entry)
      const isServers = around ? around.details.msgPrefix === msgPrefix : finder.hasId
      if (!isServers) return undefined
    }
    const earlier = finder.find(entry, true)
    if (earlier?.details.isOwn) open.forget(earlier)
    open.add(finder.key, entry, { msgPrefix, isOwn: false }, earlier?.details.isOwn ? undefined : earlier)
    return this.viewOf(entry, 'started')
  }

  private readClosing(entry: Entry): Request | undefined {
    const msgPrefix = msgPrefixOf(entry)
    const request = this.finder.find(entry)
    const isServers = msgPrefix === '' || request?.details.msgPrefix === msgPrefix
    return isServers ? this.complete(entry, request) : this.readOwnClosing(entry)
  }

  /** A framework's record of a whole request also closes an open one with its id. */
  private phaseOfWhole(entry: Entry): RequestPhase {
    const request = this.findAround(entry)
    if (request === undefined) return 'completed'
    // An HTTP client may log the same message as a server.
    const target = this.targetOf(entry)
    if (isAnotherServer(target) && !mayBeSame(this.openingTargetOf(request), target)) return 'outgoing'
    if (request.details.isOwn || /request \w+$/.test(entry.message ?? '')) this.open.close(request)
    return 'completed'
  }

  private rememberOwnOpening(entry: Entry): void {
    const { finder, open } = this
    const earlier = finder.find(entry, true)
    if (!finder.hasId || (earlier && !earlier.details.isOwn)) return
    const target = this.targetOf(entry)
    if (target.path === '' || isAnotherServer(target)) return
    // A handler may log its `req` again, or that of a call. Only another client's request repeats the id.
    const repeatsId = earlier && target.hasClient && !mayBeSame(this.openingTargetOf(earlier), target)
    if (earlier === undefined || repeatsId) open.add(finder.key, entry, { msgPrefix: '', isOwn: true }, earlier)
  }

  private readOwnClosing(entry: Entry): Request | undefined {
    const request = this.findAround(entry)
    if (request && !request.details.isOwn) return undefined
    if (entry.fields.hasObject(this.keys.res))
      return request ? this.complete(entry, request) : this.viewOf(entry, 'answered')
    // Many calls are logged with a `url` and a status, so such a line needs an opening line or the server's message.
    if (request === undefined && !hasClosingMessage(entry)) return undefined
    const target = this.targetOf(entry)
    const isServed = request ? mayBeSame(this.openingTargetOf(request), target) : !isAnotherServer(target)
    return isServed ? this.complete(entry, request) : undefined
  }

  private phaseOfOwnWhole(entry: Entry): RequestPhase {
    const request = this.findAround(entry)
    if (request === undefined) return 'completed'
    if (!request.details.isOwn) return 'outgoing'
    const opened = this.openingTargetOf(request)
    const target = this.targetOf(entry)
    // If only this record has a client, it was the opening line that spoke of a call.
    const isServed = mayBeSame(opened, target) || (target.hasClient && !opened.hasClient)
    if (!isServed) return 'outgoing'
    this.open.close(request)
    return 'completed'
  }

  private complete(entry: Entry, request: OpenRequest | undefined): Request {
    const opening = request && this.fits(entry, request) ? this.open.close(request) : undefined
    return this.viewOf(entry, 'completed', opening && this.parser.unnest(opening.read()))
  }

  /** The open request inside which an entry with an id was logged. */
  private findAround(entry: Entry): OpenRequest | undefined {
    const request = this.open.size > 0 ? this.finder.find(entry) : undefined
    return request && this.finder.hasId && this.fits(entry, request) ? request : undefined
  }

  /** Whether the request was opened no later than the entry's response time says. */
  private fits(entry: Entry, { details: { canJoin, loggedAt } }: OpenRequest): boolean {
    const responseTime = entry.fields.get(this.keys.responseTime)
    if (!canJoin || entry.timeAt === ABSENT || !responseTime?.isNumber) return true
    const { source, start, end } = responseTime
    return entry.time - approximateNumberAt(source, start, end) >= loggedAt - CLOCK_SLACK_MS
  }

  private targetOf({ fields }: Entry): RequestTarget {
    return targetIn(fields, this.keys.req)
  }

  private openingTargetOf({ opening }: OpenRequest): RequestTarget {
    return targetIn(this.parser.unnest(opening.read()), this.keys.req)
  }

  private expire({ timeAt, time, meta }: Entry): void {
    if (timeAt !== ABSENT) this.open.expire(meta.source, time)
  }

  private viewOf({ fields }: Entry, phase: RequestPhase, opening?: Fields): Request {
    return this.view.load(fields, opening, { phase, optionalFields: this.optionalFields })
  }
}

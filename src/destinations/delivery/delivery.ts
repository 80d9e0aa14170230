/**
 * The one loop that sends entries, whatever the protocol. `docs/servers.md` says what it does on each answer.
 *
 * - Entries are read a chunk at a time. A request carries a piece of one chunk.
 * - An answer gives some of a piece's entries their outcome. The others go back to the queue as new pieces.
 * - The oldest piece is always sent first, so one request at a time keeps the order.
 */

import { now, TIMEOUTS } from '../../base/clock'
import { entriesText } from '../../base/errors'
import type { SinkContext } from '../destination-type'
import { BacklogTrend } from './backlog-trend'
import { BinarySearch } from './binary-search'
import { Chunk, type Outcome, STORED } from './chunk'
import { cut, type Piece, PieceQueue, pieceOf, type Search } from './pieces'
import type { Answer, DeliverySettings, Outage, Protocol, Refusal, Rejection, Stored } from './protocol'
import { RequestSize } from './request-size'
import { RetrySchedule } from './retry-schedule'
import { settle } from './settling'
import type { UnsentEntries } from './unsent-entries'

interface Request {
  readonly piece: Piece
  readonly bytes: number
  readonly sentAt: number
}

export class Delivery {
  readonly retries = new RetrySchedule()
  /** Rises with each answer that brings some entry nearer to its outcome. */
  progress = 0
  progressedAt = -Infinity
  requestsUnderWay = 0
  private readonly chunks: Chunk[] = []
  private readonly queue = new PieceQueue()
  private readonly size = new RequestSize(this.settings.batchBytes, this.settings.timeoutMs)
  private readonly trend = new BacklogTrend()
  private chunksRead = 0
  private isStopped = false
  /** This is false after a search in which the server refused every part, since then no entry was to blame. */
  private maySearch = true

  constructor(
    private readonly protocol: Protocol,
    private readonly unsent: UnsentEntries,
    private readonly settings: DeliverySettings,
    private readonly context: SinkContext,
    private readonly onAnswered: () => void,
  ) {}

  /** Whether entries that were read before are waiting for a request. */
  get hasPieces(): boolean {
    return !this.queue.isEmpty
  }

  /** A server that is failing gets one request at a time. One slow request holds up only so many chunks behind it. */
  get canSend(): boolean {
    const { concurrency } = this.settings
    if (this.isStopped || this.requestsUnderWay >= (this.retries.failures > 0 ? 1 : concurrency)) return false
    return this.hasPieces || (this.chunks.length < 2 * concurrency && this.unsent.hasUnread)
  }

  /** Starts one request, unless the entries that were next cannot be read. */
  sendNext(): void {
    this.guarded(() => {
      if (this.queue.isEmpty) this.readChunk()
      const piece = this.queue.next(this.size.maxBytes, this.settings.batchCount)
      if (piece) this.send(piece)
    })
  }

  /** The answers to the requests that are under way are not waited for. */
  stop(): void {
    this.isStopped = true
    this.protocol.stop()
  }

  private readChunk(): void {
    const source = this.unsent.readNext()
    if (source === undefined || source.batch.count === 0) return
    const chunk = new Chunk(source, this.chunksRead++)
    this.chunks.push(chunk)
    this.queue.add(pieceOf(chunk))
  }

  private send(piece: Piece): void {
    try {
      const { batch, first, end } = piece.chunk.select(piece.entries)
      const request: Request = { piece, bytes: batch.bytes(first, end).length, sentAt: now() }
      this.protocol.send({ batch, first, end }, (answer) => {
        if (this.isStopped) return
        this.requestsUnderWay--
        this.guarded(() => this.onAnswer(answer, request))
        this.onAnswered()
      })
      this.requestsUnderWay++
    } catch (error) {
      this.queue.add(piece)
      throw error
    }
  }

  private guarded(work: () => void): void {
    const { listener } = this.context
    try {
      listener.whileWriting(work)
    } catch (error) {
      this.retries.fail()
      listener.onError(error)
    }
  }

  private onAnswer(answer: Answer, request: Request): void {
    const { piece } = request
    if (answer.kind === 'interrupted') this.queue.add(piece)
    else if (answer.kind === 'outage') this.retry(answer, request, piece)
    else if (answer.kind === 'stored') this.onStored(answer, request)
    else if (answer.kind === 'server error' && !this.hasFailedForLong(piece)) this.retryAfterError(answer, request)
    else this.onRefusal(answer, piece)
    if (piece.search?.isDone) this.finishSearch(piece.search)
    this.settleChunks()
  }

  private retry(outage: Outage, { bytes, sentAt }: Request, piece: Piece): void {
    const { problem, said, retryAfter } = outage
    this.queue.add(piece)
    // Requests that were under way together fail together, which is one failure.
    if (this.retries.fail(retryAfter, sentAt)) this.size.onOutage(outage, bytes)
    const error = this.protocol.errors.create(problem, said, 'Its entries are kept, and will be sent again')
    this.context.listener.onLoss(error, new Map(), { kind: 'outage', isRetried: true, isDelay: true })
  }

  private hasFailedForLong({ search, failingSince }: Piece): boolean {
    return search?.isForServerError === true || now() - (failingSince ?? Infinity) >= TIMEOUTS.serverError
  }

  private retryAfterError({ how, said }: Refusal, request: Request): void {
    const { piece, sentAt } = request
    const failing = { ...piece, failingSince: piece.failingSince ?? sentAt }
    this.retry({ kind: 'outage', problem: `answered ${how}`, said }, request, failing)
  }

  private onStored({ rejections = [], retry }: Stored, request: Request): void {
    const { piece, bytes, sentAt } = request
    const { chunk, entries } = piece
    const outcomes = new Array<Outcome | undefined>(entries.length).fill(STORED)
    for (const rejection of rejections) markRejected(outcomes, rejection)
    for (const place of retry?.entries ?? []) outcomes[place] = undefined
    for (let place = 0; place < entries.length; place++) chunk.outcomes[entries[place]] = outcomes[place]

    const again = retry?.entries.map((place) => entries[place]) ?? []
    const isAccepted = outcomes.includes(STORED)
    piece.search?.onAnswered(piece, entries.length - again.length, isAccepted)
    if (again.length < entries.length) this.noteProgress()
    if (isAccepted) this.onAccepted(entries.length)
    else if (rejections.some(({ isPassing }) => isPassing)) this.unsent.onRefused()
    if (again.length === 0) {
      this.size.onSuccess(bytes, now() - sentAt)
      return
    }
    const problem = `could not take ${again.length} of ${entriesText(entries.length)} now`
    const outage: Outage = {
      kind: 'outage',
      problem,
      said: retry?.said ?? '',
      strain: isAccepted ? undefined : 'limited',
    }
    this.retry(outage, request, { ...piece, entries: again })
  }

  private onAccepted(count: number): void {
    const { unsent, settings, context } = this
    this.maySearch = true
    unsent.onAccepted()
    // The command reads no faster than the server accepts, and a backlog may well grow behind leftovers.
    if (!context.isLive || unsent.hasLeftovers) return
    if (this.trend.isFallingBehind(unsent.backlog.count, 3 * settings.concurrency * count))
      context.warn(
        `${this.protocol.errors.name} takes entries more slowly than they are logged, so its backlog is growing. Raise "concurrency" from ${settings.concurrency}, or log less`,
      )
  }

  private onRefusal(refusal: Refusal, piece: Piece): void {
    const { kind } = refusal
    const { entries } = piece
    this.noteProgress()
    if (kind === 'too large' && entries.length > 1) {
      this.queue.add(...cut(piece))
    } else if (kind === 'too large' || kind === 'refused' || (!piece.search && !this.maySearch)) {
      this.refuseWhole(refusal, piece)
    } else {
      const search = piece.search ?? new BinarySearch(piece, this.queue, kind === 'server error')
      search.onRefused(piece, refusal)
      // One entry by itself says nothing about the server.
      if (!piece.search && search.isDone) this.finishSearch(search, this.maySearch)
    }
  }

  private refuseWhole({ kind, how, said, hint = '' }: Refusal, piece: Piece): void {
    const { chunk, entries } = piece
    const problem = `refused ${entriesText(entries.length)} ${how}`
    const resend = kind === 'too large' ? 'at the next start' : 'once it accepts'
    const outcome: Outcome = { problem, said, hint, kind: how, resend, areKnown: true }
    for (const entry of entries) chunk.outcomes[entry] = outcome
    piece.search?.onAnswered(piece, entries.length, false)
    if (kind !== 'too large') this.unsent.onRefused()
  }

  private finishSearch(search: Search, maySearch = search.hasAccepted): void {
    search.finish()
    this.maySearch = maySearch
    if (!search.hasAccepted) this.unsent.onRefused()
  }

  private noteProgress(): void {
    this.progress++
    this.progressedAt = now()
    this.retries.reset()
  }

  private settleChunks(): void {
    const { chunks, unsent, protocol, context } = this
    while (chunks.length > 0) {
      settle(chunks[0], { unsent, errors: protocol.errors, listener: context.listener })
      if (chunks[0].settled < chunks[0].batch.count) return
      chunks.shift()
    }
  }
}

/** A rejection that names no entries takes the place of the first ones. */
function markRejected(outcomes: (Outcome | undefined)[], rejection: Rejection): void {
  const { entries, said, isUncertain, kind = '', isPassing } = rejection
  const areKnown = typeof entries !== 'number'
  const places = areKnown ? entries : Array.from({ length: Math.min(entries, outcomes.length) }, (_, place) => place)
  const problem = `rejected ${isUncertain ? 'up to ' : ''}${places.length} of ${entriesText(outcomes.length)}`
  const resend = isPassing ? 'once it accepts' : 'never'
  const outcome: Outcome = { problem, said, hint: '', kind: `rejected ${kind}`, resend, areKnown, isUncertain }
  for (const place of places) outcomes[place] = outcome
}

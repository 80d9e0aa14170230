import { now } from '../../base/clock'
import { entriesText } from '../../base/errors'
import type { Warn } from '../../base/warnings'
import { type CountsByBackend, splitCounts } from '../batch'
import type { WriteListener } from '../sink'
import type { HttpClient, HttpFailure, HttpResponse } from './http-client'
import { RetrySchedule } from './retry-schedule'
import type { ServerErrors } from './server-errors'
import type { UnsentEntries } from './unsent-entries'
import type { WireFormat } from './wire-formats'

const RETRIED_STATUSES = [408, 429, 502, 503, 504]
const TOO_LARGE = 413
const SERVER_ERROR = 500
const CUT_CONNECTION = ['ECONNRESET', 'EPIPE']
/** After this many cut connections in a row, the size of the request may be what the server objects to. */
const CUTS_BEFORE_SPLITTING = 3
/** No server objects to the size of a request this small. */
const SMALL_REQUEST_BYTES = 64 * 1024
const NONE: CountsByBackend = new Map()

interface DeliveryParts {
  readonly unsent: UnsentEntries
  readonly client: HttpClient
  readonly format: WireFormat
  readonly errors: ServerErrors
  readonly listener: WriteListener
  readonly warn: Warn
}

/** The entries of one request. */
interface Sent {
  readonly count: number
  readonly entries: CountsByBackend
  readonly lines: Buffer
  readonly firstEntry: Buffer
}

/** Sends the oldest unsent entries, and acts on the server's answer as docs/servers.md says. */
export class Delivery {
  readonly retries = new RetrySchedule()
  /** The bytes that have been accepted or refused. */
  progress = 0
  progressedAt = -Infinity
  private isStopped = false
  /** How many entries go in each of the next requests, the next one last, after a batch has been split. */
  private pieces: number[] = []
  private serverErrors = 0
  private cuts = 0

  constructor(private readonly parts: DeliveryParts) {}

  /** Makes one request. The promise never rejects. */
  async sendNext(): Promise<void> {
    const { unsent, client, format, listener } = this.parts
    try {
      const { batch, start } = listener.whileWriting(() => unsent.peek())
      const first = batch.entryAt(start)
      const end = Math.min(first + (this.pieces.at(-1) ?? Infinity), batch.count)
      if (first === end) return
      const sent = {
        count: end - first,
        entries: batch.countByBackend(first, end),
        lines: batch.bytes(first, end),
        firstEntry: batch.bytes(first, first + 1),
      }
      const answer = await listener.whileWriting(() => {
        const { body, contentType } = format.encode(batch.buffer, batch.offsetOf(first), batch.offsetOf(end))
        return client.post(body, contentType)
      })
      if (this.isStopped) return
      listener.whileWriting(() => ('error' in answer ? this.onFailure(answer, sent) : this.onResponse(answer, sent)))
    } catch (error) {
      this.retries.fail()
      listener.onError(error)
    }
  }

  /** The answer to a request that is under way is not waited for. */
  stop(): void {
    this.isStopped = true
    this.parts.client.close()
  }

  private onFailure({ error, wasReused }: HttpFailure, sent: Sent): void {
    const wasCut = CUT_CONNECTION.includes(error.code ?? '')
    // The server may have closed the connection as idle, so the request goes again at once, on a new one.
    if (wasCut && wasReused) return
    // A server that closes the connection as it answers 413 often loses that answer.
    this.cuts = wasCut ? this.cuts + 1 : 0
    if (this.cuts >= CUTS_BEFORE_SPLITTING && sent.lines.length > SMALL_REQUEST_BYTES) this.split(sent)
    // The message may lack the code. A host with several addresses gives an AggregateError, which has no message at all.
    const { code = '', message } = error
    this.retry('cannot be reached', message.includes(code) ? message : `${code} ${message}`)
  }

  private onResponse(response: HttpResponse, sent: Sent): void {
    const { status, headers } = response
    const { format } = this.parts
    this.cuts = 0
    if (status >= 200 && status < 300) this.accept(response, sent)
    else if (RETRIED_STATUSES.includes(status))
      this.retry(`answered ${status}`, format.messageIn(response), headers['retry-after'])
    else if (status === TOO_LARGE && sent.count > 1) this.split(sent)
    else if (status === SERVER_ERROR && ++this.serverErrors < format.triesAfter500) this.retries.fail()
    else this.refuse(response, sent)
  }

  private retry(problem: string, said: string, retryAfter?: string): void {
    const { errors, listener } = this.parts
    this.retries.fail(retryAfter)
    listener.onLoss(errors.create(problem, said, 'Its entries are kept, and will be sent again'), NONE, {
      kind: 'outage',
      isRetried: true,
    })
  }

  private split({ count }: Sent): void {
    if (count > 1) this.pieces.splice(-1, 1, Math.floor(count / 2), Math.ceil(count / 2))
  }

  private accept(response: HttpResponse, sent: Sent): void {
    const { format, errors, listener, warn } = this.parts
    const { rejected = 0, message = '' } = format.partialSuccessIn?.(response) ?? {}
    const count = Math.min(rejected, sent.count)
    const [dropped, written] = splitCounts(this.take(sent), count)
    listener.onWritten(written, count === 0)
    if (count > 0)
      listener.onLoss(errors.create(`rejected ${count} of ${entriesText(sent.count)}`, message), dropped, {
        kind: 'rejected',
      })
    else if (message !== '')
      warn(`${errors.name} took the entries, but says${errors.quote(message)}`, `warning of ${errors.name}`)
  }

  /** With `backlogDir` the entries are kept, since the cause may be a wrong token. */
  private refuse(response: HttpResponse, sent: Sent): void {
    const { unsent, format, errors, listener } = this.parts
    const { status } = response
    const folder = unsent.keepRefused(sent.lines, sent.entries)
    const isKept = folder !== undefined
    const entries = this.take(sent)
    const outcome = isKept ? `They are kept in ${folder}, and will be tried again at the next start` : hintFor(status)
    const error = errors.create(
      `refused ${entriesText(sent.count)} with status ${status}`,
      format.messageIn(response),
      outcome,
    )
    const sample = isKept ? undefined : sent.firstEntry
    listener.onLoss(error, isKept ? NONE : entries, { kind: `status ${status}`, sample })
  }

  private take({ lines }: Sent): CountsByBackend {
    this.progress += lines.length
    this.progressedAt = now()
    this.pieces.pop()
    this.serverErrors = 0
    this.retries.reset()
    return this.parts.unsent.take(lines.length)
  }
}

function hintFor(status: number): string {
  if (status === TOO_LARGE) return 'The entry is too large for it, which "truncate" can prevent'
  return status >= 300 && status < 400 ? 'Redirects are not followed, so give the final address as the "url"' : ''
}

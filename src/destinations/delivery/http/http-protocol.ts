import { hasCapturedCrash, isExiting } from '../../../base/process-exit'
import type { Batch } from '../../batch'
import type { Queue } from '../../sink'
import type { Answer, Entries, Protocol } from '../protocol'
import { ServerErrors } from '../server-errors'
import { ExitClient } from './exit-client'
import { HttpClient, type HttpFailure, type HttpResponse, type Post, type Posting } from './http-client'
import type { HttpSettings } from './http-settings'
import { answerToFailure } from './statuses'
import { nameOfUrl, secretsIn } from './url-secrets'

/** How entries travel in an HTTP request, and how its answer is read. */
export interface HttpFormat {
  prepare?(batch: Batch): Batch
  /** The body must last until the request is answered. */
  encode(entries: Entries): Pick<Post, 'body' | 'contentType'>
  read(response: HttpResponse, entries: Entries, errors: ServerErrors): Answer
}

/** An answer may say something of each entry. */
const ANSWER_BYTES = { fixed: 4 * 1024 * 1024, forEachEntry: 1024 }

/** What the protocols over HTTP have in common. */
export class HttpProtocol implements Protocol {
  readonly errors = new ServerErrors(nameOfUrl(this.settings.url), secretsIn(this.settings))
  readonly prepare = this.format.prepare
  private client: Posting = new HttpClient(this.settings)
  private readonly underWay = new Set<(answer: Answer) => void>()

  constructor(
    private readonly format: HttpFormat,
    private readonly settings: HttpSettings,
  ) {}

  /** This thread cannot send once it is exiting. A crash is worth starting another one for that. */
  get movedBy(): Queue['movedBy'] {
    return isExiting() && hasCapturedCrash() ? 'own thread' : 'event loop'
  }

  send(entries: Entries, done: (answer: Answer) => void): void {
    const { body, contentType } = this.format.encode(entries)
    const maxAnswerBytes = ANSWER_BYTES.fixed + ANSWER_BYTES.forEachEntry * (entries.end - entries.first)
    this.client.post({ body, contentType, maxAnswerBytes }, (result) => {
      if (this.underWay.delete(done)) done(this.read(result, entries))
    })
    this.underWay.add(done)
  }

  poll(): void {
    if (this.movedBy === 'own thread' && this.client instanceof HttpClient) this.moveToThread()
    this.client.poll?.()
  }

  stop(): void {
    this.client.close()
  }

  private read(result: HttpResponse | HttpFailure, entries: Entries): Answer {
    return 'error' in result ? answerToFailure(result) : this.format.read(result, entries, this.errors)
  }

  private moveToThread(): void {
    const interrupted = [...this.underWay]
    this.underWay.clear()
    this.client.close()
    this.client = new ExitClient(this.settings)
    for (const done of interrupted) done({ kind: 'interrupted' })
  }
}

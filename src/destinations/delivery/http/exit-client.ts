import { PolledThread } from '../polled-thread'
import type { HttpFailure, HttpResponse, Post, Posting } from './http-client'
import type { HttpSettings } from './http-settings'

/** The build puts the code of exit-host.ts here. */
declare const EXIT_HOST_CODE: string

export interface ExitReply {
  readonly id: number
  readonly result: HttpResponse | HttpFailure
}

/** Posts from another thread, for one that is exiting and can only poll. That thread starts with the first request. */
export class ExitClient implements Posting {
  private thread: PolledThread<Post & { id: number }, ExitReply> | undefined
  private readonly waiting = new Map<number, (result: ExitReply['result']) => void>()
  private posts = 0

  constructor(private readonly settings: HttpSettings) {}

  post(post: Post, done: (result: ExitReply['result']) => void): void {
    this.thread ??= new PolledThread(EXIT_HOST_CODE, this.settings, false, { onReply: this.onReply, onEnd() {} })
    this.thread.post({ ...post, id: ++this.posts })
    this.waiting.set(this.posts, done)
  }

  poll(): void {
    this.thread?.poll()
  }

  close(): void {
    this.thread?.stop()
  }

  /** A Buffer arrives as a plain array of bytes. */
  private readonly onReply = ({ id, result }: ExitReply): void => {
    this.waiting.get(id)?.('error' in result ? result : { ...result, body: Buffer.from(result.body) })
    this.waiting.delete(id)
  }
}

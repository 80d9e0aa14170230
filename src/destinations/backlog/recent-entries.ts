import { Batch, type Tally } from '../batch'

/** A pipe holds 64 KiB, unless its reader asks for more. Without privileges, Linux gives it at most this. */
const LARGEST_PIPE_BYTES = 1024 * 1024

/** Keeps the last entries that were written to a FIFO, so that those which a reader left unread go to the next reader. */
export class RecentEntries {
  /** The entries that the FIFO has given back. They come before the backlog. */
  private returned = new Batch()
  private returnedStart = 0
  private sent = new Batch()

  get count(): number {
    return this.returned.count - this.returned.entryAt(this.returnedStart)
  }

  /** Records the entries that end in the bytes of a batch from `start` to `end`. */
  remember(batch: Batch, start: number, end: number): void {
    if (this.sent.buffer.length > 2 * LARGEST_PIPE_BYTES) this.sent = lastOf(this.sent, LARGEST_PIPE_BYTES)
    this.sent.addAll(batch, batch.entryAt(start), batch.entryAt(end))
  }

  /** Queues again the entries that the last `unread` bytes belong to, whole, and returns them. */
  putBack(unread: number): Batch {
    const again = lastOf(this.sent, unread)
    const all = new Batch()
    all.addAll(again)
    all.addAll(this.returned, this.returned.entryAt(this.returnedStart))
    this.returned = all
    this.returnedStart = 0
    this.sent.clear()
    return again
  }

  // These work as the backlog's do, on the entries that were given back.

  peek(): { batch: Batch; start: number } {
    return { batch: this.returned, start: this.returnedStart }
  }

  take(count: number): Tally {
    const { returned } = this
    const first = returned.entryAt(this.returnedStart)
    this.returnedStart += count
    return returned.tally(first, returned.entryAt(this.returnedStart))
  }

  rewind(): number {
    const taken = this.returnedStart - this.returned.offsetOf(this.returned.entryAt(this.returnedStart))
    this.returnedStart -= taken
    return taken
  }
}

function lastOf(batch: Batch, bytes: number): Batch {
  const last = new Batch()
  if (bytes > 0) last.addAll(batch, batch.entryAt(Math.max(batch.buffer.length - bytes, 0)))
  return last
}

import { partsUnder } from '../../base/shared-store'
import { Backlog, type BacklogSettings } from '../backlog/backlog'
import { Batch, type CountsByBackend, totalOf } from '../batch'

/** A pipe holds 64 KiB, unless its reader asks for more. Without privileges, Linux gives it at most this. */
const LARGEST_PIPE_BYTES = 1024 * 1024

/** Keeps the last entries that were written to a FIFO, so that those which a reader left unread go to the next reader. */
export class RecentEntries {
  /** The entries that the FIFO has given back. They come before the sink's own backlog. */
  readonly returned: Backlog
  private readonly sent: Backlog
  private readonly scratch = new Batch()

  constructor({ parts, listener }: BacklogSettings) {
    const inMemory = { listener, maxBacklog: Infinity, maxInMemory: Infinity }
    this.returned = new Backlog({ ...inMemory, parts: partsUnder('returned', parts) })
    this.sent = new Backlog({ ...inMemory, parts: partsUnder('sent', parts) })
  }

  /** Records the entries that end in the bytes of a batch from `start` to `end`. */
  remember(batch: Batch, start: number, end: number): void {
    this.scratch.clear()
    this.scratch.addAll(batch, batch.entryAt(start), batch.entryAt(end))
    if (this.sent.size > 2 * LARGEST_PIPE_BYTES) this.keepLast(LARGEST_PIPE_BYTES)
    this.sent.add(this.scratch)
  }

  /** Queues again the entries that the last `unread` bytes belong to, whole, and returns them. */
  putBack(unread: number): CountsByBackend {
    this.keepLast(Math.max(unread, 0))
    const all = emptied(this.sent)
    const again = all.countByBackend()
    all.addAll(emptied(this.returned))
    this.returned.add(all)
    return again
  }

  /** Forgets what was sent, and returns how many entries of that a pipe could have held. */
  forgetSent(): number {
    this.keepLast(LARGEST_PIPE_BYTES)
    return totalOf(this.sent.dropMemory())
  }

  private keepLast(bytes: number): void {
    const { sent } = this
    for (let excess = sent.size - bytes; excess > 0; ) {
      const { batch, start } = sent.peek()
      const count = Math.min(excess, batch.buffer.length - start)
      sent.take(count)
      excess -= count
    }
    sent.rewind()
  }
}

function emptied(backlog: Backlog): Batch {
  const all = new Batch()
  while (backlog.count > 0) {
    const { batch, start } = backlog.peek()
    all.addAll(batch, batch.entryAt(start))
    backlog.take(batch.buffer.length - start)
  }
  return all
}

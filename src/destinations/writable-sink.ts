import { stalled } from '../base/errors'
import type { Batch } from './batch'
import { type DrainGoal, loseFrom, type Queue, type Sink, type WriteListener } from './sink'

export interface WritableLike {
  write(text: string): unknown
}

/** A stream of the app's own. It is never ended here. */
export class WritableSink implements Sink, Queue {
  readonly fd: number | undefined
  private readonly stream: NodeJS.WritableStream | undefined
  readonly name = 'the stream'
  readonly movedBy = 'the app'
  readonly queue = this
  progress = 0
  private waiting = 0
  private readonly seenErrors = new WeakSet<object>()

  constructor(
    private readonly writable: WritableLike,
    private readonly listener: WriteListener,
  ) {
    const { fd, writableLength } = writable as { fd?: unknown; writableLength?: unknown }
    this.fd = typeof fd === 'number' ? fd : undefined
    // Only a Node stream can be relied on to call back.
    this.stream = typeof writableLength === 'number' ? (writable as NodeJS.WritableStream) : undefined
    this.stream?.on('error', this.onError)
  }

  write(batch: Batch): void {
    const { stream } = this
    const { count } = batch
    const entries = batch.countByBackend()
    try {
      if (stream === undefined) {
        this.writable.write(batch.buffer.text())
        this.listener.onWritten(entries)
        return
      }
      stream.write(batch.buffer.text(), (error) => {
        if (error) {
          this.seenErrors.add(Object(error))
          this.listener.onLoss(error, entries)
        } else {
          this.listener.onWritten(entries)
        }
        this.progress += count
        this.waiting -= count
      })
      this.waiting += count
    } catch (error) {
      loseFrom(this.listener, error, batch)
    }
  }

  get isEmpty(): boolean {
    return this.waiting <= 0
  }

  startDraining(goal: DrainGoal): () => boolean {
    return () => goal === 'catchUp' || this.isEmpty
  }

  giveUp(): void {
    this.listener.onError(stalled(`the stream has stalled, with ${this.waiting} of our entries in its buffer`))
  }

  async close(): Promise<void> {
    // A stream emits a failed write's error a tick after it calls back.
    await new Promise((resolve) => process.nextTick(resolve))
    this.stream?.off('error', this.onError)
  }

  private readonly onError = (error: unknown): void => {
    if (!this.seenErrors.has(Object(error))) this.listener.onError(error)
  }
}

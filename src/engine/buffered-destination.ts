import { stalled, withoutFrames } from '../base/errors'
import { Batch } from '../destinations/batch'
import type { Queue, Sink, WriteListener } from '../destinations/sink'
import type { BackendConfig } from '../options/config'
import type { Occasion } from './draining'

/** A batch is written once it is this big: few system calls, and still within the processor's cache. */
const BATCH_BYTES = 256 * 1024

/** An open sink, and the batch that is being gathered for it. */
export class BufferedDestination {
  readonly batch = new Batch()
  /** Once we have given up on a queue, it is not waited for again. Later entries only have to be saved. */
  private state: 'working' | 'given up' | 'has more to save' = 'working'
  /** The queue's progress when the command stopped pausing its input for it. */
  private stalledAt: number | undefined

  constructor(
    public sink: Sink,
    /** The config that the sink was opened with. */
    public config: BackendConfig,
    /** The backends that write here. The last one stays in the list while the sink is being closed. */
    readonly writers: BackendConfig[],
    readonly listener: WriteListener,
  ) {}

  get isFull(): boolean {
    return this.batch.buffer.length >= BATCH_BYTES
  }

  writeBatch(): void {
    this.sink.write(this.batch)
    this.batch.clear()
    if (this.state === 'given up') this.state = 'has more to save'
  }

  queueToAwait({ ifLate }: Occasion): Queue | undefined {
    const { queue } = this.sink
    if (this.state !== 'working') return undefined
    if (ifLate === 'skip until it moves' && queue?.progress === this.stalledAt) return undefined
    return queue
  }

  /** `late` are the queues that the wait has left behind. */
  afterWait({ ifLate }: Occasion, late: readonly Queue[]): void {
    const { queue } = this.sink
    if (queue === undefined) return
    const isLate = late.includes(queue)
    if (ifLate === 'skip until it moves' && isLate) {
      this.stalledAt = queue.progress
    } else if (ifLate === 'report' && isLate) {
      this.listener.onDelay(withoutFrames(stalled(`${queue.name} has stalled, so flush did not wait for it`)))
    } else if (ifLate === 'give up' && (this.state === 'working' ? isLate : this.state === 'has more to save')) {
      this.state = 'given up'
      this.listener.whileWriting(() => queue.giveUp())
    }
  }
}

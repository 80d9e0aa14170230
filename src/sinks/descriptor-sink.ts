import { Descriptor } from './descriptor'
import type { Batch, Faults, Sink } from './sink'

/** How far a slow reader may fall behind before it holds up the other backends. */
const MOST_LAG_BYTES = 16 * 1024 * 1024
const SHORTEST_RETRY_MS = 1
const LONGEST_RETRY_MS = 128

/** Stdout, stderr, or another descriptor that someone else opened and will close. */
export class DescriptorSink implements Sink {
  private readonly descriptor: Descriptor
  /** The bytes given since the reader last caught up, and where in them each entry ends. */
  private lagBytes = 0
  private lagEnds: number[] = []
  private retry: NodeJS.Timeout | undefined
  private retryMs = SHORTEST_RETRY_MS

  constructor(
    readonly fd: number,
    private readonly faults: Faults,
  ) {
    this.descriptor = new Descriptor(fd)
  }

  write(batch: Batch, mayLag: boolean): void {
    const waits = !mayLag || this.lagBytes > MOST_LAG_BYTES
    this.attempt(batch, () => {
      if (waits) this.descriptor.write(batch.bytes())
      else this.descriptor.offer(Buffer.from(batch.bytes()))
    })
  }

  flush(): void {
    if (this.lagBytes > 0) this.attempt(undefined, () => this.descriptor.finish())
  }

  settle(): void {
    this.flush()
  }

  private attempt(batch: Batch | undefined, write: () => void): void {
    const { unwritten } = this.descriptor
    clearTimeout(this.retry)
    try {
      write()
      this.faults.succeed()
      if (this.descriptor.unwritten > 0) {
        this.remember(batch)
        const isStalled = unwritten > 0 && this.descriptor.unwritten >= unwritten
        this.retryMs = isStalled ? Math.min(this.retryMs * 2, LONGEST_RETRY_MS) : SHORTEST_RETRY_MS
        this.retry = setTimeout(() => this.attempt(undefined, () => this.descriptor.offer()), this.retryMs)
        return
      }
    } catch (error) {
      this.remember(batch)
      const written = this.lagBytes - this.descriptor.unwritten
      const lost = this.lagEnds.filter((end) => end > written).length
      const first = Math.max((batch?.count ?? 0) - lost, 0)
      this.faults.lose(error, lost, batch?.bytes(first, Math.min(first + 1, batch.count)))
    }
    if (this.lagBytes > 0) this.lagEnds = []
    this.lagBytes = 0
  }

  private remember(batch: Batch | undefined): void {
    if (batch === undefined) return
    for (let entry = 1; entry <= batch.count; entry++) this.lagEnds.push(this.lagBytes + batch.offsetOf(entry))
    this.lagBytes += batch.buffer.length
  }
}

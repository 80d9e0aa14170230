import { isMainThread } from 'node:worker_threads'
import { Descriptor } from './descriptor'
import type { Batch, Faults, Sink } from './sink'
import type { WritableLike } from './writable-sink'

/** A descriptor that someone else opened and will close, for a caller that waits for its reader. */
export class DescriptorSink implements Sink {
  private readonly descriptor: Descriptor

  constructor(
    readonly fd: number,
    private readonly faults: Faults,
  ) {
    this.descriptor = new Descriptor(fd)
  }

  write(batch: Batch): void {
    try {
      this.descriptor.write(batch.bytes())
      this.faults.succeed()
    } catch (error) {
      const firstLost = batch.endOfRun(0, batch.buffer.length - this.descriptor.unwritten)
      this.faults.lose(error, batch.count - firstLost, batch.bytes(firstLost, firstLost + 1))
    }
  }
}

/** The way to stdout or stderr where `write` has been replaced, as in PM2's cluster mode, which reads nothing else. */
export function replacedStream(fd: unknown): WritableLike | undefined {
  const stream = isMainThread && (fd === 1 || fd === 2) ? process[fd === 1 ? 'stdout' : 'stderr'] : undefined
  if (!stream || !Object.hasOwn(stream, 'write') || stream.write === Object.getPrototypeOf(stream).write)
    return undefined
  // In Bun and Deno, the stream has a `write` of its own from the start.
  if ('bun' in process.versions || 'deno' in process.versions) return undefined
  return Object.assign({ write: (text: string) => stream.write(text) }, { fd })
}

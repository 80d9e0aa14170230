import type { Batch } from './batch'
import { Retry } from './retry'
import { loseFrom, type Sink, type WriteListener } from './sink'

/** A file that could not be opened just now, as when the process is out of descriptors. Each write tries again. */
export class ReopeningSink implements Sink {
  private readonly file: Retry<Sink>

  constructor(
    open: () => Sink,
    private readonly listener: WriteListener,
  ) {
    this.file = new Retry(open)
  }

  write(batch: Batch): void {
    try {
      this.file.connect().write(batch)
    } catch (error) {
      loseFrom(this.listener, error, batch)
    }
  }

  finishBackgroundWork(deadline: number): void {
    this.file.current?.finishBackgroundWork?.(deadline)
  }

  close(): Promise<void> | void {
    return this.file.current?.close()
  }
}

import { type FileOptions, LiveFile } from './live-file'
import type { Batch, Faults, Sink } from './sink'

/** A file that we never rotate. It needs no lock: each write appends whole entries, which the system keeps together. */
export class FileSink implements Sink {
  private readonly file: LiveFile

  constructor(
    path: string,
    options: FileOptions,
    private readonly faults: Faults,
  ) {
    this.file = new LiveFile(path, options, faults)
  }

  get fd(): number {
    return this.file.fd
  }

  write(batch: Batch): void {
    try {
      this.file.follow(false)
      this.file.append(batch, 0, batch.count)
    } catch (error) {
      this.faults.lose(error, batch.count, batch.bytes(0, 1))
    }
  }

  close(): void {
    this.file.close()
  }
}

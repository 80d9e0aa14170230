import { Byte, ByteBuffer } from '../base/bytes'
import { PinoDryError } from '../base/errors'
import { Bindings } from '../entry/bindings'
import type { Entry } from '../entry/entry'
import { MARK_LENGTH, readMark } from './bindings-mark'
import { LineBuffer, type LineListener } from './line-buffer'
import type { RecordParser } from './record-parser'
import { RecordScanner, textOfLine } from './record-scanner'

export interface EntryListener {
  onEntry(entry: Entry): void
  /** Is called after each run of lines, when it is a good time to write. */
  onBatchEnd(): void
  onError(error: unknown, lostEntries: number): void
}

/** Turns chunks, cut anywhere, into entries. It reads each line on its own: as a record, or else as text. */
export class LineInput implements LineListener {
  protected readonly lines = new LineBuffer(this)
  protected readonly scanner = new RecordScanner((error) => this.listener.onError(error, 0))
  protected readonly entry = this.parser.createEntry()

  constructor(
    protected readonly parser: RecordParser,
    protected readonly listener: EntryListener,
  ) {}

  write(chunk: string | Uint8Array): void {
    this.lines.write(chunk)
  }

  end(): void {
    this.lines.end()
  }

  onLines(source: ByteBuffer, end: number): void {
    for (let at = 0; at < end; ) {
      try {
        at = this.readLine(source, at)
      } catch (error) {
        this.listener.onError(error, 1)
        at = source.indexOf(Byte.Newline, at, end) + 1
      }
    }
    this.listener.onBatchEnd()
  }

  onBrokenLines(bytes: Buffer): void {
    const repaired = ByteBuffer.of(bytes.toString())
    this.onLines(repaired, repaired.length)
  }

  onOverlongLine(): void {
    this.listener.onError(overSizeLimit('a line'), 1)
  }

  protected readLine(source: ByteBuffer, from: number): number {
    const bindings = readMark(source, from)
    const start = bindings === Bindings.Unknown ? from : from + MARK_LENGTH
    const fields = this.scanner.scanLine(source, start)
    const next = this.scanner.line.end
    if (fields) this.parser.read(this.entry, fields, bindings)
    else this.parser.readText(this.entry, textOfLine(source, start, next))
    this.entry.line = this.scanner.line
    this.listener.onEntry(this.entry)
    return next
  }
}

export function overSizeLimit(what: string): PinoDryError {
  return new PinoDryError('PINO_DRY_LIMIT', `${what} is over the size limit of 64 MiB, and was dropped`)
}

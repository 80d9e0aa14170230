import { Byte, type ByteBuffer } from '../base/bytes'
import { PinoDryError } from '../base/errors'
import type { Entry } from '../entry/entry'
import { LineBuffer, type LineListener } from './lines'
import { EntryReader } from './reader'
import type { Schema } from './schema'

/** Turns chunks, cut anywhere, into entries. */
export interface Input {
  write(chunk: string | Uint8Array): void
  /** Gives out whatever still waits for more. */
  end(): void
}

export interface EntryListener {
  onEntry(entry: Entry): void
  /** Comes every so often between entries. */
  onLull(): void
  onFault(error: unknown, lostEntries: number): void
}

export class LineInput implements Input, LineListener {
  private readonly lines = new LineBuffer(this)
  private readonly reader: EntryReader

  constructor(
    schema: Schema,
    private readonly listener: EntryListener,
    allowsPrefix: boolean,
    readonly onInvalidText = () => {},
  ) {
    this.reader = new EntryReader(schema, allowsPrefix)
  }

  write(chunk: string | Uint8Array): void {
    this.lines.write(chunk)
  }

  end(): void {
    this.lines.end()
  }

  onLines(source: ByteBuffer, end: number): void {
    const { reader, listener } = this
    for (let at = 0; at < end; ) {
      try {
        const next = reader.read(source, at)
        if (reader.wasTooDeep) listener.onFault(overLimit('nesting limit of 1,000, and was taken for text'), 0)
        listener.onEntry(reader.entry)
        at = next
      } catch (error) {
        listener.onFault(error, 1)
        at = source.indexOf(Byte.Newline, at, end) + 1
      }
    }
    listener.onLull()
  }

  onOverlongLine(): void {
    this.listener.onFault(overLimit('size limit of 64 MiB, and was dropped'), 1)
  }
}

function overLimit(limit: string): PinoDryError {
  return new PinoDryError('PINO_DRY_LIMIT', `a line is over the ${limit}`)
}

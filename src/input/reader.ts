import { Byte, type ByteBuffer } from '../base/bytes'
import { ABSENT, type Entry } from '../entry/entry'
import { Fields } from '../json/fields'
import { forgetKeysIfCrowded } from '../json/keys'
import { Rewriter } from '../json/rewriter'
import { Refusal, sawUnusualSpelling, scanObject } from '../json/scanner'
import type { Schema } from './schema'

const BYTE_ORDER_MARK = '\ufeff'
/** How many of a line's braces are tried as the start of a record, so that a line full of them stays cheap. */
const MOST_PREFIX_TRIES = 4

/** Reads lines into one reused entry. */
export class EntryReader {
  readonly entry: Entry
  /** Whether the last line was refused for its nesting, and so read as text. */
  wasTooDeep = false
  private readonly fields = new Fields()
  private readonly rewriter = new Rewriter()

  constructor(
    private readonly schema: Schema,
    /** Whether a record may follow other text on its line. */
    private readonly allowsPrefix: boolean,
  ) {
    this.entry = schema.createEntry()
  }

  /** Reads the line at `start`, and returns where the next one starts. */
  read(source: ByteBuffer, start: number): number {
    const { bytes } = source
    forgetKeysIfCrowded(this.entry.fields.count)
    this.wasTooDeep = false
    let end = scanObject(source, start, this.fields)
    if (end > 0 && bytes[end] === Byte.Return) end++
    if (end > 0 && bytes[end] === Byte.Newline && !sawUnusualSpelling()) {
      this.schema.read(this.entry, this.fields)
      return end + 1
    }
    const newline = bytes.indexOf(Byte.Newline, start)
    this.readUnusual(source, start, newline > start && bytes[newline - 1] === Byte.Return ? newline - 1 : newline)
    return newline + 1
  }

  private readUnusual(source: ByteBuffer, start: number, end: number): void {
    let brace = source.indexOf(Byte.OpenBrace, start, end)
    const lead = brace < end ? source.text(start, brace).replace(BYTE_ORDER_MARK, '') : undefined
    if (lead !== undefined && /^[ \t\r]*$/.test(lead)) {
      if (this.readRecord(source, brace, end)) return
    } else if (this.allowsPrefix) {
      for (let tries = 0; brace < end && tries < MOST_PREFIX_TRIES; tries++) {
        // Only a level tells a log record from any other JSON that ends a sentence.
        if (this.readRecord(source, brace, end) && this.entry.levelAt !== ABSENT) {
          this.entry.prefix = source.text(start, brace)
          return
        }
        brace = source.indexOf(Byte.OpenBrace, brace + 1, end)
      }
    }
    this.schema.readText(this.entry, source.text(start, end))
  }

  private readRecord(source: ByteBuffer, start: number, end: number): boolean {
    const result = this.rewriter.respell(source, start, end)
    this.wasTooDeep = result === Refusal.TooDeep
    if (result >= 0) this.schema.read(this.entry, this.rewriter.fields)
    return result >= 0
  }
}

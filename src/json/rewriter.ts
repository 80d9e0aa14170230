import { Byte, ByteBuffer } from '../base/bytes'
import { Fields } from './fields'
import { toJson } from './quote'
import { Refusal, scanObject } from './scanner'

/** Puts `json` in place of the bytes from `start` to `end`. */
export interface Edit {
  readonly start: number
  readonly end: number
  readonly json: string
}

const PUNCTUATION = new Set(Buffer.from('{}[],:"'))

/** Makes a new JSON object in a buffer of its own and scans it. Each result lasts until the next call. */
export class Rewriter {
  readonly fields = new Fields()
  private readonly buffer = new ByteBuffer()

  /** The empty buffer, for a caller to write an object into before it calls `finish`. */
  begin(): ByteBuffer {
    this.buffer.clear()
    return this.buffer
  }

  finish(): Fields {
    if (this.scan() < 0) throw new Error('a rewritten record is not a JSON object within the nesting limit')
    return this.fields
  }

  load(json: string): Fields {
    this.begin().write(json)
    return this.finish()
  }

  edit({ source, start, end }: Fields, edits: Edit[]): Fields {
    const out = this.begin()
    let at = start
    if (edits.length > 1) edits.sort((a, b) => a.start - b.start)
    for (const edit of edits) {
      if (edit.start < at) continue
      out.copy(source, at, edit.start)
      out.write(edit.json)
      at = edit.end
    }
    out.copy(source, at, end)
    return this.finish()
  }

  /**
   * Respells JSON the way Pino writes it: no blanks between tokens, and strings as `toJson` has them. After this, any
   * value's bytes are safe to copy to a terminal. Returns a `Refusal` when the text is no JSON object.
   */
  respell(source: ByteBuffer, start: number, end: number): number {
    const { bytes } = source
    const out = this.begin()
    let afterBlank = false
    let previous: number = Byte.Comma
    for (let at = start; at < end; at++) {
      const byte = bytes[at]
      if (byte === Byte.Space || byte === Byte.Tab || byte === Byte.Return) {
        afterBlank = true
        continue
      }
      // Closing the gap in `1 2` would turn an error into a number.
      if (afterBlank && !PUNCTUATION.has(byte) && !PUNCTUATION.has(previous)) return Refusal.Invalid
      afterBlank = false
      previous = byte
      if (byte !== Byte.Quote) out.push(byte)
      else at = this.respellString(source, at, end)
      if (at < 0) return at
    }
    return this.scan()
  }

  /** Returns the place of the closing quote. */
  private respellString(source: ByteBuffer, start: number, end: number): number {
    const { bytes } = source
    let isPlain = true
    let at = start + 1
    for (; at < end && bytes[at] !== Byte.Quote; at++) {
      if (bytes[at] === Byte.Backslash || bytes[at] >= Byte.Delete) isPlain = false
      if (bytes[at] === Byte.Backslash) at++
    }
    if (at >= end) return Refusal.Invalid
    try {
      if (isPlain) this.buffer.copy(source, start, at + 1)
      else this.buffer.write(toJson(JSON.parse(source.text(start, at + 1))))
      return at
    } catch {
      return Refusal.Invalid
    }
  }

  private scan(): number {
    const { length } = this.buffer
    this.buffer.push(Byte.Newline)
    const end = scanObject(this.buffer, 0, this.fields)
    return end < 0 || end === length ? end : Refusal.Invalid
  }
}

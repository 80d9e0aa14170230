import { Byte, ByteBuffer, isBlank } from '../base/bytes'
import { MAX_NESTING } from '../base/limits'
import { TOO_DEEP } from '../base/placeholders'
import { Fields } from './json-fields'
import { INVALID, scanObject } from './json-scanner'
import { toJson } from './json-text'
import type { Value } from './json-value'

/** Puts `json` in place of the bytes from `start` to `end`. */
export interface Edit {
  readonly start: number
  readonly end: number
  readonly json: string
}

const PUNCTUATION = new Set(Buffer.from('{}[],:"'))

/** The edits that take these values of one source out, with their keys. An item becomes null, so the others keep their places. */
export function removalOf(values: Value[]): Edit[] {
  const runs: { start: number; end: number }[] = []
  for (const value of values.filter(({ isItem }) => !isItem).sort((a, b) => a.start - b.start)) {
    const start = startOfMember(value)
    const last = runs.at(-1)
    if (last && start <= last.end + 1) last.end = Math.max(last.end, value.end)
    else runs.push({ start, end: value.end })
  }
  const removals = runs.map(({ start, end }) => {
    const { bytes } = values[0].source
    if (bytes[end] === Byte.Comma) return { start, end: end + 1, json: '' }
    return { start: bytes[start - 1] === Byte.Comma ? start - 1 : start, end, json: '' }
  })
  return [...removals, ...values.filter(({ isItem }) => isItem).map(({ start, end }) => ({ start, end, json: 'null' }))]
}

/** Appends an object with edits made to it. Of edits that overlap, the first wins. */
export function writeEdited(out: ByteBuffer, { source, start, end }: Fields | Value, edits: Edit[]): void {
  let at = start
  if (edits.length > 1) edits.sort((a, b) => a.start - b.start)
  for (const edit of edits) {
    if (edit.start < at) continue
    out.copy(source, at, edit.start)
    out.write(edit.json)
    at = edit.end
  }
  out.copy(source, at, end)
}

export function startOfMember({ source: { bytes }, start }: Value): number {
  let at = start - 3
  while (bytes[at] !== Byte.Quote || bytes[at - 1] === Byte.Backslash) at--
  return at
}

/** Makes a new JSON object in a buffer of its own and scans it. Each result lasts until the next call. */
export class Rewriter {
  readonly fields = new Fields()
  /** Whether the last `normalise` replaced a value that was nested past the limit. */
  wasTooDeep = false

  constructor(private readonly buffer = new ByteBuffer()) {}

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

  /** Loads bytes that were kept as a Latin-1 string. */
  loadLatin1(bytes: string): Fields {
    const out = this.begin()
    out.reserve(bytes.length)
    out.length = out.bytes.write(bytes, 'latin1')
    return this.finish()
  }

  edit(object: Fields | Value, edits: Edit[]): Fields {
    writeEdited(this.begin(), object, edits)
    return this.finish()
  }

  /**
   * Rewrites JSON the way Pino writes it: no blanks between tokens, and strings as `toJson` has them. After this, any
   * value's bytes are safe to copy to a terminal. Returns INVALID when the text is no JSON object.
   */
  normalise(source: ByteBuffer, start: number, end: number): number {
    const { bytes } = source
    const out = this.begin()
    let afterBlank = false
    let previous: number = Byte.Comma
    let depth = 0
    let startOfTooDeep = 0
    this.wasTooDeep = false
    for (let at = start; at < end; at++) {
      const byte = bytes[at]
      if (isBlank(byte)) {
        afterBlank = true
        continue
      }
      // Closing the gap in `1 2` would turn an error into a number.
      if (afterBlank && !PUNCTUATION.has(byte) && !PUNCTUATION.has(previous)) return INVALID
      afterBlank = false
      previous = byte
      if (byte !== Byte.Quote) out.push(byte)
      else at = this.normaliseString(source, at, end)
      if (at < 0) return at
      if (byte === Byte.OpenBrace || byte === Byte.OpenBracket) {
        if (depth++ === MAX_NESTING) startOfTooDeep = out.length - 1
      } else if ((byte === Byte.CloseBrace || byte === Byte.CloseBracket) && --depth === MAX_NESTING) {
        out.length = startOfTooDeep
        out.write(toJson(TOO_DEEP))
        this.wasTooDeep = true
      }
    }
    return this.scan()
  }

  private normaliseString(source: ByteBuffer, start: number, end: number): number {
    const { bytes } = source
    let isPlain = true
    let at = start + 1
    for (; at < end && bytes[at] !== Byte.Quote; at++) {
      if (bytes[at] === Byte.Backslash || bytes[at] >= Byte.Delete) isPlain = false
      if (bytes[at] === Byte.Backslash) at++
    }
    if (at >= end) return INVALID
    try {
      if (isPlain) this.buffer.copy(source, start, at + 1)
      else this.buffer.write(toJson(JSON.parse(source.text(start, at + 1))))
      return at
    } catch {
      return INVALID
    }
  }

  private scan(): number {
    const { length } = this.buffer
    this.buffer.push(Byte.Newline)
    const end = scanObject(this.buffer, 0, this.fields)
    return end < 0 || end === length ? end : INVALID
  }
}

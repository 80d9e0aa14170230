/** A const enum, so that the compiler writes the numbers into the tight loops. */
export const enum Byte {
  Tab = 0x09,
  Newline = 0x0a,
  Return = 0x0d,
  Escape = 0x1b,
  Space = 0x20,
  Quote = 0x22,
  Percent = 0x25,
  Ampersand = 0x26,
  Plus = 0x2b,
  Comma = 0x2c,
  Minus = 0x2d,
  Dot = 0x2e,
  Slash = 0x2f,
  Zero = 0x30,
  Nine = 0x39,
  Colon = 0x3a,
  Semicolon = 0x3b,
  Equals = 0x3d,
  Question = 0x3f,
  UpperE = 0x45,
  OpenBracket = 0x5b,
  Backslash = 0x5c,
  CloseBracket = 0x5d,
  LowerA = 0x61,
  LowerB = 0x62,
  LowerC = 0x63,
  LowerE = 0x65,
  LowerF = 0x66,
  LowerM = 0x6d,
  LowerN = 0x6e,
  LowerR = 0x72,
  LowerT = 0x74,
  LowerU = 0x75,
  OpenBrace = 0x7b,
  CloseBrace = 0x7d,
  Delete = 0x7f,
}

/** One byte four times over, for testing four bytes in one step. */
export const enum Word {
  Ones = 0x01010101,
  Escapes = 0x1b1b1b1b,
  Spaces = 0x20202020,
  Quotes = 0x22222222,
  Zeros = 0x30303030,
  Backslashes = 0x5c5c5c5c,
  /** Added to a byte of ten or more, this sets its high bit. */
  TenToHighBit = 0x76767676,
  HighBits = 0x80808080 | 0,
}

/** Which byte of a little-endian word, 0 to 3, holds the lowest set bit of `marks`. */
export function firstMarked(marks: number): number {
  return (31 - Math.clz32(marks & -marks)) >> 3
}

/** Sets the high bit of each zero byte in a word. Only the lowest of those bits is reliable. */
export function markZeros(word: number): number {
  return (word - Word.Ones) & ~word & Word.HighBits
}

/** Sets the high bit of each byte in a word that is not a digit. Only the lowest of those bits is reliable. */
export function markNonDigits(word: number): number {
  const values = word ^ Word.Zeros
  return (values | (values + Word.TenToHighBit)) & Word.HighBits
}

export function isDigit(byte: number): boolean {
  return byte >= Byte.Zero && byte <= Byte.Nine
}

export function isBlank(byte: number): boolean {
  return byte === Byte.Space || byte === Byte.Tab || byte === Byte.Return || byte === Byte.Newline
}

/** Room past the end, so that loops may read and write whole words without checking for the last one. */
const SLACK = 16
/** Below these lengths a loop beats the call into Node. */
const NATIVE_COPY_FROM = 192
const NATIVE_ENCODE_FROM = 24
const FIRST_NON_ASCII = 0x80
/** A buffer that one huge line made larger than this is freed when it is cleared. */
const LARGEST_KEPT = 4 * 1024 * 1024

/** Copies up to seven bytes too many, for which a ByteBuffer always has room. */
function copyWords(source: DataView, start: number, end: number, target: DataView, targetStart: number): void {
  for (let from = start, to = targetStart; from < end; from += 8, to += 8) {
    target.setInt32(to, source.getInt32(from, true), true)
    target.setInt32(to + 4, source.getInt32(from + 4, true), true)
  }
}

export class ByteBuffer {
  bytes!: Buffer
  view!: DataView
  length = 0
  private capacity = 0

  /** A small buffer shares 8 KiB with others, and keeps all of that alive. Where thousands are kept, `isKept` avoids that. */
  constructor(
    capacity = 256,
    private readonly isKept = false,
  ) {
    this.allocate(capacity)
  }

  static of(text: string, encoding: 'utf8' | 'latin1' = 'utf8'): ByteBuffer {
    const buffer = new ByteBuffer(Buffer.byteLength(text, encoding))
    buffer.length = buffer.bytes.write(text, encoding)
    return buffer
  }

  /** Makes room for `count` more bytes. `bytes` and `view` may be new objects afterwards. */
  reserve(count: number): void {
    if (this.length + count > this.capacity) this.grow(count)
  }

  clear(): void {
    this.length = 0
    if (this.capacity > LARGEST_KEPT) this.allocate(256)
  }

  push(byte: number): void {
    this.reserve(1)
    this.bytes[this.length++] = byte
  }

  copy(source: ByteBuffer, start: number, end: number): void {
    const to = this.length
    this.reserve(end - start)
    this.length = to + end - start
    if (end - start < NATIVE_COPY_FROM) copyWords(source.view, start, end, this.view, to)
    else this.bytes.set(new Uint8Array(source.bytes.buffer, source.bytes.byteOffset + start, end - start), to)
  }

  /** Copies with a short text on either side, at less cost than three calls. */
  copyBetween(before: ByteBuffer, source: ByteBuffer, start: number, end: number, after: ByteBuffer): void {
    const to = this.length + before.length
    this.reserve(before.length + end - start + after.length)
    const { view } = this
    copyWords(before.view, 0, before.length, view, this.length)
    copyWords(source.view, start, end, view, to)
    copyWords(after.view, 0, after.length, view, to + end - start)
    this.length = to + end - start + after.length
  }

  append(source: ByteBuffer): void {
    this.copy(source, 0, source.length)
  }

  write(data: string | Uint8Array): void {
    if (typeof data === 'string') {
      this.reserve(data.length < 1 << 20 ? data.length * 3 : Buffer.byteLength(data))
      if (data.length >= NATIVE_ENCODE_FROM || !this.writeAscii(data)) {
        this.length += this.bytes.write(data, this.length)
      }
    } else {
      this.reserve(data.length)
      this.bytes.set(data, this.length)
      this.length += data.length
    }
  }

  text(start = 0, end = this.length): string {
    return this.bytes.toString(undefined, start, end)
  }

  /** The bytes as a Latin-1 string, which keeps any bytes as they are. */
  latin1(start = 0, end = this.length): string {
    return this.bytes.toString('latin1', start, end)
  }

  /** The first place of `byte` from `start`, or `end` when there is none before it. */
  indexOf(byte: number, start: number, end: number): number {
    const { view } = this
    const pattern = Math.imul(byte, Word.Ones)
    for (let at = start; at < end; at += 4) {
      const marks = markZeros(view.getInt32(at, true) ^ pattern)
      if (marks !== 0) return Math.min(at + firstMarked(marks), end)
    }
    return end
  }

  /** The last place of `byte` from `start` on, or one before `start` when there is none. */
  lastIndexOf(byte: number, start = 0): number {
    const pattern = Math.imul(byte, Word.Ones)
    let end = this.length
    while (end - 4 >= start && markZeros(this.view.getInt32(end - 4, true) ^ pattern) === 0) end -= 4
    while (end > start && this.bytes[end - 1] !== byte) end--
    return end - 1
  }

  matches(start: number, end: number, other: ByteBuffer, otherStart = 0, otherEnd = other.length): boolean {
    if (end - start !== otherEnd - otherStart) return false
    let at = start
    let otherAt = otherStart
    for (; at + 4 <= end; at += 4, otherAt += 4) {
      if (this.view.getInt32(at, true) !== other.view.getInt32(otherAt, true)) return false
    }
    for (; at < end; at++, otherAt++) if (this.bytes[at] !== other.bytes[otherAt]) return false
    return true
  }

  private writeAscii(text: string): boolean {
    const { bytes, length } = this
    for (let index = 0; index < text.length; index++) {
      const code = text.charCodeAt(index)
      if (code >= FIRST_NON_ASCII) return false
      bytes[length + index] = code
    }
    this.length += text.length
    return true
  }

  private grow(count: number): void {
    const old = this.bytes
    this.allocate(Math.max(this.length + count, this.capacity * 2))
    old.copy(this.bytes, 0, 0, this.length)
  }

  private allocate(capacity: number): void {
    this.capacity = capacity
    this.bytes = this.isKept ? Buffer.allocUnsafeSlow(capacity + SLACK) : Buffer.allocUnsafe(capacity + SLACK)
    this.view = new DataView(this.bytes.buffer, this.bytes.byteOffset, this.bytes.length)
  }
}

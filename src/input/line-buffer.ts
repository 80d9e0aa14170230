import { isUtf8 } from 'node:buffer'
import { Byte, ByteBuffer } from '../base/bytes'
import { MAX_LINE_BYTES } from '../base/limits'

export interface LineListener {
  /** `source` holds whole lines of valid UTF-8 up to `end`, each with its newline, until this returns. */
  onLines(source: ByteBuffer, end: number): void
  /** Like `onLines`, for a run in which some line is not valid UTF-8. */
  onBrokenLines(bytes: Buffer): void
  onOverlongLine(): void
  /** A place where a long line that has not ended yet may be broken in two, or zero. */
  findBreak?(line: ByteBuffer): number
}

/** Chunks are taken in pieces that fit the processor's cache, whatever size they come in. */
const PIECE = 64 * 1024
const LONG_LINE = 1024 * 1024

/** Gathers chunks, cut anywhere, into whole lines. */
export class LineBuffer {
  private readonly buffer = new ByteBuffer(1024)
  private halfCharacter = ''
  private mayBeInvalid = false
  private skipping = false
  private breaksFrom = LONG_LINE

  constructor(private readonly listener: LineListener) {}

  get isMidLine(): boolean {
    return this.buffer.length > 0 || this.halfCharacter !== '' || this.skipping
  }

  /** The line that has not ended yet. */
  get unfinished(): string {
    return this.buffer.text()
  }

  write(chunk: string | Uint8Array): void {
    for (let at = 0; at < chunk.length; at += PIECE) {
      const pending = this.buffer.length
      if (typeof chunk === 'string') {
        this.buffer.write(this.wholeCharacters(chunk.length > PIECE ? chunk.slice(at, at + PIECE) : chunk))
      } else {
        this.buffer.write(chunk.length > PIECE ? chunk.subarray(at, at + PIECE) : chunk)
        this.mayBeInvalid = true
      }
      this.deliver(pending)
    }
  }

  end(): void {
    if (this.isMidLine) this.write('\n')
  }

  private wholeCharacters(piece: string): string {
    const text = this.halfCharacter + piece
    const endsInLeadSurrogate = (text.charCodeAt(text.length - 1) & 0xfc00) === 0xd800
    this.halfCharacter = endsInLeadSurrogate ? text.slice(-1) : ''
    return endsInLeadSurrogate ? text.slice(0, -1) : text
  }

  /** The first `pending` bytes are known to hold no newline. */
  private deliver(pending: number): void {
    const { buffer } = this
    let searchFrom = pending
    if (this.skipping || buffer.length > MAX_LINE_BYTES) searchFrom = this.dropOverlongLine(pending)
    const end = buffer.lastIndexOf(Byte.Newline, searchFrom) + 1
    if (end > searchFrom) this.hand(buffer, end, end)
    else if (buffer.length > this.breaksFrom) this.breakLongLine()
  }

  private hand(source: ByteBuffer, end: number, used: number): void {
    try {
      if (!this.mayBeInvalid || isUtf8(source.bytes.subarray(0, end))) this.listener.onLines(source, end)
      else this.listener.onBrokenLines(source.bytes.subarray(0, end))
    } finally {
      this.discard(used)
    }
  }

  private breakLongLine(): void {
    const end = this.listener.findBreak?.(this.buffer) ?? 0
    this.breaksFrom *= 2
    if (end === 0) return
    const line = new ByteBuffer(end + 1)
    line.copy(this.buffer, 0, end)
    line.push(Byte.Newline)
    this.hand(line, line.length, end)
  }

  private dropOverlongLine(pending: number): number {
    const { buffer } = this
    const newline = buffer.indexOf(Byte.Newline, pending, buffer.length)
    if (!this.skipping && newline <= MAX_LINE_BYTES) return pending
    if (!this.skipping) this.listener.onOverlongLine()
    this.skipping = newline === buffer.length
    this.discard(Math.min(newline + 1, buffer.length))
    return 0
  }

  private discard(count: number): void {
    const { bytes, length } = this.buffer
    this.buffer.clear()
    this.breaksFrom = LONG_LINE
    if (count < length) this.buffer.write(bytes.subarray(count, length))
    else this.mayBeInvalid = false
  }
}

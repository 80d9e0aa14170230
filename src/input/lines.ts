import { isUtf8 } from 'node:buffer'
import { Byte, ByteBuffer } from '../base/bytes'
import { MAX_LINE_BYTES } from '../base/limits'

export interface LineListener {
  /** `source` holds whole lines of valid UTF-8 up to `end`, each with its newline, until this returns. */
  onLines(source: ByteBuffer, end: number): void
  onOverlongLine(): void
  /** Some bytes were no UTF-8, and were replaced. */
  onInvalidText(): void
}

/** Chunks are taken in pieces that fit the processor's cache, whatever size they come in. */
const PIECE = 64 * 1024

/** Gathers chunks, cut anywhere, into whole lines. */
export class LineBuffer {
  private readonly buffer = new ByteBuffer(1024)
  private halfCharacter = ''
  private mayBeInvalid = false
  private skipping = false

  constructor(private readonly listener: LineListener) {}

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

  /** Ends a last line that has no newline. */
  end(): void {
    if (this.buffer.length > 0 || this.halfCharacter !== '' || this.skipping) this.write('\n')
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
    if (end === searchFrom) return
    try {
      if (!this.mayBeInvalid || isUtf8(buffer.bytes.subarray(0, end))) {
        this.listener.onLines(buffer, end)
      } else {
        this.listener.onInvalidText()
        const repaired = ByteBuffer.of(buffer.text(0, end))
        this.listener.onLines(repaired, repaired.length)
      }
    } finally {
      this.discard(end)
    }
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
    if (count < length) this.buffer.write(bytes.subarray(count, length))
    else this.mayBeInvalid = false
  }
}

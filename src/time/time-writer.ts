import { Byte, ByteBuffer } from '../base/bytes'
import { formatPart, isFraction, momentOf, parseTimeFormat, strftime, type TimePart } from './strftime'
import { MINUTE, modulo, SECOND, type Zone } from './zone'

/** A digit of the text that changes within a minute: it is `floor(milliseconds / unit) % 10`. */
interface Digit {
  offset: number
  unit: number
}

const SECOND_UNITS = [10_000, 1000]
const FRACTION_UNITS = [100, 10, 1]

/** Writes times in one format. The text is made once a minute; seconds and milliseconds are patched into it. */
export class TimeWriter {
  private readonly parts: TimePart[]
  /** For how long one text serves: a minute, unless the format has seconds in a form that cannot be patched. */
  private readonly span: number
  private readonly text = new ByteBuffer(64)
  private digits: Digit[] = []
  private spanStart = Number.NaN
  private patchedFor = Number.NaN

  constructor(
    format: string,
    private readonly zone: Zone,
    escapeText: (text: string) => string = (text) => text,
  ) {
    this.parts = parseTimeFormat(format).map((part) => (typeof part === 'string' ? escapeText(part) : part))
    const isUnpatchable = (part: TimePart) =>
      typeof part !== 'string' && (part.letter === 's' || (part.letter === 'S' && !!(part.flags || part.width)))
    this.span = this.parts.some(isUnpatchable) ? SECOND : MINUTE
  }

  write(out: ByteBuffer, time: number): void {
    if (time !== this.patchedFor) this.patch(time)
    out.append(this.text)
  }

  format(time: number): string {
    return strftime(this.parts, time, this.zone)
  }

  private patch(time: number): void {
    if (!(time >= this.spanStart && time < this.spanStart + this.span)) this.render(time)
    const milliseconds = (time - this.spanStart) | 0
    const { bytes } = this.text
    for (const { offset, unit } of this.digits) bytes[offset] = Byte.Zero + (((milliseconds / unit) | 0) % 10)
    this.patchedFor = time
  }

  private render(time: number): void {
    const moment = momentOf(time, this.zone)
    this.spanStart = time - modulo(time, this.span)
    this.digits = []
    let text = ''
    for (const part of this.parts) {
      const piece = formatPart(part, moment)
      const units = typeof part === 'string' ? [] : this.unitsOf(part.letter).slice(0, piece.length)
      const offset = units.length > 0 ? Buffer.byteLength(text) : 0
      this.digits.push(...units.map((unit, index) => ({ offset: offset + index, unit })))
      text += piece
    }
    this.text.clear()
    this.text.write(text)
  }

  private unitsOf(letter: string): number[] {
    if (isFraction(letter)) return FRACTION_UNITS
    return letter === 'S' && this.span === MINUTE ? SECOND_UNITS : []
  }
}

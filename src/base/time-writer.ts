import { Byte, ByteBuffer } from './bytes'
import { MINUTE, modulo, SECOND, type Zone } from './calendar'
import { formatPart, momentOf, showsNanoseconds, strftime, type TimePart } from './strftime'

const NOWHERE = -1

/** Writes times in one format. The text is made once a minute; seconds and milliseconds are patched into it. */
export class TimeWriter {
  readonly showsNanoseconds: boolean
  private readonly parts: TimePart[]
  private readonly zone: Zone
  /** How long one rendered text is reused. That is a minute, unless the format has seconds that cannot be patched in. */
  private readonly span: number
  private readonly text = new ByteBuffer(64)
  /** Where in the text the two digits of seconds, and the three of milliseconds, are. */
  private secondsAt = NOWHERE
  private millisecondsAt = NOWHERE
  private spanStart = NaN

  constructor(
    { parts, zone }: { readonly parts: readonly TimePart[]; readonly zone: Zone },
    escapeText: (text: string) => string = (text) => text,
  ) {
    this.zone = zone
    this.parts = parts.map((part) => (typeof part === 'string' ? escapeText(part) : part))
    this.showsNanoseconds = showsNanoseconds(parts)
    const directives = this.parts.filter((part) => typeof part !== 'string')
    const canPatch = (usual: string, all: string) => {
      const [first, second] = directives.filter(({ letter }) => all.includes(letter))
      return !first || (!second && first.letter === usual && first.flags === '' && first.width === undefined)
    }
    if (!canPatch('L', 'LN')) this.span = 1
    else this.span = canPatch('S', 'Ss') ? MINUTE : SECOND
  }

  write(out: ByteBuffer, time: number, extraNanoseconds = 0): void {
    if (extraNanoseconds !== 0) {
      out.write(strftime(this.parts, time, this.zone, extraNanoseconds))
      return
    }
    if (!(time >= this.spanStart && time < this.spanStart + this.span)) this.render(time)
    const start = out.length
    out.append(this.text)
    const { bytes } = out
    const milliseconds = (time - this.spanStart) | 0
    if (this.secondsAt !== NOWHERE) {
      const at = start + this.secondsAt
      bytes[at] = Byte.Zero + ((milliseconds / 10_000) | 0)
      bytes[at + 1] = Byte.Zero + (((milliseconds / 1000) | 0) % 10)
    }
    if (this.millisecondsAt !== NOWHERE) {
      const at = start + this.millisecondsAt
      bytes[at] = Byte.Zero + (((milliseconds / 100) | 0) % 10)
      bytes[at + 1] = Byte.Zero + (((milliseconds / 10) | 0) % 10)
      bytes[at + 2] = Byte.Zero + (milliseconds % 10)
    }
  }

  private render(time: number): void {
    const { text, span } = this
    const moment = momentOf(time, this.zone)
    this.spanStart = time - modulo(time, span)
    text.clear()
    for (const part of this.parts) {
      const letter = typeof part === 'string' ? '' : part.letter
      if (letter === 'S' && span > SECOND) this.secondsAt = text.length
      if (letter === 'L' && span > 1) this.millisecondsAt = text.length
      text.write(formatPart(part, moment))
    }
  }
}

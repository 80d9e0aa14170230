import { Byte, type ByteBuffer, isDigit } from '../../base/bytes'
import type { Levels } from '../../entry/levels'
import { readCanonicalTime } from '../../entry/timestamp'
import type { SharedConfig } from '../../options/resolve-options'

const LEVEL_KEY = '{"level":'
const TIME_KEY = ',"time":'
const TIME_DIGITS = 13
/** V8 finds a text up to this long by its first byte, at the speed of memchr. */
const LONGEST_ANCHOR = 6
const SAMPLE_BYTES = 16 * 1024

/** Reads a line's level and time, and searches its text, without parsing it. It assumes that Pino wrote the line. */
export class LinePeek {
  /** A run of whole lines as Latin-1, so that an index in the text is also an index in the bytes. */
  text = ''
  start = 0
  end = 0
  private bytes: Buffer = Buffer.alloc(0)
  /** For each text that is looked for, the next place where it is. */
  private readonly places: number[] = []
  private readonly ranks = new Array<number | undefined>(100).fill(undefined)

  constructor(
    private readonly options: SharedConfig,
    private readonly levels: Levels,
  ) {}

  begin({ bytes }: ByteBuffer, end: number): void {
    this.bytes = bytes
    this.text = bytes.toString('latin1', 0, end)
    this.places.fill(-1)
  }

  moveTo(start: number): void {
    this.start = start
    this.end = this.text.indexOf('\n', start) + 1
  }

  /** NaN where the line does not start with a level that is known. */
  get rank(): number {
    if (this.options.levelKey !== undefined) return NaN
    const at = this.start + LEVEL_KEY.length
    const value = this.numberAt(at, 2)
    if (Number.isNaN(value)) {
      const severity = this.text.startsWith(LEVEL_KEY, this.start) && this.levels.fromLabel(this.stringAt(at))
      return severity && !severity.guess ? severity.rank : NaN
    }
    this.ranks[value] ??= this.levels.fromValue(value).rank
    return this.ranks[value]
  }

  /** NaN where no time in one of Pino's two usual forms follows the level. */
  get time(): number {
    const keyAt = this.text.indexOf(',', this.start)
    if (this.options.timeKey !== undefined || !this.text.startsWith(TIME_KEY, keyAt)) return NaN
    const at = keyAt + TIME_KEY.length
    return this.bytes[at] === Byte.Quote ? readCanonicalTime(this.stringAt(at)) : this.numberAt(at, TIME_DIGITS)
  }

  /** Makes a test of whether the line holds this text. */
  finder(wanted: string): () => boolean {
    const needle = Buffer.from(wanted).toString('latin1')
    const { places } = this
    const index = places.push(-1) - 1
    let rarest: number | undefined
    return () => {
      rarest ??= placeOfRarest(needle, this.text.slice(0, SAMPLE_BYTES))
      if (places[index] < this.start) places[index] = find(needle, rarest, this.text, this.start)
      return places[index] < this.end
    }
  }

  /** A number of just so many digits, with a comma after it. */
  private numberAt(start: number, digits: number): number {
    const { bytes } = this
    let number = 0
    for (let at = start; at < start + digits; at++) {
      if (!isDigit(bytes[at])) return NaN
      number = number * 10 + bytes[at] - Byte.Zero
    }
    return bytes[start + digits] === Byte.Comma ? number : NaN
  }

  private stringAt(start: number): string {
    return this.bytes[start] === Byte.Quote ? this.text.slice(start + 1, this.text.indexOf('"', start + 1)) : ''
  }
}

function placeOfRarest(needle: string, sample: string): number {
  const counts = needle.split('').map((character) => sample.split(character).length)
  return counts.indexOf(counts.reduce((a, b) => Math.min(a, b)))
}

/** Searches by the rarest byte, which takes a quarter of the time of `indexOf`. No match gives the text's length. */
function find(needle: string, rarest: number, text: string, from: number): number {
  const anchor = needle.slice(rarest, rarest + LONGEST_ANCHOR)
  for (let at = text.indexOf(anchor, from + rarest); at >= 0; at = text.indexOf(anchor, at + 1)) {
    if (text.startsWith(needle, at - rarest)) return at - rarest
  }
  return text.length
}

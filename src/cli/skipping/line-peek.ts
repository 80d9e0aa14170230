import { Byte, ByteBuffer, isDigit } from '../../base/bytes'
import { isOffScale, Levels, type Severity } from '../../entry/levels'
import { readCanonicalTime } from '../../entry/timestamp'
import type { ParserOptions } from '../../input/record-parser'
import { wholeNumberAt } from '../../json/json-number'
import type { Operator } from '../../routing/condition-parser'
import type { LineFilter } from './line-filter'
import { hashOfId } from './request-pairs'

const LEVEL_KEY = '{"level":'
const TIME_KEY = ByteBuffer.of(',"time":')
const TIME_DIGITS = 13
const MOST_EXACT_DIGITS = 16
/** V8 finds a text up to this long by its first byte, at the speed of memchr. */
const LONGEST_ANCHOR = 6
const SHORTEST_ANCHOR = 3
const SAMPLE_BYTES = 16 * 1024
const HOLDS: Partial<Record<Operator, (rank: number, wanted: number) => boolean>> = {
  '==': (rank, wanted) => rank === wanted,
  '!=': (rank, wanted) => rank !== wanted,
  '<': (rank, wanted) => rank < wanted,
  '<=': (rank, wanted) => rank <= wanted,
  '>': (rank, wanted) => rank > wanted,
  '>=': (rank, wanted) => rank >= wanted,
}

export type PeekOptions = Pick<ParserOptions, 'levelKey' | 'timeKey' | 'customLevels' | 'levelComparison'>

/** Takes the start of a line, and gives the start of the first line from there that passes, or else the text's length. */
export type LineSearch = (from: number) => number

/** Searches a run of lines by their levels, times and text, without parsing them. It assumes that Pino wrote them. */
export class LinePeek {
  /** The lines as Latin-1, so that each character is one byte. */
  text = ''
  private block = new ByteBuffer(0)
  /** Where the text starts in the block. */
  private offset = 0
  private readonly levels = new Levels(this.options.customLevels, this.options.levelComparison)
  /** The last result of each search, which holds until the search starts past it. */
  private readonly results: number[] = []

  constructor(private readonly options: PeekOptions) {}

  begin(block: ByteBuffer, from: number, to: number): void {
    this.block = block
    this.offset = from
    this.text = block.latin1(from, to)
    this.results.fill(-1)
  }

  compile(filter: LineFilter): LineSearch {
    const { results } = this
    const search = this.searchFor(filter)
    const index = results.push(-1) - 1
    return (from) => {
      if (results[index] < from) results[index] = search(from)
      return results[index]
    }
  }

  after(start: number): number {
    return this.text.indexOf('\n', start) + 1
  }

  before(start: number): number {
    return start < 2 ? 0 : this.text.lastIndexOf('\n', start - 2) + 1
  }

  /** NaN where no time in one of Pino's two usual forms follows the level. */
  timeAt(start: number): number {
    const at = this.placeOfTime(start)
    if (this.options.timeKey !== undefined || at < 0) return NaN
    return this.byteAt(at) === Byte.Quote ? readCanonicalTime(this.stringAt(at)) : this.numberAt(at, TIME_DIGITS)
  }

  /** Takes a line for which `timeAt` has a time. */
  endOfTime(start: number): number {
    const at = this.placeOfTime(start)
    return this.byteAt(at) === Byte.Quote ? this.text.indexOf('"', at + 1) + 1 : at + TIME_DIGITS
  }

  /** This takes a third of the time of `startsWith`. */
  has(wanted: ByteBuffer, at: number): boolean {
    const start = this.offset + at
    return at >= 0 && at + wanted.length <= this.text.length && this.block.matches(start, start + wanted.length, wanted)
  }

  byteAt(at: number): number {
    return this.block.bytes[this.offset + at]
  }

  private placeOfTime(start: number): number {
    const usual = start + LEVEL_KEY.length + 2
    const keyAt = this.byteAt(usual) === Byte.Comma ? usual : this.text.indexOf(',', start)
    return this.has(TIME_KEY, keyAt) ? keyAt + TIME_KEY.length : -1
  }

  private searchFor(filter: LineFilter): LineSearch {
    switch (filter.kind) {
      case 'text':
        return this.searchForText(filter.text)
      case 'number': {
        const holds = HOLDS[filter.operator] ?? (() => true)
        return this.searchForText(filter.text, (at) => holds(this.numberFrom(at), filter.number))
      }
      case 'id': {
        const hashes = new Set(filter.hashes)
        return this.searchForText(filter.text, (at) => hashes.has(this.hashOfValue(at - filter.overlap)))
      }
      case 'lacks': {
        const nextWithText = this.compile({ kind: 'text', text: filter.text })
        return this.searchForLine((start) => nextWithText(start) > start)
      }
      case 'label':
        return this.searchForLevel(({ name }) => name.includes(filter.text))
      case 'level': {
        const { rank } = this.levels.threshold(filter.level)
        return this.searchForLevel((severity) => HOLDS[filter.operator]?.(severity.rank, rank) ?? true)
      }
      case 'since':
        return this.searchForLine((start) => !(this.timeAt(start) < filter.time))
      case 'until':
        return this.searchForLine((start) => !(this.timeAt(start) > filter.time))
      case 'unseen':
        return (from) => (filter.seen[filter.index] === 0 ? from : this.text.length)
      case 'or':
        return this.searchForAny(filter.parts.map((part) => this.compile(part)))
      case 'and':
        return this.searchForAll(filter.parts.map((part) => this.compile(part)))
    }
  }

  /** Once the first line passes one search, the others need not run. */
  private searchForAny(searches: LineSearch[]): LineSearch {
    return (from) => {
      let first = this.text.length
      for (const search of searches) {
        first = Math.min(first, search(from))
        if (first === from) break
      }
      return first
    }
  }

  /** Each search starts where the last one ended, until all of them stay on one line. */
  private searchForAll(searches: LineSearch[]): LineSearch {
    return (from) => {
      let start = from
      let last: number
      do {
        last = start
        for (const search of searches) if (start < this.text.length) start = search(start)
      } while (start > last)
      return start
    }
  }

  private searchForLine(passes: (start: number) => boolean): LineSearch {
    return (from) => {
      let start = from
      while (start < this.text.length && !passes(start)) start = this.after(start)
      return start
    }
  }

  /** A line passes if it does not start with a level that is known. */
  private searchForLevel(passes: (severity: Severity) => boolean): LineSearch {
    if (this.options.levelKey !== undefined) return (from) => from
    const byValue = Array.from({ length: 100 }, (_, value) => {
      const severity = this.levels.fromValue(value)
      return isOffScale(severity) || passes(severity)
    })
    return this.searchForLine((start) => {
      const at = start + LEVEL_KEY.length
      const value = this.numberAt(at, 2)
      if (value >= 0) return byValue[value]
      const severity = this.text.startsWith(LEVEL_KEY, start) && this.levels.fromLabel(this.stringAt(at))
      return !severity || severity.guess !== undefined || passes(severity)
    })
  }

  /** Searches by the rarest byte, which takes a quarter of the time of `indexOf`. `fits` is asked about what follows the text. */
  private searchForText(wanted: string, fits?: (at: number) => boolean): LineSearch {
    const bytes = ByteBuffer.of(wanted)
    const needle = bytes.latin1()
    let rarest: number | undefined
    return (from) => {
      const { text } = this
      rarest ??= placeOfRarest(needle, text.slice(0, SAMPLE_BYTES))
      const anchor = needle.slice(rarest, rarest + LONGEST_ANCHOR)
      for (let at = text.indexOf(anchor, from + rarest); at >= 0; at = text.indexOf(anchor, at + 1)) {
        const isFound = this.has(bytes, at - rarest) && fits?.(at - rarest + needle.length) !== false
        if (isFound) return text.lastIndexOf('\n', at) + 1
      }
      return text.length
    }
  }

  /** A number of just so many digits, with a comma after it. */
  private numberAt(at: number, digits: number): number {
    const start = this.offset + at
    return this.byteAt(at + digits) === Byte.Comma ? wholeNumberAt(this.block, start, start + digits) : NaN
  }

  /** The JSON number that starts here, or NaN. */
  private numberFrom(at: number): number {
    const { offset } = this
    const end = this.endOfScalar(at)
    const whole = end > at && end - at < MOST_EXACT_DIGITS ? wholeNumberAt(this.block, offset + at, offset + end) : NaN
    return Number.isNaN(whole) ? Number.parseFloat(this.text.slice(at, end)) : whole
  }

  private hashOfValue(at: number): number {
    return hashOfId(this.block.bytes, this.offset + at, this.offset + this.endOfScalar(at))
  }

  /** A string with an escaped quote seems to end there. */
  endOfScalar(start: number): number {
    const { text } = this
    if (this.byteAt(start) === Byte.Quote) return text.indexOf('"', start + 1) + 1 || text.length
    let end = start
    while (isDigit(this.byteAt(end)) || this.byteAt(end) === Byte.Minus || this.byteAt(end) === Byte.Dot) end++
    return end
  }

  private stringAt(start: number): string {
    return this.byteAt(start) === Byte.Quote ? this.text.slice(start + 1, this.text.indexOf('"', start + 1)) : ''
  }
}

/** The last bytes are left out, since an anchor that starts there is short and matches too often. */
function placeOfRarest(needle: string, sample: string): number {
  const candidates = needle.slice(0, Math.max(1, needle.length - SHORTEST_ANCHOR + 1))
  const counts = candidates.split('').map((character) => sample.split(character).length)
  return counts.indexOf(counts.reduce((a, b) => Math.min(a, b)))
}

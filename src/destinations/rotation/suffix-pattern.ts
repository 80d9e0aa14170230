import { DAY, HOUR, type Zone } from '../../base/calendar'
import { DAYS, isFraction, MONTHS, NUMBERS, type TimeDirective, type TimePart } from '../../base/strftime'
import { asPattern } from '../../base/wildcards'

const WORDS: Readonly<Record<string, string>> = {
  a: DAYS.map((day) => day.slice(0, 3)).join('|'),
  A: DAYS.join('|'),
  b: MONTHS.map((month) => month.slice(0, 3)).join('|'),
  B: MONTHS.join('|'),
  p: 'AM|PM',
  P: 'am|pm',
  z: '[+-][\\d:]{4,8}',
  Z: '[A-Z]{3,5}(?:[+-][\\d:]+)?',
}

/** Recognises the suffixes that a strftime format can give, so that no neighbour is taken for an old log. */
export class SuffixPattern {
  private readonly pattern: RegExp
  private readonly letters: string[]

  constructor(
    parts: readonly TimePart[],
    private readonly zone: Zone,
  ) {
    const directives = parts.filter((part) => typeof part !== 'string')
    const pieces = parts.map((part) => (typeof part === 'string' ? asPattern(part) : `(${patternOf(part)})`))
    this.letters = directives.map(({ letter }) => letter)
    this.pattern = new RegExp(`^${pieces.join('')}(?:\\.([1-9]\\d*))?$`)
  }

  /** For a suffix of ours: the counter after it, and when its period ends, if it names a year and a month. */
  read(suffix: string): { counter: number; startsAt?: number; endsAt?: number } | undefined {
    const match = this.pattern.exec(suffix)
    if (!match) return undefined
    const field = (letter: string) =>
      this.letters.includes(letter) ? Number(match[this.letters.indexOf(letter) + 1]) : undefined
    const year = field('Y')
    const month = field('m')
    const day = field('d') ?? field('e')
    const hour = field('H') ?? field('k')
    const counter = Number(match.at(-1) ?? 0)
    const start = new Date(Date.UTC(year ?? 2000, (month ?? 1) - 1, day ?? 1, hour ?? 0))
    const isDate = start.getUTCMonth() + 1 === (month ?? 1) && start.getUTCDate() === (day ?? 1)
    if (!isDate) return undefined
    if (year === undefined || month === undefined) return { counter }
    const wall = day === undefined ? Date.UTC(year, month) : +start + (hour === undefined ? DAY : HOUR)
    return { counter, startsAt: +start - this.zone.offsetAt(+start), endsAt: wall - this.zone.offsetAt(wall) }
  }
}

function patternOf({ letter, flags, width }: TimeDirective): string {
  if (isFraction(letter) || letter === 's') return '\\d+'
  if (letter in WORDS) {
    const words = WORDS[letter]
    return flags === '' && width === undefined
      ? words
      : `[ 0]*(?:${words}|${words.toUpperCase()}|${words.toLowerCase()})`
  }
  const [, usualWidth, filler] = NUMBERS[letter]
  const isZeroPadded = flags === '' && width === undefined && filler === undefined
  return isZeroPadded ? `\\d{${usualWidth}}` : `[ \\d]{1,${Math.max(width ?? 0, usualWidth)}}`
}

import { DAY, HOUR, MINUTE, modulo, SECOND, splitTime, type Zone } from './calendar'
import { checkSourceSize, checkWidth, errorAt } from './errors'

export interface TimeDirective {
  letter: string
  flags: string
  width?: number
  colons: number
}

/** Text, or a directive. Shorthands such as `%F` are already spelt out. */
export type TimePart = string | TimeDirective

/** A moment in a zone. The UTC fields of `wall` are what the zone's clocks show. */
interface Moment {
  time: number
  /** These are past the millisecond of `time`. */
  nanoseconds: number
  wall: Date
  offset: number
  zone: Zone
}

export const DAYS = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ')
export const MONTHS = 'January February March April May June July August September October November December'.split(' ')

const SHORTHANDS: Readonly<Record<string, string>> = {
  c: '%a %b %e %H:%M:%S %Y',
  D: '%m/%d/%y',
  F: '%Y-%m-%d',
  h: '%b',
  n: '\n',
  r: '%I:%M:%S %p',
  R: '%H:%M',
  t: '\t',
  T: '%H:%M:%S',
  v: '%e-%^b-%Y',
  x: '%m/%d/%y',
  X: '%H:%M:%S',
}

const dayOfYear = (wall: Date) => Math.floor((+wall - new Date(wall).setUTCMonth(0, 1)) / DAY)
const daysSinceMonday = (wall: Date) => (wall.getUTCDay() + 6) % 7
/** An ISO week belongs to the year of its Thursday. */
const thursdayOf = (wall: Date) => new Date(+wall + (3 - daysSinceMonday(wall)) * DAY)
const twelveHour = (wall: Date) => wall.getUTCHours() % 12 || 12

/** For each number: how to get it, its usual width, and its filler if that is not a zero. */
export const NUMBERS: Readonly<Record<string, [(wall: Date, time: number) => number, number, string?]>> = {
  C: [(wall) => Math.floor(wall.getUTCFullYear() / 100), 2],
  d: [(wall) => wall.getUTCDate(), 2],
  e: [(wall) => wall.getUTCDate(), 2, ' '],
  g: [(wall) => thursdayOf(wall).getUTCFullYear() % 100, 2],
  G: [(wall) => thursdayOf(wall).getUTCFullYear(), 4],
  H: [(wall) => wall.getUTCHours(), 2],
  I: [twelveHour, 2],
  j: [(wall) => dayOfYear(wall) + 1, 3],
  k: [(wall) => wall.getUTCHours(), 2, ' '],
  l: [twelveHour, 2, ' '],
  m: [(wall) => wall.getUTCMonth() + 1, 2],
  M: [(wall) => wall.getUTCMinutes(), 2],
  s: [(_, time) => Math.floor(time / SECOND), 1],
  S: [(wall) => wall.getUTCSeconds(), 2],
  u: [(wall) => daysSinceMonday(wall) + 1, 1],
  U: [(wall) => Math.floor((dayOfYear(wall) + 7 - wall.getUTCDay()) / 7), 2],
  V: [(wall) => Math.floor(dayOfYear(thursdayOf(wall)) / 7) + 1, 2],
  w: [(wall) => wall.getUTCDay(), 1],
  W: [(wall) => Math.floor((dayOfYear(wall) + 7 - daysSinceMonday(wall)) / 7), 2],
  y: [(wall) => wall.getUTCFullYear() % 100, 2],
  Y: [(wall) => wall.getUTCFullYear(), 4],
}

const WORDS: Readonly<Record<string, (moment: Moment) => string>> = {
  a: ({ wall }) => DAYS[wall.getUTCDay()].slice(0, 3),
  A: ({ wall }) => DAYS[wall.getUTCDay()],
  b: ({ wall }) => MONTHS[wall.getUTCMonth()].slice(0, 3),
  B: ({ wall }) => MONTHS[wall.getUTCMonth()],
  p: ({ wall }) => (wall.getUTCHours() < 12 ? 'AM' : 'PM'),
  P: ({ wall }) => (wall.getUTCHours() < 12 ? 'am' : 'pm'),
  Z: ({ zone, time }) => zone.abbreviationAt(time),
  // These have no letter, so only a format that was translated from another notation can hold them.
  ordinal: ({ wall }) =>
    /^(?:1.|.?[04-9])$/.test(String(wall.getUTCDate())) ? 'th' : ['st', 'nd', 'rd'][(wall.getUTCDate() % 10) - 1],
  half: ({ wall }) => (wall.getUTCHours() < 12 ? 'a' : 'p'),
  nearDay: (moment) => nearDay(moment, ['Yesterday', 'Today', 'Tomorrow']) ?? WORDS.A(moment),
  shortNearDay: (moment) => nearDay(moment, ['Ysd', 'Tdy', 'Tmw']) ?? WORDS.a(moment),
  usZoneOrOffset({ zone, time, offset }) {
    const name = zone.abbreviationAt(time)
    return /^[PMCEA][SD]T$/.test(name) ? name : `GMT${formatOffset(offset, 0)}`.replace('GMT+0000', 'UTC')
  },
}

function nearDay({ wall, zone }: Moment, names: string[]): string | undefined {
  return names[Math.floor(+wall / DAY) - Math.floor(+momentOf(Date.now(), zone).wall / DAY) + 1]
}

export function parseTimeFormat(format: string): TimePart[] {
  checkSourceSize('time format', format)
  return [...format.matchAll(/[^%]+|%([-0^#_]*)(\d*)(:{0,2})(.?)/gs)].flatMap((match): TimePart[] => {
    const [whole, flags, width, colons, letter] = match
    if (letter === undefined) return [whole]
    if (letter === '%') return ['%']
    checkWidth('width', Number(width), format, match.index)
    if ((letter in SHORTHANDS || letter === 'z') && flags + width !== '') {
      throw errorAt('PINO_DRY_INVALID_OPTION', `%${letter} takes no flags and no width`, format, match.index)
    }
    if (letter in SHORTHANDS && colons === '') return parseTimeFormat(SHORTHANDS[letter])
    if (letter !== 'z' && (colons !== '' || !(letter in NUMBERS || letter in WORDS || isFraction(letter)))) {
      throw errorAt('PINO_DRY_INVALID_OPTION', 'unknown time directive', format, match.index)
    }
    return [{ letter, flags, colons: colons.length, width: width === '' ? undefined : Number(width) }]
  })
}

export function isFraction(letter: string): boolean {
  return letter === 'L' || letter === 'N'
}

/** Whether the format shows digits below a millisecond. */
export function showsNanoseconds(parts: readonly TimePart[]): boolean {
  return parts.some((part) => typeof part !== 'string' && isFraction(part.letter) && digitsOfFraction(part) > 3)
}

function digitsOfFraction({ letter, width }: TimeDirective): number {
  return width ?? (letter === 'L' ? 3 : 9)
}

export function momentOf(time: number, zone: Zone, nanoseconds = 0): Moment {
  const offset = zone.offsetAt(time)
  return { time, nanoseconds, wall: new Date(time + offset), offset, zone }
}

export function strftime(parts: readonly TimePart[], time: number, zone: Zone, extraNanoseconds = 0): string {
  const exact = splitTime(time, showsNanoseconds(parts) ? extraNanoseconds : 0)
  const moment = momentOf(exact.time, zone, exact.nanoseconds)
  return parts.map((part) => formatPart(part, moment)).join('')
}

export function formatPart(part: TimePart, moment: Moment): string {
  if (typeof part === 'string') return part
  const { letter, flags, width } = part
  if (letter === 'z') return formatOffset(moment.offset, part.colons)
  if (isFraction(letter)) {
    const count = digitsOfFraction(part)
    const digits = String(modulo(moment.time, SECOND)).padStart(3, '0') + String(moment.nanoseconds).padStart(6, '0')
    return digits.padEnd(count, '0').slice(0, count)
  }
  const fill = (text: string, usualWidth: number, usualFiller: string) => {
    const asked = flags.match(/[0_]/g)?.at(-1)?.replace('_', ' ')
    return flags.includes('-') ? text : text.padStart(width ?? usualWidth, asked ?? usualFiller)
  }
  if (letter in NUMBERS) {
    const [read, usualWidth, filler = '0'] = NUMBERS[letter]
    return fill(String(read(moment.wall, moment.time)), usualWidth, filler)
  }
  const word = WORDS[letter](moment)
  if (flags.includes('#') && word === word.toUpperCase()) return fill(word.toLowerCase(), 0, ' ')
  return fill(/[#^]/.test(flags) ? word.toUpperCase() : word, 0, ' ')
}

function formatOffset(offset: number, colons: number): string {
  const size = Math.abs(offset)
  const units = [Math.floor(size / HOUR), Math.floor(size / MINUTE) % 60, Math.floor(size / SECOND) % 60]
  const digits = units.slice(0, colons === 2 ? 3 : 2).map((unit) => String(unit).padStart(2, '0'))
  return (offset < 0 ? '-' : '+') + digits.join(colons > 0 ? ':' : '')
}

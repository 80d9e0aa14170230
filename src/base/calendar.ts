import { didYouMean, invalidOption, quoted } from './errors'

export const NANOSECONDS_PER_MS = 1e6
export const SECOND = 1000
export const MINUTE = 60 * SECOND
export const HOUR = 60 * MINUTE
export const DAY = 24 * HOUR

export interface Zone {
  /** How far the zone's clocks are ahead of UTC at a moment, in milliseconds. */
  offsetAt(time: number): number
  abbreviationAt(time: number): string
}

export const UTC: Zone = { offsetAt: () => 0, abbreviationAt: () => 'UTC' }

/** The zone with an IANA name, or else the system's. */
export function zoneNamed(name: string | undefined): Zone {
  if (name?.toUpperCase() === 'UTC') return UTC
  let abbreviations: Intl.DateTimeFormat | undefined
  return {
    offsetAt: name === undefined ? (time) => -new Date(time).getTimezoneOffset() * MINUTE : offsetsOf(name),
    abbreviationAt(time) {
      abbreviations ??= new Intl.DateTimeFormat('en-US', { timeZone: name, timeZoneName: 'short' })
      return abbreviations.formatToParts(time).find(({ type }) => type === 'timeZoneName')?.value ?? ''
    },
  }
}

/** The remainder that is never negative, as times before 1970 need. */
export function modulo(time: number, unit: number): number {
  return time - Math.floor(time / unit) * unit
}

/** Splits a time anew, so that the nanoseconds past its millisecond are never negative. */
export function splitTime(time: number, extraNanoseconds: number): { time: number; nanoseconds: number } {
  const nanoseconds = modulo(extraNanoseconds, NANOSECONDS_PER_MS)
  return { time: extraNanoseconds < 0 ? time - 1 : time, nanoseconds }
}

function offsetsOf(timeZone: string): (time: number) => number {
  let format: Intl.DateTimeFormat
  try {
    format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' })
  } catch {
    const known = [...Intl.supportedValuesOf('timeZone'), 'UTC']
    throw invalidOption(`unknown time zone ${quoted(timeZone)}${didYouMean(timeZone, known)}`)
  }
  const ask = (time: number) => {
    const [, sign, hours = 0, minutes = 0] = /GMT([+-])(\d+):(\d+)/.exec(format.format(time)) ?? []
    return (sign === '-' ? -1 : 1) * (Number(hours) * HOUR + Number(minutes) * MINUTE)
  }
  // Each call to Intl takes microseconds, so an offset is reused for a whole hour if it is the same at both ends.
  let hour = NaN
  let offset: number | undefined
  return (time) => {
    if (time - modulo(time, HOUR) !== hour) {
      hour = time - modulo(time, HOUR)
      offset = ask(hour)
      if (ask(hour + HOUR - 1) !== offset) offset = undefined
    }
    return offset ?? ask(time)
  }
}

const ISO_8601 =
  /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(:\d\d)?(?:[.,](\d+))? ?(?:(Z|UTC|GMT)|([+-])(\d\d)(?::?(\d\d))?)?)?$/i

/** An ISO 8601 date, or date and time, as epoch milliseconds, or else NaN. One that names no offset is in `zone`. */
export function parseDate(text: string, zone: Zone): number {
  const [, date, minute = '00:00', second = ':00', fraction = '', utc, sign, hours, minutes = 0] =
    ISO_8601.exec(text) ?? []
  const wall = Date.parse(`${date}T${minute}${second}.${fraction.padEnd(3, '0').slice(0, 3)}Z`)
  // Date.parse takes February 30 for a day in March.
  if (Number.isNaN(wall) || new Date(date).getUTCDate() !== Number(date.slice(-2))) return NaN
  if (utc) return wall
  if (sign) return wall - Number(`${sign}1`) * (Number(hours) * HOUR + Number(minutes) * MINUTE)
  // When clocks change, a time that comes twice is the first, and one that is skipped goes by the offset before.
  const [before, after] = [wall - DAY, wall + DAY].map((nearby) => wall - zone.offsetAt(nearby))
  return before + zone.offsetAt(before) !== wall && after + zone.offsetAt(after) === wall ? after : before
}

export const PERIODS = ['hourly', 'daily', 'weekly', 'monthly'] as const

export type Period = (typeof PERIODS)[number]

/** The first moment after `time` at which a new period starts on the zone's calendar. Weeks start on Sunday. A number is a length in milliseconds. */
export function endOfPeriod(period: Period | number, time: number, zone: Zone): number {
  if (typeof period === 'number') return time + period - modulo(time, period)
  const wall = new Date(time + zone.offsetAt(time))
  if (period === 'hourly') return time + HOUR - modulo(+wall, HOUR)
  if (period === 'monthly') wall.setUTCMonth(wall.getUTCMonth() + 1, 1)
  else wall.setUTCDate(wall.getUTCDate() + (period === 'weekly' ? 7 - wall.getUTCDay() : 1))
  const midnight = wall.setUTCHours(0, 0, 0, 0)
  // Around a clock change, midnight can come twice or be skipped. Either way it is when the clocks first reach it.
  const candidates = [midnight - DAY, midnight + DAY].map((nearby) => midnight - zone.offsetAt(nearby))
  return Math.min(...candidates.filter((moment) => moment > time && moment + zone.offsetAt(moment) >= midnight))
}

export function startOfPeriod(period: Period | number, time: number, zone: Zone): number {
  const end = endOfPeriod(period, time, zone)
  let start = time - 2 * (endOfPeriod(period, end, zone) - end)
  while (endOfPeriod(period, start, zone) <= time) start = endOfPeriod(period, start, zone)
  return start
}

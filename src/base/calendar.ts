import { invalidOption } from './errors'
import { didYouMean, quoted } from './spelling'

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
  // Intl takes microseconds an answer, so one answer serves every hour whose two ends agree.
  let hour = Number.NaN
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

/** Reads the moments that `--since` and `--until` take. */

import { DAY, parseDate, type Zone } from '../../base/calendar'
import { parseTime } from '../../entry/timestamp'
import * as is from '../../options/value-checks'

export interface Now {
  readonly zone: Zone
  readonly now: number
}

const AGE = /\d+(?:\.\d+)? ?[smhdw] ?/g
const DAY_AND_CLOCK = /^(today|yesterday|)(?:(?:^|[ T])(\d\d?:.*))?$/i
/** A shorter number is more likely an age with no unit, or a date with no dashes. */
const EPOCH = /^@?(\d{9,19}(?:\.\d+)?)$/

export function isClockTime(value: unknown): boolean {
  return /^\d\d?:/.test(String(value))
}

export function readMoment(value: unknown, now: Now): number {
  const time = parseMoment(String(value), now)
  if (!Number.isNaN(time)) return time
  throw is.mustBe(
    'an age such as 15m or 1h30m, today, yesterday, a time such as 14:30, or a date such as 2023-10-15T14:30',
    value,
  )
}

function parseMoment(text: string, { zone, now }: Now): number {
  if (text === '') return NaN
  if (text.replace(AGE, '') === '') {
    const ages = (text.match(AGE) ?? []).filter((age) => Number.parseFloat(age) > 0)
    return ages.reduce((time, age) => time - is.duration(age.trim()), now)
  }
  const [, epoch] = EPOCH.exec(text) ?? []
  if (epoch) return parseTime(epoch)
  const [, day, clock = '0:00'] = DAY_AND_CLOCK.exec(text) ?? []
  if (day === undefined) return parseDate(text, zone)
  const wall = now + zone.offsetAt(now) - (day.toLowerCase() === 'yesterday' ? DAY : 0)
  return parseDate(`${new Date(wall).toISOString().slice(0, 10)}T${clock.replace(/^\d:/, '0$&')}`, zone)
}

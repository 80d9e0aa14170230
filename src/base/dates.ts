import { DAY, HOUR, MINUTE, type Zone } from './calendar'

const ISO_8601 =
  /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(:\d\d)?(?:[.,](\d+))? ?(?:(Z|UTC|GMT)|([+-])(\d\d)(?::?(\d\d))?)?)?$/i

/** An ISO 8601 date, or date and time, as epoch milliseconds, or else NaN. One that names no offset is in `zone`. */
export function parseDate(text: string, zone: Zone): number {
  const [, date, minute = '00:00', second = ':00', fraction = '', utc, sign, hours, minutes = 0] =
    ISO_8601.exec(text) ?? []
  const wall = Date.parse(`${date}T${minute}${second}.${fraction.padEnd(3, '0').slice(0, 3)}Z`)
  // Date.parse takes February 30 for a day in March.
  if (Number.isNaN(wall) || new Date(date).getUTCDate() !== Number(date.slice(-2))) return Number.NaN
  if (utc) return wall
  if (sign) return wall - Number(`${sign}1`) * (Number(hours) * HOUR + Number(minutes) * MINUTE)
  // When clocks change, a time that comes twice is the first, and one that is skipped goes by the offset before.
  const [before, after] = [wall - DAY, wall + DAY].map((nearby) => wall - zone.offsetAt(nearby))
  return before + zone.offsetAt(before) !== wall && after + zone.offsetAt(after) === wall ? after : before
}

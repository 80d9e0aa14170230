import { DAY, HOUR, modulo, type Zone } from './calendar'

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

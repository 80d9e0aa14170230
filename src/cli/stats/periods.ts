/** The periods of `--count-by time:5m`. They start on the hours and the days of the zone's clocks. */

import { DAY, MINUTE, modulo, SECOND, type Zone } from '../../base/calendar'
import { parseTimeFormat, strftime } from '../../base/strftime'

export class Periods {
  constructor(
    private readonly lengthMs: number,
    private readonly zone: Zone,
  ) {}

  startOf(time: number): number {
    const { zone } = this
    const offset = zone.offsetAt(time)
    const start = time - modulo(time + offset, this.lengthMs)
    // The clocks may have changed since the period began.
    return start + offset - zone.offsetAt(start)
  }

  /** The start of the next period. */
  after(start: number): number {
    const next = this.startOf(start + this.lengthMs)
    return next > start ? next : this.startOf(start + this.lengthMs * 1.5)
  }

  /** Makes a writer of starts in the form that `--since` takes. If the clocks change among `starts`, it adds the offset. */
  labelsFor(starts: readonly number[]): (start: number) => string {
    const { lengthMs, zone } = this
    const formats = { '%F': DAY, '%FT%R': MINUTE, '%FT%T': SECOND, '%FT%T.%L': 1 }
    const [format] = Object.entries(formats).find(([, unit]) => lengthMs % unit === 0) as [string, number]
    const clocksChange = lengthMs % DAY !== 0 && new Set(starts.map((start) => zone.offsetAt(start))).size > 1
    const parts = parseTimeFormat(clocksChange ? `${format}%:z` : format)
    return (start) => strftime(parts, start, zone)
  }
}

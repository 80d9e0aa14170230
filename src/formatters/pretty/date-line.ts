import { Byte, type ByteBuffer } from '../../base/bytes'
import { DAY, endOfPeriod, modulo, type Zone } from '../../base/calendar'
import { parseTimeFormat, strftime, type TimePart } from '../../base/strftime'
import type { FormatterSettings } from '../formatter'
import type { Paint } from './palette'

const FORMAT = parseTimeFormat('--- %A %F ---')
const TELLS_THE_DAY = 'dejs'

/** Prints the date when the day changes, for a time format that lacks it. A terminal also gets it for an old log. */
export class DateLine {
  private start = NaN
  private end = NaN
  private text: string | undefined
  private readonly today: () => string | undefined

  constructor(
    private readonly zone: Zone,
    private readonly paint: Paint,
    { isTerminal, clock }: FormatterSettings,
  ) {
    this.today = () => (isTerminal ? strftime(FORMAT, clock(), zone) : undefined)
  }

  static isNeededFor(parts: readonly TimePart[]): boolean {
    return !parts.some((part) => typeof part !== 'string' && TELLS_THE_DAY.includes(part.letter))
  }

  writeIfDue(out: ByteBuffer, time: number): void {
    if (time >= this.start && time < this.end) return
    const { zone, paint } = this
    const text = strftime(FORMAT, time, zone)
    const isDue = text !== (this.text ?? this.today() ?? text)
    const midnight = time - modulo(time + zone.offsetAt(time), DAY)
    this.text = text
    this.start = zone.offsetAt(midnight) === zone.offsetAt(time) ? midnight : time
    this.end = endOfPeriod('daily', time, zone)
    if (!isDue) return
    out.append(paint.open)
    out.write(text)
    out.append(paint.close)
    out.push(Byte.Newline)
  }
}

import { DAY, HOUR, MINUTE, SECOND, type Zone } from '../../base/calendar'
import { parseTimeFormat, strftime } from '../../base/strftime'
import type { Summary } from './stats'

const BLOCKS = ' ▁▂▃▄▅▆▇█'
const WIDEST_BAR = 4
const UNITS = Object.entries({ d: DAY, h: HOUR, m: MINUTE, s: SECOND })

export class Chart {
  private readonly barWidth: number

  constructor(
    private readonly summary: Summary,
    private readonly room: number,
  ) {
    this.barWidth = Math.min(Math.max(Math.floor(room / summary.timeline.length), 1), WIDEST_BAR)
  }

  /** The time that one bar stands for: `15m`. */
  get step(): string {
    const { stepMs } = this.summary
    const [unit, size] = UNITS.find(([, each]) => stepMs % each === 0) ?? UNITS[3]
    return `${stepMs / size}${unit}`
  }

  /** From the top row down. The highest count fills them. */
  bars(counts: readonly number[], height: number): string[] {
    const most = Math.max(...counts, 1)
    return Array.from({ length: height }, (_, row) => {
      const eighths = (count: number) => Math.ceil((count / most) * height * 8) - (height - 1 - row) * 8
      return counts.map((count) => BLOCKS[Math.min(Math.max(eighths(count), 0), 8)].repeat(this.barWidth)).join('')
    })
  }

  axis(zone: Zone): string {
    const { stepMs, timeline } = this.summary
    const formats = { '%F': DAY, '%m-%d %R': HOUR, '%R': MINUTE, '%T': 0 }
    const [format] = Object.entries(formats).find(([, least]) => stepMs >= least) as [string, number]
    let axis = ''
    for (const [index, { time }] of timeline.entries()) {
      const at = index * this.barWidth
      const label = `└${strftime(parseTimeFormat(format), Date.parse(time), zone)}`
      const isRound = (Date.parse(time) / stepMs) % 5 === 0 || timeline.length <= 10 || stepMs >= HOUR
      if (isRound && (axis === '' || at >= axis.length + 2) && at + label.length <= this.room)
        axis = axis.padEnd(at) + label
    }
    return axis
  }
}

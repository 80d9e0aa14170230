import { DAY, HOUR, MINUTE, SECOND } from '../../base/calendar'

export interface Bar {
  count: number
  errors: number
}

const MAX_BARS = 64
/** Each divides the next, so bars can be joined exactly. Past a day, they double. */
const STEPS = [1, 5, 15, 30]
  .flatMap((count) => [count * SECOND, count * MINUTE])
  .concat(
    [1, 3, 6, 12].map((count) => count * HOUR),
    DAY,
  )

/** Entries over time, in bars that widen as the span grows. */
export class Timeline {
  step = SECOND
  first = Infinity
  last = -Infinity
  private bars = new Map<number, Bar>()
  /** Makes bars start on the zone's own hours and days. */
  private offset: number | undefined

  constructor(private readonly offsetAt: (time: number) => number) {}

  add(time: number, isError: boolean): void {
    this.offset ??= this.offsetAt(time)
    this.first = Math.min(this.first, time)
    this.last = Math.max(this.last, time)
    while (this.indexOf(this.last) - this.indexOf(this.first) >= MAX_BARS) this.widen()
    const bar = this.barAt(this.indexOf(time))
    bar.count++
    if (isError) bar.errors++
  }

  list(): (Bar & { time: number })[] {
    const first = this.indexOf(this.first)
    return Array.from({ length: this.bars.size && this.indexOf(this.last) - first + 1 }, (_, index) => ({
      time: (first + index) * this.step - (this.offset ?? 0),
      ...this.barAt(first + index),
    }))
  }

  private indexOf(time: number): number {
    return Math.floor((time + (this.offset ?? 0)) / this.step)
  }

  private barAt(index: number): Bar {
    let bar = this.bars.get(index)
    if (bar === undefined) {
      bar = { count: 0, errors: 0 }
      this.bars.set(index, bar)
    }
    return bar
  }

  private widen(): void {
    const { bars, step } = this
    this.step = step < DAY ? Math.min(...STEPS.filter((each) => each > step)) : step * 2
    this.bars = new Map()
    for (const [index, { count, errors }] of bars) {
      const bar = this.barAt(Math.floor((index * step) / this.step))
      bar.count += count
      bar.errors += errors
    }
  }
}

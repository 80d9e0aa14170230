import { DAY, HOUR, MINUTE, SECOND } from '../../base/calendar'

const MAX_CHARACTERS = 5_000_000

/** Counts by name. When there are too many names it forgets the rarer half, and its counts become lower bounds. */
export class TopCounter<Tally extends { count: number }> {
  isEstimate = false
  private readonly tallies = new Map<string, Tally>()
  private characters = 0

  constructor(
    private readonly capacity: number,
    private readonly create: () => Tally,
  ) {}

  add(name: string): Tally {
    let tally = this.tallies.get(name)
    if (tally === undefined) {
      while (this.tallies.size === this.capacity || this.characters > MAX_CHARACTERS) this.forgetRarerHalf()
      tally = this.create()
      this.characters += name.length
      this.tallies.set(name, tally)
    }
    tally.count++
    return tally
  }

  /** `compareNames` orders the names that have equal counts. */
  top(count: number, compareNames = (_a: string, _b: string) => 0): [string, Tally][] {
    return [...this.tallies]
      .sort(([a, first], [b, second]) => second.count - first.count || compareNames(a, b))
      .slice(0, count)
  }

  private forgetRarerHalf(): void {
    const { tallies } = this
    const counts = Float64Array.from(tallies.values(), ({ count }) => count).sort()
    const half = Math.ceil(counts.length / 2)
    const median = counts[half - 1]
    let equalsLeft = half - counts.indexOf(median)
    for (const [name, { count }] of tallies) {
      if (count > median || (count === median && equalsLeft-- <= 0)) continue
      tallies.delete(name)
      this.characters -= name.length
    }
    this.isEstimate = true
  }
}

const MAX_FINE_VALUES = 500

/** Numbers rounded to three digits or, once there are many different ones, to two. */
export class Histogram {
  private counts = new Map<number, number>()
  private total = 0
  private digits = 3

  add(value: number, count = 1): void {
    const scale = value > 0.001 ? 10 ** (this.digits - 1 - Math.floor(Math.log10(value))) : 1
    const rounded = Math.round(value * scale) / scale
    this.counts.set(rounded, (this.counts.get(rounded) ?? 0) + count)
    this.total += count
    if (this.counts.size <= MAX_FINE_VALUES || this.digits === 2) return
    const fine = this.counts
    ;[this.counts, this.total, this.digits] = [new Map(), 0, 2]
    for (const [each, times] of fine) this.add(each, times)
  }

  percentile(percent: number): number | null {
    let left = Math.ceil((this.total * percent) / 100)
    for (const [value, count] of [...this.counts].sort(([a], [b]) => a - b)) {
      left -= count
      if (left <= 0) return Number(value.toPrecision(3))
    }
    return null
  }
}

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

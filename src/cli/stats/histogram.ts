import { countBefore } from '../sorted-numbers'

/** Numbers of three digits run from 100 to 999. */
const BUCKETS_PER_DECADE = 900
const LEAST_DIGITS = 100
/** Anything closer to zero than 1e-300 counts as zero. */
const LEAST_EXPONENT = -300

/** Counts numbers rounded to three digits, so a percentile is within half a percent of the exact one. */
export class Histogram {
  total = 0
  max = -Infinity
  /** Each bucket's number and then its count, in order. A Map would take four times the memory. */
  private cells: number[] = []

  /** This may change `first`. */
  static sumOf(first: Histogram | undefined, second: Histogram | undefined): Histogram | undefined {
    if (first === undefined || second === undefined) return first ?? second
    const max = Math.max(first.max, second.max)
    for (let at = 0; at < second.cells.length; at += 2) first.add(numberOf(second.cells[at]), second.cells[at + 1])
    first.max = max
    return first
  }

  /** Returns whether the histogram has grown by a bucket. */
  add(value: number, count = 1): boolean {
    const { cells } = this
    const bucket = bucketOf(value)
    const at = 2 * countBefore(cells, bucket, false, 2)
    const isNew = at === cells.length || cells[at] !== bucket
    this.total += count
    this.max = Math.max(this.max, value)
    if (!isNew) cells[at + 1] += count
    // An empty array would grow to seventeen places, and most rows of a large count have one number.
    else if (cells.length === 0) this.cells = [bucket, count]
    else cells.splice(at, 0, bucket, count)
    return isNew
  }

  /** The least number that this share of all the numbers does not exceed. */
  percentile(percent: number): number | null {
    const { cells } = this
    let left = Math.ceil((this.total * percent) / 100)
    for (let at = 0; at < cells.length; at += 2) {
      left -= cells[at + 1]
      if (left <= 0) return numberOf(cells[at])
    }
    return null
  }
}

/** Buckets are numbered in the order of their values, with zero for zero. */
function bucketOf(value: number): number {
  const size = Math.abs(value)
  const exponent = Math.floor(Math.log10(size))
  if (exponent < LEAST_EXPONENT) return 0
  const digits = Math.round(size / 10 ** (exponent - 2))
  const bucket = (exponent - LEAST_EXPONENT) * BUCKETS_PER_DECADE + digits - LEAST_DIGITS + 1
  return (Math.sign(value) * bucket) | 0
}

function numberOf(bucket: number): number {
  if (bucket === 0) return 0
  const index = Math.abs(bucket) - 1
  const digits = (index % BUCKETS_PER_DECADE) + LEAST_DIGITS
  const exponent = Math.floor(index / BUCKETS_PER_DECADE) + LEAST_EXPONENT
  return Math.sign(bucket) * Number(`${digits}e${exponent - 2}`)
}

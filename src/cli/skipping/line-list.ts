import type { KeptLines } from './kept-lines'

/** The lines of a block that are kept so far. An opening record among them may still be dropped, once its request ends. */
export class LineList {
  private starts: number[] = []
  /** Zero for a line that was dropped after all. */
  private ends: number[] = []
  private times: number[] = []
  /** The latest time among the lines that were dropped just before each. */
  private skippedUpTo: number[] = []
  private latestSkipped = -Infinity

  get length(): number {
    return this.starts.length
  }

  /** Returns the line's index. */
  keep(start: number, end: number, time: number): number {
    this.ends.push(end)
    this.times.push(time)
    this.skippedUpTo.push(this.latestSkipped)
    this.latestSkipped = -Infinity
    return this.starts.push(start) - 1
  }

  skip(time: number): void {
    if (time > this.latestSkipped) this.latestSkipped = time
  }

  drop(index: number): void {
    this.ends[index] = 0
  }

  /** Copies the lines out of the block, and empties the list. The last line must be a kept one. */
  take(block: Buffer): Pick<KeptLines, 'lines' | 'gaps'> {
    const { starts, ends, times, skippedUpTo } = this
    const size = ends.reduce((sum, end, index) => (end === 0 ? sum : sum + end - starts[index]), 0)
    const lines = new Uint8Array(size)
    const gaps: number[] = []
    let length = 0
    let latest = -Infinity
    let earliest = Infinity
    for (let index = 0; index < starts.length; index++) {
      latest = Math.max(latest, skippedUpTo[index], ends[index] === 0 ? times[index] : latest)
      if (ends[index] === 0) continue
      if (latest > -Infinity) {
        gaps.push(length, latest, earliest)
        latest = -Infinity
        earliest = Infinity
      }
      // A line whose time cannot be seen here may have any.
      earliest = Math.min(earliest, times[index] || -Infinity)
      length += block.copy(lines, length, starts[index], ends[index])
    }
    this.starts = []
    this.ends = []
    this.times = []
    this.skippedUpTo = []
    return { lines, gaps: Float64Array.from(gaps) }
  }
}

import { isUtf8 } from 'node:buffer'
import { readSync } from 'node:fs'
import { Byte, ByteBuffer } from '../../base/bytes'
import { LineSkipper, LONGEST_RUN, type SkipPlan } from './line-skipper'

/** A longer string would go to V8's space for large objects, which makes it ten times as slow to create. */
const RUN_BYTES = 96 * 1024
/** A record over several lines takes one valid line at most, and ends at the next. These lines are kept, so that it does. */
const KEPT_AFTER_UNUSUAL = 2

/** A part of a file. It has the lines that start within it. */
export interface Range {
  readonly fd: number
  readonly start: number
  readonly end: number
}

export interface RangeResult {
  /** The lines that must be read. */
  readonly lines: Uint8Array
  /** The place in the file after the range's last line. */
  readonly next: number
}

/** Takes the lines that can be skipped out of ranges of a file. */
export class RangeReader {
  private readonly skipper: LineSkipper
  private readonly bytes = Buffer.allocUnsafe(LONGEST_RUN)
  private readonly kept = new ByteBuffer()

  constructor(plan: SkipPlan) {
    this.skipper = new LineSkipper(plan)
  }

  /** Returns undefined if the range must be read whole: it may open a request, or it has a huge line or bad UTF-8. */
  read({ fd, start, end }: Range): RangeResult | undefined {
    const { bytes, skipper, kept } = this
    kept.clear()
    // The byte before the range tells whether a line starts with it.
    let position = start === 0 ? 0 : start - 1 + this.readLines(fd, start - 1, 1)
    while (position < end) {
      const length = this.readLines(fd, position, Math.min(RUN_BYTES, end - position))
      if (Number.isNaN(length) || !isUtf8(bytes.subarray(0, length))) return undefined
      skipper.begin(bytes, length)
      if (skipper.mayOpenRequest) return undefined
      this.keepWanted(length)
      position += length
    }
    return Number.isNaN(position)
      ? undefined
      : { lines: new Uint8Array(kept.bytes.subarray(0, kept.length)), next: position }
  }

  /** Reads up to the end of the line that has the last of `count` bytes, and returns how far that is, or NaN. */
  private readLines(fd: number, position: number, count: number): number {
    const { bytes } = this
    for (let length = 0, wanted = count + 1024; length < bytes.length; wanted *= 2) {
      const read = readSync(fd, bytes, length, Math.min(wanted, bytes.length - length), position + length)
      length += read
      const end = bytes.subarray(0, length).indexOf(Byte.Newline, count - 1) + 1
      if (end > 0 || read === 0) return end || NaN
    }
    return NaN
  }

  private keepWanted(length: number): void {
    const { bytes, skipper, kept } = this
    // What came before the run is not known.
    for (let at = 0, mustKeep = KEPT_AFTER_UNUSUAL; at < length; ) {
      const start = mustKeep-- > 0 ? at : skipper.skip(at)
      at = bytes.indexOf(Byte.Newline, start) + 1
      kept.write(bytes.subarray(start, at))
      if (!skipper.isValid(start)) mustKeep = KEPT_AFTER_UNUSUAL
    }
  }
}

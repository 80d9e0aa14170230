import type { ByteBuffer } from '../../base/bytes'
import type { LineFilter } from './line-filter'
import { type RequestKeyNames, VALID_LINES } from './line-patterns'
import { LinePeek, type LineSearch, type PeekOptions } from './line-peek'

/** Past this, the pattern's own stack could overflow. */
export const LONGEST_RUN = 1024 * 1024

/** Which lines must be read. It is plain data, so that it can go to another thread. */
export interface SkipPlan extends PeekOptions {
  readonly wanted: LineFilter
  /** A record that is not wanted may still open a request, or complete one. */
  readonly opening: LineFilter
  readonly closing: LineFilter
  /** Whether a merge needs the times of the skipped lines. */
  readonly notesTimes: boolean
  /** This is set if requests are joined. */
  readonly requests: RequestPlan | undefined
}

export interface RequestPlan {
  readonly keys: RequestKeyNames
  /** If a request may match, one of its two records passes this or `wanted`. */
  readonly wantedRecord: LineFilter | undefined
  /** An app's own opening line has the first of these, and one of the others. */
  readonly reqText: string
  readonly idTexts: readonly string[]
}

/** Gives the log time at which an open request times out, or undefined if no request can be open. */
type Expiry = () => number | undefined

/** Passes over the lines of one log that cannot match, before they are scanned. */
export class LineSkipper {
  /** The latest time on a skipped line. A merge needs it to place the entries that follow. */
  latest = -Infinity
  private readonly lines: LinePeek
  private readonly nextWanted: LineSearch
  private readonly nextOpening: LineSearch
  private readonly nextClosing: LineSearch
  private validUntil = 0
  private lastLine = 0

  constructor(
    private readonly plan: SkipPlan,
    private readonly expiry: Expiry = () => undefined,
  ) {
    this.lines = new LinePeek(plan)
    this.nextWanted = this.lines.compile(plan.wanted)
    this.nextOpening = this.lines.compile(plan.opening)
    this.nextClosing = this.lines.compile(plan.closing)
  }

  /** Takes a run of whole lines. Places are counted from its start. */
  begin(block: ByteBuffer, from: number, to: number): void {
    this.lines.begin(block, from, to - from > LONGEST_RUN ? from : to)
    this.lastLine = this.lines.before(this.lines.text.length)
    this.validUntil = 0
  }

  /** Whether a line of the run may open a request. Call this before `skip`. */
  get mayOpenRequest(): boolean {
    return this.nextOpening(0) < this.lines.text.length
  }

  /**
   * Returns the first line from `start` on that must be read. Plain text takes its time from the entry before it, so the
   * line before anything unusual is never skipped, and neither is the run's last line.
   */
  skip(start: number): number {
    if (start >= this.lastLine) return start
    const expiry = this.expiry()
    let end = Math.min(this.nextWanted(start), this.nextOpening(start), this.lastLine)
    if (expiry !== undefined) end = Math.min(end, this.nextClosing(start))
    if (end === start) return start
    const valid = this.endOfValid(start, end)
    if (valid <= end) end = Math.max(this.lines.before(valid), start)
    return expiry !== undefined || this.plan.notesTimes ? this.endByTimes(start, end, expiry ?? Infinity) : end
  }

  /** Whether the line is a record of Pino's on its own. Lines must be asked about in their order. */
  isValid(start: number): boolean {
    return this.endOfValid(start, start) > start
  }

  /** Checks the lines from `start` on, until one is not valid or the one at `last` has been checked. */
  private endOfValid(start: number, last: number): number {
    VALID_LINES.lastIndex = this.validUntil = Math.max(this.validUntil, start)
    while (this.validUntil <= last && VALID_LINES.test(this.lines.text)) this.validUntil = VALID_LINES.lastIndex
    return this.validUntil
  }

  /** A line must be read if its time makes a request time out, or if its time is needed and cannot be seen. */
  private endByTimes(start: number, end: number, expiry: number): number {
    for (let at = start; at < end; at = this.lines.after(at)) {
      const time = this.lines.timeAt(at)
      if (!(time <= expiry)) return at
      this.latest = Math.max(this.latest, time)
    }
    return end
  }
}

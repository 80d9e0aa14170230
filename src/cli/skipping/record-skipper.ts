import { Byte, type ByteBuffer, isDigit } from '../../base/bytes'
import { NO_PID, OpenKind, type OpenState } from './kept-lines'
import type { LineList } from './line-list'
import { CLOSING_MESSAGE, OPENING_MESSAGE, requestPatterns } from './line-patterns'
import { LinePeek, type LineSearch } from './line-peek'
import type { RequestPlan, SkipPlan } from './line-skipper'
import { hashOfId, pidAt, type RecordId, RequestPairs } from './request-pairs'

/** A record over several lines takes one valid line at most, and ends at the next. These lines are kept, so that it does. */
export const KEPT_AFTER_UNUSUAL = 2
/** Each message with which a server closes a request has this in it. */
const MAY_CLOSE = /equest \w+"/
const PID_KEY = ',"pid":'
const HOSTNAME_KEY = ',"hostname":'

const enum Shape {
  /** The line is no valid record of Pino's, as far as the patterns can tell. */
  Unusual,
  NoRecord,
  Opening,
  Closing,
  /** Any other line with a `req`, a `res` or the like. */
  OtherRecord,
}

/** A message's last four bytes, which tell the likely shape of its line. */
const wordOf = (message: string) => Buffer.from(message.slice(-4)).readInt32LE()
const OPENING_WORD = wordOf(OPENING_MESSAGE)
const CLOSING_WORD = wordOf(CLOSING_MESSAGE)

/** Skips lines of a log that has requests. It looks at each line, since it must pair their records. */
export class RecordSkipper {
  /** The most that can be open after the lines so far. */
  kind = OpenKind.None
  pairs!: RequestPairs
  private readonly lines: LinePeek
  private readonly patterns = requestPatterns(this.requests.keys)
  private readonly nextWanted: LineSearch
  private readonly nextWantedRecord: LineSearch | undefined
  private readonly id: RecordId = { start: 0, end: 0, hash: 0, pid: NO_PID }
  private block!: ByteBuffer
  /** Where the run's text starts in the block. */
  private offset = 0
  /** Where the id ends in the line that `shapeOf` was last asked about. */
  private idEnd = 0
  private mustKeep = 0

  constructor(
    plan: SkipPlan,
    private readonly requests: RequestPlan,
    private readonly list: LineList,
  ) {
    this.lines = new LinePeek(plan)
    this.nextWanted = this.lines.compile(plan.wanted)
    this.nextWantedRecord = requests.wantedRecord && this.lines.compile(requests.wantedRecord)
  }

  beginBlock(block: ByteBuffer, open: OpenState): void {
    this.block = block
    this.kind = open.kind
    this.pairs = new RequestPairs(block, this.list, open)
    this.keepNextLines()
  }

  /** Call this where the lines before the next run are not known. */
  keepNextLines(): void {
    this.mustKeep = KEPT_AFTER_UNUSUAL
  }

  /**
   * Goes through a run of whole lines, and returns where it stopped. Plain text takes its time from the line before it, so
   * the last line is left for the next run. If there is none, that line is kept.
   */
  skipRun(from: number, to: number, isLast: boolean): number {
    const { lines } = this
    this.offset = from
    lines.begin(this.block.bytes.subarray(from), to - from)
    let start = 0
    let end = lines.after(0)
    let shape = this.shapeOf(start, end)
    while (end < to - from) {
      const { idEnd } = this
      const nextEnd = lines.after(end)
      const nextShape = this.shapeOf(end, nextEnd)
      this.take(shape, start, end, idEnd, nextShape === Shape.Unusual)
      start = end
      end = nextEnd
      shape = nextShape
    }
    if (!isLast) return from + start
    this.take(shape, start, end, this.idEnd, true)
    return to
  }

  private shapeOf(start: number, end: number): Shape {
    const { patterns, block } = this
    const last = this.offset + end - (block.bytes[this.offset + end - 2] === Byte.Return ? 8 : 7)
    const word = last < 0 ? 0 : block.view.getInt32(last, true)
    if ((word === OPENING_WORD || word === CLOSING_WORD) && this.matches(patterns.upToId, start)) {
      this.idEnd = patterns.upToId.lastIndex
      if (word === OPENING_WORD && this.matches(patterns.afterIdOfOpening, this.idEnd)) return Shape.Opening
      if (word === CLOSING_WORD && this.matches(patterns.afterIdOfClosing, this.idEnd)) return Shape.Closing
    }
    if (this.matches(patterns.noRecord, start)) return Shape.NoRecord
    return this.matches(patterns.valid, start) ? Shape.OtherRecord : Shape.Unusual
  }

  private take(shape: Shape, start: number, end: number, idEnd: number, isNeeded: boolean): void {
    const { list, offset, pairs } = this
    const time = shape === Shape.Unusual ? NaN : this.lines.timeAt(start)
    const isWanted = this.mustKeep-- > 0 || isNeeded || this.nextWanted(start) === start
    const isPaired = (shape === Shape.Opening || shape === Shape.Closing) && this.kind !== OpenKind.Any
    let isKept = isWanted
    if (Number.isNaN(time)) isKept = this.takeTimeless(shape, start, end, isWanted)
    else pairs.noteTime(time)
    if (Number.isNaN(time) || shape === Shape.NoRecord) {
      if (isKept) list.keep(offset + start, offset + end, time)
      else list.skip(time)
      return
    }
    if (isPaired) isKept ||= this.nextWantedRecord?.(start) === start
    if (isPaired && shape === Shape.Opening) {
      this.kind = OpenKind.Servers
      pairs.addOpening(this.idOf(start, idEnd), time, list.keep(offset + start, offset + end, time), isKept)
      return
    }
    if (!isPaired) isKept = this.takeRecord(start, end, isWanted)
    else if (this.kind !== OpenKind.None) isKept = !pairs.close(this.idOf(start, idEnd), isKept)
    if (isKept) list.keep(offset + start, offset + end, time)
    else list.skip(time)
  }

  /** Returns whether the line is kept. It may have any time once it is read, and so may time out any request. */
  private takeTimeless(shape: Shape, start: number, end: number, isWanted: boolean): boolean {
    if (shape === Shape.Unusual) this.keepNextLines()
    const mayOpen =
      shape === Shape.Unusual
        ? this.patterns.namesReq.test(this.lines.text.slice(start, end))
        : shape !== Shape.NoRecord && this.mayOpen(start, end)
    if (mayOpen) this.kind = OpenKind.Any
    this.pairs.keep(undefined)
    return isWanted || shape === Shape.Unusual || this.kind !== OpenKind.None
  }

  /** Returns whether a record that is not paired here is kept. */
  private takeRecord(start: number, end: number, isWanted: boolean): boolean {
    if (this.kind === OpenKind.Any || this.mayOpen(start, end)) {
      this.kind = OpenKind.Any
      return true
    }
    if (this.kind === OpenKind.None) return isWanted
    if (!isWanted && !MAY_CLOSE.test(this.lines.text.slice(start, end))) return false
    const { upToId, afterOnlyId } = this.patterns
    const hasId = this.matches(upToId, start) && this.matches(afterOnlyId, upToId.lastIndex)
    this.pairs.keep(hasId ? this.idOf(start, upToId.lastIndex) : undefined)
    return true
  }

  private mayOpen(start: number, end: number): boolean {
    const line = this.lines.text.slice(start, end)
    if (line.includes(OPENING_MESSAGE)) return true
    if (this.matches(this.patterns.upToResponse, start)) return false
    return line.includes(this.requests.reqText) && this.requests.idTexts.some((text) => line.includes(text))
  }

  /** The result lasts until the next call. */
  private idOf(start: number, idEnd: number): RecordId {
    const { id, offset, lines } = this
    const { bytes } = this.block
    const timeEnd = lines.endOfTime(start)
    id.start = offset + timeEnd
    id.end = offset + idEnd
    let idStart = id.end - 1
    if (bytes[idStart] === Byte.Quote) while (bytes[--idStart] !== Byte.Quote);
    else while (isDigit(bytes[idStart - 1])) idStart--
    id.hash = hashOfId(bytes, idStart, id.end)
    let pidEnd = timeEnd + PID_KEY.length
    while (isDigit(bytes[offset + pidEnd])) pidEnd++
    const hasProcess = lines.text.startsWith(PID_KEY, timeEnd) && lines.text.startsWith(HOSTNAME_KEY, pidEnd)
    id.pid = hasProcess ? pidAt(bytes, id.start + PID_KEY.length) : NO_PID
    return id
  }

  private matches(pattern: RegExp, at: number): boolean {
    pattern.lastIndex = at
    return pattern.test(this.lines.text)
  }
}

import { Byte, ByteBuffer, isDigit } from '../../base/bytes'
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
const PID_KEY = ByteBuffer.of(',"pid":')
const HOSTNAME_KEY = ByteBuffer.of(',"hostname":')

const enum Shape {
  /** The line is no valid record of Pino's, as far as the patterns can tell. */
  Unusual,
  NoRecord,
  Opening,
  Closing,
  /** Any other line with a `req`, a `res` or the like. */
  OtherRecord,
}

const OPENING_END = ByteBuffer.of(`"${OPENING_MESSAGE}"}`)
const CLOSING_END = ByteBuffer.of(`"${CLOSING_MESSAGE}"}`)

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
  /** Where the line ends that `shapeAt` was last asked about. */
  private lineEnd = 0
  private readonly idKey = ByteBuffer.of(`,"${this.requests.keys.id}":`)
  /** How far into the last record its id's key was. The next one usually has it in the same place. */
  private idKeyAt = 0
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
    lines.begin(this.block, from, to)
    let start = 0
    let shape = this.shapeAt(0)
    for (let end = this.lineEnd; end < to - from; end = this.lineEnd) {
      const nextShape = this.shapeAt(end)
      this.take(shape, start, end, nextShape === Shape.Unusual)
      start = end
      shape = nextShape
    }
    if (!isLast) return from + start
    this.take(shape, start, this.lineEnd, true)
    return to
  }

  private shapeAt(start: number): Shape {
    const { lines } = this
    const { usual, valid } = this.patterns
    usual.lastIndex = start
    if (!usual.test(lines.text)) {
      this.lineEnd = lines.after(start)
      return this.matches(valid, start) ? Shape.OtherRecord : Shape.Unusual
    }
    this.lineEnd = usual.lastIndex
    const end = this.lineEnd - (lines.byteAt(this.lineEnd - 2) === Byte.Return ? 2 : 1)
    if (lines.has(OPENING_END, end - OPENING_END.length)) return Shape.Opening
    return lines.has(CLOSING_END, end - CLOSING_END.length) ? Shape.Closing : Shape.NoRecord
  }

  private take(shape: Shape, start: number, end: number, isNeeded: boolean): void {
    const { list, offset, pairs } = this
    const time = shape === Shape.Unusual ? NaN : this.lines.timeAt(start)
    let isKept = this.mustKeep-- > 0 || isNeeded || this.nextWanted(start) === start
    if (Number.isNaN(time)) {
      isKept = this.takeTimeless(shape, start, end, isKept)
    } else {
      pairs.noteTime(time)
      if (shape !== Shape.NoRecord) isKept = this.takeRecord(shape, start, end, time, isKept)
    }
    if (isKept) list.keep(offset + start, offset + end, time)
    else list.skip(time)
  }

  /** Returns whether the record is kept. An opening record is, until its request has ended. */
  private takeRecord(shape: Shape, start: number, end: number, time: number, isWanted: boolean): boolean {
    if (this.kind === OpenKind.Any) return true
    if (shape === Shape.OtherRecord) return this.takeOtherRecord(start, end, isWanted)
    if (shape === Shape.Closing && this.kind === OpenKind.None) return isWanted
    const id = this.idOf(start, this.endOfUsualId(start, end))
    const mayMatch = isWanted || this.nextWantedRecord?.(start) === start
    if (shape === Shape.Closing) return !this.pairs.close(id, mayMatch)
    this.kind = OpenKind.Servers
    this.pairs.addOpening(id, time, mayMatch)
    return true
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

  private takeOtherRecord(start: number, end: number, isWanted: boolean): boolean {
    if (this.mayOpen(start, end)) {
      this.kind = OpenKind.Any
      return true
    }
    if (this.kind === OpenKind.None) return isWanted
    if (!isWanted && !MAY_CLOSE.test(this.lines.text.slice(start, end))) return false
    const { upToOnlyId } = this.patterns
    this.pairs.keep(this.matches(upToOnlyId, start) ? this.idOf(start, upToOnlyId.lastIndex) : undefined)
    return true
  }

  private endOfUsualId(start: number, end: number): number {
    const { lines, idKey } = this
    const isInPlace = start + this.idKeyAt < end && lines.has(idKey, start + this.idKeyAt)
    if (!isInPlace) this.idKeyAt = lines.text.indexOf(idKey.latin1(), start) - start
    return lines.endOfScalar(start + this.idKeyAt + idKey.length)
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
    const hasProcess = lines.has(PID_KEY, timeEnd) && lines.has(HOSTNAME_KEY, pidEnd)
    id.pid = hasProcess ? pidAt(bytes, id.start + PID_KEY.length) : NO_PID
    return id
  }

  private matches(pattern: RegExp, at: number): boolean {
    pattern.lastIndex = at
    return pattern.test(this.lines.text)
  }
}

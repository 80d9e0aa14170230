import { isUtf8 } from 'node:buffer'
import { Byte, type ByteBuffer } from '../../base/bytes'
import { type KeptLines, OpenKind, type OpenState } from './kept-lines'
import { LineList } from './line-list'
import { LineSkipper, LONGEST_RUN, type SkipPlan } from './line-skipper'
import { KEPT_AFTER_UNUSUAL, RecordSkipper } from './record-skipper'

/** A longer string would go to V8's space for large objects, which makes it ten times as slow to create. */
export const RUN_BYTES = 96 * 1024

/** Takes the lines that can be skipped out of a block of whole lines, on any thread. */
export class BlockSkipper {
  private readonly list = new LineList()
  private readonly lines: LineSkipper
  private readonly records: RecordSkipper | undefined

  constructor(plan: SkipPlan) {
    this.lines = new LineSkipper(plan)
    this.records = plan.requests && new RecordSkipper(plan, plan.requests, this.list)
  }

  /** The result holds only if no more than `open` is open. It is undefined for a block with a huge line or bad UTF-8. */
  skip(block: ByteBuffer, from: number, to: number, open: OpenState): KeptLines | undefined {
    const { bytes } = block
    const { records, lines } = this
    let start = from
    records?.beginBlock(block, open)
    while (start < to) {
      const end = endOfRun(bytes, start, to)
      if (end - start > LONGEST_RUN || !isUtf8(bytes.subarray(start, end))) break
      const isQuiet = records === undefined || records.kind === OpenKind.None
      if (isQuiet) lines.begin(block, start, end)
      if (records && (!isQuiet || lines.mayOpenRequest)) start = records.skipRun(start, end, end === to)
      else start = this.skipRun(bytes, start, end, end === to)
    }
    const kept = this.list.take(bytes)
    return start < to ? undefined : { ...kept, skippedIds: Int32Array.from(records?.pairs.skippedIds ?? []) }
  }

  /** With no request open, a search can go from one wanted line straight to the next. */
  private skipRun(bytes: Buffer, from: number, to: number, isLast: boolean): number {
    const { lines, list, records } = this
    records?.keepNextLines()
    let mustKeep = KEPT_AFTER_UNUSUAL
    for (let end = from; end < to; ) {
      const start = mustKeep-- > 0 ? end : from + lines.skip(end - from)
      end = bytes.indexOf(Byte.Newline, start) + 1
      const isValid = lines.isValid(start - from)
      // A line in another form may open a request.
      if (!isValid && records) return records.skipRun(start, to, isLast)
      if (!isValid) mustKeep = KEPT_AFTER_UNUSUAL
      list.keep(start, end, Infinity)
    }
    return to
  }
}

/** A run has at least two lines, unless it ends the block. */
function endOfRun(bytes: Buffer, start: number, to: number): number {
  const secondLine = bytes.indexOf(Byte.Newline, start) + 1
  const least = Math.max(start + RUN_BYTES, secondLine)
  return least >= to ? to : bytes.indexOf(Byte.Newline, least) + 1
}

import { Byte, ByteBuffer } from '../../base/bytes'
import { isChunk, type Piece, piecesOf, type Source } from '../files/sources'
import { RUN_BYTES } from './block-skipper'
import { anyOf, type LineFilter } from './line-filter'
import { LinePeek } from './line-peek'
import type { SkipPlan } from './line-skipper'

/** Past this many bytes and this share of the log, reading the wanted lines is no longer quick. */
const FREE_BYTES = 1024 * 1024
const GREATEST_SHARE = 0.1

/**
 * Takes only the lines that a plan wants, and checks nothing about the others. That is several times as fast as skipping,
 * but it misses what an escape hides, and what only a whole request shows. Use it only for a guess.
 */
export class WantedLines {
  /** Whether it stopped, because too many lines were wanted. */
  hasGivenUp = false
  private readonly lines = new LinePeek(this.plan)
  private readonly nextWanted = this.lines.compile(eitherOf(this.plan))
  private readonly run = new ByteBuffer()
  private room = FREE_BYTES

  constructor(private readonly plan: SkipPlan) {}

  async *piecesOf(source: Source): AsyncGenerator<Piece> {
    const wanted = new ByteBuffer()
    this.run.clear()
    for await (const piece of piecesOf(source)) {
      if (!isChunk(piece)) continue
      this.run.write(piece)
      wanted.clear()
      this.copyWanted(wanted)
      this.room += piece.length * GREATEST_SHARE - wanted.length
      this.hasGivenUp = this.room < 0
      if (this.hasGivenUp) return
      yield wanted.bytes.subarray(0, wanted.length)
    }
  }

  private copyWanted(out: ByteBuffer): void {
    const { run, lines } = this
    const end = run.lastIndexOf(Byte.Newline) + 1
    for (let from = 0, to = 0; from < end; from = to) {
      to = run.bytes.indexOf(Byte.Newline, Math.min(from + RUN_BYTES, end - 1)) + 1
      lines.begin(run, from, to)
      for (let at = this.nextWanted(0); at < to - from; at = this.nextWanted(lines.after(at)))
        out.copy(run, from + at, from + lines.after(at))
    }
    // The unfinished line waits for the next chunk, unless it is huge.
    const rest = run.bytes.subarray(run.length - end > RUN_BYTES ? run.length : end, run.length)
    run.clear()
    run.write(rest)
  }
}

function eitherOf({ wanted, requests }: SkipPlan): LineFilter {
  return requests?.wantedRecord ? (anyOf([wanted, requests.wantedRecord]) as LineFilter) : wanted
}

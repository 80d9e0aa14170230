import { readSync } from 'node:fs'
import { Byte, ByteBuffer } from '../../base/bytes'
import { BlockSkipper } from './block-skipper'
import type { KeptLines, OpenState } from './kept-lines'
import { LONGEST_RUN, type SkipPlan } from './line-skipper'

/** A range's last line usually ends within this many bytes after it. */
const USUAL_OVERHANG = 4096

/** A part of a file. It has the lines that start within it. */
export interface Range {
  readonly fd: number
  readonly start: number
  readonly end: number
  /** What is taken to be open at its start. */
  readonly open: OpenState
}

export interface RangeResult extends KeptLines {
  /** The place in the file after the range's last line. */
  readonly next: number
}

/** Takes the lines that can be skipped out of ranges of a file. */
export class RangeReader {
  private readonly skipper: BlockSkipper
  private readonly block = new ByteBuffer()

  constructor(plan: SkipPlan) {
    this.skipper = new BlockSkipper(plan)
  }

  /** Returns undefined if the range must be read whole, because it has a huge line or bad UTF-8. */
  read({ fd, start, end, open }: Range): RangeResult | undefined {
    const { block } = this
    // The byte before the range tells whether a line starts with it.
    const position = Math.max(start - 1, 0)
    const length = this.readLines(fd, position, end - position)
    if (length === undefined) return undefined
    const from = start === 0 ? 0 : block.bytes.indexOf(Byte.Newline) + 1
    const kept = this.skipper.skip(block, from, length, open)
    return kept && { ...kept, next: position + length }
  }

  /** Reads up to the end of the line that has the last of `count` bytes, and returns how far that is. */
  private readLines(fd: number, position: number, count: number): number | undefined {
    const { block } = this
    block.length = 0
    for (const wanted of [count + USUAL_OVERHANG, LONGEST_RUN]) {
      block.reserve(wanted)
      block.length += readSync(fd, block.bytes, block.length, wanted, position + block.length)
      const end = block.bytes.subarray(0, block.length).indexOf(Byte.Newline, count - 1) + 1
      if (end > 0) return end
    }
    return undefined
  }
}

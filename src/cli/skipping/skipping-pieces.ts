import { Byte, ByteBuffer } from '../../base/bytes'
import { hasOnlyFiles, type Piece, piecesOf, type Source } from '../files/sources'
import { BlockSkipper } from './block-skipper'
import { isDense } from './kept-lines'
import { RANGE_BYTES, type SkipContext, searchOnThreads } from './search-threads'

const FIRST_BLOCK_BYTES = 64 * 1024
/** While many lines of each block are wanted, ever more blocks are read whole. Looking them over would only add time. */
const MOST_WHOLE_BLOCKS = 63
/** Listing an open request takes as long as looking over this many bytes. */
const BYTES_PER_OPEN_REQUEST = 200

/** Starts to read a source, for a reader that can tell what is open. */
export type ReadPieces = (openState: SkipContext['openState']) => AsyncGenerator<Piece>

/** A source's pieces, without the lines that can be skipped. */
export function skippingPieces(source: Source, context: SkipContext): AsyncGenerator<Piece> {
  const pieces = piecesOf(source, {
    onRead: context.onRead,
    shortcut: (fd, start) => searchOnThreads(fd, start, context),
  })
  // With no requests to pair, the reader's own skipper does as well.
  return context.plan.requests ? inBlocks(pieces, context, hasOnlyFiles(source)) : pieces
}

/** Skips on this thread: in small and compressed files, and in pipes. A pipe's lines do not wait for a full block. */
async function* inBlocks(pieces: AsyncGenerator<Piece>, context: SkipContext, isFile: boolean): AsyncGenerator<Piece> {
  const skipper = new BlockSkipper(context.plan)
  const block = new ByteBuffer()
  let size = Math.min(FIRST_BLOCK_BYTES, RANGE_BYTES)
  /** How much is still to be passed on as it is. */
  let wholeBytes = 0
  let pause = 0

  function* passOn(): Generator<Piece> {
    const bytes = block.bytes.subarray(0, block.length)
    // The first line may have begun in the last block, and the last one may end in the next.
    const from = bytes.indexOf(Byte.Newline) + 1
    const to = bytes.lastIndexOf(Byte.Newline) + 1
    block.length = 0
    if (from === to) return yield bytes
    yield bytes.subarray(0, from)
    const open = context.openState()
    const isCheap = (open.ids.length / 2) * BYTES_PER_OPEN_REQUEST < to - from
    const kept = isCheap ? skipper.skip(block, from, to, open) : undefined
    const hasPaid = kept !== undefined && !isDense(kept.lines.length, to - from)
    wholeBytes = hasPaid ? 0 : pause * bytes.length
    pause = hasPaid ? 0 : Math.min(pause * 2 + 1, MOST_WHOLE_BLOCKS)
    yield kept ?? bytes.subarray(from, to)
    if (to < bytes.length) yield bytes.subarray(to)
  }

  for await (const piece of pieces) {
    const isBytes = piece instanceof Uint8Array
    if (isBytes && wholeBytes > 0) {
      wholeBytes -= piece.length
      yield piece
      continue
    }
    if (isBytes) block.write(piece)
    if (block.length > 0 && (!isBytes || !isFile || block.length >= size)) {
      yield* passOn()
      size = Math.min(size * 2, RANGE_BYTES)
    }
    if (!isBytes) yield piece
  }
}

import type { Chunk } from './chunk'
import type { Refusal } from './protocol'

/** Some of a chunk's entries, which go in one request. */
export interface Piece {
  readonly chunk: Chunk
  /** Their places in the chunk, in rising order. */
  readonly entries: readonly number[]
  /** The search for refused entries that the piece is a part of. */
  readonly search: Search | undefined
  /** When the server first answered these entries with an error of its own. */
  readonly failingSince: number | undefined
}

/** A search for the entries for which a request was refused. It hears the answer to each of its pieces. */
export interface Search {
  readonly isDone: boolean
  readonly hasAccepted: boolean
  /** Whether it began with an error of the server's, which then counts as a refusal in its parts too. */
  readonly isForServerError: boolean
  onRefused(piece: Piece, refusal: Refusal): void
  /** `count` of the piece's entries have their outcome from another answer than a refusal for some entry. */
  onAnswered(piece: Piece, count: number, isAccepted: boolean): void
  /** Gives the refused entries their outcomes together, so that one report has them all. */
  finish(): void
}

export function pieceOf(chunk: Chunk): Piece {
  // `Array.from` takes five times as long.
  const entries = new Array<number>(chunk.batch.count)
  for (let entry = 0; entry < entries.length; entry++) entries[entry] = entry
  return { chunk, entries, search: undefined, failingSince: undefined }
}

export function cut(piece: Piece, count = Math.ceil(piece.entries.length / 2)): [Piece, Piece] {
  const { entries } = piece
  return [
    { ...piece, entries: entries.slice(0, count) },
    { ...piece, entries: entries.slice(count) },
  ]
}

/** The pieces that wait for a request, with the oldest entries first. */
export class PieceQueue {
  private readonly pieces: Piece[] = []

  get isEmpty(): boolean {
    return this.pieces.length === 0
  }

  add(...pieces: Piece[]): void {
    this.pieces.push(...pieces)
    this.pieces.sort((a, b) => a.chunk.number - b.chunk.number || a.entries[0] - b.entries[0])
  }

  /** Returns false if the piece is not waiting. */
  remove(piece: Piece): boolean {
    const index = this.pieces.indexOf(piece)
    if (index >= 0) this.pieces.splice(index, 1)
    return index >= 0
  }

  /** Returns as much of the first piece as the limits allow, and at least one entry. */
  next(maxBytes: number, maxCount: number): Piece | undefined {
    const piece = this.pieces.shift()
    if (piece === undefined) return undefined
    const count = Math.max(countWithin(piece, maxBytes, maxCount), 1)
    if (count === piece.entries.length) return piece
    const [first, rest] = cut(piece, count)
    this.pieces.unshift(rest)
    return first
  }
}

function countWithin({ chunk: { batch }, entries }: Piece, maxBytes: number, maxCount: number): number {
  const most = Math.min(entries.length, maxCount)
  if (maxBytes === Infinity) return most
  let size = 0
  for (let count = 0; count < most; count++) {
    size += batch.offsetOf(entries[count] + 1) - batch.offsetOf(entries[count])
    if (size > maxBytes) return count
  }
  return most
}

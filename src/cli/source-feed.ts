/** Chooses how a source is read, and who skips its lines. */

import { Follower } from './files/follower'
import type { OnRead } from './files/read-file'
import { hasOnlyFiles, type Piece, piecesOf, type Source } from './files/sources'
import type { Search } from './search/query'
import type { SkipPlan } from './skipping/line-skipper'
import { type ReadPieces, skippingPieces } from './skipping/skipping-pieces'

export interface Feed {
  readonly readPieces: ReadPieces
  /** This is set if the reader is to skip lines itself. */
  readonly plan?: SkipPlan | undefined
}

interface FeedContext {
  readonly search: Search
  readonly plan: SkipPlan | undefined
  readonly signal: AbortSignal
  readonly isOneOfMany: boolean
  /** The pieces that a first reading has kept. */
  readonly kept: ReadonlyMap<Source, readonly Piece[]> | undefined
  readonly onRead: OnRead | undefined
}

export function feedOf(source: Source, { search, plan, signal, isOneOfMany, kept, onRead }: FeedContext): Feed {
  const { query, warn } = search
  const pieces = kept?.get(source)
  if (pieces) return { readPieces: () => replay(pieces) }
  if (query.follow && hasOnlyFiles(source))
    return { readPieces: () => new Follower(source, signal, warn).pieces(), plan }
  // A merge needs the time of each skipped line, which only the reader's own skipper gives it.
  if (plan === undefined || query.merge) return { readPieces: () => piecesOf(source, { onRead, isOneOfMany }), plan }
  const readPieces: ReadPieces = (openState) => skippingPieces(source, { plan, openState, onRead })
  // Among requests, the reader's own skipper takes more time than it saves.
  return plan.requests ? { readPieces } : { readPieces, plan }
}

async function* replay(pieces: readonly Piece[]): AsyncGenerator<Piece> {
  yield* pieces
}

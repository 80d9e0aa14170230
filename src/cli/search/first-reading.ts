/**
 * `--whole-request` reads files before it prints. One search finds the matches' ids, and a second one the lines with those
 * ids. Those lines are kept for printing. With very many matches, it reads every line twice instead.
 */

import type { Dispatcher } from '../../engine/dispatcher'
import type { Engine } from '../../engine/engine'
import type { Entry } from '../../entry/entry'
import type { Checks } from '../checks/checks'
import { isChunk, isKeptLines, type Piece, piecesOf, type Source } from '../files/sources'
import { writePiece } from '../skipping/kept-lines'
import type { LineFilter } from '../skipping/line-filter'
import { LineSkipper, type SkipPlan } from '../skipping/line-skipper'
import { openStateOf } from '../skipping/open-state'
import { skippingPieces } from '../skipping/skipping-pieces'
import { quietDispatcher, quietInput } from './dry-run'
import type { MatchedRequests } from './matched-requests'
import type { Query } from './query'
import { matchTest } from './selection'
import { SoughtRequests } from './sought-requests'

const MAX_KEPT_BYTES = 24 * 1024 * 1024

interface Printing {
  readonly engine: Engine
  /** It has an item for each of the engine's backends. */
  readonly matched: readonly MatchedRequests[]
  readonly checks: Checks
  planFor(also?: LineFilter): SkipPlan | undefined
}

/** How the printing must read. */
export interface FirstReading {
  readonly plan: SkipPlan | undefined
  /** Each source's pieces under that plan, unless they were too many to keep. */
  readonly pieces: Map<Source, Piece[]> | undefined
}

/** Fills `matched` with the requests that have a match. */
export async function findMatchedRequests(
  sources: readonly Source[],
  query: Query,
  printing: Printing,
): Promise<FirstReading> {
  const { engine, matched } = printing
  const sought = new SoughtRequests(engine.context.parser.requests)
  const read = (plan: SkipPlan | undefined, onEntry: OnEntry, keepsPieces: boolean) =>
    new Reading(engine, query, plan, onEntry).read(sources, keepsPieces, () => plan === undefined || sought.canBeFound)
  // A merge needs the times of all lines.
  const matchPlan = query.merge ? undefined : printing.planFor()
  const seek: OnEntry = (entry, isMatch) => {
    // The lines that may have one of the condition's keys are not skipped until it has been seen.
    for (const keys of printing.checks.conditions) keys.add(entry)
    if (isMatch) sought.addMatch(entry)
  }
  if (matchPlan) await read(matchPlan, seek, false)
  for (;;) {
    const plan = matchPlan && sought.canBeFound ? printing.planFor(sought.filter) : undefined
    const { size } = sought
    for (const each of matched) each.begin(plan && new Set(sought.ids))
    const note: OnEntry = (entry, isMatch, index) => {
      matched[index].note(entry, isMatch)
      if (plan) sought.addIfInTrace(entry)
    }
    const pieces = await read(plan, note, plan !== undefined)
    for (const each of matched) each.sort()
    // A request may name its trace only in a record that is no match, and a trace may have more requests.
    for (const trace of plan ? matched.flatMap(({ traces }) => traces) : []) sought.addTrace(trace)
    if (sought.size === size) return { plan, pieces }
  }
}

type OnEntry = (entry: Entry, isMatch: boolean, backendIndex: number) => void

/** One reading of all the sources, which prints nothing. */
class Reading {
  private readonly dispatcher: Dispatcher

  constructor(
    private readonly engine: Engine,
    query: Query,
    private readonly plan: SkipPlan | undefined,
    onEntry: OnEntry,
  ) {
    this.dispatcher = quietDispatcher(engine, {}, (backend, output, index) => {
      const { holds } = matchTest(backend, output, query)
      return { write: (entry) => onEntry(entry, output.accepts(entry) && holds(entry), index) }
    })
  }

  async read(sources: readonly Source[], keepsPieces: boolean, goesOn: () => boolean): Promise<FirstReading['pieces']> {
    const kept = new Map<Source, Piece[]>(sources.map((source) => [source, []]))
    let room = keepsPieces ? MAX_KEPT_BYTES : -1
    for (const source of sources) {
      for await (const piece of this.piecesRead(source)) {
        if (!goesOn()) break
        room -= isKeptLines(piece) ? piece.lines.length + piece.gaps.byteLength : isChunk(piece) ? piece.length : 0
        if (room >= 0) kept.get(source)?.push(copyOf(piece))
      }
    }
    this.dispatcher.flush()
    return room >= 0 ? kept : undefined
  }

  private async *piecesRead(source: Source): AsyncGenerator<Piece> {
    const { dispatcher, plan } = this
    const onEntry = (entry: Entry) => {
      entry.meta = { ...entry.meta, source: source.name }
      dispatcher.dispatch(entry)
    }
    const skipper = plan && new LineSkipper(plan, () => dispatcher.joiner?.open.expiryIn(source.name))
    const input = quietInput(this.engine.context.parser, onEntry, skipper)
    const openState = () => openStateOf(dispatcher.joiner?.open, input.isHolding)
    for await (const piece of plan ? skippingPieces(source, { plan, openState }) : piecesOf(source)) {
      yield piece
      if (isChunk(piece) || isKeptLines(piece)) writePiece(piece, input, dispatcher, source.name)
      else input.end()
    }
  }
}

/** A chunk lasts only until the next piece is read. */
function copyOf(piece: Piece): Piece {
  if (isKeptLines(piece)) return { ...piece, skippedIds: new Int32Array() }
  return piece instanceof Uint8Array ? Buffer.from(piece) : piece
}

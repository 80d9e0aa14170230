/**
 * `--whole-request` reads files before it prints. A quick search guesses the matches' ids. A careful one then reads the
 * lines that match or have those ids, and keeps them for printing. It runs again if it has found more ids. With very many
 * matches, every line is read twice instead.
 */

import type { Engine } from '../../engine/engine'
import type { Entry } from '../../entry/entry'
import type { Checks } from '../checks/checks'
import { isChunk, isKeptLines, type Piece, piecesOf, type Source } from '../files/sources'
import { writePiece } from '../skipping/kept-lines'
import type { SkipPlan } from '../skipping/line-skipper'
import { openStateOf } from '../skipping/open-state'
import { planSkipping } from '../skipping/skip-plan'
import { type ReadPieces, skippingPieces } from '../skipping/skipping-pieces'
import { WantedLines } from '../skipping/wanted-lines'
import { quietDispatcher, quietInput } from './dry-run'
import type { MatchedRequests } from './matched-requests'
import type { Search } from './query'
import { matchTest } from './selection'
import { SoughtRequests } from './sought-requests'

const MAX_KEPT_BYTES = 24 * 1024 * 1024

interface Printing {
  readonly engine: Engine
  /** It has an item for each of the engine's backends. */
  readonly matched: readonly MatchedRequests[]
  readonly checks: Checks
}

type OnEntry = (entry: Entry, isMatch: boolean, backendIndex: number) => void

export class FirstReading {
  /** The plan that the printing must go by. */
  plan: SkipPlan | undefined
  /** Each source's pieces under that plan, unless they were too many to keep. */
  pieces: Map<Source, Piece[]> | undefined
  private readonly sought = new SoughtRequests(this.printing.engine.context.parser.requests)
  private room = 0

  constructor(
    private readonly sources: readonly Source[],
    private readonly search: Search,
    private readonly printing: Printing,
  ) {}

  /** Fills `matched` with the requests that have a match. */
  async run(): Promise<void> {
    const { sought, search } = this
    const { engine, checks } = this.printing
    const maySkip = await this.guessIds()
    let size: number
    do {
      size = sought.size
      const more = maySkip && sought.canBeFound && { conditions: checks.conditions, also: sought.filter }
      this.plan = more ? planSkipping(search, engine, more) : undefined
      await this.noteMatches()
    } while (sought.size > size)
  }

  /** Returns whether lines can be skipped. They cannot in a merge, which needs the times of all. */
  private async guessIds(): Promise<boolean> {
    const { search, sought } = this
    const plan = search.query.merge ? undefined : planSkipping(search, this.printing.engine)
    if (plan === undefined) return false
    const wanted = new WantedLines(plan)
    const onEntry: OnEntry = (entry, isMatch) => isMatch && sought.addMatch(entry)
    await this.read(onEntry, (source) => () => wanted.piecesOf(source))
    return !wanted.hasGivenUp
  }

  private async noteMatches(): Promise<void> {
    const { plan, sought, sources } = this
    const { matched, checks } = this.printing
    const onEntry: OnEntry = (entry, isMatch, index) => {
      matched[index].note(entry, isMatch)
      if (plan === undefined) return
      // The lines that may have one of the condition's keys are not skipped until it has been seen.
      for (const keys of checks.conditions) keys.add(entry)
      if (isMatch) sought.addMatch(entry)
      sought.addIfInTrace(entry)
    }
    this.pieces = plan && new Map(sources.map((source) => [source, []]))
    this.room = MAX_KEPT_BYTES
    for (const each of matched) each.begin(plan && new Set(sought.ids))
    await this.read(
      onEntry,
      (source) => (openState) => (plan ? skippingPieces(source, { plan, openState }) : piecesOf(source)),
    )
    for (const each of matched) each.sort()
    // A request may name its trace only in a record that is no match.
    for (const trace of plan ? matched.flatMap(({ traces }) => traces) : []) sought.addTrace(trace)
  }

  private async read(onEntry: OnEntry, readerOf: (source: Source) => ReadPieces): Promise<void> {
    const { search } = this
    const { engine } = this.printing
    const dispatcher = quietDispatcher(engine, {}, (backend, output, index) => {
      const { holds } = matchTest(backend, output, search.query)
      return { write: (entry) => onEntry(entry, output.accepts(entry) && holds(entry), index) }
    })
    for (const source of this.sources) {
      const { name } = source
      const dispatch = (entry: Entry) => {
        entry.meta = { ...entry.meta, source: name }
        dispatcher.dispatch(entry)
      }
      const input = quietInput(engine.context.parser, dispatch)
      for await (const piece of readerOf(source)(() => openStateOf(dispatcher.joiner?.open, input.isHolding))) {
        this.keep(source, piece)
        if (isChunk(piece) || isKeptLines(piece)) writePiece(piece, input, dispatcher, name)
        else input.end()
      }
    }
    dispatcher.flush()
  }

  /** A chunk lasts only until the next piece is read, so it is copied. */
  private keep(source: Source, piece: Piece): void {
    if (isChunk(piece)) this.room -= piece.length
    if (isKeptLines(piece)) this.room -= piece.lines.length + piece.gaps.byteLength + piece.skippedIds.byteLength
    if (this.room < 0) this.pieces = undefined
    this.pieces?.get(source)?.push(piece instanceof Uint8Array ? Buffer.from(piece) : piece)
  }
}

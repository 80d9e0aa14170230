import type { Engine } from '../engine/engine'
import { type Entry, type EntryMeta, NO_META } from '../entry/entry'
import { RequestRole } from '../requests/request-recogniser'
import { isChunk, Mark, type Piece } from './files/sources'
import { AnyInput } from './reading/mixed-input'
import { Skipper } from './search/line-skipper'
import { Lane } from './search/merge'
import type { Search } from './search/query'

/** For how long input may pause before held lines are let go. In the middle of a line, the writer is only buffering. */
const PAUSE_MS = 200
const MID_LINE_PAUSE_MS = 2000
/** A lane keeps its entries, and a few at a time die young enough for the collector to be quick about them. */
const LANE_BYTES = 8 * 1024

export interface ReaderContext {
  readonly search: Search
  readonly engine: Engine
  readonly signal: AbortSignal
  onEntry(entry: Entry): void
  onFailure(error: Error): void
}

/** Makes entries of one source's pieces. */
export class Reader {
  private readonly input: AnyInput
  /** The `meta` of this source's plain lines, made once. */
  private readonly meta: EntryMeta
  private readonly skipper: Skipper | undefined
  /** Takes the entries in place of the engine, while they are being merged. */
  private lane: Lane | undefined
  private laneHadOpening = false
  private isDone = false
  private rest: Uint8Array | undefined
  private cancelPause = () => {}

  constructor(
    name: string,
    private readonly pieces: AsyncGenerator<Piece>,
    private readonly context: ReaderContext,
  ) {
    const { search, engine } = context
    this.meta = name === '' ? NO_META : { ...NO_META, source: name }
    // The engine is behind a lane, so any request that went into that may be open, and due.
    this.skipper = Skipper.of(search, engine, () => {
      if (this.lane === undefined) return engine.dispatcher.joiner?.expiry
      return this.laneHadOpening ? Number.NEGATIVE_INFINITY : undefined
    })
    this.input = new AnyInput(
      engine.context.schema,
      { ...engine.listener, onEntry: (entry) => this.giveOut(entry) },
      search.warn,
      this.skipper,
    )
  }

  /** Puts what the source has for now in a lane, as that is emptied. */
  openLane(): Lane {
    this.lane = new Lane(async () => {
      if (this.lane && !(await this.step())) {
        this.release()
        this.lane = undefined
      }
      return this.lane !== undefined
    })
    return this.lane
  }

  /** Reads one piece. False at the end, or when a followed log has no more for now. */
  private async step(): Promise<boolean> {
    const { input, context } = this
    const piece = await this.nextPiece()
    if (piece === Mark.CaughtUp) return false
    this.cancelPause()
    if (isChunk(piece)) {
      context.engine.run(() => input.write(piece))
      if (input.isHolding && !this.lane) this.watchForPause()
    } else {
      this.end()
      if (piece instanceof Error) context.onFailure(piece)
    }
    return !this.isDone
  }

  async catchUp(): Promise<void> {
    while (await this.step());
  }

  async readToEnd(): Promise<void> {
    while (!this.isDone) await this.step()
  }

  /** Gives out the lines that wait for those that may complete them. */
  release(): void {
    this.context.engine.run(() => this.input.release())
  }

  end(): void {
    this.context.engine.run(() => this.input.end())
  }

  private giveOut(entry: Entry): void {
    const { engine } = this.context
    entry.meta = entry.meta === NO_META ? this.meta : { ...entry.meta, source: this.meta.source }
    if (this.lane) {
      this.laneHadOpening ||=
        engine.dispatcher.joiner !== undefined && engine.context.schema.requests.roleOf(entry) === RequestRole.Opening
      this.lane.add(entry, this.skipper?.latest)
    } else {
      this.context.onEntry(entry)
    }
  }

  private async nextPiece(): Promise<Piece | undefined> {
    let piece: Piece | undefined = this.rest
    this.rest = undefined
    if (piece === undefined) {
      const { done, value } = await (this.context.signal.aborted ? this.pieces.return(undefined) : this.pieces.next())
      this.isDone = done === true
      piece = value
    }
    if (!(this.lane && piece instanceof Uint8Array && piece.length > LANE_BYTES)) return piece
    this.rest = piece.subarray(LANE_BYTES)
    return piece.subarray(0, LANE_BYTES)
  }

  private watchForPause(): void {
    let immediate: NodeJS.Immediate | undefined
    // The immediate gives input that is already there its turn, in case it was we who were held up.
    const timer = setTimeout(
      () => {
        immediate = setImmediate(() => this.release())
      },
      this.input.isMidLine ? MID_LINE_PAUSE_MS : PAUSE_MS,
    )
    this.cancelPause = () => {
      clearTimeout(timer)
      clearImmediate(immediate)
    }
  }
}

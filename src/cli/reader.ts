import type { Entry } from '../entry/entry'
import type { EntryListener } from '../input/input'
import type { Schema } from '../input/schema'
import { Mark, type Piece } from './files/sources'
import { AnyInput } from './reading/any-input'
import type { Skipper } from './search/skipper'

/** For how long input may pause before held lines are let go. In the middle of a line, the writer is only buffering. */
const PAUSE_MS = 200
const MID_LINE_PAUSE_MS = 2000
/** Diverted entries are kept, and a few at a time die young enough for the collector to be quick about them. */
const DIVERTED_BYTES = 8 * 1024

export interface ReaderContext {
  readonly schema: Schema
  readonly listener: EntryListener
  readonly skipper: Skipper | undefined
  readonly signal: AbortSignal
  run(work: () => void): void
  onFailure(error: Error): void
}

/** Makes entries of one source's pieces. */
export class Reader {
  /** Takes the entries in place of the engine, while they are being merged. */
  divert: ((entry: Entry) => void) | undefined
  private readonly input: AnyInput
  private isDone = false
  private rest: Uint8Array | undefined
  private cancelPause = () => {}

  constructor(
    readonly name: string,
    private readonly pieces: AsyncGenerator<Piece>,
    private readonly context: ReaderContext,
  ) {
    const { schema, listener, skipper } = context
    const onEntry = (entry: Entry) => {
      if (this.divert) return this.divert(entry)
      entry.source = name
      listener.onEntry(entry)
    }
    this.input = new AnyInput(schema, { ...listener, onEntry }, skipper)
  }

  /** Reads one piece. False at the end, or when a followed log has no more for now. */
  async step(): Promise<boolean> {
    const { input, context } = this
    const piece = await this.nextPiece()
    if (piece === Mark.CaughtUp) return false
    this.cancelPause()
    if (typeof piece === 'string' || piece instanceof Uint8Array) {
      context.run(() => input.write(piece))
      if (input.isHolding && !this.divert) this.watchForPause()
    } else {
      context.run(() => input.end())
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
    this.context.run(() => this.input.release())
  }

  end(): void {
    this.input.end()
  }

  private async nextPiece(): Promise<Piece | undefined> {
    let piece: Piece | undefined = this.rest
    this.rest = undefined
    if (piece === undefined) {
      const { done, value } = await (this.context.signal.aborted ? this.pieces.return(undefined) : this.pieces.next())
      this.isDone = done === true
      piece = value
    }
    if (!(this.divert && piece instanceof Uint8Array && piece.length > DIVERTED_BYTES)) return piece
    this.rest = piece.subarray(DIVERTED_BYTES)
    return piece.subarray(0, DIVERTED_BYTES)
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

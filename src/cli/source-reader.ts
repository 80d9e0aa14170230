import type { Engine } from '../engine/engine'
import { type Entry, type EntryMeta, NO_META } from '../entry/entry'
import { opensRequest } from '../requests/request-recogniser'
import { TimeDirection } from './checks/time-direction'
import { isChunk, isKeptLines, type Piece, Signal } from './files/sources'
import { MixedInput } from './reading/mixed-input'
import { MergeQueue } from './search/merge'
import type { Search } from './search/query'
import { writePiece } from './skipping/kept-lines'
import { LineSkipper, type SkipPlan } from './skipping/line-skipper'
import { openStateOf } from './skipping/open-state'
import type { ReadPieces } from './skipping/skipping-pieces'

/** Held lines are passed on when the input pauses this long. A pause inside a line is only buffering, so it gets more. */
const PAUSE_MS = 200
const MID_LINE_PAUSE_MS = 2000
/** A merge reads this little at a time, so that queued entries die young and are cheap to collect. */
const QUEUE_BYTES = 8 * 1024

interface ReaderContext {
  readonly search: Search
  readonly engine: Engine
  readonly plan: SkipPlan | undefined
  readonly signal: AbortSignal
  /** The stages that keep lines back until more input comes, and that let go of them when it pauses. */
  readonly holders: readonly { readonly isHoldingText: boolean; flush(): void }[]
  onEntry(entry: Entry): void
  onFailure(error: Error): void
}

export class SourceReader {
  private readonly input: MixedInput
  /** The `meta` of this source's plain lines, made once. */
  private readonly meta: EntryMeta
  private readonly skipper: LineSkipper | undefined
  /** Takes the entries in place of the engine, while they are being merged. */
  private queue: MergeQueue | undefined
  private queueHadOpening = false
  private readonly direction = new TimeDirection(this.context.search, this.context.engine)
  private readonly pieces: AsyncGenerator<Piece>
  private isDone = false
  private rest: Uint8Array | undefined
  private cancelPause = () => {}

  constructor(
    name: string,
    readPieces: ReadPieces,
    private readonly context: ReaderContext,
  ) {
    const { search, engine, plan } = context
    this.meta = name === '' ? NO_META : { ...NO_META, source: name }
    // The engine has not yet seen the entries in a queue, so any request among them may be open and due to time out.
    const expiry = () => {
      if (this.queue === undefined) return engine.dispatcher.joiner?.open.expiryIn(name)
      return this.queueHadOpening ? -Infinity : undefined
    }
    this.skipper = plan && new LineSkipper(plan, expiry)
    const listener = { ...engine.listener, onEntry: (entry: Entry) => this.giveOut(entry) }
    this.input = new MixedInput(engine.context.parser, listener, search.warn, this.skipper)
    this.pieces = readPieces(() => openStateOf(engine.dispatcher.joiner?.open, this.input.isHolding))
  }

  /** Returns a queue that reads more of the source whenever it is empty. */
  openQueue(): MergeQueue {
    const { engine } = this.context
    const read = async () => {
      if (this.queue && !(await this.step())) {
        this.release()
        this.queue = undefined
      }
      return this.queue !== undefined
    }
    // A log that has ended cannot finish its requests, so they are printed at its end, as when it is read alone.
    const onEnd = () => this.isDone && engine.run(() => engine.dispatcher.joiner?.open.giveUpAll(this.meta.source))
    this.queue = new MergeQueue(read, onEnd)
    return this.queue
  }

  /** Reads one piece. False at the end, or when a followed log has no more for now. */
  private async step(): Promise<boolean> {
    const { input, context } = this
    const piece = await this.nextPiece()
    if (piece === Signal.CaughtUp) return false
    this.cancelPause()
    if (isChunk(piece) || isKeptLines(piece)) {
      context.engine.run(() => writePiece(piece, input, context.engine.dispatcher, this.meta.source))
      await context.engine.context.destinations.drain('catchUp')
      if ((input.isHolding || context.holders.some(({ isHoldingText }) => isHoldingText)) && !this.queue)
        this.watchForPause()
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

  /** Passes on the lines that are waiting for the rest of their entry. */
  release(): void {
    this.context.engine.run(() => this.input.release())
  }

  end(): void {
    this.context.engine.run(() => this.input.end())
    this.direction.endFile()
  }

  private giveOut(entry: Entry): void {
    const { engine } = this.context
    this.direction.add(entry)
    entry.meta = entry.meta === NO_META ? this.meta : { ...entry.meta, source: this.meta.source }
    if (this.queue) {
      this.queueHadOpening ||=
        engine.dispatcher.joiner !== undefined && opensRequest(engine.context.parser.requests.roleOf(entry))
      this.queue.add(entry, this.skipper?.latest)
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
    if (!(this.queue && piece instanceof Uint8Array && piece.length > QUEUE_BYTES)) return piece
    this.rest = piece.subarray(QUEUE_BYTES)
    return piece.subarray(0, QUEUE_BYTES)
  }

  private onPause(): void {
    const { engine, holders } = this.context
    this.release()
    for (const holder of holders) if (holder.isHoldingText) engine.run(() => holder.flush())
  }

  private watchForPause(): void {
    let immediate: NodeJS.Immediate | undefined
    // This process may be the one that was slow, so the immediate lets input that has arrived go first.
    const timer = setTimeout(
      () => {
        immediate = setImmediate(() => this.onPause())
      },
      this.input.isMidLine ? MID_LINE_PAUSE_MS : PAUSE_MS,
    )
    this.cancelPause = () => {
      clearTimeout(timer)
      clearImmediate(immediate)
    }
  }
}

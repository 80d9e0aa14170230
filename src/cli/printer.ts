import { setMaxListeners } from 'node:events'
import { codeOf } from '../base/errors'
import { printToStderr } from '../base/warnings'
import { Engine } from '../engine/engine'
import type { Stage } from '../entry/stage'
import type { Formatter } from '../formatters/formatter'
import type { EntryListener } from '../input/input'
import { Restorer } from '../input/store'
import type { BackendConfig, SharedConfig } from '../options/resolve'
import { columnsOf, wantsColour } from '../sinks/terminal'
import { zoneNamed } from '../time/zone'
import type { Piece } from './files/sources'
import { Reader } from './reader'
import { TextTally } from './reading/misreadings'
import type { Labels } from './search/labels'
import { Lane, merge } from './search/merge'
import type { Query } from './search/query'
import { Skipper } from './search/skipper'
import { retouched, selecting } from './search/stages'
import { Tail } from './search/tail'
import { reportOf } from './stats/report'
import { Stats } from './stats/stats'

export const enum Exit {
  Done = 0,
  File = 1,
  Usage = 2,
  Interrupted = 130,
}

const STDOUT = 1

/** The engine, with what the command's own flags add to it. */
export class Printer {
  readonly stopping = new AbortController()
  private readonly engine: Engine
  private readonly tally = new TextTally()
  private readonly readers = [] as Reader[]
  private readonly tails: Tail[] = []
  private readonly skipper: Skipper | undefined
  private listener!: EntryListener
  private stats: Stats | undefined
  private exit = Exit.Done
  private readerHasLeft = false

  constructor(
    shared: SharedConfig,
    private readonly backends: BackendConfig[],
    private readonly query: Query,
    private readonly labels: Labels | undefined,
  ) {
    setMaxListeners(0, this.stopping.signal)
    this.engine = new Engine(shared, {
      command: {
        createInput: (_, listener) => {
          this.listener = listener
          return { write: () => {}, end: () => this.endReaders() }
        },
        onText: (text, takers) => this.countText(text, takers),
        selecting: selecting(query),
        limiting: () => this.addTail(),
        margin: labels?.width,
        wrapFormatter: (formatter, colour, name) => this.wrap(formatter, colour, name),
      },
      handlesLoss: (error) => {
        const isClosedPipe = codeOf(error) === 'EPIPE' || codeOf(error) === 'ECONNRESET'
        this.readerHasLeft ||= isClosedPipe
        if (isClosedPipe) this.stopping.abort()
        else this.exit = Exit.File
        return isClosedPipe
      },
    })
    this.engine.addAll(backends)
    const skipper = new Skipper(shared, backends, query, this.engine.schema.levels, this.engine)
    // In a merge, a line that does not match still decides when the later ones of its file have their turn.
    this.skipper = skipper.isOfUse && !query.merge ? skipper : undefined
  }

  open(name: string, pieces: AsyncGenerator<Piece>): Reader {
    const { engine, listener, skipper, stopping } = this
    const reader = new Reader(name, pieces, {
      schema: engine.schema,
      listener,
      skipper,
      signal: stopping.signal,
      run: (work) => engine.run(work),
      onFailure: (error) => this.fail(error),
    })
    this.readers.push(reader)
    return reader
  }

  fail({ message }: Error): void {
    this.exit = Exit.File
    printToStderr(`pino-dry: ${message}\n`)
  }

  /** Interleaves what the readers have for now. */
  async merge(readers: readonly Reader[]): Promise<void> {
    const restorer = new Restorer(this.engine.schema)
    const lanes = readers.map((reader) => {
      let hasMore = true
      const lane = new Lane(reader.name, async () => {
        hasMore &&= await reader.step()
        if (!hasMore) reader.release()
        return hasMore
      })
      reader.divert = (entry) => lane.add(entry)
      return lane
    })
    await merge(
      lanes,
      (work) => this.engine.run(work),
      (stored, name) => {
        const entry = restorer.restore(stored)
        entry.source = name
        this.listener.onEntry(entry)
      },
    )
    for (const reader of readers) reader.divert = undefined
  }

  /** Prints the last entries so far. Later ones pass. */
  releaseTails(): void {
    const { engine } = this
    if (!this.query.follow) engine.release()
    for (const tail of this.tails.splice(0)) engine.run(() => tail.release(new Restorer(engine.schema)))
  }

  async close(): Promise<Exit> {
    await this.engine.close()
    this.sumUp()
    return this.exit
  }

  /** For when the process ends next. */
  settle(): void {
    this.releaseTails()
    this.engine.settle()
    this.sumUp()
  }

  private sumUp(): void {
    if (this.stats) {
      const [{ formatter, timeZone, columns = columnsOf(STDOUT)(), colorize = 'auto' }] = this.backends
      const { summary } = this.stats
      const colour = colorize === 'auto' ? wantsColour(STDOUT) : colorize
      const report = () => reportOf(summary, zoneNamed(timeZone), columns, colour)
      process.stdout.on('error', () => {}).write(formatter === 'json' ? `${JSON.stringify(summary)}\n` : report())
    }
    if (!this.readerHasLeft) this.tally.warn()
  }

  private endReaders(): void {
    for (const reader of this.readers) reader.end()
  }

  private addTail(): Stage | undefined {
    if (this.query.tail === undefined) return undefined
    const tail = new Tail(this.query.tail)
    this.tails.push(tail)
    return tail.stage
  }

  /** A line that lacks the text is not one that was hidden against the reader's wish. */
  private countText(text: string, takers: BackendConfig[]): void {
    const keepers = this.backends.filter((_, index) => this.tails[index]?.isLast(text))
    if (this.query.grep?.isIn(text) !== false) this.tally.count(text, [...takers, ...keepers])
  }

  private wrap(base: Formatter, colour: boolean, name: string | undefined): Formatter {
    const { labels, query } = this
    const { grep } = query
    if (query.stats) {
      this.stats = new Stats(this.engine.schema, zoneNamed(this.backends[0].timeZone))
      return this.stats
    }
    const marked = grep && colour && name === 'pretty' ? retouched(base, (text) => grep.mark(text)) : base
    const isForPeople = base.passesText && name !== 'pino' && name !== 'logfmt'
    return labels && isForPeople ? retouched(marked, (text, { source }) => labels.beside(text, source, colour)) : marked
  }
}

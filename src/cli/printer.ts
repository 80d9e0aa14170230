import { setMaxListeners } from 'node:events'
import { codeOf } from '../base/errors'
import { printToStderr } from '../base/warnings'
import type { Settings } from '../engine/context'
import { Engine } from '../engine/engine'
import type { Stage } from '../entry/stage'
import type { Formatter } from '../formatters/formatter'
import { Restorer } from '../input/store'
import type { BackendConfig } from '../options/resolve'
import { zoneNamed } from '../time/zone'
import type { Piece } from './files/sources'
import { Reader } from './reader'
import { TextTally } from './reading/misreadings'
import type { Labels } from './search/labels'
import { merge } from './search/merge'
import type { Search } from './search/query'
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

/** The engine, with what the command's own flags add to it. */
export class Printer {
  readonly stopping = new AbortController()
  private readonly engine: Engine
  private readonly tally = new TextTally()
  private readonly readers: Reader[] = []
  private readonly tails: Tail[] = []
  /** Gives the text for `--stats`. */
  private report: (() => string) | undefined
  private exit = Exit.Done
  private readerHasLeft = false

  constructor(
    private readonly search: Search,
    private readonly labels: Labels | undefined,
  ) {
    setMaxListeners(0, this.stopping.signal)
    this.engine = new Engine(search.shared, {
      warn: search.warn,
      command: {
        onText: (text, takers) => this.countText(text, takers),
        selecting: selecting(search),
        limiting: () => this.addTail(),
        margin: labels?.width,
        wrapFormatter: (formatter, settings) =>
          search.query.stats ? this.count(settings) : this.mark(formatter, settings),
      },
      handlesLoss: (error) => {
        const isClosedPipe = codeOf(error) === 'EPIPE' || codeOf(error) === 'ECONNRESET'
        this.readerHasLeft ||= isClosedPipe
        if (isClosedPipe) this.stopping.abort()
        else this.exit = Exit.File
        return isClosedPipe
      },
    })
    this.engine.addAll(search.backends)
  }

  open(name: string, pieces: AsyncGenerator<Piece>): Reader {
    const { search, engine, stopping } = this
    const reader = new Reader(name, pieces, {
      search,
      engine,
      signal: stopping.signal,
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
  merge(): Promise<void> {
    const lanes = this.readers.map((reader) => reader.openLane())
    return merge(lanes, this.engine)
  }

  /** Prints the last entries so far. Later ones pass. */
  releaseTails(): void {
    const { engine } = this
    for (const reader of this.readers) reader.release()
    if (!this.search.query.follow) engine.release()
    for (const tail of this.tails.splice(0)) engine.run(() => tail.release(new Restorer(engine.schema)))
  }

  async close(): Promise<Exit> {
    for (const reader of this.readers) reader.end()
    await this.engine.close()
    this.sumUp()
    return this.exit
  }

  /** For when the process ends next. */
  settle(): void {
    for (const reader of this.readers) reader.end()
    this.releaseTails()
    this.engine.settle()
    this.sumUp()
  }

  private sumUp(): void {
    if (this.report) process.stdout.on('error', () => {}).write(this.report())
    if (!this.readerHasLeft) this.tally.report(this.search.warn)
  }

  private addTail(): Stage | undefined {
    if (this.search.query.tail === undefined) return undefined
    const tail = new Tail(this.search.query.tail)
    this.tails.push(tail)
    return tail.stage
  }

  /** A line that lacks the text is not one that was hidden against the reader's wish. */
  private countText(text: string, takers: BackendConfig[]): void {
    const { backends, query } = this.search
    const keepers = backends.filter((_, index) => this.tails[index]?.isLast(text))
    if (query.grep?.isIn(text) !== false) this.tally.count(text, [...takers, ...keepers])
  }

  private count({ formatter, timeZone, columns, colour }: Settings): Formatter {
    const zone = zoneNamed(timeZone)
    const stats = new Stats(this.engine.schema, zone)
    this.report = () =>
      formatter === 'json' ? `${JSON.stringify(stats.summary)}\n` : reportOf(stats.summary, zone, columns(), colour)
    return stats
  }

  private mark(base: Formatter, { formatter, colour }: Settings): Formatter {
    const { labels } = this
    const { grep } = this.search.query
    const marked = grep && colour && formatter === 'pretty' ? retouched(base, (text) => grep.mark(text)) : base
    return labels && base.isForPeople
      ? retouched(marked, (text, { source }) => labels.beside(text, source, colour))
      : marked
  }
}

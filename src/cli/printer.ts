import { setMaxListeners } from 'node:events'
import { codeOf } from '../base/errors'
import { printToStderr } from '../base/stderr'
import { Engine } from '../engine/engine'
import type { BackendContext } from '../engine/engine-context'
import { createOutput, type Output } from '../engine/outputs'
import { EDITING_STAGES, MATCHING_STAGES, VOLUME_STAGES } from '../engine/stage-table'
import type { Entry } from '../entry/entry'
import type { Formatter, FormatterSettings } from '../formatters/formatter'
import { createFormatter, formatterTypeOf } from '../formatters/formatter-table'
import type { Piece } from './files/sources'
import { TextTally } from './reading/input-warnings'
import { merge } from './search/merge'
import type { Search } from './search/query'
import { postProcessed, searchStage } from './search/search-stage'
import type { SourceLabels } from './search/source-labels'
import { printTest, Tail } from './search/tail'
import { SourceReader } from './source-reader'
import { StatsOutput } from './stats/stats-output'

export const enum Exit {
  Done = 0,
  File = 1,
  Usage = 2,
  Interrupted = 130,
}

/** An engine with the stages and the outputs that the command's own flags ask for. */
export class Printer {
  readonly stopping = new AbortController()
  readonly engine: Engine
  private readonly tally = new TextTally()
  private readonly readers: SourceReader[] = []
  private readonly tails: Tail[] = []
  private stats: StatsOutput | undefined
  private exit = Exit.Done
  private readerHasLeft = false

  constructor(
    private readonly search: Search,
    private readonly labels: SourceLabels | undefined,
  ) {
    setMaxListeners(0, this.stopping.signal)
    this.engine = new Engine(search.shared, {
      isLive: false,
      warn: search.warn,
      stages: {
        ...MATCHING_STAGES,
        search: () => searchStage(search),
        ...VOLUME_STAGES,
        tally: ({ config }) => this.tally.stageFor(config),
        tail: (backend, output) => this.createTail(backend, output),
        ...EDITING_STAGES,
      },
      createOutput: (backend) => this.createOutput(backend),
      onWriteError: (error) => this.onWriteError(error),
    })
    this.engine.addAll(search.backends)
  }

  open(name: string, pieces: AsyncGenerator<Piece>): SourceReader {
    const { search, engine, stopping, onEntry } = this
    const onFailure = (error: Error) => this.fail(error)
    const reader = new SourceReader(name, pieces, { search, engine, signal: stopping.signal, onEntry, onFailure })
    this.readers.push(reader)
    return reader
  }

  fail({ message }: Error): void {
    this.exit = Exit.File
    printToStderr(`pino-dry: ${message}\n`)
  }

  merge(): Promise<void> {
    const queues = this.readers.map((reader) => reader.openQueue())
    return merge(queues, this.engine, this.onEntry)
  }

  /** Prints the last entries so far. Later ones are printed as they come. */
  releaseTails(): void {
    const { engine } = this
    for (const reader of this.readers) reader.release()
    if (!this.search.query.follow) engine.run(() => engine.dispatcher.flush())
    for (const tail of this.tails.splice(0)) engine.run(() => tail.release())
  }

  async close(): Promise<Exit> {
    this.finishOutput()
    await this.engine.close()
    if (this.engine.stats().some(({ waiting }) => waiting > 0) && !this.readerHasLeft) this.exit = Exit.File
    if (!this.readerHasLeft) this.tally.report(this.search.warn)
    return this.exit
  }

  /** Writes everything without the event loop, because the process ends next. */
  flushForExit(): void {
    this.finishOutput()
    this.engine.flushForExit()
    if (!this.readerHasLeft) this.tally.report(this.search.warn)
  }

  private readonly onEntry = (entry: Entry): void => {
    const { text } = entry
    // Lines that do not match --grep are not counted in the warning, because the user asked to hide them.
    if (text !== undefined && this.search.query.grep?.isIn(text) !== false) this.tally.add(text)
    this.engine.listener.onEntry(entry)
  }

  private finishOutput(): void {
    for (const reader of this.readers) reader.end()
    this.releaseTails()
    this.engine.run(() => this.engine.dispatcher.flush())
    this.engine.run(() => this.stats?.writeReport())
  }

  /** A closed pipe, as under `| head`, ends the command quietly. */
  private onWriteError(error: unknown): boolean {
    const isClosedPipe = codeOf(error) === 'EPIPE' || codeOf(error) === 'ECONNRESET'
    this.readerHasLeft ||= isClosedPipe
    if (isClosedPipe) this.stopping.abort()
    else this.exit = Exit.File
    return isClosedPipe
  }

  private createTail(backend: BackendContext, output: Output): Tail | undefined {
    const { query } = this.search
    if (query.tail === undefined) return undefined
    const tail = new Tail(query.tail, printTest(backend, output, query), backend)
    this.tails.push(tail)
    return tail
  }

  private createOutput(backend: BackendContext): Output {
    if (this.search.query.stats) {
      this.stats = new StatsOutput(backend)
      return this.stats
    }
    const output = createOutput(backend, (settings) =>
      this.createFormatter({ ...settings, namedLevels: backend.config.namedLevels }),
    )
    return { ...output, passesText: formatterTypeOf(backend.config).passesText }
  }

  private createFormatter(settings: FormatterSettings): Formatter {
    const { labels } = this
    const { grep } = this.search.query
    const { colour, columns } = settings
    const { highlightsMatches, isForPeople } = formatterTypeOf(settings)
    const margin = labels?.width ?? 0
    const base = createFormatter({ ...settings, keepsInputColours: true, columns: () => columns() - margin })
    const marked = grep && colour && highlightsMatches ? postProcessed(base, (text) => grep.mark(text)) : base
    return labels && isForPeople
      ? postProcessed(marked, (text, { meta }) => labels.beside(text, meta.source, colour))
      : marked
  }
}

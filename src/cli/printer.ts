import { setMaxListeners } from 'node:events'
import { codeOf } from '../base/errors'
import { printToStderr } from '../base/stderr'
import { Engine } from '../engine/engine'
import type { BackendContext, Output, StageTable } from '../engine/engine-context'
import { createOutput } from '../engine/outputs'
import { EDITING_STAGES, ORDERING_STAGES, VOLUME_STAGES } from '../engine/stage-table'
import type { Entry } from '../entry/entry'
import { combineNeeds, connectStages, type Stage } from '../entry/stage'
import { load } from '../features'
import { formatterTypeOf } from '../formatters/formatter-table'
import { Checks } from './checks/checks'
import { CountedWarnings } from './checks/counted-warnings'
import { commandFormatter } from './command-formatter'
import { TextTally } from './reading/input-warnings'
import { Context } from './search/context-stage'
import { headStage } from './search/head'
import { MatchedRequests } from './search/matched-requests'
import { merge } from './search/merge'
import { printTest } from './search/print-test'
import { contextOf, reportFlagOf, type Search, wideningFlagOf } from './search/query'
import { timeOf } from './search/search-stage'
import { matchingStages, wideningStages } from './search/selection'
import type { SourceLabels } from './search/source-labels'
import { Tail } from './search/tail'
import { Top } from './search/top'
import type { Feed } from './source-feed'
import { SourceReader } from './source-reader'
import type { Report } from './stats/reports'

export const enum Exit {
  Done = 0,
  File = 1,
  Usage = 2,
  Interrupted = 130,
}

const USUAL_TOP = 10

/** An engine with the stages and the outputs that the command's own flags ask for. */
export class Printer {
  readonly stopping = new AbortController()
  readonly engine: Engine
  /** For `--whole-request`, each backend's requests. A first reading must fill these. */
  readonly matched: MatchedRequests[] = []
  private readonly tally = new TextTally((entry) => this.isSearchedFor(entry))
  private readonly readers: SourceReader[] = []
  private readonly tails: Tail[] = []
  private readonly contexts: Context[] = []
  readonly checks: Checks
  private readonly warnings: CountedWarnings
  private report: Report | undefined
  private fullHeads = 0
  private exit = Exit.Done
  private readerHasLeft = false

  /** `canReadTwice` says that all the input is files that are not followed. */
  constructor(
    private readonly search: Search,
    private readonly labels: SourceLabels | undefined,
    private readonly canReadTwice: boolean,
  ) {
    const { query } = search
    setMaxListeners(0, this.stopping.signal)
    this.checks = new Checks(search)
    this.warnings = new CountedWarnings(search.warn, !canReadTwice && !reportFlagOf(query))
    this.engine = new Engine(search.shared, {
      isLive: false,
      warn: this.warnings.warn,
      stages: this.stages(),
      createOutput: (backend) => this.createOutput(backend),
      onWriteError: (error) => this.onWriteError(error),
    })
    this.engine.addAll(search.backends)
  }

  open(name: string, { readPieces, plan }: Feed): SourceReader {
    const { search, engine, stopping, onEntry, contexts: holders } = this
    const onFailure = (error: Error) => this.fail(error)
    const reader = new SourceReader(name, readPieces, {
      search,
      engine,
      plan,
      signal: stopping.signal,
      holders,
      onEntry,
      onFailure,
    })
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
    this.reportOmissions()
    return this.exit
  }

  /** Writes everything without the event loop, because the process ends next. */
  flushForExit(): void {
    this.finishOutput()
    this.engine.flushForExit()
    this.reportOmissions()
  }

  private stages(): StageTable {
    const { query } = this.search
    const checks = (backend: BackendContext) => this.checks.stageFor(backend)
    // The output of --compare chooses its entries and hides their secrets itself.
    if (query.compare !== undefined) return { checks, ...VOLUME_STAGES, tally: this.createTally }
    return {
      checks,
      ...(wideningFlagOf(query) ? { widening: this.createWidening } : matchingStages(query)),
      ...VOLUME_STAGES,
      tally: this.createTally,
      group: this.createGroups,
      tail: this.createTail,
      head: this.createHead,
      ...EDITING_STAGES,
    }
  }

  private readonly onEntry = (entry: Entry): void => {
    // What comes after the last entry of --head is not missed, and so is not counted either.
    if (this.fullHeads === this.search.backends.length) return
    if (entry.text !== undefined) this.tally.add(entry)
    this.warnings.nextEntry()
    this.engine.listener.onEntry(entry)
  }

  /** A line that lacks the text of --grep, or that is known to be out of the range, is one that the user asked to hide. */
  private isSearchedFor(entry: Entry): boolean {
    const { grep, since, until } = this.search.query
    const time = Number(timeOf(entry))
    return grep?.isIn(entry.text) !== false && !(time < Number(since) || time > Number(until))
  }

  private reportOmissions(): void {
    this.warnings.report()
    if (this.readerHasLeft) return
    this.checks.report()
    this.tally.report(this.search.warn, this.leavesOutText)
  }

  /** Whether the answer has no place for a line of plain text. A count has one for those that --grep finds. */
  private get leavesOutText(): boolean {
    const { count, countBy, grep, top, compare } = this.search.query
    return (top ?? compare) !== undefined || (Boolean(count || countBy) && grep === undefined)
  }

  private finishOutput(): void {
    for (const reader of this.readers) reader.end()
    this.releaseTails()
    this.engine.run(() => this.engine.dispatcher.flush())
    this.engine.run(() => this.report?.writeReport())
  }

  /** A closed pipe, as under `| head`, ends the command quietly. */
  private onWriteError(error: unknown): boolean {
    const isClosedPipe = codeOf(error) === 'EPIPE' || codeOf(error) === 'ECONNRESET'
    this.readerHasLeft ||= isClosedPipe
    if (isClosedPipe) this.stopping.abort()
    else this.exit = Exit.File
    return isClosedPipe
  }

  private readonly createWidening = (backend: BackendContext, output: Output): Stage => {
    const { query, warn } = this.search
    const matched =
      query.wholeRequest && this.canReadTwice ? new MatchedRequests(backend.parser.requests, warn) : undefined
    const stages = wideningStages(backend, output, query, matched)
    const context = stages.find((stage) => stage instanceof Context)
    if (matched) this.matched.push(matched)
    if (context) this.contexts.push(context)
    return {
      needs: combineNeeds(stages.map(({ needs }) => needs)),
      connect: (next) => connectStages(stages, next),
      flush: () => context?.flush(),
    }
  }

  private readonly createTally = ({ config }: BackendContext): Stage => {
    const { query } = this.search
    return this.tally.stageFor(config.redaction !== undefined && query.top === undefined && !reportFlagOf(query))
  }

  private readonly createGroups = (backend: BackendContext, output: Output): Stage | undefined => {
    const { config } = backend
    const { query, warn } = this.search
    if (!config.group || reportFlagOf(query)) return undefined
    if (query.top !== undefined || contextOf(query)) {
      warn('--group has no effect beside --top or context, which put entries in an order of their own. Remove it')
      return undefined
    }
    // A file has no request that is still running, so each one waits for its end, however long the reading takes.
    const group = this.canReadTwice ? { waitMs: Infinity } : config.group
    return ORDERING_STAGES.group({ ...backend, config: { ...config, group } }, output)
  }

  private readonly createTail = (backend: BackendContext, output: Output): Tail | undefined => {
    const { tail: count } = this.search.query
    if (count === undefined) return undefined
    const tail = new Tail(count, printTest(backend, output, this.search), backend)
    this.tails.push(tail)
    return tail
  }

  /** Beside `--top` and `--count-by`, `--head` counts the rows of their answer. */
  private readonly createHead = (backend: BackendContext, output: Output): Stage | undefined => {
    const { head, top, countBy } = this.search.query
    if (top !== undefined) return new Top(top, head ?? USUAL_TOP, backend)
    if (head === undefined || countBy) return undefined
    return headStage(head, printTest(backend, output, this.search), () => {
      if (++this.fullHeads === this.search.backends.length) this.stopping.abort()
    })
  }

  private createOutput(backend: BackendContext): Output {
    const { search, labels } = this
    if (reportFlagOf(search.query)) {
      this.report = load('reports').createReport(backend, search.query)
      return this.report
    }
    const { namedLevels } = backend.config
    const output = createOutput(backend, (settings) => commandFormatter({ ...settings, namedLevels }, search, labels))
    return { ...output, passesText: formatterTypeOf(backend.config).passesText }
  }
}

import { systemClock } from '../base/clock'
import { exitDeadline } from '../base/process-exit'
import { createWarn } from '../base/warnings'
import { type EntryListener, LineInput } from '../input/line-input'
import { type PinoConfig, RecordParser } from '../input/record-parser'
import type { BackendConfig, SharedConfig } from '../options/resolve-options'
import type { RedactionRules } from '../secrets/redaction-rules'
import { type CrashListener, CrashReporter, listenerFor } from './crash-reporter'
import { type BufferedDestination, DestinationPool } from './destination-pool'
import { type BackendState, Dispatcher } from './dispatcher'
import type { EngineContext } from './engine-context'
import { createOutput } from './outputs'
import { Reentry } from './reentry'
import { STAGES } from './stage-table'
import { isFunction, loadCode } from './user-code'

/** What differs between the places where an engine runs. */
export interface EngineSettings extends Partial<Pick<EngineContext, 'warn' | 'stages' | 'createOutput'>> {
  /** Whether entries are read as they are logged, so that the clock can stand in for a missing time. True by default. */
  readonly isLive?: boolean
  /** Whether a slow destination may hold up this thread. If not, it gets a backlog. True by default. */
  readonly mayBlock?: boolean
  /** Takes the crash reports in place of the option `onCrash`. */
  readonly onCrash?: CrashListener
  /** Is called first for each failed write. It returns true if the failure needs no report. */
  readonly onWriteError?: (error: unknown) => boolean
}

/** Connects the input, the backends and their destinations on one thread, and flushes and closes them. */
export class Engine {
  readonly context: EngineContext
  readonly dispatcher: Dispatcher
  /** Takes entries from an input of the caller's own. Call it inside `run`. */
  readonly listener: EntryListener
  entriesDone = 0
  private readonly input: LineInput
  private readonly destinations: DestinationPool
  private readonly reentry: Reentry
  private closing: Promise<void> | undefined

  constructor(shared: SharedConfig, settings: EngineSettings = {}) {
    const onCrash = loadCode(shared.onCrash, 'option "onCrash"', 'a function', isFunction)
    const clock = shared.clock ?? systemClock
    const parser = new RecordParser(shared, clock, settings.isLive)
    const crashListener = settings.onCrash ?? (onCrash && listenerFor(onCrash, clock))
    const crashes = new CrashReporter(parser, clock, crashListener, settings.onWriteError)
    this.destinations = new DestinationPool(parser, clock, crashes, settings.mayBlock ?? true)
    this.reentry = new Reentry(crashes, (chunk) => {
      this.input.write(chunk)
      this.destinations.commit()
    })
    this.context = {
      parser,
      clock,
      crashes,
      destinations: this.destinations,
      reentry: this.reentry,
      warn: settings.warn ?? createWarn(),
      stages: settings.stages ?? STAGES,
      createOutput: settings.createOutput ?? createOutput,
      runInBackground: (work) => this.run(work),
    }
    this.dispatcher = new Dispatcher(this.context)
    this.listener = {
      onEntry: (entry) => {
        this.dispatcher.dispatch(entry)
        this.entriesDone++
      },
      onBatchEnd: () => this.destinations.commitFull(),
      onError: (error, lost) => {
        const progname = this.dispatcher.backends[0]?.config.progname
        crashes.report({ label: 'input', progname }, 'input', error, lost)
      },
    }
    this.input = new LineInput(parser, this.listener)
  }

  /** Whether a call to `write` now would come from inside another. */
  get isBusy(): boolean {
    return this.reentry.isBusy
  }

  add(config: BackendConfig): void {
    this.dispatcher.add(config)
    this.redactInReports(config.redaction)
  }

  /** Adds all the backends. If one cannot be made, it closes what was opened and throws. */
  addAll(configs: readonly BackendConfig[]): void {
    try {
      for (const config of configs) this.add(config)
    } catch (error) {
      this.close()
      throw error
    }
  }

  /** Changes the backend that has this config's label, from the next entry on. */
  configure(config: BackendConfig): void {
    this.run(() => this.dispatcher.configure(config))
  }

  /** Resolves when the backend's destination has the entries that it was given. */
  async remove(label: string): Promise<void> {
    let destination: BufferedDestination | undefined
    this.run(() => {
      destination = this.dispatcher.remove(label)?.output.destination
    })
    if (this.isBusy) await undefined
    if (destination === undefined) return
    const isShared = this.dispatcher.backends.some(({ output }) => output.destination === destination)
    await (isShared ? this.destinations.flush([destination]) : this.destinations.close(undefined, [destination]))
  }

  takeState(label: string): BackendState {
    return this.dispatcher.takeState(label)
  }

  /** Gives a file the rotation and the mode of a backend that writes to it from another thread. */
  shareFile(config: BackendConfig): void {
    this.destinations.shareFile(config)
  }

  /** Takes on a logger's keys and levels, or the levels that one of its children has added. */
  usePinoConfig(config: PinoConfig): void {
    this.context.parser.usePinoConfig(config)
  }

  /** A crash report hides what any backend hides, on whichever thread that backend runs. */
  redactInReports(rules: RedactionRules | undefined): void {
    this.context.crashes.addRedaction(rules)
  }

  /** Formats the whole lines in a chunk. The next `commit` writes them. */
  write(chunk: string | Uint8Array): void {
    if (this.isBusy) this.reentry.defer(chunk)
    else this.reentry.guard(() => this.input.write(chunk))
  }

  /** Does work that makes entries, and writes them. In the middle of an entry, the call in progress writes them. */
  run(work: () => void): void {
    if (this.isBusy) work()
    else this.reentry.guard(work)
    this.commit()
  }

  /** Hands what was formatted to the destinations. */
  commit(): void {
    while (!this.isBusy && this.destinations.hasEntries) this.reentry.guard(() => this.destinations.commit())
  }

  async flush(): Promise<void> {
    this.commit()
    await this.destinations.flush()
  }

  /** Writes everything without the event loop, since the process may end next. Logging may go on afterwards. */
  flushForExit(deadline = exitDeadline()): void {
    // A formatter that calls `process.exit()` gets here from the middle of an entry, which will never be finished.
    if (this.isBusy) this.destinations.dropUnfinishedEntries()
    else this.reentry.guard(() => this.input.end())
    this.reentry.guard(() => this.dispatcher.flush())
    this.commit()
    this.destinations.flushForExit(deadline)
    this.run(() => this.context.crashes.writeSummary())
  }

  /** Without a deadline, this waits for as long as each destination goes on taking entries. */
  close(deadline?: number): Promise<void> {
    this.closing ??= (async () => {
      // User code may close its own logger from the middle of an entry.
      if (this.isBusy) await undefined
      this.run(() => this.input.end())
      this.run(() => this.dispatcher.flush())
      await this.destinations.finish(deadline)
      // The backends stay until here, so that they get what `onCrash` logs about the summaries.
      this.run(() => this.context.crashes.writeSummary())
      this.dispatcher.setBackends([])
      await this.destinations.close(deadline)
    })()
    return this.closing
  }
}

import { systemClock } from '../base/clock'
import { beforeExit, exitDeadline } from '../base/process-exit'
import { SharedStore } from '../base/shared-store'
import { flushStderr } from '../base/stderr'
import { createWarn, type Warn } from '../base/warnings'
import type { DrainGoal } from '../destinations/sink'
import { type EntryListener, LineInput } from '../input/line-input'
import { type PinoConfig, RecordParser } from '../input/record-parser'
import type { BackendConfig, SharedConfig } from '../options/config'
import type { BackendStats } from '../options/report-types'
import type { RedactionRules } from '../secrets/redaction-rules'
import type { Backend } from './backend'
import { CrashReporter, listenerFor, type ReportSettings } from './crash-reporter'
import { DestinationPool } from './destination-pool'
import { type BackendState, Dispatcher } from './dispatcher'
import type { EngineContext } from './engine-context'
import { Ledger } from './ledger'
import { createOutput } from './outputs'
import { ProgressMonitor } from './progress-monitor'
import { Reentry } from './reentry'
import { STAGES } from './stage-table'
import { isFunction, loadCode } from './user-code'

const HEARTBEAT_MS = 20

/** What differs between the places where an engine runs. */
interface EngineSettings
  extends ReportSettings,
    Partial<Pick<EngineContext, 'warn' | 'stages' | 'createOutput' | 'monitor'>> {
  /** Whether entries are read as they are logged, so that the clock can stand in for a missing time. True by default. */
  readonly isLive?: boolean
  /** Whether a slow destination may hold up this thread. If not, it gets a backlog. True by default. */
  readonly mayBlock?: boolean
  /** Holds the counts and the backlogs, where another engine can take them over. */
  readonly store?: SharedStore
}

/** Connects the input, the backends and their destinations on one thread, and flushes and closes them. */
export class Engine {
  readonly context: EngineContext
  readonly dispatcher: Dispatcher
  /** Takes entries from an input of the caller's own. Call it inside `run`. */
  readonly listener: EntryListener
  private readonly input: LineInput
  private readonly destinations: DestinationPool
  private readonly reentry: Reentry
  private closing: Promise<void> | undefined
  private cancelIdleTask: (() => void) | undefined
  /** Whether there may be something for a server that the last `sendForExit` did not try. */
  private hasNewInput = true

  constructor(shared: SharedConfig, settings: EngineSettings = {}) {
    const onCrash = loadCode(shared.onCrash, 'option "onCrash"', 'a function', isFunction)
    const clock = shared.clock ?? systemClock
    const parser = new RecordParser(shared, clock, settings.isLive)
    const {
      store = new SharedStore(),
      monitor = new ProgressMonitor(),
      mayBlock = true,
      isLive = true,
      warn: print = createWarn(),
    } = settings
    const warn: Warn = (message, kind) => monitor.whileWriting(() => print(message, kind))
    const common = { parser, clock, warn, monitor, ledger: new Ledger(store) }
    const crashes = new CrashReporter(common, {
      ...settings,
      onCrash: settings.onCrash ?? (onCrash && listenerFor(onCrash, clock)),
    })
    this.destinations = new DestinationPool({ ...common, crashes, store, mayBlock, isLive })
    this.reentry = new Reentry(crashes, (chunk) => {
      this.input.write(chunk)
      this.writeBatches()
    })
    this.context = {
      ...common,
      crashes,
      destinations: this.destinations,
      reentry: this.reentry,
      stages: settings.stages ?? STAGES,
      createOutput: settings.createOutput ?? createOutput,
      runInBackground: (work) => this.run(work),
    }
    this.dispatcher = new Dispatcher(this.context)
    this.listener = {
      onEntry: (entry) => {
        this.dispatcher.dispatch(entry)
        monitor.finishLine()
        if (monitor.isCommitDue) this.writeBatches()
      },
      onBatchEnd: () => {
        if (this.destinations.hasFullBatch) this.writeBatches()
      },
      onError: (error, lost) => {
        const progname = this.dispatcher.backends[0]?.config.progname
        crashes.report({ label: 'input', progname }, 'input', error, lost)
        if (lost > 0) monitor.finishLine()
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
    if (config.http) this.cancelIdleTask ??= beforeExit(() => this.hasNewInput && this.sendForExit())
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

  /** Resolves with the backend's last counts, when its destination has the entries that it was given. */
  async remove(label: string): Promise<BackendStats | undefined> {
    let removed: Backend | undefined
    this.run(() => {
      removed = this.dispatcher.remove(label)
    })
    const lastStats = this.context.ledger.remove(label)
    removed?.counts.commit(0)
    if (this.isBusy) await undefined
    const destination = removed?.output.destination
    const isShared = this.dispatcher.backends.some(({ output }) => output.destination === destination)
    if (destination)
      await (isShared ? this.destinations.flush([destination]) : this.destinations.close(undefined, [destination]))
    return lastStats()
  }

  /** Counts a line that never reached the engine as lost to every backend. The caller reports it. */
  countLostLine(): void {
    for (const { counts } of this.dispatcher.backends) {
      counts.fail(1)
      counts.markReported(1)
    }
    this.commit()
  }

  stats(): BackendStats[] {
    this.commit()
    this.context.crashes.updateReports()
    return this.context.ledger.stats()
  }

  /** Writes the entries that were kept back in case of a failure, because the app has an error that nothing caught. */
  releaseAfterCrash(): void {
    this.hasNewInput = true
    this.run(() => {
      for (const backend of this.dispatcher.backends) backend.releaseAfterCrash()
    })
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
    this.hasNewInput = true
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
    if (this.isBusy) return
    do this.reentry.guard(this.writeBatches)
    while (this.destinations.hasEntries)
  }

  async flush(): Promise<void> {
    this.commit()
    await this.destinations.flush()
    this.context.crashes.updateReports()
  }

  /** Gives servers their time before `flushForExit`, which cannot wait for them. */
  async sendForExit(deadline = exitDeadline(), goal: DrainGoal = 'end'): Promise<void> {
    this.hasNewInput = false
    if (!this.dispatcher.backends.some(({ config }) => config.http)) return
    this.run(() => this.dispatcher.flush())
    if (!this.destinations.hasUnsent) return
    // Waiting for a server must not pass for a hang.
    const heartbeat = setInterval(() => this.context.monitor.step(), HEARTBEAT_MS)
    await this.destinations.drainForExit(deadline, goal).finally(() => clearInterval(heartbeat))
  }

  /** Writes everything without the event loop, since the process may end next. Logging may go on afterwards. */
  flushForExit(deadline = exitDeadline(), goal: DrainGoal = 'end'): void {
    // A formatter that calls `process.exit()` gets here from the middle of an entry, which will never be finished.
    if (this.isBusy) this.destinations.dropUnfinishedEntries()
    else this.reentry.guard(() => this.input.end())
    this.reentry.guard(() => this.dispatcher.flush())
    this.commit()
    this.context.monitor.whileWriting(() => this.destinations.flushForExit(deadline, goal))
    this.run(() => this.context.crashes.writeSummary())
    this.context.monitor.whileWriting(flushStderr)
  }

  /** Without a deadline, this waits for as long as each destination goes on taking entries. */
  close(deadline?: number): Promise<void> {
    this.closing ??= (async () => {
      this.cancelIdleTask?.()
      // User code may close its own logger from the middle of an entry.
      if (this.isBusy) await undefined
      this.run(() => this.input.end())
      this.run(() => this.dispatcher.flush())
      await this.destinations.finish(deadline)
      // The backends stay until here, so that they get what `onCrash` logs about the summaries.
      this.run(() => this.context.crashes.writeSummary())
      for (const { counts } of this.dispatcher.backends) counts.commit(0)
      this.dispatcher.setBackends([])
      await this.destinations.close(deadline)
      this.context.monitor.whileWriting(flushStderr)
    })()
    return this.closing
  }

  /** All batches are written together, so that every line so far is either done for all backends or for none. */
  private readonly writeBatches = (): void => {
    const { monitor } = this.context
    monitor.whileWriting(() => {
      this.destinations.commit()
      this.dispatcher.commitCounts()
      monitor.markCommitted()
    })
  }
}

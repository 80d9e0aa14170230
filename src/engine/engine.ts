import { closeSync } from 'node:fs'
import { systemClock } from '../base/clock'
import { beforeExit, exitDeadline } from '../base/process-exit'
import { SharedStore } from '../base/shared-store'
import { flushStderr } from '../base/stderr'
import { createWarn, type Warn } from '../base/warnings'
import { withSharedDestination } from '../destinations/destination-table'
import type { FormattedEntries } from '../destinations/kinds/relay-destination'
import { type EntryListener, LineInput } from '../input/line-input'
import { type PinoConfig, RecordParser } from '../input/record-parser'
import type { BackendConfig, SharedConfig } from '../options/config'
import type { RedactionRules } from '../secrets/redaction-rules'
import { CrashReporter, listenerFor, type ReportSettings } from './crash-reporter'
import { DestinationPool } from './destination-pool'
import { type BackendState, Dispatcher } from './dispatcher'
import type { EngineContext } from './engine-context'
import { Ledger, type StatsWithId } from './ledger'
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
  /** Closes a descriptor that the calling thread has opened for a destination. */
  readonly closePrepared?: (fd: number) => void
}

/** What a backend needs to go on in another thread's engine. */
export interface Handover {
  readonly state: BackendState
  /** Its destination's descriptor. */
  readonly fd: number | undefined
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
      closePrepared = closeSync,
      warn: print = createWarn(),
    } = settings
    const warn: Warn = (...warning) => monitor.whileWriting(() => print(...warning))
    const common = { parser, clock, warn, monitor, ledger: new Ledger(store) }
    const crashes = new CrashReporter(common, {
      ...settings,
      onCrash: settings.onCrash ?? (onCrash && listenerFor(onCrash, clock)),
    })
    this.destinations = new DestinationPool({ ...common, crashes, store, mayBlock, isLive, closePrepared })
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
    this.context.ledger.open(config)
    if (config.isRelayed) this.destinations.open(config)
    else this.dispatcher.add(config)
    this.redactInReports(config.redaction)
    if (this.destinations.asyncQueues.length === 0) return
    this.cancelIdleTask ??= beforeExit(() => this.hasNewInput && this.sendForExit('idle'))
  }

  /** Adds all the backends. If one cannot be made, it closes what was opened and throws. */
  addAll(configs: readonly BackendConfig[]): void {
    const added: BackendConfig[] = []
    try {
      for (const given of configs) {
        const config = withSharedDestination(given, added)
        this.add(config)
        added.push(config)
      }
    } catch (error) {
      this.close()
      throw error
    }
  }

  /** Changes the backend that has this config's id, from the next entry on. */
  configure(config: BackendConfig): void {
    this.destinations.update(config)
    if (config.isRelayed) this.stopTaking(config)
    else this.run(() => this.dispatcher.configure(config))
  }

  /** Resolves when the backend's destination has the entries that it was given. */
  async remove(config: BackendConfig): Promise<void> {
    this.stopTaking(config)
    if (this.isBusy) await undefined
    await this.destinations.release(config)
    this.run(() => this.context.crashes.finishBackend(config.id))
    this.context.ledger.remove(config.id)
  }

  /** Counts a line that never reached the engine as lost to every backend. The caller reports it. */
  countLostLine(): void {
    for (const { counts } of this.dispatcher.backends) {
      counts.fail(1)
      counts.markReported(1)
    }
    this.commit()
  }

  stats(): StatsWithId[] {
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

  handOver({ id, destinationId }: BackendConfig): Handover {
    return { state: this.dispatcher.takeState(id), fd: this.destinations.find(destinationId)?.sink.fd }
  }

  /** Writes the entries of a backend that was handed over. */
  writeRelayed(id: number, destinationId: number, { bytes, ends }: FormattedEntries): void {
    const batch = this.destinations.find(destinationId)?.batch
    if (batch === undefined) return
    this.hasNewInput = true
    this.run(() => {
      const start = batch.buffer.length
      batch.buffer.write(bytes)
      for (const end of ends) batch.endEntry(id, start + end)
    })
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

  /** Writes the entries that wait only to be printed with their request. */
  writeWaiting(): void {
    this.run(() => {
      for (const backend of this.dispatcher.backends) backend.writeWaiting()
    })
  }

  async flush(): Promise<void> {
    this.writeWaiting()
    await this.destinations.drain('flush')
    this.context.crashes.updateReports()
  }

  /** Hands the destinations all that is being kept back: a line with no end, open requests, and counts of repeats. */
  writeKeptEntries(): void {
    // A formatter that calls `process.exit()` gets here from the middle of an entry, which will never be finished.
    if (this.isBusy) this.destinations.dropUnfinishedEntries()
    else this.reentry.guard(() => this.input.end())
    this.reentry.guard(() => this.dispatcher.flush())
    this.commit()
  }

  /** Gives servers their time before `flushForExit`, which cannot wait for them. */
  async sendForExit(occasion: 'idle' | 'end', deadline = exitDeadline()): Promise<void> {
    const queues = this.destinations.asyncQueues
    this.hasNewInput = false
    if (queues.length === 0) return
    this.run(() => this.dispatcher.flush())
    if (queues.every(({ isEmpty }) => isEmpty)) return
    // Waiting for a server must not pass for a hang.
    const heartbeat = setInterval(() => this.context.monitor.step(), HEARTBEAT_MS)
    await this.destinations.drain(occasion, deadline).finally(() => clearInterval(heartbeat))
  }

  /** Writes everything without the event loop, since the process may end next. Logging may go on afterwards. */
  flushForExit(deadline = exitDeadline()): void {
    this.writeKeptEntries()
    this.context.monitor.whileWriting(() => {
      this.destinations.drainSync('end', deadline)
      this.destinations.finishBackgroundWork(deadline)
    })
    this.run(() => this.context.crashes.writeSummary())
    this.context.monitor.whileWriting(flushStderr)
  }

  /** Without a deadline, this waits for as long as each destination goes on taking entries. */
  close(deadline?: number): Promise<void> {
    this.closing ??= (async () => {
      this.cancelIdleTask?.()
      // User code may close its own logger from the middle of an entry.
      if (this.isBusy) await undefined
      this.writeKeptEntries()
      await this.destinations.drain('end', deadline)
      // The backends stay until here, so that they get what `onCrash` logs about the summaries.
      this.run(() => this.context.crashes.writeSummary())
      for (const { counts } of this.dispatcher.backends) counts.commit(0)
      this.dispatcher.setBackends([])
      await this.destinations.close(deadline)
      this.context.monitor.whileWriting(flushStderr)
    })()
    return this.closing
  }

  private stopTaking(config: BackendConfig): void {
    this.run(() => this.dispatcher.remove(config.id))
    this.context.ledger.open(config).commit(0)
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

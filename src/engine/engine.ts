import { systemClock } from '../base/clock'
import { exitDeadline } from '../base/process-exit'
import { createWarn } from '../base/warnings'
import { type EntryListener, LineInput } from '../input/line-input'
import { type PinoConfig, Schema } from '../input/record-parser'
import type { BackendConfig, SharedConfig } from '../options/resolve-options'
import type { Concealment } from '../secrets/redaction-rules'
import { Crashes, type CrashListener, listenerFor } from './crash-reporter'
import { type Outlet, Outlets } from './destination-pool'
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
  private readonly outlets: Outlets
  private readonly reentry: Reentry
  private closing: Promise<void> | undefined

  constructor(shared: SharedConfig, settings: EngineSettings = {}) {
    const onCrash = loadCode(shared.onCrash, 'option "onCrash"', 'a function', isFunction)
    const clock = shared.clock ?? systemClock
    const schema = new Schema(shared, clock, settings.isLive)
    const crashListener = settings.onCrash ?? (onCrash && listenerFor(onCrash, clock))
    const crashes = new Crashes(schema, clock, crashListener, settings.onWriteError)
    this.outlets = new Outlets(schema, clock, crashes, settings.mayBlock ?? true)
    this.reentry = new Reentry(crashes, (chunk) => {
      this.input.write(chunk)
      this.outlets.commit()
    })
    this.context = {
      schema,
      clock,
      crashes,
      outlets: this.outlets,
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
      onLull: () => this.outlets.commitFull(),
      onFault: (error, lost) => {
        const progname = this.dispatcher.backends[0]?.config.progname
        crashes.report({ label: 'input', progname }, 'input', error, undefined, lost)
      },
    }
    this.input = new LineInput(schema, this.listener)
  }

  /** Whether a call to `write` now would come from inside another. */
  get isBusy(): boolean {
    return this.reentry.isBusy
  }

  /** The backend takes the entries from the next one on. */
  add(config: BackendConfig): void {
    this.dispatcher.add(config)
    this.redactInReports(config.concealment)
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
    let outlet: Outlet | undefined
    this.run(() => {
      outlet = this.dispatcher.remove(label)?.output.outlet
    })
    if (this.isBusy) await undefined
    if (outlet === undefined) return
    const isShared = this.dispatcher.backends.some(({ output }) => output.outlet === outlet)
    await (isShared ? this.outlets.flush([outlet]) : this.outlets.close(undefined, [outlet]))
  }

  takeState(label: string): BackendState {
    return this.dispatcher.takeState(label)
  }

  /** Gives a file the rotation and the mode of a backend that writes to it from another thread. */
  shareFile(config: BackendConfig): void {
    this.outlets.shareFile(config)
  }

  /** Takes on a logger's keys and levels, or the levels that one of its children has added. */
  usePinoConfig(config: PinoConfig): void {
    this.context.schema.adopt(config)
  }

  /** A crash report hides what any backend hides, on whichever thread that backend runs. */
  redactInReports(rules: Concealment | undefined): void {
    this.context.crashes.conceal(rules)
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
    while (!this.isBusy && this.outlets.hasEntries) this.reentry.guard(() => this.outlets.commit())
  }

  async flush(): Promise<void> {
    this.commit()
    await this.outlets.flush()
  }

  /** Writes everything without the event loop, since the process may end next. Logging may go on afterwards. */
  settle(deadline = exitDeadline()): void {
    // A formatter that calls `process.exit()` gets here from the middle of an entry, which will never be finished.
    if (this.isBusy) this.outlets.dropUnfinishedEntries()
    else this.reentry.guard(() => this.input.end())
    this.reentry.guard(() => this.dispatcher.flush())
    this.commit()
    this.outlets.settle(deadline)
    this.run(() => this.context.crashes.sumUp())
  }

  /** Without a deadline, this waits for as long as each destination goes on taking entries. */
  close(deadline?: number): Promise<void> {
    this.closing ??= (async () => {
      // User code may close its own logger from the middle of an entry.
      if (this.isBusy) await undefined
      this.run(() => this.input.end())
      this.run(() => this.dispatcher.flush())
      await this.outlets.finish(deadline)
      // The backends stay until here, so that they get what `onCrash` logs about the summaries.
      this.run(() => this.context.crashes.sumUp())
      this.dispatcher.setBackends([])
      await this.outlets.close(deadline)
    })()
    return this.closing
  }
}

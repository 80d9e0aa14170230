import { atExit, isExiting, onUncaughtError, runTasksAgain, watchProcessEvents } from '../base/process-exit'
import { type SharedMemory, SharedStore } from '../base/shared-store'
import { withSharedDestination } from '../destinations/destination-table'
import { loadFeaturesOf, loadStagesOf } from '../engine/backend-features'
import { Engine } from '../engine/engine'
import { load } from '../features'
import type { PinoConfig } from '../input/record-parser'
import type { BackendConfig, Config } from '../options/config'
import type { BackendStats } from '../options/report-types'
import { findWorkerFile } from './early-worker'
import { canCrossThreads, destinationHolderOf, needsLoaders, type Placement, partsOf, preparedFor } from './placement'
import { LocalRunner, type Runner, WORKER } from './runner'
import type { Takeover } from './takeover'
import type { UnfinishedWork } from './unfinished-work'

/** Places each backend on the calling thread or in the worker, and gives every line to all the runners. */
export class RunnerPool {
  placements: Placement[] = []
  /** The engine on the calling thread. It also keeps the settings that a new runner starts from. */
  readonly engine: Engine
  private readonly local: LocalRunner
  /**
   * Workers come first, so that they have a line before user code on this thread can throw, log or exit. The list is
   * replaced rather than changed, since a worker can be found dead in the middle of a loop over it.
   */
  private runners: readonly Runner[]
  /** This is undefined if no worker can be started. */
  private readonly workerFile: string | undefined
  /** This is undefined until a worker dies. */
  private takeover: Takeover | undefined
  private closing: Promise<void> | undefined
  private readonly cancelExitTask: () => void
  private cancelCrashTask: (() => void) | undefined

  constructor(
    private readonly config: Config,
    sync: boolean,
  ) {
    this.engine = new Engine(config.shared)
    this.local = new LocalRunner(this.engine)
    this.runners = [this.local]
    this.workerFile = sync || config.shared.clock ? undefined : findWorkerFile()
    this.cancelExitTask = atExit({ begin: () => this.beginExit(), finish: () => this.finishExit() })
  }

  get isClosed(): boolean {
    return this.closing !== undefined
  }

  /** Each backend's config, with its real destination. */
  get configs(): BackendConfig[] {
    return this.placements.map((placement) => destinationHolderOf(placement).config)
  }

  add(given: BackendConfig): void {
    const config = withSharedDestination(given, this.configs)
    const worker = canCrossThreads(config) ? this.workerFor(config) : undefined
    if (worker) this.addToWorker(config, worker)
    else this.addHere(config)
    this.updateSharers(config)
    if (config.redaction) for (const runner of this.runners) runner.send('redactInReports', config.redaction)
    // A server or a transport is slow to finish, so what exit handlers log should reach it in one go.
    if (config.reader) watchProcessEvents()
    this.watchForCrash(config)
  }

  configure(placement: Placement, changed: BackendConfig): void {
    const { thread, hasLoaders } = placement.runner
    const mustMove = !canCrossThreads(changed) || (needsLoaders(changed) && !hasLoaders)
    loadStagesOf(changed)
    if (thread === 'worker' && mustMove) load('worker').moveToCallingThread(placement, changed.logIf, this.local)
    const { destination, destinationId, prepared } = placement.config
    const config = { ...changed, destination, destinationId, prepared }
    placement.runner.send('configure', config)
    placement.config = config
    this.watchForCrash(config)
  }

  async remove(placement: Placement): Promise<void> {
    this.placements = this.placements.filter((each) => each !== placement)
    // A relay goes first, since it may have last entries for the real destination.
    for (const { runner, config } of partsOf(placement)) {
      await runner.request('remove', config)
      if (!this.runners.includes(runner)) await this.flush()
    }
  }

  usePinoConfig(config: PinoConfig): void {
    // This thread's engine goes first, since the runner that replaces a worker starts from its settings.
    for (const runner of this.runners.toReversed()) runner.send('usePinoConfig', config)
  }

  write(chunk: string | Uint8Array): void {
    if (this.closing !== undefined) return
    const { runners } = this
    for (let index = 0; index < runners.length; index++) runners[index].write(chunk)
    if (isExiting() && !runners.some(({ isBusy }) => isBusy)) this.writeDuringExit()
  }

  /** Resolves once every runner answers. Any call would do, and this one changes nothing. */
  async started(): Promise<void> {
    await this.askAll((runner) => runner.request('usePinoConfig', {}))
  }

  async flush(): Promise<void> {
    await (this.closing ?? this.askAll((runner) => runner.request('flush')))
  }

  async stats(): Promise<BackendStats[]> {
    await this.closing
    const placements = [...this.placements]
    const all = (await this.askAll((runner) => runner.stats())).flat()
    return placements.map(({ config }) => {
      const parts = all.filter(({ id }) => id === config.id)
      const sum = (key: 'written' | 'lost' | 'waiting') => parts.reduce((total, part) => total + part[key], 0)
      return { name: config.label, written: sum('written'), lost: sum('lost'), waiting: sum('waiting') }
    })
  }

  flushSync(): void {
    if (!this.isClosed && this.placements.some(({ config }) => config.group))
      this.tellAll((runner) => runner.send('writeWaiting'))
    this.tellAll((runner) => runner.flushSync?.())
  }

  close(): Promise<void> {
    // The exit task stays until the end, for a process that exits without waiting.
    this.closing ??= this.closeRunners()
    return this.closing
  }

  /** Reports a log call that failed before it had made its line. */
  reportLostLine(error: unknown): void {
    const { progname } = this.config.defaults
    for (const runner of this.runners) runner.send('countLostLine')
    this.engine.context.crashes.report({ label: 'input', progname, isCounted: true }, 'input', error, 1)
  }

  /** Whether entries pass through this thread's engine to a worker, which must then be the last to finish. */
  private get hasRelays(): boolean {
    return this.placements.some(({ relayedTo }) => relayedTo)
  }

  private async closeRunners(): Promise<void> {
    if (this.hasRelays) await this.local.close()
    await this.askAll((runner) => runner.close())
    // The reports on dead workers are made by this engine, and may have been repeated after it was closed.
    this.engine.context.crashes.writeSummary()
    this.cancelExitTask()
    this.cancelCrashTask?.()
  }

  private addHere(config: BackendConfig): void {
    try {
      this.engine.add(config)
    } catch (error) {
      // Its destination may be open already.
      this.engine.remove(config)
      throw error
    }
    this.placements.push({ config, runner: this.local })
  }

  private addToWorker(given: BackendConfig, worker: Runner): void {
    // This thread may have to take the backend over, when no file can be loaded any more.
    loadFeaturesOf(given)
    const neighbours = this.placements.map(destinationHolderOf).filter(({ runner }) => runner === worker)
    const config = preparedFor(
      given,
      neighbours.map((each) => each.config),
    )
    // The placement comes first, since the worker may be found dead while it is sent the backend.
    this.placements.push({ config, runner: worker })
    worker.send('add', config)
  }

  /** Gives the backends that share a new one's destination the settings that it now has, on whichever thread they run. */
  private updateSharers({ destination, destinationId }: BackendConfig): void {
    for (const holder of this.placements.map(destinationHolderOf)) {
      if (holder.config.destinationId !== destinationId || holder.config.destination === destination) continue
      holder.config = { ...holder.config, destination }
      holder.runner.send('configure', holder.config)
    }
  }

  /** The exit task has already run. If it will run again, slow destinations are waited for then, and not for each line. */
  private writeDuringExit(): void {
    if (runTasksAgain()) {
      this.flushSync()
    } else {
      this.beginExit()
      this.finishExit()
    }
  }

  private watchForCrash({ hold }: BackendConfig): void {
    if (!hold) return
    this.cancelCrashTask ??= onUncaughtError(() => {
      if (!this.isClosed) for (const runner of this.runners) runner.send('releaseAfterCrash')
    })
  }

  private beginExit(): void {
    for (const runner of this.runners) runner.limitTime()
    if (this.hasRelays) this.engine.writeKeptEntries()
    for (const runner of this.runners) runner.beginExit?.()
  }

  /** This thread's own backends go first, while the worker is writing. */
  private finishExit(): void {
    this.tellAll((runner) => runner.finishExit())
  }

  /** Asks every runner, and asks again if a worker was replaced meanwhile. */
  private async askAll<T>(ask: (runner: Runner) => Promise<T>): Promise<T[]> {
    for (;;) {
      const { runners } = this
      const answers = await Promise.all(runners.map(ask))
      if (runners === this.runners) return answers
    }
  }

  private tellAll(tell: (runner: Runner) => void): void {
    for (let runners: readonly Runner[] = []; runners !== this.runners; ) {
      runners = this.runners
      for (const runner of runners.toReversed()) if (this.runners.includes(runner)) tell(runner)
    }
  }

  /** Starts a worker if need be. A process that is exiting has no time for that. */
  private workerFor(config: BackendConfig): Runner | undefined {
    if (isExiting()) return undefined
    const running = this.runners.find(
      ({ thread, hasLoaders }) => thread === 'worker' && (hasLoaders || !needsLoaders(config)),
    )
    const worker = running ?? this.startWorker([config, ...this.config.backends].some(needsLoaders))
    if (worker && !running) this.runners = [this.prepare(worker), ...this.runners]
    return worker
  }

  private startWorker(hasLoaders: boolean, inherited?: UnfinishedWork): Runner | undefined {
    const { onCrash: _, clock: __, ...shared } = this.config.shared
    const { onCrash } = this.engine.context.crashes.settings
    const file = this.workerFile
    if (file === undefined) return undefined
    try {
      const { WorkerRunner } = load('worker')
      return new WorkerRunner({ file, shared, hasLoaders, inherited, onCrash, onDeath: this.takeOver })
    } catch {
      // Node's permission model may forbid workers, and a deploy may have removed our files.
      return undefined
    }
  }

  private prepare(runner: Runner): Runner {
    const { parser, crashes } = this.engine.context
    runner.send('usePinoConfig', parser.pinoConfig)
    runner.send('redactInReports', crashes.redaction)
    if (isExiting()) runner.limitTime()
    return runner
  }

  private readonly takeOver = (dead: Runner, work: UnfinishedWork): void => {
    const { Takeover, writeOff } = load('worker')
    const { parser, crashes } = this.engine.context
    const { onCrash: _, ...shared } = this.config.shared
    const { error, lost } = writeOff(work, shared, parser.pinoConfig)
    this.takeover ??= new Takeover()
    const worker = this.takeover.recordDeath(work) ? this.startWorker(dead.hasLoaders ?? false, work) : undefined
    const successor = this.prepare(worker ?? this.newLocalRunner(work.memory))
    this.runners = this.runners.map((runner) => (runner === dead ? successor : runner))
    for (const placement of this.placements.flatMap(partsOf)) {
      if (placement.runner === dead) placement.runner = successor
    }
    for (const step of this.takeover.stepsFor(successor.thread, work)) successor.replay(step)
    if (isExiting()) successor.beginExit?.()
    crashes.report({ ...WORKER, progname: this.config.defaults.progname }, 'destination', error, lost)
  }

  /** The existing engine on this thread has already written the lines that a dead worker did not get to. */
  private newLocalRunner(memory: SharedMemory): Runner {
    const settings = { warn: this.engine.context.warn, mayBlock: false, store: new SharedStore(memory) }
    return new LocalRunner(new Engine(this.config.shared, settings))
  }
}

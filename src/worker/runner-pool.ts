import { withSubject } from '../base/errors'
import { isModuleRef } from '../base/modules'
import { atExit, isExiting, onUncaughtError, runTasksAgain, watchProcessEvents } from '../base/process-exit'
import { SharedStore } from '../base/shared-store'
import { mayNeedLoaders } from '../base/worker-threads'
import { replacedStream } from '../destinations/descriptor'
import { prepareFile } from '../destinations/live-file'
import type { DrainGoal } from '../destinations/sink'
import { loadFeaturesOf } from '../engine/backend-features'
import { hasOwnDestination, optionOfDestination } from '../engine/create-sink'
import { sharedFileSettings, withKnownSpelling } from '../engine/destination-pool'
import { Engine } from '../engine/engine'
import { load } from '../features'
import type { PinoConfig } from '../input/record-parser'
import type { BackendConfig, Config } from '../options/config'
import type { BackendStats } from '../options/report-types'
import { findWorkerFile } from './early-worker'
import { LocalRunner, type Runner, WORKER } from './runner'
import type { Successor } from './takeover'
import type { UnfinishedWork } from './unfinished-work'
import type { WorkerSettings } from './worker-runner'

/** A backend, and the runner that has it. */
export interface Placement {
  config: BackendConfig
  runner: Runner
  /** Its last counts in the worker, if `configure` has moved it from there. */
  earlierStats?: Promise<unknown>
}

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
  /** The recent times at which each backend has killed a worker. It is undefined until a worker dies. */
  private deaths: Map<string, number[]> | undefined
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
    this.cancelExitTask = atExit({ begin: () => this.beginExit('end'), finish: () => this.finishExit('end') })
  }

  get isClosed(): boolean {
    return this.closing !== undefined
  }

  get configs(): BackendConfig[] {
    return this.placements.map(({ config }) => config)
  }

  add(given: BackendConfig): void {
    const streams = this.placements.map(({ config }) => config.stream)
    const config = withSubject(optionOfDestination(given), () => this.prepareFile(withKnownSpelling(given, streams)))
    const worker = canCrossThreads(config) ? this.workerFor(config) : undefined
    if (worker === undefined) this.local.send('add', config)
    else loadFeaturesOf(config)
    // The placement comes first, since the worker may be found dead while it is sent the backend.
    this.placements.push({ config, runner: worker ?? this.local })
    worker?.send('add', config)
    if (config.redaction) for (const each of this.runners) each.send('redactInReports', config.redaction)
    if (config.target !== undefined) watchProcessEvents()
    this.watchForCrash(config)
  }

  configure(placement: Placement, config: BackendConfig): void {
    const { thread, hasLoaders } = placement.runner
    const mustMove = !canCrossThreads(config) || (needsLoaders(config) && !hasLoaders)
    if (thread === 'worker' && mustMove) this.moveToThisThread(placement, config)
    else if (thread === 'worker') loadFeaturesOf(config)
    placement.runner.send('configure', config)
    placement.config = config
    this.watchForCrash(config)
  }

  async remove(placement: Placement): Promise<void> {
    const { runner, config } = placement
    this.placements = this.placements.filter((each) => each !== placement)
    await runner.request('remove', config.label)
    if (!this.runners.includes(runner)) await this.flush()
  }

  usePinoConfig(config: PinoConfig): void {
    // This thread's engine goes first, since the runners that replace a worker start from its settings.
    for (const runner of this.runners.toReversed()) runner.send('usePinoConfig', config)
  }

  write(chunk: string | Uint8Array): void {
    if (this.closing !== undefined) return
    const { runners } = this
    for (let index = 0; index < runners.length; index++) runners[index].write(chunk)
    if (isExiting() && !runners.some(({ isBusy }) => isBusy)) {
      // The exit task has already run. If it will run again, a transport need not be ended and started for each line.
      const goal = runTasksAgain() ? 'flush' : 'end'
      this.beginExit(goal)
      this.finishExit(goal)
    }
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
    const byRunner = new Map(await this.askAll(async (runner) => [runner, await runner.stats()] as const))
    const statsOf = async ({ config: { label }, runner, earlierStats }: Placement) => {
      const parts = [byRunner.get(runner)?.find(({ name }) => name === label), (await earlierStats) as BackendStats]
      const sum = (key: 'written' | 'lost' | 'waiting') => parts.reduce((total, part) => total + (part?.[key] ?? 0), 0)
      return { name: label, written: sum('written'), lost: sum('lost'), waiting: sum('waiting') }
    }
    return Promise.all(placements.map(statsOf))
  }

  flushSync(): void {
    this.tellAll((runner) => runner.flushSync?.())
  }

  close(): Promise<void> {
    // The exit task stays until the end, for a process that exits without waiting.
    this.closing ??= this.askAll((runner) => runner.close()).then(this.afterClose)
    return this.closing
  }

  /** Reports a log call that failed before it had made its line. */
  reportLostLine(error: unknown): void {
    const { progname } = this.config.defaults
    for (const runner of this.runners) runner.send('countLostLine')
    this.engine.context.crashes.report({ label: 'input', progname, isCounted: true }, 'input', error, 1)
  }

  /** The reports on dead workers are made here, and may have been repeated after this engine was closed. */
  private readonly afterClose = (): void => {
    this.engine.context.crashes.writeSummary()
    this.cancelExitTask()
    this.cancelCrashTask?.()
  }

  private watchForCrash({ hold }: BackendConfig): void {
    if (!hold) return
    this.cancelCrashTask ??= onUncaughtError(() => {
      if (!this.isClosed) for (const runner of this.runners) runner.send('releaseAfterCrash')
    })
  }

  private beginExit(goal: DrainGoal): void {
    for (const runner of this.runners) runner.limitTime()
    for (const runner of this.runners) runner.beginExit?.(goal)
  }

  /** This thread's own backends go first, while the worker is writing. */
  private finishExit(goal: DrainGoal): void {
    this.tellAll((runner) => runner.finishExit(goal))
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

  /** Starts a worker if need be. A process that is exiting has no time for that, and one whose worker died does without. */
  private workerFor(config: BackendConfig): Runner | undefined {
    if (this.deaths || isExiting()) return undefined
    const running = this.runners.find(
      ({ thread, hasLoaders }) => thread === 'worker' && (hasLoaders || !needsLoaders(config)),
    )
    const worker = running ?? this.startWorker([config, ...this.config.backends].some(needsLoaders))
    if (worker && !running) this.runners = [this.prepare(worker), ...this.runners]
    return worker
  }

  private startWorker(hasLoaders: boolean, inherited?: WorkerSettings['inherited']): Runner | undefined {
    const { onCrash: _, clock: __, ...shared } = this.config.shared
    const [file, { onCrash }] = [this.workerFile, this.engine.context.crashes.settings]
    try {
      return file === undefined
        ? undefined
        : new (load('worker').WorkerRunner)({ file, shared, hasLoaders, inherited, onCrash, onDeath: this.takeOver })
    } catch {
      // Node's permission model may forbid workers.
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

  /** A function cannot cross into the worker, so its backend moves here, with the entries and the counts that it holds. */
  private moveToThisThread(placement: Placement, { label, logIf }: BackendConfig): void {
    const worker = placement.runner
    this.local.send('add', { ...placement.config, logIf })
    let state = worker.callSync('takeState', label)
    // If the worker has died meanwhile, the backend is on the runner that replaced it.
    if (placement.runner !== worker) state = placement.runner.callSync('takeState', label)
    placement.earlierStats = placement.runner.request('remove', label)
    this.flushSync()
    placement.runner = this.local
    if (state) this.engine.dispatcher.restoreState(label, state)
  }

  /**
   * When a worker dies, its backends move to new engines. The existing engine on this thread has already written the
   * unread lines, so reusing it would duplicate them.
   */
  private readonly takeOver = (dead: Runner, work: UnfinishedWork): void => {
    this.deaths ??= new Map()
    const { onCrash: _, ...shared } = this.config.shared
    const takeover = new (load('worker').Takeover)(work, this.deaths)
    const { error, lost } = takeover.writeOff(shared, this.engine.context.parser.pinoConfig)
    const successors = takeover
      .successors()
      .map((each) => ({ ...each, runner: this.prepare(this.runnerFor(each, dead)) }))
    this.runners = this.runners.flatMap((each) => (each === dead ? successors.map(({ runner }) => runner) : each))
    for (const placement of this.placements.filter(({ runner }) => runner === dead))
      placement.runner = successors.find(({ labels }) => labels.has(placement.config.label))?.runner ?? dead
    for (const { runner, steps } of successors) {
      for (const step of steps) runner.replay(step)
      if (isExiting()) runner.beginExit?.('end')
    }
    this.engine.context.crashes.report(
      { ...WORKER, progname: this.config.defaults.progname },
      'destination',
      error,
      lost,
    )
  }

  private runnerFor({ thread, memory, steps }: Successor, { hasLoaders = false }: Runner): Runner {
    const bytes = steps.reduce((sum, step) => sum + (Buffer.isBuffer(step) ? step.length : 0), 0)
    const worker = thread === 'worker' ? this.startWorker(hasLoaders, { memory, bytes }) : undefined
    const settings = { warn: this.engine.context.warn, mayBlock: false, stages: load('worker').FALLBACK_STAGES }
    return worker ?? new LocalRunner(new Engine(this.config.shared, { ...settings, store: new SharedStore(memory) }))
  }

  /** Opens a file or a folder here, so that a bad path throws at once, and makes all its backends agree on rotation and mode. */
  private prepareFile(given: BackendConfig): BackendConfig {
    const { stream, http } = given
    if (http?.backlogDir !== undefined) load('server').prepareFolder(http.backlogDir)
    if (typeof stream !== 'string') return { ...given, wasOpened: true }
    const others = this.placements.filter(({ config }) => config.stream === stream)
    const settings = sharedFileSettings(others[0]?.config ?? given, given)
    prepareFile(stream, { mode: settings.mode, append: others.length > 0 || given.append })
    for (const other of others) {
      other.config = { ...other.config, ...settings }
      other.runner.send('shareFile', { label: given.label, stream, ...settings })
    }
    return { ...given, ...settings, append: true, wasOpened: true }
  }
}

function canCrossThreads(config: BackendConfig): boolean {
  const { stream = 1, formatter, logIf, logger, headline, prettifiers } = config
  const isData = (value: unknown) => value === undefined || typeof value === 'string' || isModuleRef(value)
  const hasCode = prettifiers || logger || typeof headline === 'function' || !isData(formatter) || !isData(logIf)
  const isDescriptor = typeof stream === 'number' && !replacedStream(stream)
  return !hasCode && (typeof stream === 'string' || hasOwnDestination(config) || isDescriptor)
}

function needsLoaders({ target, formatter, logIf }: BackendConfig): boolean {
  const modules = [formatter, logIf].filter(isModuleRef).map(({ module }) => module)
  return [...modules, ...(target === undefined ? [] : [target])].some(mayNeedLoaders)
}

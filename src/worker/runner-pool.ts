import { withSubject } from '../base/errors'
import { isModuleRef } from '../base/modules'
import { atExit, isExiting } from '../base/process-exit'
import { replacedStream } from '../destinations/descriptor'
import { prepareFile } from '../destinations/live-file'
import { sharedFileSettings } from '../engine/destination-pool'
import { Engine } from '../engine/engine'
import type { PinoConfig } from '../input/record-parser'
import type { BackendConfig, Config } from '../options/resolve-options'
import { LocalRunner, type Runner } from './runner'
import { findWorkerFile, type UnwrittenLines, WorkerRunner } from './worker-runner'

/** A backend, and the runner that has it. */
export interface Placement {
  config: BackendConfig
  runner: Runner
}

/** Places each backend on the calling thread or in the worker, and gives every line to all the runners. */
export class RunnerPool {
  placements: Placement[] = []
  /** The engine on the calling thread. It also keeps the settings that a new runner starts from. */
  readonly engine: Engine
  private readonly local: LocalRunner
  /** The worker comes first, so that it has a line before user code on this thread can throw, log or exit. */
  private readonly runners: Runner[]
  /** This is undefined once no worker can be started, or started again. */
  private workerFile: string | undefined
  private closing: Promise<void> | undefined
  private readonly cancelExitTask: () => void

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

  add(given: BackendConfig): void {
    const config = withSubject(`pino-dry: option "stream" of ${given.label}`, () => this.prepareFile(given))
    const runner = (canCrossThreads(config) && this.worker()) || this.local
    runner.send('add', config)
    this.placements.push({ config, runner })
    if (config.redaction) for (const each of this.runners) each.send('redactInReports', config.redaction)
  }

  configure(placement: Placement, config: BackendConfig): void {
    if (placement.runner.thread === 'worker' && !canCrossThreads(config)) this.moveToThisThread(placement, config)
    placement.runner.send('configure', config)
    placement.config = config
  }

  async remove(placement: Placement): Promise<void> {
    this.placements = this.placements.filter((each) => each !== placement)
    await placement.runner.request('remove', placement.config.label)
  }

  usePinoConfig(config: PinoConfig): void {
    for (const runner of this.runners) runner.send('usePinoConfig', config)
  }

  write(chunk: string | Uint8Array): void {
    if (this.closing !== undefined) return
    const { runners } = this
    for (let index = 0; index < runners.length; index++) if (!runners[index].write(chunk)) runners[index].write(chunk)
    // The exit task has already run, and no later one will write this line.
    if (isExiting() && !runners.some(({ isBusy }) => isBusy)) {
      this.beginExit()
      this.finishExit()
    }
  }

  /** Resolves once every runner answers. Any call would do, and this one changes nothing. */
  async started(): Promise<void> {
    await Promise.all(this.runners.map((runner) => runner.request('usePinoConfig', {})))
  }

  async flush(): Promise<void> {
    await (this.closing ?? Promise.all(this.runners.map((runner) => runner.request('flush'))))
  }

  flushSync(): void {
    for (const runner of this.runners) runner.flushSync?.()
  }

  close(): Promise<void> {
    const closeAll = () => Promise.all(this.runners.map((runner) => runner.close()))
    // The second round closes a runner that replaced the worker during the first. The exit task stays until the end,
    // for a process that exits without waiting.
    this.closing ??= closeAll().then(closeAll).then(this.cancelExitTask)
    return this.closing
  }

  reportCrash(label: string, stage: 'input' | 'destination', error: unknown, lost = 1): void {
    const { progname } = this.config.defaults
    this.engine.context.crashes.report({ label, progname }, stage, error, lost)
  }

  private beginExit(): void {
    for (const runner of this.runners) runner.beginExit?.()
  }

  /** This thread's own backends go first, while the worker is writing. */
  private finishExit(): void {
    for (const runner of this.runners.toReversed()) runner.finishExit()
  }

  /** Starts the worker if need be. A process that is exiting has no time to start one. */
  private worker(): Runner | undefined {
    if (this.runners[0].thread === 'worker') return this.runners[0]
    if (this.workerFile === undefined || isExiting()) return undefined
    const { onCrash: _, clock: __, ...shared } = this.config.shared
    const { listener } = this.engine.context.crashes
    try {
      const worker = new WorkerRunner(this.workerFile, shared, listener, (left) => this.takeOver(left))
      this.runners.unshift(this.prepare(worker))
    } catch {
      // Node's permission model may forbid workers.
    }
    this.workerFile = undefined
    return this.worker()
  }

  private prepare(runner: Runner): Runner {
    const { parser, crashes } = this.engine.context
    runner.send('usePinoConfig', parser.pinoConfig)
    runner.send('redactInReports', crashes.redaction)
    return runner
  }

  /** A function cannot cross into the worker, so its backend moves here, with the entries and the counts that it holds. */
  private moveToThisThread(placement: Placement, { label, logIf }: BackendConfig): void {
    const worker = placement.runner
    this.local.send('add', { ...placement.config, logIf })
    let state = worker.callSync('takeState', label)
    // If the worker has died meanwhile, the backend is on the runner that replaced it.
    if (placement.runner !== worker) state = placement.runner.callSync('takeState', label)
    placement.runner.request('remove', label)
    this.flushSync()
    placement.runner = this.local
    if (state) this.engine.dispatcher.restoreState(label, state)
  }

  /**
   * When the worker dies, its backends move to a new engine on this thread. The existing engine has already written
   * the unread lines, so reusing it would duplicate them.
   */
  private takeOver({ error, lines, lost }: UnwrittenLines): void {
    const [worker] = this.runners
    const fallback = this.prepare(new LocalRunner(new Engine(this.config.shared, { warn: this.engine.context.warn })))
    this.runners[0] = fallback
    for (const placement of this.placements.filter(({ runner }) => runner === worker)) {
      placement.runner = fallback
      try {
        fallback.send('add', placement.config)
      } catch (failure) {
        this.reportCrash(placement.config.label, 'destination', failure)
      }
    }
    fallback.write(lines)
    this.reportCrash('worker', 'destination', error, lost)
    if (isExiting()) fallback.finishExit()
  }

  /** Opens a file here, so that a bad path throws at once, and makes all its backends agree on rotation and mode. */
  private prepareFile(given: BackendConfig): BackendConfig {
    const { stream } = given
    if (typeof stream !== 'string') return given
    const others = this.placements.filter(({ config }) => config.stream === stream)
    const settings = sharedFileSettings(others[0]?.config ?? given, given)
    prepareFile(stream, { mode: settings.mode, append: others.length > 0 || given.append })
    for (const other of others) {
      other.config = { ...other.config, ...settings }
      other.runner.send('shareFile', { label: given.label, stream, ...settings })
    }
    return { ...given, ...settings, append: true }
  }
}

function canCrossThreads(config: BackendConfig): boolean {
  const { stream = 1, target, formatter, logIf, logger, headline, prettifiers } = config
  const isData = (value: unknown) => value === undefined || typeof value === 'string' || isModuleRef(value)
  const hasCode = prettifiers || logger || typeof headline === 'function' || !isData(formatter) || !isData(logIf)
  const isDescriptor = typeof stream === 'number' && !replacedStream(stream)
  return !hasCode && (typeof stream === 'string' || target !== undefined || isDescriptor)
}

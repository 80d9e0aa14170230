import { now } from '../base/deadlines'
import { about } from '../base/errors'
import { atExit, exitDeadline, isExiting } from '../base/lifetime'
import { isModuleRef } from '../base/modules'
import { Engine } from '../engine/engine'
import { checkSameRotation } from '../engine/outlets'
import type { PinoConfig } from '../input/schema'
import type { BackendConfig, SharedConfig } from '../options/resolve'
import type { BackendOptions } from '../options/types'
import { replacedStream } from '../sinks/descriptor-sink'
import { prepareFile } from '../sinks/live-file'
import { findWorkerFile, type Remains, WorkerClient } from './client'

/** A backend's own options, and where it runs. */
export interface BackendInfo extends Readonly<BackendOptions> {
  readonly thread: 'worker' | 'calling'
}

interface Placed {
  config: BackendConfig
  options: BackendOptions
  thread: BackendInfo['thread']
}

/** What the worker may take, past the budget at exit, to save its backlogs. */
const SAVING_MS = 2000

/** One engine on the calling thread and one in a worker, each with its own backends. */
export class Threads {
  readonly local: Engine
  /** The engines on this thread that have backends. Taking over from the worker makes a second. */
  private readonly running: Engine[] = []
  private worker: WorkerClient | undefined
  private workerFile: string | undefined
  private placed: Placed[] = []
  private heir: Engine | undefined
  private closing: Promise<void> | undefined
  private readonly cancelExitTask: () => void

  constructor(
    private readonly shared: SharedConfig,
    private readonly progname: string | undefined,
    sync: boolean,
  ) {
    this.local = new Engine(shared)
    this.workerFile = sync || shared.clock ? undefined : findWorkerFile()
    this.cancelExitTask = atExit({ begin: () => this.beginSettling(), finish: () => this.finishSettling() })
  }

  get backends(): readonly BackendInfo[] {
    return this.placed.map(({ options, thread }) => ({ ...options, thread }))
  }

  get isClosed(): boolean {
    return this.closing !== undefined
  }

  add(given: BackendConfig, options: BackendOptions): void {
    const config = about(`pino-dry: option "stream" of ${given.label}`, () => this.claimFile(given))
    const thread = canCrossThreads(config) && this.startWorker() ? 'worker' : 'calling'
    this.addOn(thread, config)
    this.placed.push({ config, options, thread })
    for (const { crashes } of [this.local, ...this.running]) crashes.conceal(config.concealment)
    this.worker?.send({ type: 'conceal', concealment: this.local.crashes.concealment })
  }

  get configs(): BackendConfig[] {
    return this.placed.map(({ config }) => config)
  }

  configure(config: BackendConfig, changes: BackendOptions): void {
    const placed = this.placed.find((each) => each.config.label === config.label) as Placed
    if (placed.thread === 'calling') {
      for (const engine of this.running) engine.configure(config)
    } else if (canCrossThreads(config)) {
      this.worker?.send({ type: 'configure', backend: config })
    } else {
      // It was given a function, and moves here once the worker has written what came before.
      this.addOn('calling', config)
      this.worker?.request({ type: 'remove', label: config.label })
      this.flushSync()
      placed.thread = 'calling'
    }
    Object.assign(placed, { config, options: { ...placed.options, ...changes } })
  }

  async remove(label: string): Promise<void> {
    this.placed = this.placed.filter(({ config }) => config.label !== label)
    await Promise.all([
      this.worker?.request({ type: 'remove', label }),
      ...this.running.map((engine) => engine.remove(label)),
    ])
  }

  /** Takes on a logger's settings, or the levels that one of its children has added. */
  adopt(config: PinoConfig): void {
    for (const { schema } of [this.local, ...this.running]) schema.adopt(config)
    this.worker?.send({ type: 'adopt', config: this.local.schema.pinoConfig })
  }

  write(line: string): void {
    if (this.closing !== undefined) return
    // If the worker is found dead, this goes on to the engine that has taken over.
    this.worker?.write(line)
    for (const engine of this.running) {
      engine.write(line)
      engine.commit()
    }
    if (isExiting() && !this.running.some(({ isBusy }) => isBusy)) {
      this.beginSettling()
      this.finishSettling()
    }
  }

  async flush(): Promise<void> {
    await (this.closing ??
      Promise.all([this.worker?.request({ type: 'flush' }), ...this.running.map((engine) => engine.flush())]))
  }

  flushSync(): void {
    this.worker?.flushSync()
  }

  close(): Promise<void> {
    // The exit task stays until the end, for a process that exits without waiting for us.
    this.closing ??= Promise.all([this.worker?.close(), this.local.close()])
      .then(() => this.heir?.close())
      .then(() => this.cancelExitTask())
    return this.closing
  }

  reportCrash(label: string, stage: 'input' | 'destination', error: unknown, lost = 1): void {
    this.local.crashes.report({ label, progname: this.progname }, stage, error, undefined, lost)
  }

  private beginSettling(): void {
    this.worker?.send({ type: 'settle', deadline: exitDeadline() })
  }

  private finishSettling(): void {
    this.local.settle()
    this.worker?.flushSync(Math.max(exitDeadline(), now()) + SAVING_MS)
    this.heir?.settle()
  }

  private addOn(thread: Placed['thread'], config: BackendConfig, engine = this.local): void {
    if (thread === 'worker' && this.worker) {
      this.worker.send({ type: 'add', backend: config })
      return
    }
    engine.add(config)
    if (!this.running.includes(engine)) this.running.push(engine)
  }

  /** False where there can be no worker. */
  private startWorker(): boolean {
    if (this.worker || this.workerFile === undefined) return this.worker !== undefined
    const { onCrash: _, clock: __, ...shared } = this.shared
    try {
      this.worker = new WorkerClient(this.workerFile, shared, this.local.crashes.listener, (remains) =>
        this.takeOver(remains),
      )
      this.worker.send({ type: 'adopt', config: this.local.schema.pinoConfig })
    } catch {
      // Node's permission model may forbid workers.
      this.workerFile = undefined
    }
    return this.worker !== undefined
  }

  /** The backends that were here before have had the worker's unread lines, so its own get an engine of their own. */
  private takeOver({ error, lines, lost }: Remains): void {
    const heir = new Engine(this.shared)
    this.worker = this.workerFile = undefined
    this.heir = heir
    heir.schema.adopt(this.local.schema.pinoConfig)
    heir.crashes.conceal(this.local.crashes.concealment)
    for (const backend of this.placed.filter(({ thread }) => thread === 'worker')) {
      backend.thread = 'calling'
      try {
        this.addOn('calling', backend.config, heir)
      } catch (failure) {
        this.reportCrash(backend.config.label, 'destination', failure)
      }
    }
    heir.write(lines)
    heir.commit()
    this.reportCrash('worker', 'destination', error, lost)
  }

  /** Opens a file here, so that a bad path throws at once, and makes both threads agree on its rotation and mode. */
  private claimFile(config: BackendConfig): BackendConfig {
    const { stream } = config
    if (typeof stream !== 'string') return config
    const sharers = this.placed.filter((other) => other.config.stream === stream)
    for (const other of sharers) checkSameRotation(other.config, config)
    const configs = [...sharers.map((other) => other.config), config]
    const [rotation, mode] = [
      configs.find((each) => each.rotation)?.rotation,
      configs.find((each) => each.mode !== undefined)?.mode,
    ]
    prepareFile(stream, { mode, append: sharers.length > 0 || config.append })
    for (const other of sharers.filter((each) => each.config.rotation !== rotation || each.config.mode !== mode)) {
      other.config = { ...other.config, rotation, mode }
      // A backend that takes nothing, to tell that thread's writer.
      this.addOn(other.thread, { label: other.config.label, stream, rotation, mode, level: 'silent' })
    }
    return { ...config, rotation, mode, append: true }
  }
}

function canCrossThreads({ stream = 1, target, formatter, logIf, logger, headline, hooks }: BackendConfig): boolean {
  const isData = (value: unknown) => value === undefined || typeof value === 'string' || isModuleRef(value)
  const hasCode = hooks || logger || typeof headline === 'function' || !isData(formatter) || !isData(logIf)
  return (
    !hasCode &&
    (typeof stream === 'string' || target !== undefined || (typeof stream === 'number' && !replacedStream(stream)))
  )
}

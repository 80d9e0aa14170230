import { about } from '../base/errors'
import { atExit, isExiting } from '../base/lifetime'
import { isModuleRef } from '../base/modules'
import { Engine } from '../engine/engine'
import { checkSameRotation } from '../engine/outlets'
import type { PinoConfig } from '../input/schema'
import type { BackendConfig, SharedConfig } from '../options/resolve'
import type { BackendOptions } from '../options/types'
import { prepareFile } from '../sinks/live-file'
import { findWorkerFile, WorkerClient } from '../worker/client'
import type { BackendInfo } from './types'

interface Placed {
  readonly config: BackendConfig
  readonly options: BackendOptions
  thread: BackendInfo['thread']
}

/** What a logger writes to: one engine on the calling thread and one in a worker, each with its own backends. */
export class LoggerDestination {
  private readonly local: Engine
  private worker: WorkerClient | undefined
  private workerFile: string | undefined
  private readonly placed: Placed[] = []
  private hasLocalBackends = false
  private closing: Promise<void> | undefined
  private readonly cancelExitTask: () => void

  constructor(
    private readonly shared: SharedConfig,
    private readonly progname: string,
    sync: boolean,
  ) {
    this.local = new Engine(shared)
    this.workerFile = sync || shared.clock ? undefined : findWorkerFile()
    this.cancelExitTask = atExit(() => this.settle())
  }

  get backends(): readonly BackendInfo[] {
    return this.placed.map(({ options, thread }) => ({ ...options, thread }))
  }

  get isClosed(): boolean {
    return this.closing !== undefined
  }

  add(given: BackendConfig, options: BackendOptions): void {
    const config = about(`pino-dry: option "stream" of ${given.label}`, () => this.claimFile(given))
    const thread = this.workerFile !== undefined && canCrossThreads(config) ? 'worker' : 'calling'
    this.addOn(thread, config)
    this.placed.push({ config, options, thread })
    this.local.crashes.conceal(config.concealment)
    this.worker?.send({ type: 'conceal', concealment: this.local.crashes.concealment })
  }

  /** Pino calls this with its settings, before its first line. */
  emit(_event: 'message', { config }: { config: PinoConfig }): void {
    this.local.schema.adopt(config)
  }

  /** Takes on the levels that a child logger has added. */
  addLevels(values: Record<string, number>): void {
    const { levels } = this.local.schema
    if (Object.entries(values).every(([name, value]) => levels.valueNamed(name) === value)) return
    levels.add(values)
    this.worker?.send({ type: 'levels', values })
  }

  write(line: string): void {
    if (this.closing !== undefined) return
    this.worker?.write(line)
    if (this.hasLocalBackends) {
      this.local.write(line)
      this.local.commit()
    }
    if (isExiting() && !this.local.isBusy) this.settle()
  }

  flush(done: (error?: Error) => void): void {
    const flushed = this.closing ?? Promise.all([this.worker?.request('flush'), this.local.flush()])
    flushed.then(() => done(), done)
  }

  /** Pino calls this after a fatal entry. */
  flushSync(): void {
    try {
      this.worker?.flushSync()
    } catch (error) {
      this.reportCrash('worker', 'destination', error)
    }
  }

  close(): Promise<void> {
    // The exit task stays until the end, for a process that exits without waiting for us.
    this.closing ??= Promise.all([this.worker?.close(), this.local.close()]).then(() => this.cancelExitTask())
    return this.closing
  }

  reportCrash(label: string, stage: 'input' | 'destination', error: unknown): void {
    this.local.crashes.report({ label, progname: this.progname }, stage, error)
  }

  private settle(): void {
    this.local.settle()
    this.worker?.send({ type: 'settle' })
    this.flushSync()
  }

  private addOn(thread: Placed['thread'], config: BackendConfig): void {
    if (thread === 'worker' && this.workerFile !== undefined) {
      this.worker ??= this.startWorker(this.workerFile)
      this.worker.send({ type: 'add', backend: config })
    } else {
      this.local.add(config)
      this.hasLocalBackends = true
    }
  }

  private startWorker(file: string): WorkerClient {
    const { onCrash: _, clock: __, ...shared } = this.shared
    const setup = { shared, pinoConfig: this.local.schema.pinoConfig }
    const worker = new WorkerClient(file, setup, this.local.crashes.listener, (error) => this.takeOverFromWorker(error))
    worker.send({ type: 'conceal', concealment: this.local.crashes.concealment })
    return worker
  }

  private takeOverFromWorker(error: unknown): void {
    this.worker = this.workerFile = undefined
    for (const backend of this.isClosed ? [] : this.placed.filter(({ thread }) => thread === 'worker')) {
      backend.thread = 'calling'
      try {
        this.addOn('calling', backend.config)
      } catch (failure) {
        this.reportCrash(backend.config.label, 'destination', failure)
      }
    }
    this.reportCrash('worker', 'destination', error)
  }

  /** Opens a file here, so that a bad path throws at once, and makes both threads agree on how it rotates. */
  private claimFile(config: BackendConfig): BackendConfig {
    const { stream } = config
    if (typeof stream !== 'string') return config
    const sharers = this.placed.filter((other) => other.config.stream === stream)
    for (const other of sharers) checkSameRotation(other.config, config)
    prepareFile(stream, { mode: config.mode, append: sharers.length > 0 || config.append })
    const rotation = config.rotation ?? sharers.find((other) => other.config.rotation)?.config.rotation
    for (const other of rotation ? sharers.filter((each) => !each.config.rotation) : []) {
      // A backend that takes nothing, to tell that thread's writer of the rotation.
      this.addOn(other.thread, { label: other.config.label, stream, rotation, level: 'silent' })
    }
    return { ...config, rotation, append: true }
  }
}

function canCrossThreads({ stream, formatter, logIf, logger, headline, hooks }: BackendConfig): boolean {
  if (hooks || typeof headline === 'function') return false
  const isData = (value: unknown) => value === undefined || typeof value === 'string' || isModuleRef(value)
  return typeof stream !== 'object' && typeof stream !== 'function' && !logger && isData(formatter) && isData(logIf)
}

import type { MessagePort } from 'node:worker_threads'
import { toError } from '../base/errors'
import { exitDeadline, userCodeDeadline } from '../base/process-exit'
import type { MemoryChange, SharedMemory } from '../base/shared-store'
import type { Origin } from '../engine/crash-reporter'
import type { Engine } from '../engine/engine'
import type { StatsWithId } from '../engine/ledger'
import { switchedOff } from '../engine/user-code'
import type { EntryData } from '../entry/snapshot'
import type { BackendConfig, SharedConfig } from '../options/config'
import type { CrashReport } from '../options/report-types'

/** The origin of a report about the worker as a whole. */
export const WORKER: Origin = { label: 'worker', isCounted: true }

/** The engine's methods that can be called across threads. Their arguments and results are plain data. */
export type Method =
  | 'add'
  | 'configure'
  | 'remove'
  | 'handOver'
  | 'writeRelayed'
  | 'usePinoConfig'
  | 'redactInReports'
  | 'countLostLine'
  | 'releaseAfterCrash'
  | 'writeWaiting'
  | 'stats'
  | 'flush'
  | 'flushForExit'
  | 'close'
export type Args<M extends Method> = Parameters<Engine[M]>

/** An engine, on this thread or in our worker. Each call takes effect after the lines that were written before it. */
export interface Runner {
  readonly thread: 'worker' | 'calling'
  /** Whether the engine is in the middle of an entry on this thread. */
  readonly isBusy?: boolean
  /** Whether a worker has the app's loaders, as the calling thread has. */
  readonly hasLoaders?: boolean
  /** If the worker is found dead, the runner that replaces it gets the chunk. */
  write(chunk: string | Uint8Array): void
  /** Does not wait for a worker. On this thread, the method's error is thrown. */
  send<M extends Method>(method: M, ...args: Args<M>): void
  /** Resolves when the method has finished, or the worker has died. */
  request<M extends Method>(method: M, ...args: Args<M>): Promise<unknown>
  /** Blocks until the method returns. The result is undefined if the worker has died. */
  callSync<M extends Method>(method: M, ...args: Args<M>): ReturnType<Engine[M]> | undefined
  /** Takes a line or a command that a dead worker did not get to. */
  replay(step: Step): void
  stats(): Promise<StatsWithId[]>
  /** Blocks until the engine has dealt with all that it was sent. */
  flushSync?(): void
  /** Tells the engine that the process is exiting, so that slow user code cannot use up all the time. */
  limitTime(): void
  /** At exit, every runner begins before any is waited for, so that the workers write side by side. */
  beginExit?(): void
  finishExit(): void
  close(): Promise<void>
}

export function callEngine<M extends Method>(engine: Engine, method: M, args: Args<M>): ReturnType<Engine[M]> {
  return Reflect.apply(engine[method], engine, args)
}

/** Whether a step adds a backend or changes one. */
export function isChange(step: Step): step is Command & { args: [BackendConfig] } {
  return !Buffer.isBuffer(step) && (step.method === 'add' || step.method === 'configure')
}

/** Reports a command's error where no caller can catch it. */
export function recoverFrom(error: unknown, command: Command, engine: Engine): void {
  if (!isChange(command)) throw error
  const config: BackendConfig = command.args[0]
  engine.context.crashes.report(config, 'destination', error, 0)
  const running = engine.dispatcher.find(config.id)?.config
  // A backend that cannot be made stays, to count what it loses. One that runs keeps its condition, and takes the other changes.
  if (command.method === 'add') engine.add(switchedOff(config, toError(error)))
  else if (running && !running.failure) engine.dispatcher.configure({ ...config, logIf: running.logIf })
}

/** Runs an engine on the calling thread, which writes each line before the log call returns. */
export class LocalRunner implements Runner {
  readonly thread = 'calling'
  readonly send = this.callSync

  constructor(readonly engine: Engine) {}

  get isBusy(): boolean {
    return this.engine.isBusy
  }

  write(chunk: string | Uint8Array): void {
    const { engine } = this
    if (engine.dispatcher.backends.length === 0) return
    engine.write(chunk)
    engine.commit()
  }

  async request<M extends Method>(method: M, ...args: Args<M>): Promise<unknown> {
    return this.callSync(method, ...args)
  }

  callSync<M extends Method>(method: M, ...args: Args<M>): ReturnType<Engine[M]> {
    return callEngine(this.engine, method, args)
  }

  replay(step: Step): void {
    if (Buffer.isBuffer(step)) {
      this.write(step)
      return
    }
    try {
      callEngine(this.engine, step.method, step.args)
    } catch (error) {
      recoverFrom(error, step, this.engine)
    }
  }

  async stats(): Promise<StatsWithId[]> {
    return this.engine.stats()
  }

  limitTime(): void {
    this.engine.context.monitor.timeLimit = userCodeDeadline()
  }

  finishExit(): void {
    this.engine.flushForExit(exitDeadline())
  }

  close(): Promise<void> {
    return this.engine.close()
  }
}

export interface WorkerSetup {
  shared: Omit<SharedConfig, 'onCrash' | 'clock'>
  ring: SharedArrayBuffer
  monitor: SharedArrayBuffer
  inherited: SharedMemory
  replies: MessagePort
  /** The worker only holds this port, which closes when it ends. */
  lifeline: MessagePort
  /** Whether crashes go to the logger's `onCrash`, rather than to stderr. */
  forwardsCrashes: boolean
}

/** A call of one of the engine's methods. A command with an `id` gets a reply. */
export interface Command {
  readonly method: Method
  readonly args: Args<Method>
  readonly id?: number
}

/** A command, or the lines between two commands. */
export type Step = Command | Buffer

/** An error is sent as plain data, because an Error would lose its code on the way. */
export type Reply =
  | { type: 'done'; id: number; result: unknown }
  | { type: 'crash'; id: number; error: Partial<NodeJS.ErrnoException>; entry?: EntryData; report: CrashReport }
  | { type: 'repeats'; id: number; report: CrashReport }
  | { type: 'memory'; change: MemoryChange }
  | { type: 'close'; fd: number }
  | { type: 'removed'; backendId: number }
  | { type: 'failed'; cause: string }

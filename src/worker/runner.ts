import type { MessagePort } from 'node:worker_threads'
import { loadV8 } from '../base/modules'
import type { Engine } from '../engine/engine'
import type { EntryData } from '../entry/snapshot'
import type { CrashReport } from '../options/option-types'
import type { SharedConfig } from '../options/resolve-options'

type Name = 'add' | 'configure' | 'remove' | 'takeState' | 'shareFile' | 'usePinoConfig' | 'redactInReports'

/** The engine's methods that can be called across threads. Their arguments and results are plain data. */
export type Method = Name | 'flush' | 'flushForExit' | 'close'
export type Args<M extends Method> = Parameters<Engine[M]>

/** An engine, on this thread or in our worker. Each call takes effect after the lines that were written before it. */
export interface Runner {
  readonly thread: 'worker' | 'calling'
  /** Whether the engine is in the middle of an entry on this thread. */
  readonly isBusy?: boolean
  /** Returns false if the worker was found dead, so that the chunk must go to the runner that replaced it. */
  write(chunk: string | Uint8Array): boolean
  /** Does not wait for a worker. On this thread, the method's error is thrown. */
  send<M extends Method>(method: M, ...args: Args<M>): void
  /** Resolves when the method has finished, or the worker has died. */
  request<M extends Method>(method: M, ...args: Args<M>): Promise<unknown>
  /** Blocks until the method returns. The result is undefined if the worker has died. */
  callSync<M extends Method>(method: M, ...args: Args<M>): ReturnType<Engine[M]> | undefined
  /** Blocks until the engine has dealt with all that it was sent. */
  flushSync?(): void
  /** At exit, every runner begins before any is waited for, so that the workers write side by side. */
  beginExit?(): void
  finishExit(): void
  close(): Promise<void>
}

export function callEngine<M extends Method>(engine: Engine, method: M, args: Args<M>): ReturnType<Engine[M]> {
  return Reflect.apply(engine[method], engine, args)
}

/** Runs an engine on the calling thread, which writes each line before the log call returns. */
export class LocalRunner implements Runner {
  readonly thread = 'calling'
  readonly send = this.callSync

  constructor(readonly engine: Engine) {}

  get isBusy(): boolean {
    return this.engine.isBusy
  }

  write(chunk: string | Uint8Array): boolean {
    const { engine } = this
    if (engine.dispatcher.backends.length === 0) return true
    engine.write(chunk)
    engine.commit()
    return true
  }

  async request<M extends Method>(method: M, ...args: Args<M>): Promise<unknown> {
    return this.callSync(method, ...args)
  }

  callSync<M extends Method>(method: M, ...args: Args<M>): ReturnType<Engine[M]> {
    return callEngine(this.engine, method, args)
  }

  finishExit(): void {
    this.engine.flushForExit()
  }

  close(): Promise<void> {
    return this.engine.close()
  }
}

export interface WorkerSetup {
  shared: Omit<SharedConfig, 'onCrash' | 'clock'>
  memory: SharedArrayBuffer
  replies: MessagePort
  /** Whether crashes go to the logger's `onCrash`, rather than to stderr. */
  forwardsCrashes: boolean
}

/** A call of one of the engine's methods. A command with an `id` gets a reply. */
export interface Command {
  readonly method: Method
  readonly args: Args<Method>
  readonly id?: number
}

/** An error is sent as plain data, because an Error would lose its code on the way. */
export type Reply =
  | { type: 'done'; id: number; result: unknown }
  | { type: 'crash'; error: Partial<NodeJS.ErrnoException>; entry: EntryData | undefined; report: CrashReport }

export function encodeCommand(command: Command): string {
  return loadV8().serialize(command).toString('base64')
}

export function decodeCommand(base64: string): Command {
  return loadV8().deserialize(Buffer.from(base64, 'base64'))
}

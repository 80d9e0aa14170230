import { EventEmitter } from 'node:events'
import { about, invalidOption, PinoDryError } from '../base/errors'
import { choicesFor, quoted } from '../base/spelling'
import * as is from '../checks/checks'
import { Problems } from '../checks/problems'
import type { PinoConfig } from '../input/schema'
import { LevelCheck } from '../options/level-check'
import {
  type BackendConfig,
  backendsOf,
  type Config,
  resolveBackend,
  resolveChanges,
  resolveOptions,
} from '../options/resolve'
import type { BackendChanges, BackendOptions, Options } from '../options/types'
import { type BackendInfo, Threads } from './threads'

/** A destination for Pino with a worker of its own. */
export interface DryTransport extends EventEmitter {
  readonly backends: readonly BackendInfo[]
  /** Adds a backend, which takes the entries from the next one on. */
  addBackend(options?: BackendOptions): this
  /** Changes which entries a named backend takes, from the next one on. */
  configure(name: string, changes: BackendChanges): this
  /** The backend takes no more entries. Resolves when its destination has the earlier ones, and is closed if unused. */
  removeBackend(name: string): Promise<void>
  write(line: string): boolean
  /** Calls back, and resolves, once every destination has what was written, or has stalled. */
  flush(done?: (error?: Error) => void): Promise<void>
  /** Blocks until the worker has dealt with what was written. Pino calls this after a fatal entry. */
  flushSync(): void
  /** Writes everything out and releases files and threads. Later entries are dropped. */
  close(): Promise<void>
  /** The same, under the name that Pino's `multistream` knows. */
  end(): void
}

/**
 * A destination for any Pino logger, which formats and writes in a worker. Backends that hold functions run on the
 * calling thread, as all do with `sync: true`.
 *
 * @example
 * const logger = pino(createTransport({ template: 'details' }))
 */
export function createTransport(options: Options = {}): DryTransport {
  const problems = new Problems()
  const { sync = false } = about('pino-dry: the options', () => is.object(options))
  const isSync = problems.attempt('pino-dry: option "sync"', () => is.boolean(sync)) ?? false
  const config = resolveOptions(options, { otherNames: ['sync'], problems })
  backendsOf(config)
  return new Transport(config, options, undefined, isSync)
}

/** Nothing that stays alive refers to a transport, so that one which is no longer used can release its worker. */
const unused = new FinalizationRegistry<Threads>((threads) => void threads.close())

export class Transport extends EventEmitter implements DryTransport {
  /** By this, Pino tells a destination from options. */
  readonly writable = true
  readonly threads: Threads
  readonly levelCheck: LevelCheck
  private added = 0

  constructor(
    private readonly config: Config,
    options: Options,
    progname: string | undefined,
    sync: boolean,
  ) {
    super()
    this.threads = new Threads(config.shared, progname, sync)
    this.levelCheck = new LevelCheck(this, config).arm(config.backends)
    unused.register(this, this.threads)
    this.on('message', (message?: { code?: string; config: PinoConfig }) => {
      if (message?.code === 'PINO_CONFIG') this.adopt(message.config)
    })
    try {
      for (const backend of config.backends) this.threads.add(backend, options.backends?.[this.added++] ?? options)
      this.added = config.backends.length
    } catch (error) {
      this.close()
      throw error
    }
  }

  get backends(): readonly BackendInfo[] {
    return this.threads.backends
  }

  adopt(config: PinoConfig): void {
    this.config.levels.add({ ...config.levels?.values, ...this.config.shared.customLevels })
    this.threads.adopt(config)
  }

  addBackend(options: BackendOptions = {}): this {
    this.checkOpen()
    const backend = resolveBackend(options, this.config, `backends[${this.added}]`)
    if (this.threads.configs.some(({ label }) => label === backend.label))
      throw invalidOption(`pino-dry: two backends are named ${quoted(backend.label)}`)
    this.threads.add(backend, options)
    this.added++
    this.levelCheck.arm(this.threads.configs)
    return this
  }

  configure(name: string, changes: BackendChanges): this {
    this.threads.configure(resolveChanges(this.named(name), changes, this.config), changes)
    this.levelCheck.arm(this.threads.configs)
    return this
  }

  removeBackend(name: string): Promise<void> {
    return this.threads.remove(this.named(name).label)
  }

  write(line: string): boolean {
    this.levelCheck.runIfArmed()
    this.threads.write(typeof line === 'string' ? line : String(line))
    return true
  }

  flush(done?: (error?: Error) => void): Promise<void> {
    return this.threads.flush().then(() => done?.(), done)
  }

  flushSync(): void {
    this.threads.flushSync()
  }

  close(): Promise<void> {
    return this.threads.close()
  }

  end(): void {
    this.close()
  }

  private named(name: string): BackendConfig {
    const { configs } = this.threads
    const found = configs.find(({ label }) => label === name)
    this.checkOpen()
    if (found) return found
    const hint = choicesFor(
      String(name),
      configs.map(({ label }) => label),
    )
    throw new PinoDryError('PINO_DRY_INVALID_ARGUMENT', `pino-dry: no backend is named ${quoted(String(name))}${hint}`)
  }

  private checkOpen(): void {
    if (this.threads.isClosed) throw new PinoDryError('PINO_DRY_INVALID_ARGUMENT', 'pino-dry: the logger is closed')
  }
}

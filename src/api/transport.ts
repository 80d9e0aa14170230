import { Writable } from 'node:stream'
import { choicesFor, invalidArgument, type PinoDryError, quoted } from '../base/errors'
import type { Bindings } from '../entry/bindings'
import { withMark } from '../input/bindings-mark'
import type { PinoConfig } from '../input/record-parser'
import type { Config } from '../options/config'
import type { BackendChanges, BackendOptions, Options } from '../options/option-types'
import type { BackendStats } from '../options/report-types'
import { resolveBackend, resolveChanges, resolveOptions } from '../options/resolve-options'
import * as is from '../options/value-checks'
import type { Placement } from '../worker/placement'
import { RunnerPool } from '../worker/runner-pool'
import { type HasLevel, LevelCheck } from './level-check'
import { LoggerBindings } from './logger-bindings'

/** A backend's own options, and where it runs. */
export interface BackendInfo extends Readonly<BackendOptions> {
  readonly thread: 'worker' | 'calling'
}

/** What a transport and a logger both have. */
export interface BackendMethods {
  /** Each backend's options, and the thread that it runs on. */
  readonly backends: readonly BackendInfo[]
  /** Adds a backend, which takes the entries from the next one on. */
  addBackend(options?: BackendOptions): this
  /** Changes which entries a named backend takes, from the next one on. */
  configure(name: string, changes: BackendChanges): this
  /** The backend takes no more entries. Resolves when its destination has the earlier ones, and is closed if unused. */
  removeBackend(name: string): Promise<void>
  /**
   * Counts what has become of each backend's entries, up to the last one logged. It does not wait for a stalled
   * destination, and it works after `close` too.
   *
   * @example
   * const isHealthy = (await transport.stats()).every(({ lost }) => lost === 0)
   */
  stats(): Promise<BackendStats[]>
  /** Writes everything out and releases files and threads. Later entries are dropped. */
  close(): Promise<void>
}

/** A destination for Pino. Like Pino's own, it emits `ready`, and `close` after `end()`. */
export interface DryStream extends Writable {
  /** Calls back once every destination has what was written, or has stalled. */
  flush(done?: (error?: Error) => void): void
  /** Blocks until every backend has dealt with what was written. Pino calls this after a fatal entry. */
  flushSync(): void
}

/** A destination for Pino with a worker of its own. */
export interface DryTransport extends DryStream, BackendMethods {
  /** Calls back, and resolves, once every destination has what was written, or has stalled. */
  flush(done?: (error?: Error) => void): Promise<void>
}

/**
 * Makes a destination for any Pino logger. It formats and writes in a worker thread. A backend with a function in its
 * options runs on the calling thread instead, and with `sync: true` they all do.
 *
 * @example
 * const logger = pino(createTransport({ template: 'details' }))
 */
export function createTransport(options: Options = {}): DryTransport {
  const config = resolveOptions(options, { ownOptions: { sync: { check: is.boolean } } })
  return new Transport(config, options, config.own.sync === true)
}

/**
 * Makes a destination that uses no worker thread, and writes each entry before its log call returns. It suits
 * serverless functions and short scripts.
 *
 * @example
 * const logger = pino(createStream({ template: 'details' }))
 */
export function createStream(options: Options = {}): DryStream {
  return new Transport(resolveOptions(options), options, true)
}

const NEEDS_METADATA = Symbol.for('pino.metadata')

type Done = (error?: Error | null) => void

/** The pool does not refer to its transport, so a transport that is no longer used can be collected, and closed. */
const unused = new FinalizationRegistry<RunnerPool>((pool) => void pool.close())

/** The stream behind `createTransport`, `createStream` and `createLogger`. */
export class Transport extends Writable implements DryTransport {
  /** Whether `ready` has been emitted. Entries can be written before that. */
  ready = false
  readonly pool: RunnerPool
  /** While this is true, Pino sets `lastLogger` before each write. */
  private [NEEDS_METADATA] = true
  private lastLogger: HasLevel | undefined = undefined
  private readonly bindings = new LoggerBindings()
  private readonly levelCheck = new LevelCheck(this.config)
  /** Each backend's options as they were given, by its label. */
  private readonly given = new Map<string, BackendOptions>()
  private added = this.config.backends.length

  constructor(
    private readonly config: Config,
    options: Options,
    sync: boolean,
  ) {
    super()
    this.pool = new RunnerPool(config, sync)
    unused.register(this, this.pool)
    this.on('message', (message?: { code?: string; config: PinoConfig }) => {
      if (message?.code !== 'PINO_CONFIG') return
      this.usePinoConfig(message.config)
      this.bindings.announceRoot()
      this[NEEDS_METADATA] = true
    })
    // Waiting for the worker keeps the process alive, so that is done only for a listener.
    this.on('newListener', (event) => event === 'ready' && this.emitReady())
    try {
      for (const [index, backend] of config.backends.entries()) {
        this.pool.add(backend)
        this.remember(backend.label, options.backends?.[index] ?? options)
      }
    } catch (error) {
      this.close()
      throw error
    }
  }

  get backends(): readonly BackendInfo[] {
    const { placements } = this.pool
    return placements.map(({ config, runner }) => ({ ...this.given.get(config.label), thread: runner.thread }))
  }

  usePinoConfig(config: PinoConfig): void {
    this.config.levels.add({ ...config.levels?.values, ...this.config.shared.customLevels })
    this.pool.usePinoConfig({ levels: config.levels, messageKey: config.messageKey, errorKey: config.errorKey })
  }

  /** Warns if the logger's level leaves a backend's option nothing to do. */
  checkLevel(logger?: HasLevel): void {
    if (logger) this.levelCheck.meet(logger)
    if (this.levelCheck.isDue)
      this.levelCheck.run(
        this.pool.placements.map(({ config }) => config),
        logger,
      )
  }

  addBackend(options: BackendOptions = {}): this {
    this.checkOpen()
    const backend = resolveBackend(options, this.config, `backends[${this.added}]`, this.pool.configs)
    this.pool.add(backend)
    this.added++
    return this.remember(backend.label, options)
  }

  configure(name: string, changes: BackendChanges): this {
    const placement = this.named(name)
    this.pool.configure(placement, resolveChanges(placement.config, changes, this.config))
    if (changes.level !== undefined) {
      this.levelCheck.noteChangedLevel(placement.config)
      // The app may lower the logger's level in its next statement.
      queueMicrotask(() => this.checkLevel())
    }
    return this.remember(name, { ...this.given.get(name), ...changes })
  }

  removeBackend(name: string): Promise<void> {
    const placement = this.named(name)
    this.given.delete(name)
    return this.pool.remove(placement)
  }

  /**
   * This bypasses Writable's queue, which costs time, throws after `end()`, and would replay a formatter's own logging
   * where the engine cannot recognise it.
   */
  override write(chunk: string | Uint8Array, encoding?: BufferEncoding | Done, done?: Done): boolean {
    const callback = typeof encoding === 'function' ? encoding : done
    if (callback) process.nextTick(callback, this.pool.isClosed ? closedError() : null)
    const bindings = this[NEEDS_METADATA] ? this.readMetadata() : this.bindings.take(undefined)
    if (typeof chunk !== 'string') this.pool.write(ArrayBuffer.isView(chunk) ? chunk : String(chunk))
    else if (typeof encoding !== 'string' || /^utf-?8$/i.test(encoding)) this.pool.write(withMark(chunk, bindings))
    else this.pool.write(Buffer.from(chunk, encoding))
    return true
  }

  flush(done?: (error?: Error) => void): Promise<void> {
    return this.pool.flush().then(() => done?.(), done)
  }

  stats(): Promise<BackendStats[]> {
    return this.pool.stats()
  }

  flushSync(): void {
    this.pool.flushSync()
  }

  close(): Promise<void> {
    this.end()
    return this.pool.close()
  }

  /** Writable calls this for the last chunk of `end(chunk)`. */
  override _write(chunk: Buffer, _encoding: BufferEncoding, done: Done): void {
    this.write(chunk)
    done()
  }

  override _final(done: Done): void {
    this.pool.close().then(() => done(), done)
  }

  override _destroy(error: Error | null, done: Done): void {
    this.pool.close().then(() => done(error), done)
  }

  private readMetadata(): Bindings {
    const logger = this.lastLogger
    // The next line may be written by something other than a logger.
    this.lastLogger = undefined
    this.checkLevel(logger)
    const bindings = this.bindings.take(logger)
    this[NEEDS_METADATA] = this.bindings.needsMetadata
    return bindings
  }

  private async emitReady(): Promise<void> {
    await this.pool.started()
    if (this.ready) return
    this.ready = true
    this.emit('ready')
  }

  private remember(label: string, options: BackendOptions): this {
    this.given.set(label, options)
    this.levelCheck.isDue ||= this.pool.placements.some(({ config }) => config.hold)
    this[NEEDS_METADATA] = true
    return this
  }

  private named(name: string): Placement {
    this.checkOpen()
    const found = this.pool.placements.find(({ config }) => config.label === name)
    if (found) return found
    const hint = choicesFor(String(name), [...this.given.keys()])
    throw invalidArgument(`pino-dry: no backend is named ${quoted(String(name))}${hint}`)
  }

  private checkOpen(): void {
    if (this.pool.isClosed) throw closedError()
  }
}

function closedError(): PinoDryError {
  return invalidArgument('pino-dry: the logger is closed')
}

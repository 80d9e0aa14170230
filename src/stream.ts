import { Writable } from 'node:stream'
import { atExit, isExiting } from './base/lifetime'
import { Engine } from './engine/engine'
import type { PinoConfig } from './input/schema'
import { LevelCheck } from './options/level-check'
import { backendsOf, type Config, resolveOptions } from './options/resolve'
import type { Options } from './options/types'

/** A destination for Pino that runs on the calling thread. */
export interface DryStream extends Writable {
  /** Calls back once every destination has what was written. */
  flush(done?: (error?: Error) => void): void
}

/**
 * The engine on the calling thread, for bundlers, serverless functions and test runners. Whole lines are written out
 * before `write` returns.
 *
 * @example
 * const logger = pino(createStream({ template: 'details' }))
 */
export function createStream(options: Options = {}): DryStream {
  const config = resolveOptions(options)
  const engine = new Engine(config.shared)
  engine.addAll(backendsOf(config))
  return new EngineStream(engine, config)
}

type Done = (error?: Error | null) => void

class EngineStream extends Writable implements DryStream {
  private readonly cancelExitTask: () => void
  private readonly levelCheck: LevelCheck

  constructor(
    private readonly engine: Engine,
    config: Config,
  ) {
    super({ decodeStrings: false })
    this.levelCheck = new LevelCheck(this, { ...config, levels: engine.schema.levels }).arm(config.backends)
    this.cancelExitTask = atExit({ finish: () => engine.settle() })
    this.on('message', (message?: { code?: string; config: PinoConfig }) => {
      if (message?.code === 'PINO_CONFIG') engine.schema.adopt(message.config)
    })
  }

  override write(chunk: string | Uint8Array, encoding?: BufferEncoding | Done, done?: Done): boolean {
    this.levelCheck.runIfArmed()
    // Writable would queue a formatter's own logging and replay it later, unrecognised, without end.
    if (!this.engine.isBusy) return super.write(chunk, encoding as BufferEncoding, done)
    this.engine.write(chunk)
    process.nextTick(() => (typeof encoding === 'function' ? encoding : done)?.())
    return true
  }

  flush(done?: (error?: Error) => void): void {
    this.engine.flush().then(() => done?.(), done)
  }

  override _write(chunk: string | Buffer, encoding: BufferEncoding, done: Done): void {
    this.engine.write(typeof chunk === 'string' && !/^utf-?8$/i.test(encoding) ? Buffer.from(chunk, encoding) : chunk)
    if (isExiting()) this.engine.settle()
    else this.engine.commit()
    done()
  }

  override _final(done: Done): void {
    this.close().then(() => done(), done)
  }

  override _destroy(error: Error | null, done: Done): void {
    this.close().then(() => done(error), done)
  }

  private close(): Promise<void> {
    return this.engine.close().finally(this.cancelExitTask)
  }
}

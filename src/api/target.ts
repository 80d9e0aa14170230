import type { Writable } from 'node:stream'
import { isMainThread } from 'node:worker_threads'
import { PinoDryError } from '../base/errors'
import { exitDeadline } from '../base/process-exit'
import { printToStderr } from '../base/stderr'
import { Engine } from '../engine/engine'
import { preloadCode } from '../engine/user-code'
import { load } from '../features'
import type { BuiltInFormatter } from '../formatters/formatter'
import type { PinoConfig } from '../input/record-parser'
import type { Config, EntryPoint } from '../options/config'
import type { Options, TransportOptions } from '../options/option-types'
import { resolveOptions } from '../options/resolve-options'
import { type AwaitableStream, awaitableStream } from './awaitable-stream'
import { currentPinoConfig, IS_PINOS_WORKER, markStarted } from './pino-config'
import { Transport } from './transport'

/** What Pino calls, in its worker, to build a target. */
export type Target = (options?: TransportOptions) => Promise<Writable>

/** What Pino and thread-stream add to the options of a target that has the worker to itself. */
interface Additions {
  $context?: unknown
  pinoWillSendConfig?: boolean
  levels?: Record<string, number>
  dedupe?: boolean
}

export type Preset = BuiltInFormatter | 'roll'

export function entryPointFor(preset: Preset | undefined): EntryPoint {
  // A template needs the string formatter, since neither the pino formatter nor pretty uses one.
  if (preset === 'roll') return { isRolling: true, defaultFormatter: ({ template }) => (template ? 'string' : 'pino') }
  return {
    defaultFormatter: ({ template }, isListed) => (preset === 'pretty' && template && !isListed ? 'string' : preset),
  }
}

export const target: Target = (given) => createTarget(given, undefined)

export function createTarget(given: Options | undefined, preset: Preset | undefined): AwaitableStream {
  return awaitableStream(() => open(given, preset))
}

/** The stream is made at once, unless a module of the user's has a top-level `await`. */
function open(given: (Options & Additions) | undefined, preset: Preset | undefined): Writable | Promise<Writable> {
  const { $context, pinoWillSendConfig: _, dedupe: __, levels, ...options } = given ?? {}
  const isAlone = $context !== undefined
  if (isAlone) markStarted()
  const values = { ...levels, ...currentPinoConfig()?.levels?.values }
  const entryPoint = { loggerLevels: values, ...entryPointFor(preset) }
  try {
    const usable = preset === 'roll' ? load('rollLeniency').withoutUnusable(options, entryPoint) : options
    const config = resolveOptions(usable, entryPoint)
    // In the app's own thread, a transport also writes at exit.
    const isInApp = !IS_PINOS_WORKER && !isAlone
    const start = () => (isInApp ? new Transport(config, {}, true) : streamInto(startEngine(config, values), isAlone))
    return preloadCode(config.shared, config.backends)?.then(start).catch(rethrow) ?? start()
  } catch (error) {
    return rethrow(error)
  }
}

function startEngine({ shared, backends }: Config, values: Record<string, number>): Engine {
  const engine = new Engine(shared, { mayBlock: false })
  engine.usePinoConfig({ levels: { values } })
  engine.addAll(backends)
  return engine
}

function streamInto(engine: Engine, isAlone: boolean): Writable {
  let adopted: PinoConfig | undefined
  let isCommitDue = false
  const commit = () => {
    isCommitDue = false
    engine.commit()
  }

  const build: typeof import('pino-abstract-transport') = require('pino-abstract-transport')
  const stream = build((source) => void source.resume(), { metadata: false, close: () => engine.close(exitDeadline()) })
  // The scanner wants bytes. The stream's own splitter makes a string of each line, which costs as much as all we do.
  stream._transform = (chunk: Buffer, _encoding, done) => {
    markStarted()
    if (adopted === undefined) {
      adopted = currentPinoConfig()
      if (adopted) engine.usePinoConfig(adopted)
    }
    engine.write(chunk)
    // A lone target must write each chunk before it returns, because Pino's `flushSync` relies on that. Under
    // `targets`, Pino sends one line at a time, so the lines of one tick are written together.
    if (isAlone) commit()
    else if (!isCommitDue) process.nextTick(commit)
    isCommitDue = !isAlone
    done()
  }
  return Object.assign(stream, {
    flush: (done?: (error?: Error) => void) => void engine.flush().then(() => done?.(), done),
  })
}

/**
 * An Error loses its `code` when it leaves a worker, so plain data is thrown. The message is also printed here, because
 * an app that exits at once never sees the event.
 */
function rethrow(error: unknown): never {
  if (isMainThread || !(error instanceof PinoDryError)) throw error
  const { name, code, message, stack } = error
  printToStderr(`${message}\n`)
  throw Object.defineProperty({ name, code, message }, 'stack', { value: stack })
}

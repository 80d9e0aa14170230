import type { Writable } from 'node:stream'
import { isMainThread } from 'node:worker_threads'
import { PinoDryError } from '../base/errors'
import { exitDeadline } from '../base/process-exit'
import { printToStderr } from '../base/stderr'
import { Engine } from '../engine/engine'
import { preloadCode } from '../engine/user-code'
import type { BuiltInFormatter } from '../formatters/formatter'
import type { PinoConfig } from '../input/record-parser'
import type { TransportOptions } from '../options/option-types'
import { type EntryPoint, resolveOptions } from '../options/resolve-options'
import { currentPinoConfig, markStarted } from './pino-config'

/** What Pino calls, in its worker, to build a target. */
export type Target = (options?: TransportOptions) => Promise<Writable>

/** What Pino and thread-stream add to the options of a target that has the worker to itself. */
interface Additions {
  $context?: unknown
  pinoWillSendConfig?: boolean
  levels?: Record<string, number>
  dedupe?: boolean
}

/** The preset targets pass their name under this key. They are built as separate files, so the symbol is global. */
const PRESET = Symbol.for('pino-dry.preset')

function entryPointFor(preset: BuiltInFormatter | 'roll' | undefined): EntryPoint {
  // A template needs the string formatter, since neither the pino formatter nor pretty uses one.
  if (preset === 'roll') return { isRolling: true, defaultFormatter: ({ template }) => (template ? 'string' : 'pino') }
  return {
    defaultFormatter: ({ template }, isListed) => (preset === 'pretty' && template && !isListed ? 'string' : preset),
  }
}

export const target: Target = async (given) => {
  const { $context, pinoWillSendConfig: _, dedupe: __, levels, ...options }: TransportOptions & Additions = given ?? {}
  const isAlone = $context !== undefined
  if (isAlone) markStarted()
  try {
    const values = { ...levels, ...currentPinoConfig()?.levels?.values }
    const config = resolveOptions(options, { loggerLevels: values, ...entryPointFor(Reflect.get(options, PRESET)) })
    await preloadCode(config.shared, config.backends)
    const engine = new Engine(config.shared, { mayBlock: false })
    engine.usePinoConfig({ levels: { values } })
    engine.addAll(config.backends)
    return streamInto(engine, isAlone)
  } catch (error) {
    throw isMainThread || !(error instanceof PinoDryError) ? error : forMainThread(error)
  }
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
function forMainThread({ name, code, message, stack }: PinoDryError): object {
  printToStderr(`${message}\n`)
  return Object.defineProperty({ name, code, message }, 'stack', { value: stack })
}

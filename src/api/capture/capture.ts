import type { Logger } from 'pino'
import { didYouMean, invalidArgument, PinoDryError, quoted, withSubject } from '../../base/errors'
import * as is from '../../options/value-checks'
import type { PinoLike } from '../levels/set-levels'
import { captureConsole } from './capture-console'
import { captureCrashes, captureWarnings } from './capture-process'

/** The options of `capture`. */
export interface CaptureOptions {
  /**
   * Whether calls to `console.log` and its kin become entries too, in place of their usual output.
   * @default false
   */
  console?: boolean | undefined
}

const active = new WeakMap<object, () => void>()

/**
 * Logs an uncaught exception or an unhandled rejection as fatal, and a process warning as warn. The process ends just as it
 * would have. Returns a function that undoes all this.
 *
 * @example
 * const restore = capture(logger, { console: true })
 */
export function capture(logger: PinoLike, options: CaptureOptions = {}): () => void {
  const pino = logger as Logger
  const takesConsole = checkOptions(options)
  const needed = ['fatal', 'warn', 'isLevelEnabled', ...(takesConsole ? ['error', 'info', 'debug', 'trace'] : [])]
  const missing = needed.find((name) => typeof Object(pino)[name] !== 'function')
  if (missing) throw invalidArgument(`pino-dry: capture needs a Pino logger, and this one has no ${missing}()`)

  // A module that is reloaded would otherwise have each crash logged once more.
  active.get(pino)?.()
  const parts = [captureCrashes(pino), captureWarnings(pino), ...(takesConsole ? [captureConsole(pino)] : [])]
  const undo = () => {
    for (const undoPart of parts.splice(0)) undoPart()
  }
  active.set(pino, undo)
  return undo
}

/** Returns the option `console`. */
function checkOptions(options: unknown): boolean {
  const { console: takesConsole, ...others } = withSubject("pino-dry: capture's options", () => is.object(options))
  const [unknown] = Object.keys(others)
  if (unknown !== undefined) {
    const hint = didYouMean(unknown, ['console'])
    throw new PinoDryError('PINO_DRY_UNKNOWN_OPTION', `pino-dry: unknown option ${quoted(unknown)} of capture${hint}`)
  }
  return withSubject('pino-dry: option "console"', () => is.boolean(takesConsole ?? false))
}

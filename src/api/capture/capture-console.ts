import { AsyncLocalStorage } from 'node:async_hooks'
import { syncBuiltinESMExports } from 'node:module'
import { formatWithOptions, type InspectOptions, inspect } from 'node:util'
import type { Level, Logger } from 'pino'
import { backendScope } from '../../base/backend-scope'
import { isError } from '../is-error'
import { symbolOf, WRITE } from '../pino-symbols'

type Method = (...args: unknown[]) => void

/** Node's other methods, such as `count`, `assert` and `timeEnd`, print through these. */
const LEVELS = {
  log: 'info',
  info: 'info',
  dir: 'info',
  dirxml: 'info',
  // In a drawn table, a value stands apart from its name, and so could not be known for a secret.
  table: 'info',
  debug: 'debug',
  warn: 'warn',
  error: 'error',
  trace: 'info',
} satisfies Partial<Record<keyof Console, Level>>

/** Node would break a long string into several, of which `secrets` would hide only the first. */
const ON_ONE_LINE: InspectOptions = { breakLength: Infinity, compact: true, colors: false }

type MethodName = keyof typeof LEVELS

/**
 * This is set in all that logging runs or starts. The console prints as usual there, or a backend that uses it would
 * log its own output for ever.
 */
const insideLogging = new AsyncLocalStorage<true>()
const asLogging = <T>(work: () => T): T => insideLogging.run(true, work)
let captures = 0

export function captureConsole(logger: Logger): () => void {
  let isOn = true
  let isPrintingWarning = false
  const undoMethods = (Object.keys(LEVELS) as MethodName[]).map((name) =>
    replace(
      console,
      name,
      (original) =>
        function captured(...args) {
          if (!isOn || isPrintingWarning || insideLogging.getStore()) Reflect.apply(original, console, args)
          else if (logger.isLevelEnabled(LEVELS[name])) asLogging(() => log(logger, name, args, captured))
        },
    ),
  )
  // A destination that is not ours may use the console too.
  const undoWrite = replace(
    logger,
    symbolOf(logger, WRITE) ?? WRITE,
    (original) =>
      function (this: unknown, ...args) {
        asLogging(() => Reflect.apply(original, this, args))
      },
  )
  // Node's own listener prints a warning through `console.error`, and stands between these two.
  const beginWarning = () => {
    isPrintingWarning = true
  }
  const endWarning = () => {
    isPrintingWarning = false
  }
  process.prependListener('warning', beginWarning).on('warning', endWarning)
  // This updates the names that are imported from `node:console`.
  syncBuiltinESMExports()
  captures++
  backendScope.run = asLogging

  return () => {
    isOn = false
    for (const undo of [...undoMethods, undoWrite]) undo()
    syncBuiltinESMExports()
    process.off('warning', beginWarning).off('warning', endWarning)
    if (--captures > 0) return
    backendScope.run = undefined
    // Node tracks every promise for as long as the storage is enabled, which slows the app.
    insideLogging.disable()
  }
}

function log(logger: Logger, name: MethodName, args: unknown[], caller: Method): void {
  const level = LEVELS[name]
  const error = name === 'dir' ? undefined : args.find(isError)
  const values = args.map((arg) => (arg === error && error ? error.message : arg))
  const message =
    name === 'dir'
      ? inspect(args[0], { ...(args[1] as InspectOptions), ...ON_ONE_LINE })
      : formatWithOptions(ON_ONE_LINE, ...values)
  if (error) logger[level](error, message)
  else if (name === 'trace') logger[level]({ stack: stackAbove(caller) }, message)
  else logger[level](message)
}

function stackAbove(caller: Method): string {
  const trace = { name: 'Trace', stack: '' }
  Error.captureStackTrace(trace, caller)
  return trace.stack
}

/** Returns a function that puts the original back, unless someone else has replaced the method since. */
function replace(object: object, key: PropertyKey, wrap: (original: Method) => Method): () => void {
  const original: Method = Reflect.get(object, key)
  const wasOwn = Object.hasOwn(object, key)
  const method = wrap(original)
  Reflect.set(object, key, method)
  return () => {
    if (Reflect.get(object, key) !== method) return
    if (wasOwn) Reflect.set(object, key, original)
    else Reflect.deleteProperty(object, key)
  }
}

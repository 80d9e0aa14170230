import type { LogFn, Logger, LoggerOptions as PinoOptions } from 'pino'
import { loadPino } from '../../base/modules'
import type { SharedConfig } from '../../options/resolve-options'
import type { Transport } from '../transport'
import { inPinoOrder } from './log-arguments'
import { inheritLevels, withUnknown } from './logger-levels'
import type { Scopes } from './scopes'

/** Pino's options for a logger: the user's own, with our argument order, tags and context built in underneath. */
export function pinoOptionsFor(
  own: PinoOptions<string>,
  { customLevels, messageKey, errorKey = own.errorKey ?? 'err', nestedKey, levelComparison, clock }: SharedConfig,
  scopes: Scopes,
  destination: Transport,
): PinoOptions<string> {
  const { mixin, mixinMergeStrategy = (fields, mixed) => ({ ...mixed, ...fields }) } = own
  const ownHook = own.hooks?.logMethod

  function logMethod(this: Logger, given: unknown[], method: LogFn, level: number): void {
    let args: Parameters<LogFn>
    try {
      args = inPinoOrder(given, errorKey) as Parameters<LogFn>
    } catch (error) {
      destination.pool.reportLostLine(error)
      return
    }
    if (ownHook) ownHook.call(this, args, method, level)
    else method.apply(this, args)
  }

  return {
    ...(clock && { timestamp: () => `,"time":${clock()}` }),
    ...own,
    ...(messageKey && { messageKey }),
    ...(nestedKey && { nestedKey }),
    ...(levelComparison && { levelComparison }),
    errorKey,
    customLevels: withUnknown({ ...own.customLevels, ...customLevels }, { levelComparison }),
    serializers: { err: serializeError, [errorKey]: own.serializers?.err ?? serializeError, ...own.serializers },
    onChild(child) {
      const isNew = ([name, value]: [string, number]) =>
        destination.pool.engine.context.parser.levels.valueNamed(name) !== value
      if (inheritLevels(child) && Object.entries(child.levels.values).some(isNew))
        destination.usePinoConfig({ levels: child.levels })
      own.onChild?.(child)
    },
    hooks: { ...own.hooks, logMethod },
    // Pino calls the strategy only if there is a mixin. Tracing tools wrap that mixin, and add to the object that it returns.
    mixin: mixin ?? (() => ({})),
    mixinMergeStrategy: (fields, mixed) =>
      scopes.around(mixin || hasKeys(mixed) ? mixinMergeStrategy(fields, mixed) : fields),
  }
}

function hasKeys(object: object): boolean {
  for (const _ in object) return true
  return false
}

type Serialized = { raw?: { cause?: unknown }; cause?: unknown; aggregateErrors?: unknown[] }

/** Pino's `errWithCause`, which drops a cause that is no Error, with that cause put back. */
export function serializeError(error: Error): unknown {
  const serialized = loadPino().stdSerializers.errWithCause(error)
  if (serialized !== (error as unknown)) restoreCauses(serialized, new Set())
  return serialized
}

function restoreCauses(value: unknown, seen: Set<unknown>): void {
  const serialized: Serialized = Object(value)
  if (serialized.raw === undefined || seen.has(value)) return
  const { cause } = Object(serialized.raw)
  seen.add(value)
  for (const inner of [serialized.cause, ...(serialized.aggregateErrors ?? [])]) restoreCauses(inner, seen)
  if (cause !== undefined && typeof Object(cause).message !== 'string') serialized.cause ??= cause
}

import type { LogFn, Logger, LoggerOptions as PinoOptions } from 'pino'
import type { SharedConfig } from '../../options/config'
import { type Serializers, serializersOf } from '../serializers'
import type { Transport } from '../transport'
import { inPinoOrder } from './log-arguments'
import { inheritLevels, withUnknown } from './logger-levels'
import { serializeError, withErrorsSerialized } from './nested-errors'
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
  /** Those of the logger that is logging now. A child may have more than its parent. */
  let serializers: Serializers | undefined

  function logMethod(this: Logger, given: unknown[], method: LogFn, level: number): void {
    let args: Parameters<LogFn>
    serializers = serializersOf(this)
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
    customLevels: withUnknown({ ...own.customLevels, ...customLevels }, levelComparison),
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
      withErrorsSerialized(
        scopes.around(mixin || hasKeys(mixed) ? mixinMergeStrategy(fields, mixed) : fields),
        serializers,
      ),
  }
}

function hasKeys(object: object): boolean {
  for (const _ in object) return true
  return false
}

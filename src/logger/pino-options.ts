import type { LogFn, Logger, LoggerOptions as PinoOptions } from 'pino'
import { STANDARD_LEVELS } from '../entry/levels'
import type { SharedConfig } from '../options/resolve'
import { inPinoOrder } from './arguments'
import { loadPino } from './load-pino'
import type { Scopes } from './scopes'

const NO_FIELDS = Object.freeze({})

/** Pino's options for a logger: the user's own, with our argument order, tags and context built in underneath. */
export function pinoOptionsFor(
  own: PinoOptions<string>,
  { customLevels, messageKey, errorKey = own.errorKey ?? 'err', clock }: SharedConfig,
  scopes: Scopes,
  onLazyFailure: (error: unknown) => void,
): PinoOptions<string> {
  const { mixin, mixinMergeStrategy = (fields, mixed) => ({ ...mixed, ...fields }) } = own
  const ownHook = own.hooks?.logMethod

  function logMethod(this: Logger, given: unknown[], method: LogFn, level: number): void {
    let args: Parameters<LogFn>
    try {
      args = inPinoOrder(given, errorKey) as Parameters<LogFn>
    } catch (error) {
      onLazyFailure(error)
      return
    }
    if (ownHook) ownHook.call(this, args, method, level)
    else method.apply(this, args)
  }

  return {
    ...(clock && { timestamp: () => `,"time":${clock()}` }),
    ...own,
    ...(messageKey && { messageKey }),
    errorKey,
    customLevels: { unknown: STANDARD_LEVELS.unknown, ...own.customLevels, ...customLevels },
    serializers: { err: loadPino().stdSerializers.errWithCause, ...own.serializers },
    hooks: { ...own.hooks, logMethod },
    mixin: mixin ?? (() => NO_FIELDS),
    mixinMergeStrategy: (fields, mixed) => scopes.around(mixin ? mixinMergeStrategy(fields, mixed) : fields),
  }
}

/** The public exports. A function's code is loaded by its first call, so a program pays only for what it uses. */

import { withEarlyWorker } from './worker/early-worker'

export type { DryRedactor, RedactorOptions } from './api/create-redactor'
export type { DryLogFn, DryLogger, LoggerOptions, Tag } from './api/logger/logger-types'
export type { Target } from './api/target'
export type { BackendInfo, DryStream, DryTransport } from './api/transport'
export { type ErrorCode, PinoDryError } from './base/errors'
export type { ModuleRef } from './base/modules'
export type { OutsideLogger } from './destinations/outside-logger'
export type { Entry, EntryException } from './entry/snapshot'
export type { CustomFormatter, ExtendedFormatter, FieldRewriter, FormatFunction } from './formatters/custom-formatters'
export type { MessageFormatFunction, Prettifier } from './options/compat/pino-pretty-types'
export type {
  BackendChanges,
  BackendOptions,
  Options,
  RollOptions,
  TransportBackendOptions,
  TransportOptions,
} from './options/option-types'
export type { BackendStats, CrashHandler, CrashReport } from './options/report-types'

const transports = (): typeof import('./api/transport') => require('./api/transport')
const loggers = (): typeof import('./api/logger/logger') => require('./api/logger/logger')
const redactors = (): typeof import('./api/create-redactor') => require('./api/create-redactor')
const targets = (): typeof import('./api/target') => require('./api/target')
const formatters = (): typeof import('./formatters/custom-formatters') => require('./formatters/custom-formatters')
const registry = (): typeof import('./options/registry') => require('./options/registry')
const printf = (): typeof import('./formatters/template/sprintf') => require('./formatters/template/sprintf')

export const createTransport = withEarlyWorker(lazily(transports, 'createTransport'))
export const createLogger = withEarlyWorker(lazily(loggers, 'createLogger'))
export const createStream = lazily(transports, 'createStream')
export const createRedactor = lazily(redactors, 'createRedactor')
export const extendFormatter = lazily(formatters, 'extendFormatter')
export const registerFormatter = lazily(registry, 'registerFormatter')
export const registerTemplate = lazily(registry, 'registerTemplate')
export const sprintf = lazily(printf, 'sprintf')
export default lazily(targets, 'target')

function lazily<Module, Name extends keyof Module>(load: () => Module, name: Name): Module[Name] {
  let loaded: Module | undefined
  return ((...args: unknown[]) => {
    loaded ??= load()
    return Reflect.apply(loaded[name] as () => unknown, undefined, args)
  }) as Module[Name]
}

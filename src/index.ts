export { createRedactor, type DryRedactor, type RedactorOptions } from './api/create-redactor'
export { createLogger } from './api/logger/logger'
export type { DryLogFn, DryLogger, LoggerOptions, Tag } from './api/logger/logger-types'
export { type Target, target as default } from './api/target'
export { type BackendInfo, createStream, createTransport, type DryStream, type DryTransport } from './api/transport'
export { type ErrorCode, PinoDryError } from './base/errors'
export type { ModuleRef } from './base/modules'
export type { OutsideLogger } from './destinations/outside-logger'
export type { Entry, EntryException } from './entry/snapshot'
export {
  type CustomFormatter,
  type ExtendedFormatter,
  extendFormatter,
  type FieldRewriter,
  type FormatFunction,
} from './formatters/custom-formatters'
export { sprintf } from './formatters/template/sprintf'
export type { MessageFormatFunction, Prettifier } from './options/compat/pino-pretty-types'
export type {
  BackendChanges,
  BackendOptions,
  BackendStats,
  CrashHandler,
  CrashReport,
  Options,
  RollOptions,
  TransportBackendOptions,
  TransportOptions,
} from './options/option-types'
export { registerFormatter, registerTemplate } from './options/registry'

export { type ErrorCode, PinoDryError } from './base/errors'
export type { ModuleRef } from './base/modules'
export type { MessageFormatFunction, Prettifier } from './compat/pretty-types'
export type { Entry, EntryException } from './entry/snapshot'
export {
  type CustomFormatter,
  type ExtendedFormatter,
  extendFormatter,
  type FieldRewriter,
  type FormatFunction,
} from './formatters/custom'
export { createLogger } from './logger/logger'
export type { DryLogFn, DryLogger, LoggerOptions, Tag } from './logger/types'
export { registerFormatter, registerTemplate } from './options/registry'
export type {
  BackendChanges,
  BackendOptions,
  CrashHandler,
  CrashReport,
  Options,
  RollOptions,
  TransportBackendOptions,
  TransportOptions,
} from './options/types'
export type { OutsideLogger } from './sinks/outside-logger'
export { type Target, target as default } from './target/target'
export { sprintf } from './template/sprintf'
export { type BackendInfo, createStream, createTransport, type DryStream, type DryTransport } from './worker/transport'

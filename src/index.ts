/** The public exports. A function's code is loaded by its first call, so a program pays only for what it uses. */

import { type Feature, type FeatureName, load } from './features'
import { withEarlyWorker } from './worker/early-worker'

export type { CaptureOptions } from './api/capture/capture'
export type { DryRedactor, RedactorOptions } from './api/create-redactor'
export type { DryLogFn, DryLogger, LoggerOptions, Tag } from './api/logger/logger-types'
export type { Target } from './api/target'
export type { BackendInfo, DryStream, DryTransport } from './api/transport'
export { type ErrorCode, PinoDryError } from './base/errors'
export type { ModuleRef } from './base/modules'
export type { SendContext, SendFunction, SendResult } from './destinations/delivery/send/send-types'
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

export const createTransport = withEarlyWorker(lazily('transport', 'createTransport'))
export const createLogger = withEarlyWorker(lazily('logger', 'createLogger'))
export const createStream = lazily('transport', 'createStream')
export const createRedactor = lazily('redactor', 'createRedactor')
export const setLevels = lazily('setLevels', 'setLevels')
export const capture = lazily('capture', 'capture')
export const extendFormatter = lazily('customFormatters', 'extendFormatter')
export const registerFormatter = lazily('registry', 'registerFormatter')
export const registerTemplate = lazily('registry', 'registerTemplate')
export const sprintf = lazily('sprintf', 'sprintf')
export default lazily('target', 'target')

function lazily<Name extends FeatureName, Key extends keyof Feature<Name>>(name: Name, key: Key): Feature<Name>[Key] {
  const call = (...args: unknown[]) => Reflect.apply(load(name)[key] as () => unknown, undefined, args)
  return call as Feature<Name>[Key]
}

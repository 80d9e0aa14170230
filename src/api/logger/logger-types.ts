import type { Bindings, ChildLoggerOptions, Logger, LoggerOptions as PinoOptions } from 'pino'
import type { StandardLevel } from '../../entry/levels'
import type { LevelName } from '../../options/nested-option-types'
import type { Options } from '../../options/option-types'
import type { BackendMethods } from '../transport'

/** A word, or fields that print as `key=value`. */
export type Tag = string | number | Readonly<Record<string, unknown>>

/** A value, or a function that is called for it only if the level is on. */
type Lazy<T> = T | (() => T)

/** The forms of a call that dry-logger has, besides Pino's own. */
export interface DryLogFn {
  (message: Lazy<string>, fields?: Lazy<object>, moreFields?: object): void
  (fields: Lazy<object>, message?: Lazy<string>): void
  (error: Error, fields: Lazy<object>, message?: string): void
  (format: `${string}%${string}`, ...valuesThenFields: [unknown, ...unknown[], object]): void
}

/** The options of `createLogger`. The options of a backend are the defaults for all of the logger's backends. */
export interface LoggerOptions<CustomLevels extends string = never> extends Options {
  /**
   * The lowest level to log, or levels by module, as in `'info,db:*=debug'`. You can change it later through
   * `logger.level` or `setLevels`.
   * @default 'info'
   */
  level?: LevelName | number | undefined
  /**
   * More levels, as in `{ audit: 35 }`. Each becomes a method of the logger.
   * @default {}
   */
  customLevels?: Record<CustomLevels, number> | string | undefined
  /**
   * Whether all backends run on the calling thread, so that each entry is written before its log call returns.
   * @default false
   */
  sync?: boolean | undefined
  /**
   * Tags to add to every entry.
   * @default []
   */
  tags?: readonly Tag[] | undefined
  /**
   * Fields to add to every entry.
   * @default {}
   */
  context?: object | undefined
  /**
   * Pino's own options, such as `redact`, `serializers` and `mixin`.
   * @default {}
   */
  pino?: Omit<PinoOptions<CustomLevels>, 'transport'> | undefined
}

interface DryMethods<CustomLevels extends string> extends Record<StandardLevel, DryLogFn>, BackendMethods {
  /** Runs `work` with more tags on every entry that it logs, also after an `await`. */
  tagged<T>(...tagsThenWork: [...tags: Tag[], work: () => T]): T
  /** Runs `work` with more fields on every entry that it logs, also after an `await`. */
  withContext<T>(fields: object, work: () => T): T
  /** Calls back, and resolves, once every destination has what was logged, or has stalled. */
  flush(done?: (error?: Error) => void): Promise<void>
  child<ChildLevels extends string = never>(
    bindings: Bindings,
    options?: ChildLoggerOptions<ChildLevels>,
  ): DryLogger<CustomLevels | ChildLevels>
}

/** A Pino logger that also has backends, tags and context. Its children share them. */
export type DryLogger<CustomLevels extends string = never> = DryMethods<CustomLevels> &
  Record<CustomLevels, DryLogFn> &
  Logger<CustomLevels> & { unknown: Logger['info'] }

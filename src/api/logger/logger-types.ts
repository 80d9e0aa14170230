import type { Bindings, ChildLoggerOptions, Logger, LoggerOptions as PinoOptions } from 'pino'
import type { StandardLevel } from '../../entry/levels'
import type { LevelName, Options } from '../../options/option-types'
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

export interface LoggerOptions<CustomLevels extends string = never> extends Options {
  /**
   * The logger's level. It can be changed later, as on any Pino logger.
   * @default 'info'
   */
  level?: LevelName | number | undefined
  customLevels?: Record<CustomLevels, number> | string | undefined
  /**
   * Runs every backend on the calling thread.
   * @default false
   */
  sync?: boolean | undefined
  /** Tags for every entry. */
  tags?: readonly Tag[] | undefined
  /** Fields for every entry. */
  context?: object | undefined
  /** Pino's own options, such as `redact`, `serializers` and `mixin`. */
  pino?: Omit<PinoOptions<CustomLevels>, 'transport'> | undefined
}

interface DryMethods<CustomLevels extends string> extends Record<StandardLevel, DryLogFn>, BackendMethods {
  /** Runs `work` with more tags on every entry that it logs, also after an `await`. */
  tagged<T>(...tagsThenWork: [...tags: Tag[], work: () => T]): T
  /** Runs `work` with more fields on every entry that it logs, also after an `await`. */
  withContext<T>(fields: object, work: () => T): T
  child<ChildLevels extends string = never>(
    bindings: Bindings,
    options?: ChildLoggerOptions<ChildLevels>,
  ): DryLogger<CustomLevels | ChildLevels>
}

/** A Pino logger with dry-logger's habits. Its children share its backends, tags and context. */
export type DryLogger<CustomLevels extends string = never> = DryMethods<CustomLevels> &
  Record<CustomLevels, DryLogFn> &
  Logger<CustomLevels> & { unknown: Logger['info'] }

import type { Warn } from '../base/warnings'
import type { Levels } from '../entry/levels'

export interface Flag {
  readonly help: string
  /** What follows the flag, for the help. A flag without one is a switch. */
  readonly argument?: string
  /** Whether it is a switch that may also be given its argument. */
  readonly isOptional?: boolean
  readonly short?: string
}

/** A row of a table of options. */
export interface Option {
  check(value: unknown, levels: Levels, warn: Warn): unknown
  /** Nothing for an option that only code or a config file can give. */
  readonly flag?: Flag
}

/** A row for another tool's option. */
export interface ForeignOption<Settings> {
  /** Our settings for it. `given` is all the options beside it. */
  translate(value: unknown, given: Readonly<Record<string, unknown>>, levels: Levels, warn: Warn): Settings
  readonly flag?: Flag
}

/** Options as their checks return them. */
export type Checked<Table extends Record<string, Option>> = { [Name in keyof Table]?: ReturnType<Table[Name]['check']> }

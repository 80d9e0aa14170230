import { invalidOption, PinoDryError, quoted, withSubject } from '../base/errors'
import type { Warn } from '../base/warnings'
import type { Levels } from '../entry/levels'

/** Options as the user gave them. */
export type Given = Readonly<Record<string, unknown>>

export interface CheckContext {
  readonly levels: Levels
  readonly warn: Warn
  /** The other options that apply beside the one being checked. */
  readonly siblings: Given
}

/** The part of the command's help that lists a flag. */
export type OptionGroup =
  'find' | 'follow' | 'count' | 'secrets' | 'less' | 'look' | 'records' | 'files' | 'server' | 'other'

/** Something that a backend must have for an option to make sense. `requirements.ts` tests for each. */
export type Requirement = 'path' | 'pathOrServer' | 'rotation' | 'period' | 'server' | 'serverOrSend' | 'target'

/** A row of a table of options. A row with `help` is also a flag of the command. */
export interface Option<Result = unknown, Context = CheckContext> {
  /** Returns the value in its one form, or throws. For another tool's option, it returns our settings. */
  check(value: unknown, context: Context): Result
  /** The first of these that the backend lacks is an error. */
  readonly requires?: readonly Requirement[]
  /** Yields what is probably a mistake in a valid value. `place` follows the option's name, as ` of backends[1]` does. */
  warnings?(value: never, name: string, place: string): Iterable<string>
  /** Whether `configure` can change the option while the backend runs. */
  readonly canChange?: boolean
  /** Whether the option is only accepted, and so says nothing about the formatter that the user wants. */
  readonly isIgnored?: boolean
  readonly group?: OptionGroup
  readonly help?: string
  /** What follows the flag in the help. A flag that has no argument is a switch. */
  readonly argument?: string
  /** Whether the flag may also stand without its argument. */
  readonly isOptional?: boolean
  readonly short?: string
}

export type Checked<Table extends Record<string, Option>> = { [Name in keyof Table]?: ReturnType<Table[Name]['check']> }

/** Gathers what is wrong with a config, so that one start reports all of it. */
export class Problems {
  readonly found: PinoDryError[] = []

  /** Returns undefined if `work` throws an error of ours. `subject` goes in front of that error's message. */
  attempt<T>(subject: string, work: () => T): T | undefined {
    try {
      return withSubject(subject, work)
    } catch (error) {
      if (!(error instanceof PinoDryError)) throw error
      this.found.push(error)
      return undefined
    }
  }

  add(problem: string): void {
    this.found.push(invalidOption(`pino-dry: ${problem}`))
  }

  /** The error has the first problem's code, and a line for each problem. */
  throwIfAny(): void {
    const [first, second] = this.found
    if (second) throw new PinoDryError(first.code, this.found.map(({ message }) => message).join('\n'))
    if (first) throw first
  }
}

/** Checks the options that were given in one place, such as one backend, against tables. */
export class Checker {
  constructor(
    readonly given: Given,
    /** Words that follow an option's name in messages, such as ` of backends[1]`. */
    readonly place: string,
    readonly context: CheckContext,
    readonly problems: Problems,
  ) {}

  refuseUnknown(known: readonly string[], hintFor: (name: string, known: readonly string[]) => string): void {
    for (const name of Object.keys(this.given).filter((key) => !known.includes(key))) {
      const message = `pino-dry: unknown option ${quoted(name)}${this.place}${hintFor(name, known)}`
      this.problems.found.push(new PinoDryError('PINO_DRY_UNKNOWN_OPTION', message))
    }
  }

  check<Table extends Record<string, Option>>(table: Table): Checked<Table> {
    const results = Object.entries(table).flatMap(([name, { check }]) => {
      const value = this.given[name]
      if (value === undefined || value === null) return []
      const result = this.problems.attempt(`pino-dry: option "${name}"${this.place}`, () => check(value, this.context))
      return result === undefined ? [] : [[name, result]]
    })
    return Object.fromEntries(results)
  }

  /** Checks another tool's options, and merges the settings that they stand for. */
  translate<Settings extends object>(table: Readonly<Record<string, Option<Settings>>>): Settings {
    const parts = Object.values(this.check(table)) as Settings[]
    const series = parts.flatMap((part) => ('series' in part ? [part.series] : []))
    return Object.assign({}, ...parts, series.length > 0 && { series: Object.assign({}, ...series) })
  }
}

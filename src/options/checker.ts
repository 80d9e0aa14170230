import { PinoDryError } from '../base/errors'
import { didYouMean, quoted } from '../base/spelling'
import type { Warn } from '../base/warnings'
import type { Checked, ForeignOption, Option } from '../checks/option'
import type { Problems } from '../checks/problems'
import { SHARED_PRETTY_OPTIONS } from '../compat/pino-pretty'
import { ROLL_OPTIONS } from '../compat/pino-roll'
import type { Levels } from '../entry/levels'
import { SHARED_OPTIONS } from './table'

export type Given = Record<string, unknown>

export const SHARED_NAMES = [...Object.keys(SHARED_OPTIONS), ...Object.keys(SHARED_PRETTY_OPTIONS)]

/** Checks the options that were given in one place against tables. */
export class Checker {
  constructor(
    readonly given: Given,
    readonly place: string,
    private readonly context: { readonly levels: Levels; readonly warn: Warn },
    readonly problems: Problems,
  ) {}

  refuseUnknown(known: readonly string[]): void {
    for (const name of Object.keys(this.given).filter((key) => !known.includes(key))) {
      const isRolls = Object.hasOwn(ROLL_OPTIONS, name) && '. It is an option of the target pino-dry/roll'
      const hint = SHARED_NAMES.includes(name) ? '. It belongs beside "backends"' : isRolls || didYouMean(name, known)
      this.problems.add(
        new PinoDryError('PINO_DRY_UNKNOWN_OPTION', `pino-dry: unknown option ${quoted(name)}${this.place}${hint}`),
      )
    }
  }

  check<Table extends Record<string, Option>>(table: Table): Checked<Table> {
    const { levels, warn } = this.context
    return Object.fromEntries(this.each(table, (row, value) => row.check(value, levels, warn))) as Checked<Table>
  }

  translate<Settings extends object>(
    table: Readonly<Record<string, ForeignOption<Settings>>>,
    siblings: Given,
  ): Settings {
    const { levels, warn } = this.context
    const parts = this.each(table, (row, value) => row.translate(value, siblings, levels, warn)).map(([, part]) => part)
    const series = parts.flatMap((part) => ('series' in part ? [part.series] : []))
    return Object.assign({}, ...parts, series.length > 0 && { series: Object.assign({}, ...series) })
  }

  private each<Row, Result>(
    table: Readonly<Record<string, Row>>,
    work: (row: Row, value: unknown) => Result,
  ): [string, Result][] {
    return Object.entries(table).flatMap(([name, row]): [string, Result][] => {
      const value = this.given[name]
      if (value === undefined || value === null) return []
      const result = this.problems.attempt(`pino-dry: option "${name}"${this.place}`, () => work(row, value))
      return result === undefined ? [] : [[name, result]]
    })
  }
}

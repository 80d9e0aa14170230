/** The rows of `--count-by`, as lines of text or of JSON. */

import { createColors } from 'colorette'
import type { FormatterSettings } from '../../formatters/formatter'
import { textMeasureFor } from '../../formatters/text-width'
import { toJson } from '../../json/json-text'
import type { CountKeys } from '../search/count-keys'
import type { Histogram } from './histogram'
import { figuresOf, MEASURES } from './measure'
import type { Periods } from './periods'
import { fitToWidth, rounded } from './report-text'

/** A longer value does not widen its whole column. */
const WIDEST_COLUMN = 40
const NARROWEST_COLUMN = 8
const GAP = '  '
const WIDEST_BAR = 40
const EIGHTHS = ['', ...'▏▎▍▌▋▊▉']

export interface CountRow {
  /** A JSON value for each key but the period. */
  readonly values: readonly string[]
  /** When the row's period starts. It is infinite for the entries with no time. */
  readonly period: number
  readonly count: number
  readonly measured: Histogram | undefined
  /** Whether the row stands for several periods with no entry. */
  readonly isLongGap?: boolean
}

interface CountTable extends CountKeys {
  readonly rows: readonly CountRow[]
  readonly periods: Periods | undefined
  readonly hasMeasure: boolean
  readonly isEstimate: boolean
}

export function* countsAsJson({ keys, period, rows, hasMeasure, isEstimate }: CountTable): Generator<string> {
  const measures = hasMeasure ? MEASURES : []
  const ours: string[] = ['count', ...measures, ...(isEstimate ? ['estimated'] : [])]
  const names = [...keys.map((key) => (ours.includes(key) ? `payload_${key}` : key)), ...ours].map((key) => toJson(key))
  for (const row of rows) {
    const time = () => (Number.isFinite(row.period) ? toJson(new Date(row.period).toISOString()) : 'null')
    const values = period ? row.values.toSpliced(period.index, 0, time()) : row.values
    const figures = row.measured ? figuresOf(row.measured) : measures.map(() => null)
    const all = [...values, row.count, ...figures, true]
    yield `{${names.map((name, index) => `${name}:${all[index]}`)}}`
  }
}

/** A terminal gets a heading, and lines that fit its width. Any other output has only whole rows, for `sort` and `awk`. */
export function* countsAsText(table: CountTable, settings: FormatterSettings): Generator<string> {
  const { keys, periods, hasMeasure } = table
  const { isTerminal, colour } = settings
  if (table.rows.length === 0) return
  const isChart = isTerminal && periods !== undefined && keys.length === 1
  const rows = isChart ? withGaps(table.rows, periods) : table.rows
  const heading = ['count', ...keys, ...(hasMeasure ? MEASURES : [])]
  const cellsOf = cellMaker(table)
  const widthOf = textMeasureFor(isTerminal)
  const widths = heading.map((name) => (isTerminal ? name.length : 0))
  for (const row of rows)
    for (const [index, cell] of cellsOf(row).entries()) widths[index] = Math.max(widths[index], widthOf(cell))
  const columns = isTerminal ? settings.columns() : Infinity
  narrowKeys(widths, table, columns)

  const fit = (text: string, width: number) =>
    isTerminal ? fitToWidth(text.slice(0, width * 4), width) : text + ' '.repeat(Math.max(width - widthOf(text), 0))
  const lineOf = (cells: readonly string[], bar = '') => {
    const padded = cells.map((cell, index) => {
      if (index === 0 || index > keys.length) return cell.padStart(widths[index])
      return index === cells.length - 1 && !isTerminal ? cell : fit(cell, widths[index])
    })
    return isTerminal ? fit([...padded, bar].join(GAP).trimEnd(), columns).trimEnd() : padded.join(GAP)
  }
  const room = Math.min(columns - widthOfRow(widths) - GAP.length, WIDEST_BAR)
  const most = rows.reduce((highest, { count }) => Math.max(highest, count), 0)
  if (isTerminal) yield createColors({ useColor: colour }).bold(lineOf(heading))
  for (const row of rows) yield lineOf(cellsOf(row), isChart && room > 0 ? barOf((row.count / most) * room) : '')
}

function cellMaker({ period, periods, rows, hasMeasure, isEstimate }: CountTable): (row: CountRow) => string[] {
  const labelOf = periods?.labelsFor(rows.map((row) => row.period).filter(Number.isFinite))
  const none = hasMeasure ? MEASURES.map(() => '-') : []
  return (row) => {
    const cells = row.values.map(cellOf)
    if (period && labelOf) {
      const label = Number.isFinite(row.period) ? labelOf(row.period) : '-'
      cells.splice(period.index, 0, row.isLongGap ? '…' : label)
    }
    return [
      `${row.count}${isEstimate ? '+' : ''}`,
      ...cells,
      ...(row.measured ? figuresOf(row.measured).map(rounded) : none),
    ]
  }
}

/** The last column may take the rest of the line. If the line is too long, its widest key gives way. */
function narrowKeys(widths: number[], { keys }: CountTable, columns: number): void {
  for (let index = 1; index <= keys.length; index++) {
    const isLast = index === widths.length - 1
    widths[index] = Math.min(widths[index], isLast ? columns : WIDEST_COLUMN)
  }
  while (widthOfRow(widths) > columns) {
    const widest = Math.max(...widths.slice(1, keys.length + 1))
    if (widest <= NARROWEST_COLUMN) return
    widths[widths.indexOf(widest, 1)]--
  }
}

function widthOfRow(widths: readonly number[]): number {
  return widths.reduce((sum, width) => sum + GAP.length + width)
}

/** A chart would hide a quiet time, so one row stands for each run of periods with no entry. */
function withGaps(rows: readonly CountRow[], periods: Periods): CountRow[] {
  return rows.flatMap((row, index) => {
    const next = rows[index + 1]?.period
    const period = Number.isFinite(next) ? periods.after(row.period) : Infinity
    if (!(period < next)) return [row]
    return [row, { values: [], period, count: 0, measured: undefined, isLongGap: periods.after(period) < next }]
  })
}

function barOf(width: number): string {
  const eighths = Math.ceil(width * 8)
  return '█'.repeat(eighths >> 3) + EIGHTHS[eighths % 8]
}

/** A string loses its quotes, unless it could then be taken for a missing value, or its ends could not be seen. */
function cellOf(json: string): string {
  if (json === 'null') return '-'
  return json.startsWith('"') && !/^"-?"$|^" | "$|\\/.test(json) ? json.slice(1, -1) : json
}

/** The rows of `--count-by`, as lines of text or of JSON. */

import { createColors } from 'colorette'
import type { FormatterSettings } from '../../formatters/formatter'
import { textMeasureFor } from '../../formatters/text-width'
import { toJson } from '../../json/json-text'
import { fitToWidth } from './stats-report'

/** A longer value does not widen its whole column. */
const WIDEST_COLUMN = 40

export interface CountTable {
  readonly keys: readonly string[]
  /** Each row has a JSON value for each key. */
  readonly rows: readonly { readonly values: readonly string[]; readonly count: number }[]
  readonly isEstimate: boolean
}

export function* countsAsJson({ keys, rows, isEstimate }: CountTable): Generator<string> {
  const names = keys.map((key) =>
    toJson(key === 'count' || (key === 'estimated' && isEstimate) ? `payload_${key}` : key),
  )
  for (const { values, count } of rows)
    yield `{${values.map((json, index) => `${names[index]}:${json}`)},"count":${count}${isEstimate ? ',"estimated":true' : ''}}`
}

/** A terminal gets a heading, and lines that fit its width. Any other output has only whole rows, for `sort` and `awk`. */
export function* countsAsText(
  { keys, rows, isEstimate }: CountTable,
  { isTerminal, columns, colour }: FormatterSettings,
): Generator<string> {
  if (rows.length === 0) return
  const mark = isEstimate ? '+' : ''
  const countWidth = Math.max(`${rows[0].count}${mark}`.length, isTerminal ? 'count'.length : 0)
  const widthOf = textMeasureFor(isTerminal)
  const widths = keys.slice(0, -1).map((key, index) => {
    const widest = rows.reduce(
      (most, { values }) => Math.max(most, widthOf(cellOf(values[index]))),
      isTerminal ? key.length : 0,
    )
    return Math.min(widest, WIDEST_COLUMN)
  })
  const fit = (text: string, width: number) =>
    isTerminal ? fitToWidth(text.slice(0, width * 4), width) : text + ' '.repeat(Math.max(width - widthOf(text), 0))
  const lineOf = (count: string, cells: readonly string[]) => {
    const padded = cells.map((cell, index) => (index < widths.length ? fit(cell, widths[index]) : cell))
    const line = [count.padStart(countWidth), ...padded].join('  ')
    return isTerminal ? fit(line, columns()).trimEnd() : line
  }
  if (isTerminal) yield createColors({ useColor: colour }).bold(lineOf('count', keys))
  for (const { values, count } of rows) yield lineOf(`${count}${mark}`, values.map(cellOf))
}

/** A string loses its quotes, unless it could then be taken for a missing value, or its ends could not be seen. */
function cellOf(json: string): string {
  if (json === 'null') return '-'
  return json.startsWith('"') && !/^"-?"$|^" | "$|\\/.test(json) ? json.slice(1, -1) : json
}

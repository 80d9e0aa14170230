/** The statistics on one screen. It uses no colour but red, which reads on any background. */

import { createColors } from 'colorette'
import type { Zone } from '../../base/calendar'
import { parseTimeFormat, strftime } from '../../base/strftime'
import type { FormatterSettings } from '../../formatters/formatter'
import { escapeControls } from '../../formatters/safe-text'
import { textMeasureFor } from '../../formatters/text-width'
import { Chart } from './chart'
import { counted, fitToWidth, rounded, withCommas } from './report-text'
import type { PatternLists, Stats } from './stats'

const CHART_ROWS = 4
const MIN_LISTED = 2
const GUTTER = 10

const milliseconds = (time: number | null) => (time === null ? '-' : `${rounded(time)}ms`)

export function reportOf(stats: Stats, zone: Zone, settings: FormatterSettings, screenRows: number): string {
  const { summary, byPattern, unfinished } = stats
  const { columns, colour, isTerminal } = settings
  const { entries, otherLines, first, last, timeline, levels, estimated } = summary
  const { bold, dim, red } = createColors({ useColor: colour })
  const widthOf = textMeasureFor(isTerminal)
  const when = (time: string) => strftime(parseTimeFormat('%F %T'), Date.parse(time), zone)
  const row = (gutter: string, rest: string) => `${gutter.padStart(GUTTER)}  ${rest}`.trimEnd()
  const room = Math.max(columns() - GUTTER - 2, 20)
  const title = (name: string) => name[0].toUpperCase() + name.slice(1)
  const heading = (name: string, rest = '') => bold(row(title(name), rest))
  const mark = (name: string, count: number) => withCommas(count) + (estimated.includes(name) ? '+' : '')

  function chart(): string[] {
    const chart = new Chart(summary, room)
    const counts = timeline.map((bar) => bar.count)
    const errors = timeline.map((bar) => bar.errors)
    const gutters = [withCommas(Math.max(...counts)), `per ${chart.step}`]
    return [
      ...chart.bars(counts, CHART_ROWS).map((bars, index) => row(gutters[index] ?? '', bars)),
      ...(errors.some(Boolean) ? [red(row('errors', chart.bars(errors, 1)[0]))] : []),
      dim(row('', chart.axis(zone))),
    ]
  }

  function levelRows(): string[] {
    const rows: string[] = []
    for (const [name, count] of Object.entries(levels)) {
      const cell = `${escapeControls(name)} ${withCommas(count)}`
      if (rows.length > 0 && widthOf(`${rows.at(-1)}  ${cell}`) <= room) rows[rows.length - 1] += `  ${cell}`
      else rows.push(cell)
    }
    return rows.map((cells, index) => (index === 0 ? `${heading('levels')}  ${cells}` : row('', cells)))
  }

  function list(name: keyof PatternLists, most: number): string[] {
    const counter = byPattern[name]
    const rows = counter
      .top(most)
      .map(([text, { count }]) =>
        row(withCommas(count) + (counter.isEstimate ? '+' : ''), fitToWidth(text, room, widthOf)),
      )
    const more =
      counter.tallies.size > most
        ? `${most} of ${withCommas(counter.tallies.size)}${counter.isEstimate ? '+' : ''}`
        : ''
    return rows.length > 0 ? [heading(name, more), ...rows] : []
  }

  function routes(most: number): string[] {
    const cells = (name: string, ...rest: string[]) =>
      fitToWidth(name, Math.max(Math.min(room, 68) - 30, 10), widthOf) + rest.map((cell) => cell.padStart(10)).join('')
    const rows = summary.routes
      .toSorted((a, b) => b.failures - a.failures)
      .slice(0, most)
      .map(({ route, count, failures, median, p95 }) =>
        row(mark('routes', count), cells(route, withCommas(failures), milliseconds(median), milliseconds(p95))),
      )
    const more = summary.routes.length > most ? `${most} of ${mark('routes', summary.routes.length)}` : ''
    return rows.length > 0 ? [heading('routes', cells(more, 'failed', 'median', 'p95')), ...rows] : []
  }

  const top = [
    bold(counted(entries, 'entry', 'entries')) + (first && last ? ` from ${when(first)} to ${when(last)}` : ''),
    ...(otherLines > 0 ? [dim(`and ${counted(otherLines, 'line', 'lines')} of plain text`)] : []),
    ...(unfinished > 0
      ? [`${counted(unfinished, 'request', 'requests')} did not end. To see what those share: --compare '!has(status)'`]
      : []),
    ...(timeline.length > 0 ? chart() : []),
    ...levelRows(),
  ]
  const { errors, warnings, messages } = byPattern
  const lengths = [errors.tallies.size, warnings.tallies.size, summary.routes.length, messages.tallies.size]
  // The prompt takes one row.
  const shares = shareRows(lengths, screenRows - 1 - top.length)
  const lines = [
    ...top,
    ...list('errors', shares[0]),
    ...list('warnings', shares[1]),
    ...list('messages', shares[3]),
    ...routes(shares[2]),
  ]
  return `${lines.join('\n')}\n`
}

/** How many items each list may show in these rows, below its heading. The lists take turns, the earlier ones first. */
function shareRows(lengths: readonly number[], rows: number): number[] {
  const shares = lengths.map((length) => Math.min(length, MIN_LISTED))
  let left = rows - shares.reduce((sum, share) => sum + (share > 0 ? share + 1 : 0), 0)
  for (let most = MIN_LISTED + 1; most <= rows; most++) {
    for (const [index, length] of lengths.entries()) if (length >= most && left-- > 0) shares[index]++
  }
  return shares
}

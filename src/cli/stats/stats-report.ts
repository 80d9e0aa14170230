/** The statistics on one screen. It uses no colour but red, which reads on any background. */

import { createColors } from 'colorette'
import type { Zone } from '../../base/calendar'
import { parseTimeFormat, strftime } from '../../base/strftime'
import type { FormatterSettings } from '../../formatters/formatter'
import { escapeControls } from '../../formatters/safe-text'
import { cutToWidth, textMeasureFor, widthOfText } from '../../formatters/text-width'
import { Chart } from './chart'
import type { Summary } from './stats'

const CHART_ROWS = 4
/** A terminal usually has 24 rows, and the prompt takes one. */
const SCREEN_ROWS = 23
const MIN_LISTED = 3
const GUTTER = 10

const number = (count: number) => String(count).replace(/\B(?=(\d{3})+$)/g, ',')
const counted = (count: number, one: string, many: string) => `${number(count)} ${count === 1 ? one : many}`
const milliseconds = (time: number | null) => (time === null ? '-' : `${time}ms`)

export function reportOf(summary: Summary, zone: Zone, { columns, colour, isTerminal }: FormatterSettings): string {
  const { entries, otherLines, first, last, timeline, levels, estimated } = summary
  const { bold, dim, red } = createColors({ useColor: colour })
  const widthOf = textMeasureFor(isTerminal)
  const when = (time: string) => strftime(parseTimeFormat('%F %T'), Date.parse(time), zone)
  const row = (gutter: string, rest: string) => `${gutter.padStart(GUTTER)}  ${rest}`.trimEnd()
  const room = Math.max(columns() - GUTTER - 2, 20)
  const title = (name: string) => name[0].toUpperCase() + name.slice(1)
  const heading = (name: string, rest = '') => bold(row(title(name), rest))
  const mark = (name: string, count: number) => number(count) + (estimated.includes(name) ? '+' : '')

  function chart(): string[] {
    const chart = new Chart(summary, room)
    const [counts, errors] = [timeline.map(({ count }) => count), timeline.map((bar) => bar.errors)]
    const gutters = [number(Math.max(...counts)), `per ${chart.step}`]
    return [
      ...chart.bars(counts, CHART_ROWS).map((bars, index) => row(gutters[index] ?? '', bars)),
      ...(errors.some(Boolean) ? [red(row('errors', chart.bars(errors, 1)[0]))] : []),
      dim(row('', chart.axis(zone))),
    ]
  }

  function levelRows(): string[] {
    const rows: string[] = []
    for (const [name, count] of Object.entries(levels)) {
      const cell = `${escapeControls(name)} ${number(count)}`
      if (rows.length > 0 && widthOf(`${rows.at(-1)}  ${cell}`) <= room) rows[rows.length - 1] += `  ${cell}`
      else rows.push(cell)
    }
    return rows.map((cells, index) => (index === 0 ? `${heading('levels')}  ${cells}` : row('', cells)))
  }

  function list<Item extends { count: number }>(name: string, items: Item[], textOf: (item: Item) => string): string[] {
    const rows = items.map((item) => row(mark(name, item.count), fitToWidth(textOf(item), room, widthOf)))
    return rows.length > 0 ? [heading(name), ...rows] : []
  }

  function routes(most: number): string[] {
    const cells = (name: string, ...rest: string[]) =>
      fitToWidth(name, Math.max(Math.min(room, 68) - 30, 10), widthOf) + rest.map((cell) => cell.padStart(10)).join('')
    const rows = summary.routes
      .slice(0, most)
      .map(({ route, count, failures, median, p95 }) =>
        row(mark('routes', count), cells(route, number(failures), milliseconds(median), milliseconds(p95))),
      )
    const more = summary.routes.length > most ? `${most} of ${mark('routes', summary.routes.length)}` : ''
    return rows.length > 0 ? [heading('routes', cells(more, 'failed', 'median', 'p95')), ...rows] : []
  }

  const top = [
    bold(counted(entries, 'entry', 'entries')) + (first && last ? ` from ${when(first)} to ${when(last)}` : ''),
    ...(otherLines > 0 ? [dim(`and ${counted(otherLines, 'line', 'lines')} of plain text`)] : []),
    ...(timeline.length > 0 ? chart() : []),
    ...levelRows(),
  ]
  const most = mostListed(summary, SCREEN_ROWS - top.length)
  const lines = [
    ...top,
    ...list('messages', summary.messages.slice(0, most), ({ message }) => message),
    ...list('errors', summary.errors.slice(0, most), ({ error }) => error),
    ...routes(most),
  ]
  return `${lines.join('\n')}\n`
}

/** How many items each list may show in these rows, below its heading. A short list leaves its share to the others. */
function mostListed({ messages, errors, routes }: Summary, rows: number): number {
  const lists = [messages, errors, routes].filter(({ length }) => length > 0)
  const rowsFor = (most: number) => lists.reduce((sum, { length }) => sum + 1 + Math.min(length, most), 0)
  let most = MIN_LISTED
  while (most < rows && rowsFor(most + 1) <= rows) most++
  return most
}

/** Cuts or pads a text to a width. */
export function fitToWidth(text: string, width: number, widthOf = widthOfText): string {
  const shown = cutToWidth(escapeControls(text).replace(/\r?\n|\t/g, ' '), width, widthOf)
  return shown + ' '.repeat(Math.max(width - widthOf(shown), 0))
}

/** The statistics on one screen. It uses no colour but red, which reads on any background. */

import { createColors } from 'colorette'
import { escapeControls } from '../../formatters/text'
import { parseTimeFormat, strftime } from '../../time/strftime'
import { DAY, HOUR, MINUTE, SECOND, type Zone } from '../../time/zone'
import type { Summary } from './stats'

const BLOCKS = ' ▁▂▃▄▅▆▇█'
const CHART_ROWS = 4
const LIST_ROWS = 3
const ROUTE_ROWS = 4
const GUTTER = 10
const UNITS = Object.entries({ d: DAY, h: HOUR, m: MINUTE, s: SECOND })

const number = (count: number) => String(count).replace(/\B(?=(\d{3})+$)/g, ',')
const counted = (count: number, one: string, many: string) => `${number(count)} ${count === 1 ? one : many}`
const milliseconds = (time: number | null) => (time === null ? '-' : `${time}ms`)

export function reportOf(summary: Summary, zone: Zone, columns: number, useColor: boolean): string {
  const { entries, otherLines, first, last, timeline, stepMs, levels, estimated } = summary
  const { bold, dim, red } = createColors({ useColor })
  const when = (time: string) => strftime(parseTimeFormat('%F %T'), Date.parse(time), zone)
  const row = (gutter: string, rest: string) => `${gutter.padStart(GUTTER)}  ${rest}`.trimEnd()
  const room = Math.max(columns - GUTTER - 2, 20)
  const title = (name: string) => name[0].toUpperCase() + name.slice(1)
  const heading = (name: string, rest = '') => bold(row(title(name), rest))
  const mark = (name: string, count: number) => number(count) + (estimated.includes(name) ? '+' : '')

  function chart(): string[] {
    const [unit, size] = UNITS.find(([, each]) => stepMs % each === 0) ?? UNITS[3]
    const barWidth = Math.min(Math.max(Math.floor(room / timeline.length), 1), 4)
    const bars = (counts: number[], rows: number, level: number) => {
      const most = Math.max(...counts, 1)
      const eighths = (count: number) => Math.ceil((count / most) * rows * 8) - level * 8
      return counts.map((count) => BLOCKS[Math.min(Math.max(eighths(count), 0), 8)].repeat(barWidth)).join('')
    }
    const [counts, errors] = [timeline.map(({ count }) => count), timeline.map((bar) => bar.errors)]
    const gutters = [number(Math.max(...counts)), `per ${stepMs / size}${unit}`]
    return [
      ...Array.from({ length: CHART_ROWS }, (_, index) =>
        row(gutters[index] ?? '', bars(counts, CHART_ROWS, CHART_ROWS - 1 - index)),
      ),
      ...(errors.some(Boolean) ? [red(row('errors', bars(errors, 1, 0)))] : []),
    ]
  }

  function list(name: string, items: [string, number][]): string[] {
    const rows = items.slice(0, LIST_ROWS).map(([text, count]) => row(mark(name, count), fitted(text, room).trimEnd()))
    return rows.length > 0 ? [heading(name), ...rows] : []
  }

  function routes(): string[] {
    const cells = (name: string, ...rest: string[]) =>
      fitted(name, Math.max(Math.min(room, 68) - 30, 10)) + rest.map((cell) => cell.padStart(10)).join('')
    const rows = summary.routes
      .slice(0, ROUTE_ROWS)
      .map(({ route, count, failures, median, p95 }) =>
        row(mark('routes', count), cells(route, number(failures), milliseconds(median), milliseconds(p95))),
      )
    const more = summary.routes.length > ROUTE_ROWS ? `${ROUTE_ROWS} of ${mark('routes', summary.routes.length)}` : ''
    return rows.length > 0 ? [heading('routes', cells(more, 'failed', 'median', 'p95')), ...rows] : []
  }

  const levelCounts = Object.entries(levels).map(([name, count]) => `${escapeControls(name)} ${number(count)}`)
  const lines = [
    bold(counted(entries, 'entry', 'entries')) + (first && last ? ` from ${when(first)} to ${when(last)}` : ''),
    ...(otherLines > 0 ? [dim(`and ${counted(otherLines, 'line', 'lines')} of plain text`)] : []),
    ...(timeline.length > 0 ? chart() : []),
    ...(entries > 0 ? [`${heading('levels')}  ${levelCounts.join('  ')}`] : []),
    ...list(
      'messages',
      summary.messages.map(({ message, count }) => [message, count]),
    ),
    ...list(
      'errors',
      summary.errors.map(({ error, count }) => [error, count]),
    ),
    ...routes(),
  ]
  return `${lines.join('\n')}\n`
}

/** Logged text on one line of just this width. */
function fitted(text: string, width: number): string {
  const characters = [...escapeControls(text).replace(/\r?\n|\t/g, ' ')]
  if (characters.length > width) return `${characters.slice(0, width - 1).join('')}…`
  return characters.join('') + ' '.repeat(width - characters.length)
}

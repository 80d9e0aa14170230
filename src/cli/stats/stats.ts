import type { Zone } from '../../base/calendar'
import { type Entry, Path } from '../../entry/entry'
import type { RecordParser } from '../../input/record-parser'
import { type Bar, Histogram, Timeline, TopCounter } from './counters'

/** What `--stats --formatter json` prints. Times are ISO 8601, and durations in milliseconds. */
export interface Summary {
  readonly entries: number
  readonly otherLines: number
  readonly first: string | null
  readonly last: string | null
  readonly stepMs: number
  readonly timeline: (Bar & { time: string })[]
  readonly levels: Record<string, number>
  readonly messages: { message: string; count: number }[]
  readonly errors: { error: string; count: number }[]
  readonly routes: { route: string; count: number; failures: number; median: number | null; p95: number | null }[]
  /** The lists whose counts are lower bounds. */
  readonly estimated: string[]
}

const [VERB, ROUTE, STATUS, ELAPSED] = ['verb', 'route', 'status', 'elapsed'].map((name) => new Path(name))
const LONGEST_NAME = 200
const LISTED = 20

/** A slice would keep the whole string alive, so a long text is copied. */
const cut = (text: string) => (text.length > LONGEST_NAME ? [...text.slice(0, LONGEST_NAME)].join('') : text)

/** The counts behind `--stats`. */
export class Stats {
  private entries = 0
  private otherLines = 0
  private readonly timeline: Timeline
  private readonly levels = new TopCounter(1000, () => ({ count: 0, rank: 0 }))
  private readonly messages = new TopCounter(10_000, () => ({ count: 0 }))
  private readonly errors = new TopCounter(10_000, () => ({ count: 0 }))
  private readonly routes = new TopCounter(1000, () => ({ count: 0, failures: 0, times: new Histogram() }))
  private readonly errorRank: number
  private readonly responseTime

  constructor({ levels, requests }: RecordParser, zone: Zone) {
    this.timeline = new Timeline((time) => zone.offsetAt(time))
    this.errorRank = levels.threshold('error').rank
    this.responseTime = requests.responseTime
  }

  add(entry: Entry): void {
    const { text, severity, exception } = entry
    if (text !== undefined) {
      if (text.trim() !== '') this.otherLines++
      return
    }
    const { message } = entry
    const isError = severity.rank >= this.errorRank
    this.entries++
    this.levels.add(severity.name).rank = severity.rank
    if (entry.hasLoggedTime) this.timeline.add(entry.time, isError)
    if (message !== undefined) this.messages.add(cut(message))
    if (exception) this.errors.add(cut(`${exception.type}: ${exception.message}`))
    else if (isError && message !== undefined) this.errors.add(cut(message))
    if (entry.endsRequest) this.addRequest(entry)
  }

  get summary(): Summary {
    const { entries, otherLines, timeline, messages, errors, routes } = this
    const iso = (time: number) => (Number.isFinite(time) ? new Date(time).toISOString() : null)
    const levels = this.levels.top(LISTED).sort(([, a], [, b]) => a.rank - b.rank)
    return {
      entries,
      otherLines,
      first: iso(timeline.first),
      last: iso(timeline.last),
      stepMs: timeline.step,
      timeline: timeline.list().map((bar) => ({ ...bar, time: new Date(bar.time).toISOString() })),
      levels: Object.fromEntries(levels.map(([name, { count }]) => [name, count])),
      messages: messages.top(LISTED).map(([message, { count }]) => ({ message, count })),
      errors: errors.top(LISTED).map(([error, { count }]) => ({ error, count })),
      routes: routes.top(Infinity).map(([route, { count, failures, times }]) => ({
        route,
        count,
        failures,
        median: times.percentile(50),
        p95: times.percentile(95),
      })),
      estimated: Object.entries({ messages, errors, routes }).flatMap(([name, { isEstimate }]) =>
        isEstimate ? [name] : [],
      ),
    }
  }

  private addRequest(entry: Entry): void {
    const route = this.routes.add(cut(`${entry.find(VERB)?.text() ?? '-'} ${entry.find(ROUTE)?.text() ?? '-'}`))
    const time = Number.parseFloat((entry.fields.get(this.responseTime) ?? entry.find(ELAPSED))?.text() ?? '')
    if (Number(entry.find(STATUS)?.text()) >= 500) route.failures++
    if (Number.isFinite(time)) route.times.add(time)
  }
}

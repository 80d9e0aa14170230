import type { Zone } from '../../base/calendar'
import { type Entry, Path } from '../../entry/entry'
import { patternOf } from '../../entry/message-pattern'
import type { RecordParser } from '../../input/record-parser'
import { hasServersMessage } from '../../requests/server-messages'
import { Histogram } from './histogram'
import { responseTimeIn } from './measure'
import { type Bar, Timeline } from './timeline'
import { nameOf, type Tally, TopCounter } from './top-counter'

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
  readonly patterns: { pattern: string; count: number }[]
  readonly errors: { error: string; count: number }[]
  readonly routes: { route: string; count: number; failures: number; median: number | null; p95: number | null }[]
  /** The lists whose counts are lower bounds. */
  readonly estimated: string[]
}

/** The text report's lists, by pattern. A rare warning has a list of its own, or common messages would crowd it out. */
export type PatternLists = Record<'errors' | 'warnings' | 'messages', TopCounter<Tally>>

const [VERB, ROUTE, STATUS] = ['verb', 'route', 'status'].map((name) => new Path(name))
const LISTED = 20

const textCounter = () => new TopCounter<Tally>(10_000, () => ({ count: 0 }))

/** The counts behind `--stats`. */
export class Stats {
  readonly byPattern: PatternLists = { errors: textCounter(), warnings: textCounter(), messages: textCounter() }
  /** The requests that have an opening record and no end. */
  unfinished = 0
  private entries = 0
  private otherLines = 0
  private readonly timeline: Timeline
  private readonly levels = new TopCounter(1000, () => ({ count: 0, rank: 0 }))
  private readonly messages = textCounter()
  private readonly patterns = textCounter()
  private readonly errors = textCounter()
  private readonly routes = new TopCounter(1000, () => ({ count: 0, failures: 0, times: new Histogram() }))
  private readonly warnRank: number
  private readonly errorRank: number

  constructor(
    private readonly parser: RecordParser,
    zone: Zone,
  ) {
    this.timeline = new Timeline((time) => zone.offsetAt(time))
    this.warnRank = parser.levels.threshold('warn').rank
    this.errorRank = parser.levels.threshold('error').rank
  }

  add(entry: Entry): void {
    const { text, severity, exception } = entry
    if (text !== undefined) {
      if (text.trim() !== '') this.otherLines++
      return
    }
    const { message, request } = entry
    if (request?.phase === 'unfinished') {
      this.unfinished++
      return
    }
    const isError = severity.rank >= this.errorRank
    this.entries++
    this.levels.add(severity.name).rank = severity.rank
    if (entry.hasLoggedTime) this.timeline.add(entry.time, isError)
    if (message !== undefined) this.messages.add(nameOf(message))
    if (exception) this.errors.add(nameOf(`${exception.type}: ${exception.message}`))
    else if (isError && message !== undefined) this.errors.add(nameOf(message))
    this.addPatterns(entry, hasServersMessage(entry) ? undefined : message)
    if (entry.endsRequest) this.addRequest(entry)
  }

  get summary(): Summary {
    const { entries, otherLines, timeline, messages, patterns, errors, routes } = this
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
      patterns: patterns.top(LISTED).map(([pattern, { count }]) => ({ pattern, count })),
      errors: errors.top(LISTED).map(([error, { count }]) => ({ error, count })),
      routes: routes.top(Infinity).map(([route, { count, failures, times }]) => ({
        route,
        count,
        failures,
        median: times.percentile(50),
        p95: times.percentile(95),
      })),
      estimated: Object.entries({ messages, patterns, errors, routes }).flatMap(([name, { isEstimate }]) =>
        isEstimate ? [name] : [],
      ),
    }
  }

  /** `message` is undefined unless the app wrote it. */
  private addPatterns({ exception, severity: { rank } }: Entry, message: string | undefined): void {
    const { errors, warnings, messages } = this.byPattern
    const pattern = message === undefined ? undefined : nameOf(patternOf(message))
    const errorPattern = exception && nameOf(patternOf(exception.message))
    const either = pattern ?? errorPattern
    if (either !== undefined) this.patterns.add(either)
    if (exception) errors.add(nameOf(`${exception.type}: ${errorPattern}`))
    if (pattern === undefined) return
    if (rank >= this.errorRank) (exception ? messages : errors).add(pattern)
    else (rank >= this.warnRank ? warnings : messages).add(pattern)
  }

  private addRequest(entry: Entry): void {
    const route = this.routes.add(nameOf(`${entry.find(VERB)?.text() ?? '-'} ${entry.find(ROUTE)?.text() ?? '-'}`))
    const time = responseTimeIn(entry, this.parser.requests)
    if (Number(entry.find(STATUS)?.text()) >= 500) route.failures++
    if (Number.isFinite(time)) route.times.add(time)
  }
}

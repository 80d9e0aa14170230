import { zoneNamed } from '../../base/calendar'
import { entriesText, quoted } from '../../base/errors'
import type { BackendContext, Output } from '../../engine/engine-context'
import { formatterSettingsOf } from '../../engine/outputs'
import { type Entry, Path } from '../../entry/entry'
import { combineNeeds, type EntryTest, type Needs } from '../../entry/stage'
import { asLogged, onceARequest } from '../../formatters/formatter'
import { toJson } from '../../json/json-text'
import { compileCondition } from '../../routing/condition'
import { KeyHints } from '../checks/key-hints'
import type { Query } from '../search/query'
import { timeOf } from '../search/search-stage'
import { type CountRow, countsAsJson, countsAsText } from './count-table'
import { Histogram } from './histogram'
import { Measure } from './measure'
import { Periods } from './periods'
import { RequestRows, type RowName } from './request-rows'
import { type Tally, TopCounter } from './top-counter'
import { recentJson } from './value-texts'

const MAX_VALUES = 100_000
/** A row with a period or a histogram takes more memory. */
const MAX_LARGE_ROWS = 50_000
/** A histogram, and each of its buckets, count for this many characters towards the limit on memory. */
const HISTOGRAM_SIZE = 150
const BUCKET_SIZE = 4
/** JSON holds no line end, so one can stand between the values of a row. */
const BETWEEN = '\n'

interface Row extends Tally {
  measured?: Histogram
  /** The response times of calls. They are shown only if no request has one. */
  ofCalls?: Histogram
}

/** The output of `--count` and `--count-by`. It counts the entries that reach it, and writes the counts at the end. */
export class CountOutput implements Output {
  readonly needs: Needs
  readonly accepts: EntryTest
  readonly passesText = true
  readonly destination = this.backend.destinations.open(this.backend.config)
  /** The keys that were given, less the period. */
  private readonly keys: readonly string[]
  private readonly readers: ((entry: Entry) => string)[]
  private readonly periods: Periods | undefined
  private readonly measure: Measure | undefined
  private readonly rows: TopCounter<Row>
  private readonly missingKeys: Set<string>
  private readonly hints = new KeyHints()
  private readonly requestRows: RequestRows | undefined
  private total = 0
  private timeless = 0
  private hasMeasuredRequest = false

  constructor(
    private readonly backend: BackendContext,
    private readonly query: Query,
  ) {
    const { parser, config } = backend
    const { keys = [], period } = query.countBy ?? {}
    this.keys = keys.filter((_, index) => index !== period?.index)
    this.readers = this.keys.map((key) => this.readerOf(key))
    this.missingKeys = new Set(this.keys)
    if (period) this.periods = new Periods(period.lengthMs, zoneNamed(config.timeZone))
    if (query.measure !== undefined) this.measure = new Measure(query.measure, backend)
    this.rows = new TopCounter<Row>(period || this.measure ? MAX_LARGE_ROWS : MAX_VALUES, () => ({ count: 0 }))
    this.needs = combineNeeds([parser.requests.needsToRead(this.keys), this.measure?.needs])
    const tested = typeof config.logIf === 'string' ? (compileCondition(config.logIf, backend).needs.fields ?? []) : []
    // Both of Fastify's records have the request's fields, so a question about those would count each request twice.
    const isAboutRequests = query.grep?.isRequestLine || parser.requests.namesRequest([...this.keys, ...tested])
    if (isAboutRequests) this.requestRows = new RequestRows(parser.requests, this.count)
    this.accepts = isAboutRequests ? onceARequest : asLogged
  }

  /** A line of plain text is no entry, and counts only where `--grep` has found it. */
  readonly write = (entry: Entry): void => {
    if (entry.text !== undefined && !this.query.grep?.holds(entry)) return
    const { readers } = this
    const counted = entry.withoutCall
    const values = readers.length === 1 ? readers[0](counted) : readers.map((read) => read(counted)).join(BETWEEN)
    const row = { values, period: this.periods && this.periodOf(entry, this.periods) }
    if (this.missingKeys.size > 0) this.hints.add(entry)
    if (this.measure) this.addNumber(entry, row, this.measure)
    if (this.requestRows) this.requestRows.add(counted, row)
    else this.count(row)
  }

  writeReport(): void {
    this.requestRows?.flush()
    const { backend, periods } = this
    const { countBy, measure, head } = this.query
    const { batch, sink } = this.destination
    const { isEstimate } = this.rows
    const settings = formatterSettingsOf(backend, sink.fd)
    const rows = this.sortedRows().slice(0, head)
    const asLines = settings.formatter === 'json' ? countsAsJson : countsAsText
    const table = countBy && { ...countBy, rows, periods, isEstimate, hasMeasure: measure !== undefined }
    for (const line of table ? asLines(table, settings) : [this.total]) batch.buffer.write(`${line}\n`)
    batch.endEntry(backend.config.id)
    if (isEstimate) this.warnOfEstimates()
    if (this.timeless > 0)
      backend.warn(
        `a line has no time that we can read, so it is in no period (${entriesText(this.timeless)}). If it is a record, name the time's key in --time-key`,
      )
    for (const key of this.total > 0 ? this.missingKeys : [])
      backend.warn(`no entry that matches has the key ${quoted(key)}${this.hints.adviceFor(key)}`)
    this.measure?.report()
  }

  private readonly count = (row: RowName): void => {
    this.total++
    if (this.query.countBy) this.rows.add(keyOf(row))
  }

  private periodOf(entry: Entry, periods: Periods): number {
    const time = timeOf(entry)
    if (time === undefined) this.timeless++
    return time === undefined ? Infinity : periods.startOf(time)
  }

  private addNumber(entry: Entry, name: RowName, measure: Measure): void {
    const number = measure.read(entry)
    if (number === undefined) return
    const row = this.rows.get(keyOf(name))
    const kind = measure.isOfCall(entry) ? 'ofCalls' : 'measured'
    if (row[kind] === undefined) this.rows.grow(row, HISTOGRAM_SIZE)
    row[kind] ??= new Histogram()
    if (row[kind].add(number)) this.rows.grow(row, BUCKET_SIZE)
    this.hasMeasuredRequest ||= entry.request !== undefined && kind === 'measured'
  }

  /** By time, then those that have a number to measure, and then the commonest first. */
  private sortedRows(): CountRow[] {
    const rows = this.rows
      .top(Infinity, (a, b) => (a < b ? -1 : 1))
      .map(([name, { count, measured, ofCalls }]) => {
        const values = name.split(BETWEEN)
        const period = this.periods ? Number(values.pop()) : 0
        return {
          values: this.keys.length > 0 ? values : [],
          period,
          count,
          measured: this.hasMeasuredRequest ? measured : Histogram.sumOf(measured, ofCalls),
        }
      })
    return rows.sort((a, b) => a.period - b.period || Number(!a.measured) - Number(!b.measured))
  }

  private warnOfEstimates(): void {
    const percentiles = this.measure ? ', with percentiles of only the entries counted' : ''
    const advice = this.periods ? 'Give a longer period, or narrow' : 'Narrow'
    this.backend.warn(
      `there are too many different values to count them all, so rare ones are missing and the counts are lower bounds${percentiles}. ${advice} the search, as with --since`,
    )
  }

  /** Makes a reader of one key's value as JSON. The names that a condition has besides the record's keys work here too. */
  private readerOf(key: string): (entry: Entry) => string {
    const path = new Path(key)
    const textOf = (text: string | undefined) => (text === undefined ? undefined : toJson(text))
    const special: Record<string, (entry: Entry) => string | undefined> = {
      message: (entry) => textOf(entry.message ?? entry.exception?.message),
      progname: (entry) => this.backend.progname.valueIn(entry).json(),
      severity: (entry) => toJson(entry.severity.name),
    }
    const derive = Object.hasOwn(special, key) ? special[key] : undefined
    let isMissing = true
    return (entry) => {
      const derived = derive?.(entry)
      const value = derived === undefined ? entry.find(path) : undefined
      const json = derived ?? (value && recentJson(value))
      if (isMissing && json !== undefined) isMissing = !this.missingKeys.delete(key)
      return json ?? 'null'
    }
  }
}

function keyOf({ values, period }: RowName): string {
  // Joining makes one flat string, which takes less memory than the pieces that a template would keep.
  return period === undefined ? values : [values, period].join(BETWEEN)
}

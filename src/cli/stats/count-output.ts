import { quoted } from '../../base/errors'
import type { BackendContext, Output } from '../../engine/engine-context'
import { formatterSettingsOf } from '../../engine/outputs'
import { type Entry, Path } from '../../entry/entry'
import type { EntryTest, Needs } from '../../entry/stage'
import { asLogged, onceARequest } from '../../formatters/formatter'
import { toJson } from '../../json/json-text'
import { compileCondition } from '../../routing/condition'
import type { Query } from '../search/query'
import { countsAsJson, countsAsText } from './count-table'
import { TopCounter } from './counters'
import { RequestRows } from './request-rows'

const MAX_VALUES = 100_000
/** JSON holds no line end, so one can stand between the values of a row. */
const BETWEEN = '\n'

/** The output of `--count` and `--count-by`. It counts the entries that reach it, and writes the counts at the end. */
export class CountOutput implements Output {
  readonly needs: Needs
  readonly accepts: EntryTest
  readonly passesText = true
  readonly destination = this.backend.destinations.open(this.backend.config)
  private readonly keys = this.query.countBy ?? []
  private readonly readers = this.keys.map((key) => this.readerOf(key))
  private readonly rows = new TopCounter(MAX_VALUES, () => ({ count: 0 }))
  private readonly missingKeys = new Set(this.keys)
  private readonly requestRows: RequestRows | undefined
  private total = 0

  constructor(
    private readonly backend: BackendContext,
    private readonly query: Query,
  ) {
    const { parser, config } = backend
    const tested = typeof config.logIf === 'string' ? (compileCondition(config.logIf, backend).needs.fields ?? []) : []
    // Both of Fastify's records have the request's fields, so a question about those would count each request twice.
    const isAboutRequests = query.grep?.isRequestLine || parser.requests.namesRequest([...this.keys, ...tested])
    this.needs = parser.requests.needsToRead(this.keys)
    if (isAboutRequests) this.requestRows = new RequestRows(parser.requests, this.count)
    this.accepts = isAboutRequests ? onceARequest : asLogged
  }

  /** A line of plain text is no entry, and counts only where `--grep` has found it. */
  readonly write = (entry: Entry): void => {
    if (entry.text !== undefined && !this.query.grep?.holds(entry)) return
    const { readers } = this
    const counted = entry.withoutCall
    const row = readers.length === 1 ? readers[0](counted) : readers.map((read) => read(counted)).join(BETWEEN)
    if (this.requestRows) this.requestRows.add(counted, row)
    else this.count(row)
  }

  private readonly count = (row: string): void => {
    this.total++
    if (this.keys.length > 0) this.rows.add(row)
  }

  writeReport(): void {
    this.requestRows?.flush()
    const { keys, backend } = this
    const { batch, sink } = this.destination
    const { isEstimate } = this.rows
    const settings = formatterSettingsOf(backend, sink.fd)
    const rows = this.rows
      .top(this.query.head ?? Infinity, (a, b) => (a < b ? -1 : 1))
      .map(([name, { count }]) => ({ values: name.split(BETWEEN), count }))
    const table = settings.formatter === 'json' ? countsAsJson : countsAsText
    for (const line of keys.length === 0 ? [`${this.total}`] : table({ keys, rows, isEstimate }, settings))
      batch.buffer.write(`${line}\n`)
    batch.endEntry(backend.config.id)
    if (isEstimate)
      backend.warn(
        'there are too many different values to count them all, so rare ones are missing and the counts are lower bounds. Narrow the search, as with --since',
      )
    for (const key of this.total > 0 ? this.missingKeys : [])
      backend.warn(
        `no entry that matches has the key ${quoted(key)}. For a nested key, give its whole path, as in --count-by user.id`,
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
      const json = derive?.(entry) ?? entry.find(path)?.json()
      if (isMissing && json !== undefined) isMissing = !this.missingKeys.delete(key)
      return json ?? 'null'
    }
  }
}

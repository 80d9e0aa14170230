import { zoneNamed } from '../../base/calendar'
import { rowsOf } from '../../destinations/terminal'
import type { BackendContext, Output } from '../../engine/engine-context'
import { formatterSettingsOf } from '../../engine/outputs'
import type { Entry } from '../../entry/entry'
import type { EntryTest } from '../../entry/stage'
import { asLogged } from '../../formatters/formatter'
import { LINE_FIELDS } from '../../requests/request-fields'
import type { Query } from '../search/query'
import { Stats } from './stats'
import { reportOf } from './stats-report'

/** The output of `--stats`. It counts the entries that reach it, and writes one report at the end. */
export class StatsOutput implements Output {
  readonly needs = { fields: LINE_FIELDS.filter((name) => name !== 'params'), requests: true }
  /** An unfinished request's record comes a second time, and must not count towards `--head` or `--tail` then. */
  readonly accepts: EntryTest = (this.query.head ?? this.query.tail) === undefined ? () => true : asLogged
  readonly passesText = true
  readonly destination = this.backend.destinations.open(this.backend.config)
  private readonly zone = zoneNamed(this.backend.config.timeZone)
  private readonly stats = new Stats(this.backend.parser, this.zone)

  constructor(
    private readonly backend: BackendContext,
    private readonly query: Query,
  ) {}

  readonly write = (entry: Entry): void => this.stats.add(entry)

  writeReport(): void {
    const { batch, sink } = this.destination
    const settings = formatterSettingsOf(this.backend, sink.fd)
    const { stats, zone } = this
    if (settings.formatter === 'json') batch.buffer.write(`${JSON.stringify(stats.summary)}\n`)
    else batch.buffer.write(reportOf(stats, zone, settings, rowsOf(sink.fd)))
    batch.endEntry(this.backend.config.id)
  }
}

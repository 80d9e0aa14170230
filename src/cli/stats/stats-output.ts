import { zoneNamed } from '../../base/calendar'
import type { BufferedDestination } from '../../engine/destination-pool'
import type { BackendContext } from '../../engine/engine-context'
import { formatterSettingsOf, type Output } from '../../engine/outputs'
import type { Entry } from '../../entry/entry'
import { asLogged } from '../../formatters/formatter'
import { LINE_FIELDS } from '../../requests/request-fields'
import { Stats } from './stats'
import { reportOf } from './stats-report'

/** The output of `--stats`. It counts the entries that reach it, and writes one report at the end. */
export class StatsOutput implements Output {
  readonly needs = { fields: LINE_FIELDS.filter((name) => name !== 'params'), requests: true }
  readonly accepts = asLogged
  readonly passesText = true
  readonly destination: BufferedDestination
  private readonly stats: Stats

  constructor(private readonly backend: BackendContext) {
    this.destination = backend.destinations.open(backend.config)
    this.stats = new Stats(backend.parser, zoneNamed(backend.config.timeZone))
  }

  readonly write = (entry: Entry): void => this.stats.add(entry)

  writeReport(): void {
    const { batch, sink } = this.destination
    const { formatter, timeZone, columns, colour } = formatterSettingsOf(this.backend, sink.fd)
    const { summary } = this.stats
    const isJson = formatter === 'json'
    batch.buffer.write(
      isJson ? `${JSON.stringify(summary)}\n` : reportOf(summary, zoneNamed(timeZone), columns(), colour),
    )
    batch.endEntry()
  }
}

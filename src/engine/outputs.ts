import { ByteBuffer } from '../base/bytes'
import { isTerminal } from '../base/file-type'
import type { OutsideLogger } from '../destinations/outside-logger'
import { columnsOf, wantsColour } from '../destinations/terminal'
import { Snapshotter } from '../entry/snapshot'
import type { EntryHandler, EntryTest, Needs } from '../entry/stage'
import { load } from '../features'
import type { Formatter, FormatterSettings } from '../formatters/formatter'
import { createFormatter } from '../formatters/formatter-table'
import type { BufferedDestination } from './destination-pool'
import type { BackendContext } from './engine-context'

/** The end of a backend's pipeline: a formatter with a destination, another logger, or something that counts. */
export interface Output {
  readonly needs?: Needs
  /** The pipeline drops the other entries before any stage counts them. */
  readonly accepts: EntryTest
  /** Whether a line of plain text reaches it at any `level`. */
  readonly passesText?: boolean
  /** The stage that a crash report names when `write` throws. It is `formatter` by default. */
  readonly crashStage?: 'destination'
  readonly destination?: BufferedDestination
  readonly write: EntryHandler
}

/** The output that a backend's options describe. */
export function createOutput(backend: BackendContext, makeFormatter = createFormatter): Output {
  const { config, destinations, counts } = backend
  if (config.logger) return loggerOutput(config.logger, makeFormatter(formatterSettingsOf(backend)), backend)
  const destination = destinations.open(config)
  const formatter = makeFormatter(formatterSettingsOf(backend, destination.sink.fd))
  const { batch } = destination
  return {
    needs: formatter.needs,
    accepts: formatter.accepts,
    destination,
    write(entry) {
      formatter.write(entry, batch.buffer)
      batch.endEntry(counts.id)
    },
  }
}

/** `fd` is the destination's descriptor, which decides colour and width. */
export function formatterSettingsOf(backend: BackendContext, fd?: number): FormatterSettings {
  const { config, progname, parser, clock } = backend
  const { colorize = 'auto', columns } = config
  return {
    ...config,
    // A target gets Pino's lines, whatever formatter the backend has inherited.
    formatter: config.target === undefined ? config.formatter : 'pino',
    progname,
    parser,
    clock,
    colour: colorize === 'auto' ? wantsColour(fd) : colorize,
    columns: columns === undefined ? columnsOf(fd) : () => columns,
    isTerminal: isTerminal(fd),
    // A live logger names its own levels, as it does under pino-pretty. The command puts this setting back.
    namedLevels: undefined,
  }
}

function loggerOutput(logger: OutsideLogger, formatter: Formatter, backend: BackendContext): Output {
  const { config, progname, crashes, counts } = backend
  const logTo = load('outsideLogger').adapterFor(logger)
  const snapshots = new Snapshotter(progname, config.ignore)
  return {
    needs: formatter.needs,
    accepts: formatter.accepts,
    crashStage: 'destination',
    write(entry) {
      const text = () => {
        const out = new ByteBuffer()
        formatter.write(entry, out)
        return out.text().replace(/\n$/, '')
      }
      const result = logTo(entry.severity.standard, () => snapshots.decode(entry), text)
      counts.move('queued', 1)
      if (!(result instanceof Promise)) return counts.move('written', 1)
      result.then(
        () => counts.move('written', 1),
        (error) => {
          counts.move('queued', -1)
          crashes.report(config, 'destination', error, 1)
        },
      )
    },
  }
}

import { ByteBuffer } from '../base/bytes'
import { isTerminal } from '../base/file-type'
import { destinationTypeOf } from '../destinations/destination-table'
import type { LoggerAdapter } from '../destinations/outside-logger'
import { columnsOf, wantsColour } from '../destinations/terminal'
import { Snapshotter } from '../entry/snapshot'
import type { Formatter, FormatterSettings } from '../formatters/formatter'
import { createFormatter } from '../formatters/formatter-table'
import type { BackendContext, Output } from './engine-context'

/** The output that a backend's options describe. */
export function createOutput(backend: BackendContext, makeFormatter = createFormatter): Output {
  const { config, destinations } = backend
  const type = destinationTypeOf(config.destination)
  if ('adapterFor' in type) {
    return loggerOutput(type.adapterFor(config.destination), makeFormatter(formatterSettingsOf(backend)), backend)
  }
  const destination = destinations.open(config)
  const formatter = makeFormatter(formatterSettingsOf(backend, destination.sink.fd))
  const { batch } = destination
  const { id } = config
  return {
    needs: formatter.needs,
    accepts: formatter.accepts,
    destination,
    write(entry) {
      formatter.write(entry, batch.buffer)
      // A line that `group` has made up counts as a part of the entry under it.
      const { group } = entry
      if (group?.role !== 'line' || !group.isMadeUp) batch.endEntry(id)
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
    formatter: config.reader === 'transport' ? 'pino' : config.formatter,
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

function loggerOutput(logTo: LoggerAdapter, formatter: Formatter, backend: BackendContext): Output {
  const { config, progname, crashes, counts } = backend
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

import type { Clock } from '../base/clock'
import type { SharedParts, SharedStore } from '../base/shared-store'
import type { Warn } from '../base/warnings'
import { type BacklogSettings, DEFAULT_MAX_BACKLOG } from '../destinations/backlog/backlog-reports'
import { BacklogSink } from '../destinations/backlog/backlog-sink'
import { prepareFolder } from '../destinations/backlog/folder-files'
import { descriptorChannel, FifoChannel } from '../destinations/backlog/pipe-channels'
import { DescriptorSink, replacedStream } from '../destinations/descriptor'
import { kindOfPath } from '../destinations/file-system'
import { TransportChannel } from '../destinations/forwarding/transport-channel'
import type { HttpSettings } from '../destinations/http/http-settings'
import { HttpSink } from '../destinations/http/http-sink'
import { linesFormat, otlpFormat } from '../destinations/http/wire-formats'
import { LiveFile } from '../destinations/live-file'
import { ReopeningSink } from '../destinations/reopening-sink'
import { RotatingSink } from '../destinations/rotation/rotating-sink'
import type { Channel, Sink, WriteListener } from '../destinations/sink'
import { WritableSink } from '../destinations/writable-sink'
import { type FormatterChoice, formatterTypeOf } from '../formatters/formatter-table'
import type { PinoConfig, RecordParser } from '../input/record-parser'
import type { BackendConfig } from '../options/resolve-options'
import type { Ledger } from './ledger'

export interface SinkContext {
  readonly parser: RecordParser
  readonly clock: Clock
  readonly warn: Warn
  readonly store: SharedStore
  /** Whether a slow reader holds up this thread, rather than getting a backlog. */
  readonly mayBlock: boolean
  /** Whether the entries come from a running app, rather than from the command's input. */
  readonly isLive: boolean
  readonly ledger: Ledger
}

/** Each backend with a target or a server has a destination of its own. */
export function hasOwnDestination({ target, http }: BackendConfig): boolean {
  return target !== undefined || http !== undefined
}

/** The subject of an error in opening a backend's destination. */
export function optionOfDestination({ http, label }: BackendConfig): string {
  return `pino-dry: option "${http ? 'backlogDir' : 'stream'}" of ${label}`
}

/** Names a destination's shared memory. */
export function ownerOfDestination(config: BackendConfig): string {
  return hasOwnDestination(config) ? `destination of ${config.label}` : `stream ${config.stream ?? 1}`
}

/** The sink for a backend's destination. */
export function createSink(config: BackendConfig, listener: WriteListener, context: SinkContext): Sink {
  const { stream = 1, target, options = {} } = config
  const { parser, mayBlock } = context
  const withBacklog = (createChannel: (parts: SharedParts) => Channel) => {
    const settings = backlogSettingsOf(config, context)
    return new BacklogSink(createChannel(settings.parts), listener, { ...settings, mayBlock })
  }
  if (config.http) return createHttpSink(config, config.http, listener, context)
  if (target !== undefined)
    return withBacklog(
      (parts) => new TransportChannel(target, options, () => pinoConfigFor(config, parser), listener, parts),
    )
  if (typeof stream === 'number') {
    const replaced = replacedStream(stream)
    if (replaced) return new WritableSink(replaced, listener)
    return mayBlock ? new DescriptorSink(stream, listener) : withBacklog(() => descriptorChannel(stream))
  }
  if (typeof stream !== 'string') return new WritableSink(stream, listener)
  if (!mayBlock && kindOfPath(stream) === 'fifo') return withBacklog(() => new FifoChannel(stream))
  const openFile = () => createFileSink(stream, config, listener, context.clock)
  try {
    return openFile()
  } catch (error) {
    if (!config.wasOpened) throw error
    return new ReopeningSink(openFile, listener)
  }
}

function backlogSettingsOf(config: BackendConfig, { store, warn }: SinkContext): BacklogSettings {
  return { maxBytes: config.maxBacklog ?? DEFAULT_MAX_BACKLOG, parts: store.partsOf(ownerOfDestination(config)), warn }
}

function createHttpSink(
  config: BackendConfig,
  http: HttpSettings,
  listener: WriteListener,
  context: SinkContext,
): Sink {
  const { name, label, wasOpened } = config
  const { clock, isLive, ledger } = context
  const { lines } = formatterTypeOf(config as FormatterChoice)
  if (http.backlogDir !== undefined && !wasOpened) prepareFolder(http.backlogDir)
  return new HttpSink(listener, {
    http,
    format: lines === 'otlp' ? otlpFormat(clock) : linesFormat(lines),
    backend: { name, id: ledger.open(label).id },
    isLive,
    ...backlogSettingsOf(config, context),
  })
}

function createFileSink(path: string, config: BackendConfig, listener: WriteListener, clock: Clock): Sink {
  const { rotation } = config
  const rotates = rotation && (kindOfPath(path) === 'file' || rotation.series)
  return rotates ? new RotatingSink(path, config, rotation, clock, listener) : new LiveFile(path, config, listener)
}

/** A transport must look for the message and the error under the keys that `rename` gives them. */
function pinoConfigFor({ rename = {} }: BackendConfig, { pinoConfig }: RecordParser): PinoConfig {
  const { levels, messageKey = '', errorKey = '' } = pinoConfig
  return { levels, messageKey: rename[messageKey] ?? messageKey, errorKey: rename[errorKey] ?? errorKey }
}

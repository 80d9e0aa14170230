import type { Clock } from '../base/clock'
import { isWindowsPipe } from '../base/platform'
import type { SharedParts, SharedStore } from '../base/shared-store'
import type { Warn } from '../base/warnings'
import { DescriptorSink, replacedStream } from '../destinations/descriptor'
import { kindOfPath } from '../destinations/file-system'
import { LiveFile } from '../destinations/live-file'
import { ReopeningSink } from '../destinations/reopening-sink'
import type { Channel, Sink, WriteListener } from '../destinations/sink'
import { WritableSink } from '../destinations/writable-sink'
import { load } from '../features'
import type { PinoConfig, RecordParser } from '../input/record-parser'
import type { BackendConfig } from '../options/config'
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
  const withBacklog = (createChannel: (parts: SharedParts) => Channel) =>
    load('pipes').createBacklogSink(createChannel, config, listener, context)
  if (config.http) return load('server').createServerSink(config, config.http, listener, context)
  if (target !== undefined) {
    const { TransportChannel } = load('forwarding')
    return withBacklog(
      (parts) => new TransportChannel(target, options, () => pinoConfigFor(config, parser), listener, parts),
    )
  }
  if (typeof stream === 'number') {
    const replaced = replacedStream(stream)
    if (replaced) return new WritableSink(replaced, listener)
    return mayBlock ? new DescriptorSink(stream, listener) : withBacklog(() => load('pipes').descriptorChannel(stream))
  }
  if (typeof stream !== 'string') return new WritableSink(stream, listener)
  if (isWindowsPipe(stream)) return withBacklog(() => new (load('pipes').WindowsPipeChannel)(stream))
  if (!mayBlock && kindOfPath(stream) === 'fifo') return withBacklog(() => new (load('pipes').FifoChannel)(stream))
  const openFile = () => createFileSink(stream, config, listener, context.clock)
  try {
    return openFile()
  } catch (error) {
    if (!config.wasOpened) throw error
    return new ReopeningSink(openFile, listener)
  }
}

function createFileSink(path: string, config: BackendConfig, listener: WriteListener, clock: Clock): Sink {
  const { rotation } = config
  const rotates = rotation && (kindOfPath(path) === 'file' || rotation.series)
  if (!rotates) return new LiveFile(path, config, listener)
  const { RotatingSink } = load('rotation')
  return new RotatingSink(path, config, rotation, clock, listener)
}

/** A transport must look for the message and the error under the keys that `rename` gives them. */
function pinoConfigFor({ rename = {} }: BackendConfig, { pinoConfig }: RecordParser): PinoConfig {
  const { levels, messageKey = '', errorKey = '' } = pinoConfig
  return { levels, messageKey: rename[messageKey] ?? messageKey, errorKey: rename[errorKey] ?? errorKey }
}

import type { Clock } from '../base/clock'
import type { SharedParts, SharedStore } from '../base/shared-store'
import type { Warn } from '../base/warnings'
import { BacklogSink, DEFAULT_MAX_BACKLOG } from '../destinations/backlog/backlog-sink'
import { descriptorChannel, FifoChannel } from '../destinations/backlog/pipe-channels'
import { DescriptorSink, replacedStream } from '../destinations/descriptor'
import { kindOfPath } from '../destinations/file-system'
import { TransportChannel } from '../destinations/forwarding/transport-channel'
import { LiveFile } from '../destinations/live-file'
import { ReopeningSink } from '../destinations/reopening-sink'
import { RotatingSink } from '../destinations/rotation/rotating-sink'
import type { Channel, Sink, WriteListener } from '../destinations/sink'
import { WritableSink } from '../destinations/writable-sink'
import type { PinoConfig, RecordParser } from '../input/record-parser'
import type { BackendConfig } from '../options/resolve-options'

export interface SinkContext {
  readonly parser: RecordParser
  readonly clock: Clock
  readonly warn: Warn
  readonly store: SharedStore
  /** Whether a slow reader holds up this thread, rather than getting a backlog. */
  readonly mayBlock: boolean
}

/** Names a destination's shared memory. Each backend with a target has a transport of its own. */
export function ownerOfDestination({ target, stream = 1, label }: BackendConfig): string {
  return target === undefined ? `stream ${stream}` : `target of ${label}`
}

/** The sink for a backend's destination. */
export function createSink(config: BackendConfig, listener: WriteListener, context: SinkContext): Sink {
  const { stream = 1, target, options = {}, maxBacklog: maxBytes = DEFAULT_MAX_BACKLOG } = config
  const { parser, warn, mayBlock } = context
  const withBacklog = (createChannel: (parts: SharedParts) => Channel) => {
    const parts = context.store.partsOf(ownerOfDestination(config))
    return new BacklogSink(createChannel(parts), listener, { maxBytes, mayBlock, parts, warn })
  }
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

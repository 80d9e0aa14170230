/** The one table of destinations. Code outside `kinds/` asks a destination's row, and does not test its kind. */

import { invalidOption } from '../base/errors'
import type { DestinationType, Writer } from './destination-type'
import { DESCRIPTOR, type DescriptorDestination } from './kinds/descriptor-destination'
import { FILE, type FileDestination } from './kinds/file-destination'
import { LOGGER, type LoggerDestination } from './kinds/logger-destination'
import { RELAY, type RelayDestination } from './kinds/relay-destination'
import { SEND, type SendDestination } from './kinds/send-destination'
import { SERVER, type ServerDestination } from './kinds/server-destination'
import { STREAM, type StreamDestination } from './kinds/stream-destination'
import { TRANSPORT, type TransportDestination } from './kinds/transport-destination'

export type Destination =
  | FileDestination
  | DescriptorDestination
  | StreamDestination
  | ServerDestination
  | SendDestination
  | TransportDestination
  | LoggerDestination
  | RelayDestination

const DESTINATIONS: Readonly<Record<Destination['kind'], DestinationType<Destination, unknown>>> = {
  file: FILE,
  descriptor: DESCRIPTOR,
  stream: STREAM,
  server: SERVER,
  send: SEND,
  transport: TRANSPORT,
  logger: LOGGER,
  relay: RELAY,
}

export function destinationTypeOf({ kind }: Destination): DestinationType<Destination, unknown> {
  return DESTINATIONS[kind]
}

/** The subject of an error in opening a backend's destination. */
export function subjectOfDestination({ destination, label }: Writer<Destination>): string {
  return `pino-dry: option "${destinationTypeOf(destination).option}" of ${label}`
}

/** Says what is wrong if two backends cannot run side by side. */
export function conflictBetween(first: Writer<Destination>, second: Writer<Destination>): string | undefined {
  if (first.destination.kind !== second.destination.kind) return undefined
  return destinationTypeOf(first.destination).conflictBetween?.(first, second)
}

interface SharingWriter extends Writer<Destination> {
  /** Backends with the same number here share one sink on each thread. */
  readonly destinationId: number
}

/**
 * Returns a new backend with the destination of an earlier one, if both name the same. Its settings are then those of
 * both. Call this once the earlier ones are open, since only an existing file shows that two spellings name it.
 */
export function withSharedDestination<Backend extends SharingWriter>(
  backend: Backend,
  earlier: readonly SharingWriter[],
): Backend {
  const own = backend.destination
  const type = destinationTypeOf(own)
  const twin = earlier.findLast(({ destination }) => destination.kind === own.kind && type.isSame?.(destination, own))
  if (twin === undefined) return backend
  const conflict = conflictBetween(twin, backend)
  if (conflict) throw invalidOption(`pino-dry: ${conflict}`)
  const destination = type.merge?.(twin.destination, own) ?? twin.destination
  return { ...backend, destination, destinationId: twin.destinationId }
}

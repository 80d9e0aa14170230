/** Another Pino transport. */

import { load } from '../../features'
import type { DestinationType } from '../destination-type'

export interface TransportDestination {
  readonly kind: 'transport'
  /** The path of the transport's module. */
  readonly target: string
  readonly options: object
}

export const TRANSPORT: DestinationType<TransportDestination> = {
  option: 'target',
  reader: 'transport',
  canCrossThreads: () => true,
  moduleOf: ({ target }) => target,
  loadCode: () => load('forwarding'),
  open: ({ target, options }, context) => load('forwarding').openTransport(target, options, context),
}

/** Another logger: Pino, winston, `console` or the like. */

import { load } from '../../features'
import type { DestinationType } from '../destination-type'
import type { OutsideLogger } from '../outside-logger'

export interface LoggerDestination {
  readonly kind: 'logger'
  readonly logger: OutsideLogger
}

export const LOGGER: DestinationType<LoggerDestination> = {
  option: 'logger',
  canCrossThreads: () => false,
  loadCode: () => load('outsideLogger'),
  adapterFor: ({ logger }) => load('outsideLogger').adapterFor(logger),
}

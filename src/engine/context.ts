import type { Clock } from '../base/clock'
import type { Stage } from '../entry/stage'
import type { Formatter } from '../formatters/formatter'
import type { Schema } from '../input/schema'
import type { Crashes } from './crashes'
import type { Outlets } from './outlets'

/** What the command adds to each backend. */
export interface Additions {
  /** Stages that come after the condition, and after those that cut the volume. */
  readonly selecting?: Stage
  readonly limiting?: () => Stage | undefined
  readonly wrapFormatter?: (formatter: Formatter, colour: boolean, name: string | undefined) => Formatter
  /** The columns that it takes of each line. */
  readonly margin?: number
}

/** What the backends of one engine share. */
export interface BackendContext {
  readonly schema: Schema
  readonly crashes: Crashes
  readonly outlets: Outlets
  readonly clock: Clock
  readonly command: Additions | undefined
  /** Runs work that a timer starts, and writes out what it produced. */
  readonly inBackground: (work: () => void) => void
}

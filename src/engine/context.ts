import type { Clock } from '../base/clock'
import type { Warn } from '../base/warnings'
import type { Stage } from '../entry/stage'
import type { Formatter, FormatterSettings } from '../formatters/formatter'
import type { Schema } from '../input/schema'
import type { BackendConfig } from '../options/resolve'
import type { Crashes } from './crashes'
import type { Outlets } from './outlets'

/** What a backend's formatter was chosen and made with. */
export type Settings = FormatterSettings & Pick<BackendConfig, 'formatter'>

/** What the command adds to each backend. */
export interface Additions {
  /** Stages that come after the condition, and after those that cut the volume. */
  readonly selecting?: Stage
  readonly limiting?: () => Stage | undefined
  readonly wrapFormatter?: (formatter: Formatter, settings: Settings) => Formatter
  /** The columns that it takes of each line. */
  readonly margin?: number
  /** Hears of each line that is no entry, and of the backends that took it. */
  readonly onText?: (text: string, takers: BackendConfig[]) => void
}

/** What the backends of one engine share. */
export interface BackendContext {
  readonly schema: Schema
  readonly crashes: Crashes
  readonly outlets: Outlets
  readonly clock: Clock
  readonly warn: Warn
  readonly command: Additions | undefined
  /** Runs work that a timer starts, and writes out what it produced. */
  readonly inBackground: (work: () => void) => void
}

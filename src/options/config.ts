/** What options become once they are checked. */

import type { Warn } from '../base/warnings'
import type { Destination } from '../destinations/destination-table'
import type { Levels } from '../entry/levels'
import type { BuiltInFormatter, DisplayOptions, Reader } from '../formatters/formatter'
import type { ParserOptions } from '../input/record-parser'
import type { RedactionRules } from '../secrets/redaction-rules'
import type { Checked, Given, Option } from './checker'
import type { RollSettings } from './compat/pino-roll-options'
import type { BACKEND_OPTIONS, SHARED_OPTIONS } from './option-table'
import type { AUTO } from './registry'

export type SharedConfig = Checked<typeof SHARED_OPTIONS> & ParserOptions
export type BackendSettings = Checked<typeof BACKEND_OPTIONS> &
  DisplayOptions &
  RollSettings & { impliesPretty?: boolean }

/** The settings that a backend's `destination` stands for. */
export type DestinationSetting =
  'destination' | 'stream' | 'url' | 'target' | 'options' | 'logger' | 'send' | 'append' | 'mode'

/** A backend's checked options, with the defaults filled in. */
export interface BackendConfig extends Omit<BackendSettings, DestinationSetting | 'formatter'> {
  readonly formatter?: Exclude<BackendSettings['formatter'], typeof AUTO>
  /** Names the backend in errors and crash reports. A later backend may have the label of one that was removed. */
  readonly label: string
  /** Names the backend in counts and backlogs. No other backend has it. */
  readonly id: number
  readonly destination: Destination
  /** Backends that share a destination have the id of the first of them here. */
  readonly destinationId: number
  /** What the destination's row has prepared on the calling thread. */
  readonly prepared?: unknown
  readonly reader?: Reader | undefined
  readonly redaction?: RedactionRules
  /** Whether this engine has only the backend's destination. Another thread formats its entries. */
  readonly isRelayed?: boolean
  /** Why the backend cannot run: the error that loading its code threw, or a sentence about the workers that it has killed. */
  readonly failure?: Error | string
}

/** What differs between the entry points. */
export interface EntryPoint {
  /** The logger's own levels, where the entry point knows them. */
  readonly loggerLevels?: Readonly<Record<string, number>>
  /** The rows of the options that only this entry point has. */
  readonly ownOptions?: Readonly<Record<string, Option>>
  readonly warn?: Warn
  /** Options that the entry point reads itself, so that they have an effect under any formatter. */
  readonly usedNames?: readonly string[]
  /** Is called in place of `warn` for a condition that can never hold. */
  readonly onBadCondition?: Warn
  /** The formatter for a backend that names none. */
  readonly defaultFormatter?: (backend: BackendSettings, isListed: boolean) => BuiltInFormatter | undefined
  /** Whether files are a numbered series, and pino-roll's options are taken. */
  readonly isRolling?: boolean
  /** Whether the entry point adds a backend itself if the options list none. */
  readonly addsBackends?: boolean
}

export interface Config {
  readonly shared: SharedConfig
  readonly levels: Levels
  readonly warn: Warn
  readonly defaults: BackendSettings
  readonly entryPoint: EntryPoint
  /** The checked values of the entry point's own options. */
  readonly own: Given
  /** Whether `backends` was given. If not, there is the one that the top level describes. */
  readonly isListed: boolean
  readonly backends: BackendConfig[]
}

/** What options become once they are checked. */

import type { Warn } from '../base/warnings'
import type { HttpSettings } from '../destinations/http/http-settings'
import type { RotationPolicy } from '../destinations/rotation/rotation'
import type { Levels } from '../entry/levels'
import type { BuiltInFormatter, DisplayOptions } from '../formatters/formatter'
import type { ParserOptions } from '../input/record-parser'
import type { RedactionRules } from '../secrets/redaction-rules'
import type { Checked, Given, Option } from './checker'
import type { RollSettings } from './compat/pino-roll-options'
import type { BACKEND_OPTIONS, SHARED_OPTIONS } from './option-table'

export type SharedConfig = Checked<typeof SHARED_OPTIONS> & ParserOptions
export type BackendSettings = Checked<typeof BACKEND_OPTIONS> &
  DisplayOptions &
  RollSettings & { impliesPretty?: boolean }

/** A backend's checked options, with the defaults filled in. */
export interface BackendConfig extends BackendSettings {
  /** Names the backend in errors and crash reports. */
  readonly label: string
  readonly rotation?: RotationPolicy
  /** Is set if the backend sends to a server. */
  readonly http?: HttpSettings
  readonly redaction?: RedactionRules
  /** Whether its file or folder has been opened once, so that a failure to open it now may pass. */
  readonly wasOpened?: boolean
  /** Why the backend cannot run. */
  readonly failure?: Error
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

/** A part is one value of a line, in the form that some service wants. The formats' tables give each one its key. */

import { toJson } from '../../../json/json-text'
import type { Value } from '../../../json/json-value'
import type { RequestValues } from '../../../requests/request-values'
import type { FormatterSettings } from '../../formatter'
import type { EntryView, Has } from '../entry-view'
import type { IgnoredPaths } from '../ignored-paths'
import type { PlatformFormat } from '../platform-format'

/** A string is JSON. Undefined leaves the key out of the line. */
export type Json = Value | string | undefined

export interface PartContext {
  readonly format: PlatformFormat
  readonly settings: FormatterSettings
  readonly ignored: IgnoredPaths
  readonly request: RequestValues
}

export interface Part {
  /** What an entry must have for the part to be looked for. */
  readonly when: Has
  /** Is called once for each backend. It returns undefined if the options leave the part out. */
  prepare(context: PartContext): ((view: EntryView) => Json) | undefined
}

/** A service may refuse a line that has anything else in place of a string. */
export function asString(value: Value | undefined): Json {
  if (value === undefined || value.isNull) return undefined
  return value.isString ? value : toJson(value.json())
}

/** Loads a backend's code ahead of its use, so that a failure to load leaves nothing half changed. */

import { loadColorette } from '../base/modules'
import { destinationTypeOf } from '../destinations/destination-table'
import { hasRules } from '../entry/level-rules'
import { type FeatureName, load } from '../features'
import { type FormatterChoice, formatterTypeOf } from '../formatters/formatter-table'
import type { BackendConfig } from '../options/config'

/** The features that each setting's stage needs. */
const STAGE_FEATURES: Partial<Record<keyof BackendConfig, readonly FeatureName[]>> = {
  logIf: ['requestJoiner'],
  sample: ['sample', 'conditions', 'requestJoiner'],
  hold: ['hold', 'conditions', 'requestJoiner'],
  throttle: ['throttle', 'requestJoiner'],
  group: ['group', 'requestJoiner'],
  truncate: ['truncate'],
  redaction: ['secrets'],
}

export function loadStagesOf(config: BackendConfig): void {
  if (typeof config.logIf === 'string') load('conditions')
  if (hasRules(config.level)) load('moduleLevels')
  for (const [setting, names] of Object.entries(STAGE_FEATURES)) {
    if (Reflect.get(config, setting)) names.forEach(load)
  }
}

/** Loads all that a backend may come to need, on whichever thread it runs. */
export function loadFeaturesOf(config: BackendConfig): void {
  loadStagesOf(config)
  formatterTypeOf(config as FormatterChoice).load()
  destinationTypeOf(config.destination).loadCode?.(config.destination)
  if (config.colorize === true) loadColorette()
  load('requestJoiner')
}

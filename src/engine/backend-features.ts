/** Loads a backend's code ahead of its use, so that a failure to load leaves nothing half changed. */

import { loadColorette } from '../base/modules'
import { destinationTypeOf } from '../destinations/destination-table'
import { type FeatureName, load } from '../features'
import { type FormatterChoice, formatterTypeOf } from '../formatters/formatter-table'
import type { BackendConfig } from '../options/config'

/** The features that each part of a backend's config asks for. */
const FEATURES_BY_SETTING: Partial<Record<keyof BackendConfig, readonly FeatureName[]>> = {
  logIf: ['conditions'],
  sample: ['sample', 'conditions'],
  hold: ['hold', 'conditions'],
  throttle: ['throttle'],
  truncate: ['truncate'],
  redaction: ['secrets'],
}

/** Loads all that a backend may come to need, on whichever thread it runs. */
export function loadFeaturesOf(config: BackendConfig): void {
  for (const [setting, names] of Object.entries(FEATURES_BY_SETTING)) {
    if (Reflect.get(config, setting)) names.forEach(load)
  }
  formatterTypeOf(config as FormatterChoice).load()
  destinationTypeOf(config.destination).loadCode?.(config.destination)
  if (config.colorize === true) loadColorette()
  load('requestJoiner')
}

/** The code that only some backends need. The build gives each module here a file of its own, so it costs nothing until then. */

import { loadColorette } from '../base/modules'
import { wantsColour } from '../destinations/terminal'
import { type FormatterChoice, formatterTypeOf } from '../formatters/formatter-table'
import { loadConditions } from '../options/option-features'
import type { BackendConfig } from '../options/resolve-options'

/** Each is named after the part of a backend's config that asks for it. */
export const FEATURES = {
  logIf: loadConditions,
  sample: (): typeof import('../routing/sample') => require('../routing/sample'),
  hold: (): typeof import('../routing/hold') => require('../routing/hold'),
  throttle: (): typeof import('../routing/throttle') => require('../routing/throttle'),
  truncate: (): typeof import('../routing/truncate') => require('../routing/truncate'),
  redaction: (): typeof import('../secrets/redactor') => require('../secrets/redactor'),
  rotation: (): typeof import('../destinations/rotation/rotating-sink') =>
    require('../destinations/rotation/rotating-sink'),
  http: (): typeof import('./server-sink') => require('./server-sink'),
  target: (): typeof import('../destinations/forwarding/transport-channel') =>
    require('../destinations/forwarding/transport-channel'),
  logger: (): typeof import('../destinations/outside-logger') => require('../destinations/outside-logger'),
} satisfies Partial<Record<keyof BackendConfig, unknown>>

export const loadBacklog = (): typeof import('./backlog-sinks') => require('./backlog-sinks')
export const loadJoiner = (): typeof import('../requests/request-joiner') => require('../requests/request-joiner')

/**
 * Loads all that a backend may need, for a thread that may have to take it over from a dead worker. The process may be
 * out of descriptors by then, or a deploy may have replaced our files.
 */
export function loadFeaturesOf(config: BackendConfig): void {
  for (const [name, load] of Object.entries(FEATURES)) if (Reflect.get(config, name)) load()
  if (config.hold || config.sample) FEATURES.logIf()
  formatterTypeOf(config as FormatterChoice).load()
  const { stream = 1, colorize } = config
  if (colorize === true || (typeof stream === 'number' && wantsColour(stream))) loadColorette()
  loadBacklog()
  loadJoiner()
}

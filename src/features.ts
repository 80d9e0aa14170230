/**
 * The one registry of the code that is loaded on first use, so that a feature which is off costs nothing at start-up.
 * The build gives each module here a file of its own. Any folder may ask for one, whatever its place among the layers.
 */

import { cannotLoad } from './base/modules'

const FEATURES = {
  // The public functions, and the command.
  transport: (): typeof import('./api/transport') => require('./api/transport'),
  logger: (): typeof import('./api/logger/logger') => require('./api/logger/logger'),
  target: (): typeof import('./api/target') => require('./api/target'),
  redactor: (): typeof import('./api/create-redactor') => require('./api/create-redactor'),
  setLevels: (): typeof import('./api/levels/set-levels') => require('./api/levels/set-levels'),
  capture: (): typeof import('./api/capture/capture') => require('./api/capture/capture'),
  customFormatters: (): typeof import('./formatters/custom-formatters') => require('./formatters/custom-formatters'),
  registry: (): typeof import('./options/registry') => require('./options/registry'),
  sprintf: (): typeof import('./formatters/template/sprintf') => require('./formatters/template/sprintf'),
  command: (): typeof import('./cli/main') => require('./cli/main'),
  platformRecords: (): typeof import('./cli/reading/platform-record') => require('./cli/reading/platform-record'),
  reports: (): typeof import('./cli/stats/reports') => require('./cli/stats/reports'),

  // The checks of some options.
  serverOptions: (): typeof import('./options/http-options') => require('./options/http-options'),
  timeMasks: (): typeof import('./options/compat/time-masks') => require('./options/compat/time-masks'),
  rollLeniency: (): typeof import('./options/compat/roll-leniency') => require('./options/compat/roll-leniency'),
  rotatedNames: (): typeof import('./destinations/rotation/rotated-names') =>
    require('./destinations/rotation/rotated-names'),

  // Stages.
  moduleLevels: (): typeof import('./routing/module-levels') => require('./routing/module-levels'),
  conditions: (): typeof import('./routing/condition') => require('./routing/condition'),
  sample: (): typeof import('./routing/sample') => require('./routing/sample'),
  hold: (): typeof import('./routing/hold') => require('./routing/hold'),
  throttle: (): typeof import('./routing/throttle') => require('./routing/throttle'),
  group: (): typeof import('./routing/group/group') => require('./routing/group/group'),
  truncate: (): typeof import('./routing/truncate') => require('./routing/truncate'),
  secrets: (): typeof import('./secrets/redactor') => require('./secrets/redactor'),
  requestJoiner: (): typeof import('./requests/request-joiner') => require('./requests/request-joiner'),

  // Formatters.
  json: (): typeof import('./formatters/json-formatter') => require('./formatters/json-formatter'),
  rack: (): typeof import('./formatters/rack-formatter') => require('./formatters/rack-formatter'),
  pretty: (): typeof import('./formatters/pretty/pretty-formatter') => require('./formatters/pretty/pretty-formatter'),
  pino: (): typeof import('./formatters/pino-formatter') => require('./formatters/pino-formatter'),
  logfmt: (): typeof import('./formatters/logfmt-formatter') => require('./formatters/logfmt-formatter'),
  otlp: (): typeof import('./formatters/otlp/otlp-formatter') => require('./formatters/otlp/otlp-formatter'),
  platforms: (): typeof import('./formatters/platforms/platform-formatter') =>
    require('./formatters/platforms/platform-formatter'),
  accessLog: (): typeof import('./formatters/access-log-formatter') => require('./formatters/access-log-formatter'),

  // What pretty needs on a terminal only.
  terminalLook: (): typeof import('./formatters/pretty/terminal/terminal-look') =>
    require('./formatters/pretty/terminal/terminal-look'),
  codeFrame: (): typeof import('./formatters/pretty/terminal/code-frame') =>
    require('./formatters/pretty/terminal/code-frame'),
  unicodeWidth: (): typeof import('./formatters/unicode-width') => require('./formatters/unicode-width'),

  // Destinations.
  rotation: (): typeof import('./destinations/rotation/rotating-sink') =>
    require('./destinations/rotation/rotating-sink'),
  pipes: (): typeof import('./destinations/pipes/pipe-channels') => require('./destinations/pipes/pipe-channels'),
  server: (): typeof import('./destinations/delivery/protocol-table') =>
    require('./destinations/delivery/protocol-table'),
  forwarding: (): typeof import('./destinations/forwarding/transport-channel') =>
    require('./destinations/forwarding/transport-channel'),
  outsideLogger: (): typeof import('./destinations/outside-logger') => require('./destinations/outside-logger'),

  // The calling thread's side of our worker.
  worker: (): typeof import('./worker/worker-runner') => require('./worker/worker-runner'),
}

export type FeatureName = keyof typeof FEATURES
export type Feature<Name extends FeatureName> = ReturnType<(typeof FEATURES)[Name]>

const loaded = new Map<FeatureName, unknown>()

/** Loading can fail long after start-up: the process may be out of descriptors, or a deploy may have removed our files. */
export function load<Name extends FeatureName>(name: Name): Feature<Name> {
  try {
    if (!loaded.has(name)) loaded.set(name, FEATURES[name]())
    return loaded.get(name) as Feature<Name>
  } catch (error) {
    throw cannotLoad(`pino-dry's own code for "${name}"`, error)
  }
}

/** The code that checks only some options. It is loaded when one of those is given. */

export const loadConditions = (): typeof import('../routing/condition') => require('../routing/condition')
export const loadHttpChecks = (): typeof import('./http-checks') => require('./http-checks')
export const loadHttpOptions = (): typeof import('./http-options') => require('./http-options')
export const loadTimeMasks = (): typeof import('./compat/time-masks') => require('./compat/time-masks')
export const loadRotatedNames = (): typeof import('../destinations/rotation/rotated-names') =>
  require('../destinations/rotation/rotated-names')
export const loadSecretNames = (): typeof import('../secrets/secret-names') => require('../secrets/secret-names')
export const loadRollLeniency = (): typeof import('./compat/roll-leniency') => require('./compat/roll-leniency')

import { only, type Stage } from '../entry/stage'

/** For a formatter that prints a request once: when it completes, or is given up. */
export const onceARequest: Stage = only((entry) => !entry.opensRequest)

/** For one that prints records as they were logged, and so has had the first record of a request that is given up. */
export const asLogged: Stage = only((entry) => !entry.isUnfinished)

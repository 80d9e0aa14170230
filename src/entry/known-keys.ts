/** Keys that apps and libraries commonly log, and that get a look of their own on a terminal. */

/** The part of an app that logged an entry. Of two, the earlier one here counts. */
export const MODULE_KEYS: readonly string[] = ['module', 'context']

/** A string under one of these may be SQL. */
export const STATEMENT_KEYS: readonly string[] = ['sql', 'query', 'statement']

const DURATION = /(?:duration|elapsed|latency|took|^response_?time)$/i
const MILLISECONDS = /(?:^ms|[a-z\d]Ms|_ms|Millis)$/

/** Whether a number under this key is a length of time, in any unit. */
export function namesDuration(name: string): boolean {
  return DURATION.test(name) || MILLISECONDS.test(name)
}

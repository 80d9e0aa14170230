/** Keys that apps and libraries commonly log, and that get a look of their own on a terminal. */

/** The part of an app that logged an entry. Of two, the earlier one here counts. */
export const MODULE_KEYS: readonly string[] = ['module', 'context']

/** A string under one of these may be SQL. */
export const STATEMENT_KEYS: readonly string[] = ['sql', 'query', 'statement']

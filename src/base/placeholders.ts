/** What stands in for a value that is not shown. */

export const FILTERED = '[FILTERED]'
export const TOO_DEEP = '[TOO DEEP]'

export const MAX_LINE_BYTES = 64 * 1024 * 1024
export const MAX_NESTING = 1000
export const MAX_SOURCE_BYTES = 64 * 1024
export const MAX_WIDTH = 10_000
/** A longer delay makes a timer fire at once. */
export const LONGEST_DELAY_MS = 2 ** 31 - 1
/** A full table is cut to this share. Removing one item at a time from the front of a Map is quadratic in V8. */
export const KEPT_WHEN_FULL = 0.9

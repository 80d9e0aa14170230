export const MAX_LINE_BYTES = 64 * 1024 * 1024
export const MAX_NESTING = 1000
/** For a template or a condition. */
export const MAX_SOURCE_BYTES = 64 * 1024
/** For a width or a precision. */
export const MAX_WIDTH = 10_000
/** What is kept of a full table. Room is made in batches: taking one item at a time from a Map's front is quadratic in V8. */
export const KEPT_WHEN_FULL = 0.9

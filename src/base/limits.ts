export const MAX_LINE_BYTES = 64 * 1024 * 1024
export const MAX_NESTING = 1000
/** For a template or a condition. */
export const MAX_SOURCE_BYTES = 64 * 1024
/** For a width or a precision. */
export const MAX_WIDTH = 10_000

/** Which runtime this is. Bun and Deno also have a `process.versions.node`. */

export const IS_DENO = 'deno' in process.versions
export const IS_NODE = !IS_DENO && !('bun' in process.versions)

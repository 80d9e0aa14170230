import { isNativeError } from 'node:util/types'

/** An error from another context, as under Jest, is no instance of our `Error`. */
export function isError(value: unknown): value is Error {
  return value instanceof Error || isNativeError(value)
}

/** The types of the option `send`. */

/** What a `send` function is given beside the lines. */
export interface SendContext {
  /** Is aborted when the call has taken longer than `timeout`. Pass it to your client if that takes one. */
  readonly signal: AbortSignal
}

/** What a `send` function may resolve with, if the service has taken only some of the lines. */
export interface SendResult {
  /** The indexes of the lines that the service will never take. They are reported as lost. */
  readonly refused: readonly number[]
}

/**
 * Sends a batch to your service, with one string for each entry. Resolving accepts the batch, or with a `SendResult` the
 * rest of it. After a rejection it is sent again, unless the error has `retryable: false`. It is then sent in parts, to find
 * the entries that are to blame.
 */
export type SendFunction = (lines: string[], context: SendContext) => unknown

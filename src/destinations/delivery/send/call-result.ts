/** Calls the user's code, and puts what came of that into plain data, which can leave a thread. */

import { inspect, types } from 'node:util'
import type { SendFunction } from './send-types'

export type CallResult =
  | {
      readonly kind: 'resolved'
      readonly refused: readonly number[]
      /** What it resolved with, if `refused` there is no list of indexes. */
      readonly nonsense?: string | undefined
      /** The status of a `fetch` that failed, whose response it resolved with. */
      readonly failedStatus?: number | undefined
    }
  | { readonly kind: 'rejected'; readonly message: string; readonly isRetryable: boolean }
  | { readonly kind: 'timed out' }

/** Runs the user's `send` in one place. */
export interface Caller {
  /** Calls `done` once, and never before it has returned. */
  call(lines: string[], done: (result: CallResult) => void): void
  /** Whether the code that is running now was started by a call that is under way. */
  readonly isInsideCall?: boolean
  poll?(): void
  tryToEnd?(): boolean
  stop(): void
}

/** The promise never rejects. */
export async function resultOfCall(send: SendFunction, lines: string[], signal: AbortSignal): Promise<CallResult> {
  // The function may change the array.
  const { length } = lines
  try {
    return resolvedWith(await send(lines, { signal }), length)
  } catch (error) {
    return rejectedWith(error)
  }
}

function rejectedWith(thrown: unknown): CallResult {
  return {
    kind: 'rejected',
    message: describe(thrown) + placeOfMistake(thrown),
    isRetryable: Object(thrown).retryable !== false,
  }
}

/** Node's error for a host with several addresses has no message, and that of `fetch` has its reason in the cause. */
export function describe(thrown: unknown): string {
  const { message, code, cause } = Object(thrown)
  if (typeof message !== 'string') return typeof thrown === 'string' ? thrown : inspect(thrown)
  const causeText = Object(cause).message || Object(cause).code
  const parts = [typeof code === 'string' && !message.includes(code) ? code : '', message].filter(Boolean)
  return [parts.join(' '), message.includes(causeText) ? '' : causeText].filter(Boolean).join(': ')
}

/** Such an error comes from a mistake in the code, and says little without its line. */
function placeOfMistake(thrown: unknown): string {
  const isMistake = thrown instanceof ReferenceError || (thrown instanceof TypeError && thrown.cause === undefined)
  const frame = isMistake ? /^ +(at (?!.*node:).+)$/m.exec(thrown.stack ?? '')?.[1] : undefined
  return frame === undefined ? '' : `, ${frame}`
}

function resolvedWith(value: unknown, count: number): CallResult {
  // A factory, as Pino's transports are, or a generator has not run the code that sends.
  if (typeof value === 'function' || types.isGeneratorObject(value)) {
    const what = typeof value === 'function' ? 'a function' : 'a generator'
    return rejectedWith(`it returned ${what}. It must send the lines itself, and return a promise`)
  }
  const { refused, ok, status } = Object(value)
  const failedStatus = ok === false && typeof status === 'number' ? status : undefined
  if (refused === undefined || refused === null) return { kind: 'resolved', refused: [], failedStatus }
  const isIndex = (each: unknown) => Number.isInteger(each) && Number(each) >= 0 && Number(each) < count
  if (Array.isArray(refused) && refused.filter(isIndex).length === refused.length)
    return { kind: 'resolved', refused: [...new Set<number>(refused)].sort((a, b) => a - b) }
  return {
    kind: 'resolved',
    refused: [],
    nonsense: inspect(refused, { maxArrayLength: 5, maxStringLength: 60, depth: 0 }),
  }
}

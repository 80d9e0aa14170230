/** The forms in which W3C, Google Cloud and AWS X-Ray pass a trace id on. Each holds the same 32 hexadecimal digits. */

import { keyNamed } from '../json/keys'

export interface TraceHeader {
  readonly traceId: string
  readonly isSampled: boolean | undefined
}

const TRACEPARENT = /^(?!ff)[\da-f]{2}-([\da-f]{32})-(?!0{16})[\da-f]{16}-([\da-f]{2})(?:-|$)/
const CLOUD_TRACE_CONTEXT = /^([\da-f]{32})(?:\/\d*)?(?:;o=(\d))?$/i
const AMAZON_ROOT = /(?:^|; ?)Root=([^;]*)/
const AMAZON_SAMPLED = /(?:^|; ?)Sampled=([01])/
const X_RAY_ID = /^1-([\da-f]{8})-([\da-f]{24})$/i
const GOOGLE_TRACE = /^projects\/[^/]+\/traces\/([^/]+)$/
const ALL_ZEROS = '0'.repeat(32)

/** Of several headers in one request, the first row that is valid wins. */
const HEADERS = {
  traceparent: (text: string) => headerOf(TRACEPARENT.exec(text)),
  'x-cloud-trace-context': (text: string) => headerOf(CLOUD_TRACE_CONTEXT.exec(text)),
  'x-amzn-trace-id': (text: string) => {
    const root = AMAZON_ROOT.exec(text)?.[1] ?? ''
    return headerOf([text, xRayDigits(root), AMAZON_SAMPLED.exec(text)?.[1]])
  },
}

export const TRACE_HEADERS = Object.entries(HEADERS).map(([name, parse]) => ({ key: keyNamed(name), parse }))

/** Returns the id inside X-Ray's `1-<8 digits>-<24 digits>` or its header, or inside Google's `projects/<name>/traces/<id>`. */
export function bareTraceId(text: string): string | undefined {
  return xRayDigits(AMAZON_ROOT.exec(text)?.[1] ?? text) ?? GOOGLE_TRACE.exec(text)?.[1]
}

/** The lowest bit of a trace's flags says that it was sampled. */
export function isSampledIn(flags: string | undefined): boolean | undefined {
  return flags !== undefined && /^[\da-f]{1,2}$/i.test(flags) ? (Number.parseInt(flags, 16) & 1) === 1 : undefined
}

function xRayDigits(text: string): string | undefined {
  return X_RAY_ID.exec(text)?.slice(1).join('')
}

function headerOf(match: readonly (string | undefined)[] | null): TraceHeader | undefined {
  const [, traceId, flags] = match ?? []
  if (traceId === undefined || traceId === ALL_ZEROS) return undefined
  return { traceId, isSampled: isSampledIn(flags) }
}

/** OTLP and the log services take a trace id of 16 bytes and a span id of 8, and neither may be all zeros. */

import type { ByteBuffer } from '../base/bytes'
import { type Value, valueOfText } from '../json/json-value'
import type { RequestDetails } from './request-details'
import { bareTraceId } from './trace-forms'
import type { IdKey } from './trace-ids'

export const TRACE_ID_DIGITS = 32
export const SPAN_ID_DIGITS = 16
const NO_DIGIT = 0x10
const DIGIT_VALUES = Uint8Array.from({ length: 256 }, (_, byte) => {
  const value = Number.parseInt(String.fromCharCode(byte), 16)
  return Number.isNaN(value) ? NO_DIGIT : value
})

export interface HexId {
  /** The id as a JSON string of hexadecimal digits. */
  readonly hex: Value
  /** The id as it was logged, and the key or path that held it. An id from a header has neither. */
  readonly logged?: Value
  readonly key?: IdKey
}

export function isHexId(id: Value, digits: number): boolean {
  const { source, start, end } = id
  if (!id.isString || end - start !== digits + 2) return false
  let bits = 0
  for (let at = start + 1; at < end - 1; at++) bits |= DIGIT_VALUES[source.bytes[at]]
  return bits > 0 && bits < NO_DIGIT
}

export const readHexTraceId = hexIdReader(TRACE_ID_DIGITS)
export const readHexSpanId = hexIdReader(SPAN_ID_DIGITS)

export function hexIdInHeader({ trace }: RequestDetails): HexId | undefined {
  return trace && { hex: valueOfText(trace.traceId) }
}

function hexIdReader(digits: number): (id: Value, key: IdKey) => HexId | undefined {
  return (logged, key) => {
    const isReady = !key.isDecimal && isHexId(logged, digits)
    const hex = isReady ? logged : valueOfText(toHex(logged.text(), key, digits))
    return isReady || isHexId(hex, digits) ? { hex, logged, key } : undefined
  }
}

/** Datadog writes a 64-bit id in decimal, and a 128-bit one in hexadecimal. */
function toHex(id: string, { isDecimal }: IdKey, digits: number): string {
  if (!isDecimal) return bareTraceId(id) ?? ''
  return /^\d{1,20}$/.test(id) ? BigInt(id).toString(16).padStart(digits, '0') : id
}

/** Appends the bytes that an id's digits stand for. */
export function writeIdBytes(out: ByteBuffer, { source: { bytes }, start, end }: Value): void {
  out.reserve(TRACE_ID_DIGITS / 2)
  for (let at = start + 1; at < end - 1; at += 2)
    out.bytes[out.length++] = (DIGIT_VALUES[bytes[at]] << 4) | DIGIT_VALUES[bytes[at + 1]]
}

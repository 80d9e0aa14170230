import { type Entry, Path } from '../entry/entry'
import type { Value } from '../json/json-value'
import { keyNamed } from '../json/keys'
import type { RequestRecogniser } from './request-recogniser'

/** The keys under which tracing tools log the two ids. Of several in one record, the first row wins. */
const SPELLINGS = [
  { trace: 'traceId', span: 'spanId' },
  // OpenTelemetry
  { trace: 'trace_id', span: 'span_id' },
  // Elastic Common Schema
  { trace: 'trace.id', span: 'span.id' },
  // Datadog
  { trace: 'dd.trace_id', span: 'dd.span_id', isDecimal: true },
]

export const TRACE_ID_DIGITS = 32
export const SPAN_ID_DIGITS = 16
const TRACEPARENT = /^(?!ff)[\da-f]{2}-([\da-f]{32})-[\da-f]{16}-[\da-f]{2}(?:-|$)/

export interface FoundId {
  /** The id in lower-case hexadecimal. */
  readonly hex: string
  /** The key or path that held it, unless it came from a header. */
  readonly path?: string
}

const placesOf = (kind: 'trace' | 'span') =>
  SPELLINGS.map((spelling) => ({
    path: new Path(spelling[kind]),
    firstKey: keyNamed(spelling[kind].split('.')[0]),
    isDecimal: spelling.isDecimal === true,
  }))

/** Finds an entry's trace id and span id. An id of the wrong length, or of zeros alone, does not count. */
export class TraceIds {
  private readonly tracePlaces = placesOf('trace')
  private readonly spanPlaces = placesOf('span')
  private readonly header: Path

  constructor(private readonly requests: RequestRecogniser) {
    this.header = new Path(`${requests.sources[0]}.headers.traceparent`)
  }

  traceOf(entry: Entry): FoundId | undefined {
    return find(entry, this.tracePlaces, TRACE_ID_DIGITS) ?? this.fromHeader(entry)
  }

  spanOf(entry: Entry): FoundId | undefined {
    return find(entry, this.spanPlaces, SPAN_ID_DIGITS)
  }

  private fromHeader(entry: Entry): FoundId | undefined {
    if (entry.request === undefined && !entry.fields.hasObject(this.requests.req)) return undefined
    const hex = TRACEPARENT.exec(entry.find(this.header)?.text() ?? '')?.[1]
    return hex && isId(hex, TRACE_ID_DIGITS) ? { hex } : undefined
  }
}

export function isId(hex: string, digits: number): boolean {
  return hex.length === digits && /^0*[1-9a-f][\da-f]*$/i.test(hex)
}

function find(entry: Entry, places: ReturnType<typeof placesOf>, digits: number): FoundId | undefined {
  const { fields, request } = entry
  for (const { path, firstKey, isDecimal } of places) {
    // Looking for a dotted path reads every key, so the entries that cannot have it are passed over.
    const mayHaveIt = fields.indexOf(firstKey) >= 0 || fields.indexOf(path.key) >= 0 || request?.opening
    const value = mayHaveIt ? entry.find(path) : undefined
    const hex = value && hexOf(value, digits, isDecimal)
    if (hex && isId(hex, digits)) return { hex, path: path.text }
  }
  return undefined
}

/** Datadog writes a 64-bit id in decimal, and a 128-bit one in hexadecimal. */
function hexOf(value: Value, digits: number, isDecimal: boolean): string {
  const text = value.text()
  if (isDecimal && /^\d{1,20}$/.test(text)) return BigInt(text).toString(16).padStart(digits, '0')
  return value.isString ? text.toLowerCase() : ''
}

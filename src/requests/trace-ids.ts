/** Finds an entry's trace id and span id. An id of the wrong length, or of zeros alone, does not count. */

import { type Entry, Path } from '../entry/entry'
import type { Fields } from '../json/json-fields'
import type { Value } from '../json/json-value'
import { KeyMarks } from '../json/keys'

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

class IdFinder {
  private readonly places: readonly { path: Path; isDecimal: boolean }[]
  /** Looking for a dotted path is slow, so a record that has none of the keys that can start one is passed over. */
  private readonly firstKeys: KeyMarks

  constructor(
    kind: 'trace' | 'span',
    private readonly digits: number,
  ) {
    this.places = SPELLINGS.map((row) => ({ path: new Path(row[kind]), isDecimal: row.isDecimal === true }))
    const names = SPELLINGS.flatMap((row) => [row[kind], row[kind].split('.')[0]])
    this.firstKeys = new KeyMarks(names.map((name) => [name, 1]))
  }

  in(entry: Entry): FoundId | undefined {
    const opening = entry.request?.opening
    if (!this.mayBeIn(entry.fields) && !(opening && this.mayBeIn(opening))) return undefined
    for (const { path, isDecimal } of this.places) {
      const value = entry.find(path)
      const hex = value && hexOf(value, this.digits, isDecimal)
      if (hex && isId(hex, this.digits)) return { hex, path: path.text }
    }
    return undefined
  }

  private mayBeIn({ keys, count }: Fields): boolean {
    for (let index = 0; index < count; index++) if (this.firstKeys.of(keys[index]) !== 0) return true
    return false
  }
}

export class TraceIds {
  private readonly trace = new IdFinder('trace', TRACE_ID_DIGITS)
  private readonly span = new IdFinder('span', SPAN_ID_DIGITS)

  /** A request's `traceparent` header counts if the entry has no id of its own. */
  traceOf(entry: Entry, traceparent: Value | undefined): FoundId | undefined {
    const found = this.trace.in(entry)
    const hex = found ? undefined : traceparent && TRACEPARENT.exec(traceparent.text())?.[1]
    return hex && isId(hex, TRACE_ID_DIGITS) ? { hex } : found
  }

  spanOf(entry: Entry): FoundId | undefined {
    return this.span.in(entry)
  }
}

export function isId(hex: string, digits: number): boolean {
  return hex.length === digits && /^0*[1-9a-f][\da-f]*$/i.test(hex)
}

/** Datadog writes a 64-bit id in decimal, and a 128-bit one in hexadecimal. */
function hexOf(value: Value, digits: number, isDecimal: boolean): string {
  const text = value.text()
  if (isDecimal && /^\d{1,20}$/.test(text)) return BigInt(text).toString(16).padStart(digits, '0')
  return value.isString ? text.toLowerCase() : ''
}

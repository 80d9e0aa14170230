/** Finds an entry's `traceId` and `spanId`, under whichever keys a tracing tool logged them. */

import { ByteBuffer } from '../base/bytes'
import { type Entry, findIn, Path, SPAN_ID, TRACE_ID } from '../entry/entry'
import type { Fields } from '../json/json-fields'
import { Value } from '../json/json-value'
import { type Key, KeyMarks } from '../json/keys'
import { RequestDetails } from './request-details'

/** The keys under which tracing tools log the ids. Of several in one record, the first row wins. */
const SPELLINGS = [
  { trace: TRACE_ID.name, span: SPAN_ID.name, flags: 'traceFlags' },
  // OpenTelemetry
  { trace: 'trace_id', span: 'span_id', flags: 'trace_flags' },
  // Elastic Common Schema
  { trace: 'trace.id', span: 'span.id' },
  // Datadog
  { trace: 'dd.trace_id', span: 'dd.span_id', isDecimal: true },
]

export const TRACE_FLAGS = SPELLINGS.flatMap(({ flags }) => flags ?? [])
const TRACEPARENT = /^(?!ff)[\da-f]{2}-(?!0{32})([\da-f]{32})-[\da-f]{16}-[\da-f]{2}(?:-|$)/

export function isTraceField(path: string | undefined): boolean {
  return path === TRACE_ID.name || path === SPAN_ID.name
}

export interface IdKey {
  readonly path: Path
  /** Whether a 64-bit id is written in decimal there. */
  readonly isDecimal: boolean
}

/** The spellings of one of the two ids. */
class IdKeys {
  readonly all: readonly IdKey[]
  /** Looking for a dotted path is slow, so a record that has none of the keys that can start one is passed over. */
  private readonly firstKeys: KeyMarks

  constructor(kind: 'trace' | 'span') {
    this.all = SPELLINGS.map((row) => ({ path: new Path(row[kind]), isDecimal: row.isDecimal === true }))
    this.firstKeys = new KeyMarks(
      SPELLINGS.flatMap((row) => [row[kind], row[kind].split('.')[0]]).map((name) => [name, 1]),
    )
  }

  /** Returns the first result that `read` gives for an id. A request's opening record counts as part of its entry. */
  find<T>({ fields, request }: Entry, read: (id: Value, key: IdKey) => T | undefined): T | undefined {
    const opening = request?.opening
    if (!this.mayBeIn(fields) && !(opening && this.mayBeIn(opening))) return undefined
    for (const key of this.all) {
      const id = findIn(fields, key.path) ?? (opening && findIn(opening, key.path))
      const result = id && read(id, key)
      if (result !== undefined) return result
    }
    return undefined
  }

  private mayBeIn({ keys, count }: Fields): boolean {
    for (let index = 0; index < count; index++) if (this.firstKeys.of(keys[index]) !== 0) return true
    return false
  }
}

const asLogged = (id: Value) => id

export class TraceIds {
  readonly trace = new IdKeys('trace')
  readonly span = new IdKeys('span')
  private readonly details: RequestDetails

  constructor(req: Key) {
    this.details = new RequestDetails(req)
  }

  /** Gives `traceId` or `spanId` as it was logged. A request's `traceparent` header counts if there is no other trace id. */
  readonly find = (entry: Entry, key: Key): Value | undefined => {
    if (key === SPAN_ID) return this.span.find(entry, asLogged)
    const logged = this.trace.find(entry, asLogged)
    if (logged) return logged
    this.details.read(entry)
    return traceIdIn(this.details.traceparent)
  }
}

export function traceIdIn(traceparent: Value | undefined): Value | undefined {
  const hex = traceparent && TRACEPARENT.exec(traceparent.text())?.[1]
  return hex === undefined ? undefined : stringValue(hex)
}

/** Wraps text that needs no escapes. */
export function stringValue(text: string): Value {
  return new Value(ByteBuffer.of(`"${text}"`), 0, text.length + 2)
}

/** Finds an entry's `traceId` and `spanId`, under whichever keys a tracing tool logged them. */

import { type Entry, Path, SPAN_ID, TRACE_ID } from '../entry/entry'
import type { Fields } from '../json/json-fields'
import { type Value, valueOfText } from '../json/json-value'
import { type Key, KeyMarks } from '../json/keys'
import { RequestDetails } from './request-details'
import { bareTraceId } from './trace-forms'

/** The keys under which tracing tools log the ids. Of several in one record, the first row wins. */
const SPELLINGS = [
  { trace: TRACE_ID.name, span: SPAN_ID.name, flags: 'traceFlags' },
  // OpenTelemetry
  { trace: 'trace_id', span: 'span_id', flags: 'trace_flags' },
  // Elastic Common Schema
  { trace: 'trace.id', span: 'span.id' },
  // Datadog
  { trace: 'dd.trace_id', span: 'dd.span_id', isDecimal: true },
  // Google Cloud
  { trace: 'logging.googleapis.com/trace', span: 'logging.googleapis.com/spanId', isWrapped: true },
  // AWS X-Ray, as Powertools for Lambda logs it
  { trace: 'xray_trace_id', isWrapped: true },
]

export const TRACE_FLAGS = SPELLINGS.flatMap(({ flags }) => flags ?? [])
export const GOOGLE_SAMPLED = 'logging.googleapis.com/trace_sampled'

export function isTraceField(path: string | undefined): boolean {
  return path === TRACE_ID.name || path === SPAN_ID.name
}

export interface IdKey {
  readonly path: Path
  /** The key's row among the spellings, from 1 on. */
  readonly number: number
  /** Whether a 64-bit id is written in decimal there. */
  readonly isDecimal: boolean
  /** Whether the id stands there inside a longer text, which the same trace does not have elsewhere. */
  readonly isWrapped: boolean
}

/** The spellings of one of the two ids. */
class IdKeys {
  readonly all: readonly IdKey[]
  /** Looking for a dotted path is slow, so a record that has none of the keys that can start one is passed over. */
  private readonly firstKeys: KeyMarks

  constructor(kind: 'trace' | 'span') {
    this.all = SPELLINGS.flatMap(({ [kind]: name, isDecimal = false, isWrapped = false }, index) =>
      name === undefined ? [] : { path: new Path(name), number: index + 1, isDecimal, isWrapped },
    )
    const firstNames = this.all.flatMap(({ path }) => [path.name, path.name.split('.')[0]])
    this.firstKeys = new KeyMarks(firstNames.map((name) => [name, 1]))
  }

  /** Returns the first result that `read` gives for an id. A request's opening record counts as part of its entry. */
  find<T>(entry: Entry, read: (id: Value, key: IdKey) => T | undefined): T | undefined {
    const opening = entry.request?.opening
    if (!this.mayBeIn(entry.fields) && !(opening && this.mayBeIn(opening))) return undefined
    for (const key of this.all) {
      const id = entry.findLogged(key.path)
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

/** Returns an id as it was logged, less the text that Google or X-Ray puts around it. */
export function asLogged(id: Value, { isWrapped }: IdKey): Value {
  const bare = isWrapped ? bareTraceId(id.text()) : undefined
  return bare === undefined ? id : valueOfText(bare)
}

export class TraceIds {
  readonly trace = new IdKeys('trace')
  readonly span = new IdKeys('span')
  private readonly details: RequestDetails

  constructor(req: Key) {
    this.details = new RequestDetails(req)
  }

  /** Gives `traceId` or `spanId` as it was logged. A request's headers count if there is no other trace id. */
  readonly find = (entry: Entry, key: Key): Value | undefined => {
    if (key === SPAN_ID) return this.span.find(entry, asLogged)
    const logged = this.trace.find(entry, asLogged)
    if (logged) return logged
    this.details.read(entry)
    const { trace } = this.details
    return trace && valueOfText(trace.traceId)
  }
}

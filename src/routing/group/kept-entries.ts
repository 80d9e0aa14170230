/** Keeps entries until their request ends. A `StoredEntry` would be scanned again, which made groups 8% slower. */

import { Bindings } from '../../entry/bindings'
import { type Entry, NO_META, type RequestInfo } from '../../entry/entry'
import { RecordCopy } from '../../json/record-copy'

/** Roughly the memory that a kept entry takes besides its record. */
const OVERHEAD_BYTES = 1500
const MAX_SPARE = 2000
const LARGEST_SPARE = 4096

export class KeptEntry {
  readonly record = new RecordCopy()
  time = NaN
  order = 0
  bindings = Bindings.Unknown
  meta = NO_META
  request: RequestInfo | undefined = undefined

  get size(): number {
    return this.record.size + OVERHEAD_BYTES
  }
}

/** A kept entry as plain data, which can move to another thread. */
export type MovedEntry = Omit<KeptEntry, 'record' | 'size'> & { readonly record: string }

/** Gives out kept entries, and takes them back to be used again. */
export class KeptEntries {
  private readonly spare: KeptEntry[] = []

  keep({ fields, time, order, bindings, meta, request }: Entry): KeptEntry {
    const kept = this.spare.pop() ?? new KeptEntry()
    kept.record.keep(fields)
    kept.time = time
    kept.order = order
    kept.bindings = bindings
    kept.meta = meta
    kept.request = request && { phase: request.phase, optionalFields: request.optionalFields }
    return kept
  }

  release(kept: KeptEntry): void {
    if (this.spare.length < MAX_SPARE && kept.record.size <= LARGEST_SPARE) this.spare.push(kept)
  }
}

export function toMoved(kept: KeptEntry): MovedEntry {
  return { ...kept, record: kept.record.toLatin1() }
}

export function fromMoved({ record, ...rest }: MovedEntry): KeptEntry {
  const kept = Object.assign(new KeptEntry(), rest)
  kept.record.loadLatin1(record)
  return kept
}

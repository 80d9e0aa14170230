import type { Entry } from '../entry/entry'
import type { Fields } from '../json/fields'
import { type Edit, Rewriter } from '../json/rewriter'
import { RequestDeriver } from '../requests/deriver'
import type { Schema } from './schema'

/** The edits for one of an entry's records. `entry` is passed along with its own record only. */
export type FindEdits = (fields: Fields, entry?: Entry) => Edit[]

/** Makes a changed copy of an entry, leaving the original to the other backends. A copy lasts until the next call. */
export class EntryEditor {
  private readonly copy: Entry
  private readonly record = new Rewriter()
  private readonly opening = new Rewriter()
  private readonly request = new Rewriter()
  private readonly deriver: RequestDeriver

  constructor(private readonly schema: Schema) {
    this.copy = schema.createEntry()
    this.deriver = new RequestDeriver(schema.requests)
  }

  /** The entry itself when there is nothing to change. */
  edit(entry: Entry, findEdits: FindEdits): Entry {
    const fields = apply(this.record, entry.fields, findEdits(entry.fields, entry))
    let opening = entry.opening && apply(this.opening, entry.opening, findEdits(entry.opening))
    if (opening && opening !== entry.opening) opening = this.schema.unnest(opening)
    const { copy } = this
    if (fields !== entry.fields) this.schema.read(copy, fields)
    const sourcesChanged = fields !== entry.fields || opening !== entry.opening
    // Derived fields are made anew, or a value that was replaced in `req` would live on in them.
    let request =
      entry.request && sourcesChanged
        ? this.deriver.derive(fields, opening, entry.opensRequest || entry.isUnfinished)
        : entry.request
    request &&= apply(this.request, request, findEdits(request))
    if (!sourcesChanged && request === entry.request) return entry

    if (fields === entry.fields) Object.assign(copy, entry)
    copy.severity = entry.severity
    copy.time = entry.time
    copy.timeText = entry.timeText
    copy.prefix = entry.prefix
    copy.source = entry.source
    copy.verbatim = entry.verbatim
    copy.opening = opening
    copy.request = request
    return copy
  }

  /** A copy to set properties on. */
  clone(entry: Entry): Entry {
    return Object.assign(this.copy, entry)
  }
}

function apply(rewriter: Rewriter, fields: Fields, edits: Edit[]): Fields {
  return edits.length === 0 ? fields : rewriter.edit(fields, edits)
}

import { ByteBuffer } from '../base/bytes'
import type { Entry, EntryMeta, RequestInfo } from '../entry/entry'
import type { StoredEntry } from '../entry/stored-entry'
import type { Fields } from '../json/json-fields'
import { type Edit, Rewriter } from '../json/json-rewriter'
import type { RecordCopy } from '../json/record-copy'
import { RequestView } from '../requests/request-view'
import type { RecordParser } from './record-parser'

/** Finds the edits for one of an entry's records. `entry` is given with its own record only, not with its request's. */
export type FindEdits = (fields: Fields, entry?: Entry) => Edit[]

/** What an entry keeps when it is made anew from a record. */
type Kept = Pick<StoredEntry, 'time' | 'bindings' | 'meta' | 'order' | 'group'> & {
  readonly request: RequestInfo | undefined
}

/** Makes changed copies of entries, and entries of stored ones. Each result lasts until the next call. */
export class EntryBuilder {
  private readonly entry = this.parser.createEntry()
  private readonly request = new RequestView(this.parser.requests)
  private readonly record = new Rewriter()
  private readonly opening = new Rewriter()
  private readonly derived = new Rewriter()

  constructor(private readonly parser: RecordParser) {}

  copy(entry: Entry, changes: Partial<Entry>): Entry {
    return Object.assign(this.entry, entry, changes)
  }

  /** Returns the entry itself when there is nothing to change. The original always stays as it is, for other backends. */
  edit(entry: Entry, findEdits: FindEdits): Entry {
    const edited = this.editRecords(entry, findEdits)
    const { request } = edited
    if (request === undefined) return edited
    const fields = apply(this.derived, request.fields, findEdits(request.fields))
    if (fields === request.fields) return edited
    return this.copy(edited, { request: this.request.load(edited.fields, request.opening, request, fields) })
  }

  /** `extra` is a JSON member to add to the record. */
  restore(stored: StoredEntry, extra = ''): Entry {
    const { record, text, line, meta, request } = stored
    if (extra !== '') {
      const longer = `${record.slice(0, -1)}${record === '{}' ? '' : ','}${extra}}`
      return this.restore({ ...stored, record: longer, line: undefined, meta: afterEdit(meta) })
    }
    const opening = request?.opening ? this.parser.unnest(this.opening.loadLatin1(request.opening)) : undefined
    const entry = this.rebuild(text ?? this.record.loadLatin1(record), opening, stored)
    if (line !== undefined) entry.line = { source: ByteBuffer.of(line, 'latin1'), start: 0, end: line.length }
    return entry
  }

  /** Makes an entry of a record that was kept with the places of its fields. */
  readCopy(record: RecordCopy, kept: Kept): Entry {
    return this.rebuild(record.readToChange(), undefined, kept)
  }

  private editRecords(entry: Entry, findEdits: FindEdits): Entry {
    const { request } = entry
    const fields = apply(this.record, entry.fields, findEdits(entry.fields, entry))
    let opening = request?.opening && apply(this.opening, request.opening, findEdits(request.opening))
    if (opening && opening !== request?.opening) opening = this.parser.unnest(opening)
    if (fields !== entry.fields) {
      const edited = this.rebuild(fields, opening, entry)
      // The edit may have hidden the field that the level was read from.
      edited.severity = entry.severity
      edited.meta = afterEdit(entry.meta)
      return edited
    }
    if (request === undefined || opening === request.opening) return entry
    return this.copy(entry, { request: this.request.load(fields, opening, request) })
  }

  /** A request's fields are derived anew, or a value that was replaced in `req` would live on in them. */
  private rebuild(record: Fields | string, opening: Fields | undefined, kept: Kept): Entry {
    const { time, bindings, meta, order = 0, group, request } = kept
    const { entry } = this
    if (typeof record === 'string') this.parser.readText(entry, record)
    else this.parser.read(entry, record, bindings)
    entry.time = time
    entry.meta = meta
    entry.order = order
    entry.group = group
    entry.hasTime ||= entry.hasLoggedTime
    entry.request = request && this.request.load(entry.fields, opening, request)
    return entry
  }
}

/** The text that an entry was read from would undo the edit if it were printed again. */
function afterEdit(meta: EntryMeta): EntryMeta {
  return meta.original ? { ...meta, original: { ...meta.original, text: undefined } } : meta
}

function apply(rewriter: Rewriter, fields: Fields, edits: Edit[]): Fields {
  return edits.length === 0 ? fields : rewriter.edit(fields, edits)
}

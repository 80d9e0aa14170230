import type { Bindings } from './bindings'
import type { Entry, EntryMeta, GroupPlace, RequestInfo, Span } from './entry'

/** A copy of an entry that outlasts its line. It is plain data, so it can also move to another thread. */
export interface StoredEntry {
  /** The record's bytes as a Latin-1 string, which is the cheapest copy to make and to keep. Empty for plain text. */
  readonly record: string
  readonly text: string | undefined
  /** The line as it came, if that is more than the record and a newline. */
  readonly line: string | undefined
  readonly time: number
  readonly bindings: Bindings
  readonly meta: EntryMeta
  readonly order?: number
  readonly group?: GroupPlace | undefined
  readonly request: (RequestInfo & { readonly opening: string | undefined }) | undefined
}

const bytesOf = ({ source, start, end }: Span) => source.latin1(start, end)

export function store(entry: Entry): StoredEntry {
  const { fields, text, time, bindings, meta, order, group, request } = entry
  return {
    record: text === undefined ? bytesOf(fields) : '',
    text,
    line: unusualLineOf(entry),
    time,
    bindings,
    meta,
    order,
    group,
    request: request && {
      phase: request.phase,
      optionalFields: request.optionalFields,
      opening: request.opening && bytesOf(request.opening),
    },
  }
}

/** The entry's line as a Latin-1 string, if that is more than the record and a newline. */
export function unusualLineOf({ fields, line }: Entry): string | undefined {
  const isUsual = line === undefined || (line.source === fields.source && line.end === fields.end + 1)
  return isUsual ? undefined : bytesOf(line)
}

/** Roughly the memory that a stored entry takes. */
export function sizeOf({ record, text = '', line = '', meta, request }: StoredEntry): number {
  const extra = (meta.original?.text?.length ?? 0) + (request ? 64 + (request.opening?.length ?? 0) : 0)
  return 96 + record.length + text.length + line.length + extra
}

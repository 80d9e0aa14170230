import type { Entry } from '../entry/entry'
import { Rewriter } from '../json/rewriter'
import { RequestDeriver } from '../requests/deriver'
import type { Schema } from './schema'

/** An entry that outlasts its line. */
export interface StoredEntry {
  /** The record's bytes, as Latin-1: such a string is the cheapest copy of them to make and to keep. */
  readonly bytes: string
  readonly time: number
  /** What few entries have. */
  readonly more?: Pick<Entry, 'text' | 'verbatim' | 'prefix' | 'source' | 'opensRequest' | 'isUnfinished'> & {
    readonly isRequest: boolean
    readonly opening: string | undefined
  }
}

export function store(entry: Entry): StoredEntry {
  const { fields, opening, text, verbatim, prefix, source, opensRequest, isUnfinished, time } = entry
  const bytes = text === undefined ? fields.source.bytes.toString('latin1', fields.start, fields.end) : ''
  if (!entry.request && (text ?? verbatim) === undefined && prefix === '' && source === '' && !opensRequest)
    return { bytes, time }
  const request = { isRequest: entry.request !== undefined, opening: opening?.source.text(opening.start, opening.end) }
  return { bytes, time, more: { text, verbatim, prefix, source, opensRequest, isUnfinished, ...request } }
}

/** Roughly the memory that it takes. */
export function sizeOf({ bytes, more }: StoredEntry): number {
  return (
    64 + bytes.length + (more ? 128 + (more.opening?.length ?? 0) + ((more.verbatim ?? more.text)?.length ?? 0) : 0)
  )
}

/** Makes entries of stored ones again. Each lasts until the next. */
export class Restorer {
  private readonly entry: Entry
  private readonly record = new Rewriter()
  private readonly opening = new Rewriter()
  private readonly deriver: RequestDeriver

  constructor(private readonly schema: Schema) {
    this.entry = schema.createEntry()
    this.deriver = new RequestDeriver(schema.requests)
  }

  /** `extra` is a JSON member to add. */
  restore({ bytes, time, more }: StoredEntry, extra = ''): Entry {
    const { entry, schema } = this
    if (more?.text === undefined) {
      const out = this.record.begin()
      out.reserve(bytes.length)
      out.length = out.bytes.write(bytes, 'latin1')
      if (extra !== '') out.write(`${--out.length > 1 ? ',' : ''}${extra}}`)
      schema.read(entry, this.record.finish())
    } else {
      schema.readText(entry, more.text)
    }
    entry.time = time
    if (more === undefined) return entry
    const { isRequest, opening, ...parts } = more
    Object.assign(entry, parts)
    if (extra !== '') entry.verbatim = undefined
    if (opening !== undefined) entry.opening = schema.unnest(this.opening.load(opening))
    if (isRequest)
      entry.request = this.deriver.derive(entry.fields, entry.opening, entry.opensRequest || entry.isUnfinished)
    return entry
  }
}

/** The requests whose entries `group` is keeping back. */

import type { ByteBuffer } from '../../base/bytes'
import type { Entry } from '../../entry/entry'
import { type Group, higherLevel } from './group-printer'
import { fromMoved, KeptEntries, type KeptEntry, type MovedEntry, toMoved } from './kept-entries'
import { RequestTable, type Row, type StoredRows } from './request-table'

/** With many more, a flood of requests that never end would outlive young collections, and swell the heap to 300 MB. */
const MAX_WAITING = 1000

export interface WaitingRequest<Kept = KeptEntry> {
  readonly entries: Kept[]
  /** Fastify's first record, which becomes the line if the request takes long. */
  opening: Kept | undefined
  highest: Group['highest']
  startTime: number
  /** The name of the log that the request is in. */
  readonly source: string
  /** The clock's time when its first record came. */
  readonly seenAt: number
}

export type WaitingRow = Row<WaitingRequest>

export class WaitingRequests {
  /** How many entries they have between them. */
  entries = 0
  readonly table = new RequestTable<WaitingRequest>(MAX_WAITING)
  private readonly kept = new KeptEntries()

  add(key: ByteBuffer, { time, meta }: Entry, seenAt: number): WaitingRow {
    const request = {
      entries: [],
      opening: undefined,
      highest: undefined,
      startTime: time,
      source: meta.source,
      seenAt,
    }
    return this.table.add(key, request)
  }

  keepOpening(row: WaitingRow, entry: Entry): void {
    row.state.opening = this.kept.keep(entry)
    this.table.grow(row, row.state.opening.size)
  }

  /** An entry that `hold` has kept comes late, and goes to its place among the others. */
  keepEntry(row: WaitingRow, entry: Entry): void {
    const kept = this.kept.keep(entry)
    const { entries } = row.state
    let place = entries.length
    while (place > 0 && entries[place - 1].order > kept.order) place--
    if (place === entries.length) entries.push(kept)
    else entries.splice(place, 0, kept)
    row.state.highest = higherLevel(entry, row.state.highest)
    this.table.grow(row, kept.size)
    this.entries++
  }

  /** The caller prints the request, and then gives it to `release`. */
  delete(row: WaitingRow): WaitingRequest {
    this.entries -= row.state.entries.length
    return this.table.delete(row)
  }

  release({ opening, entries }: WaitingRequest): void {
    if (opening) this.kept.release(opening)
    for (const kept of entries) this.kept.release(kept)
  }

  takeAll(): StoredRows<WaitingRequest<MovedEntry>> {
    this.entries = 0
    return this.table.takeAll().map(([key, request, bytes]) => [key, converted(request, toMoved), bytes])
  }

  restore(rows: StoredRows<WaitingRequest<MovedEntry>>): void {
    this.table.restore(rows.map(([key, request, bytes]) => [key, converted(request, fromMoved), bytes]))
    for (const [, request] of rows) this.entries += request.entries.length
  }
}

function converted<From, To>(request: WaitingRequest<From>, convert: (kept: From) => To): WaitingRequest<To> {
  const { entries, opening } = request
  return { ...request, entries: entries.map(convert), opening: opening === undefined ? undefined : convert(opening) }
}

/** Remembers the requests that `group` has printed, since an entry that comes later must not start a new group. */

import type { ByteBuffer } from '../../base/bytes'
import type { Entry } from '../../entry/entry'
import { MAX_OPEN, REQUEST_TIMEOUT_MS } from '../../requests/open-requests'
import { type Group, higherLevel, type LoggedLevel } from './group-printer'
import type { KeptEntry } from './kept-entries'
import { RequestTable, type Row, type StoredRows } from './request-table'

/** It is plain data, which can move to another thread. A time that is not known is NaN. */
class PrintedRequest {
  isOpen = false
  highest: LoggedLevel | undefined = undefined
  lastTime = NaN
  /** The time of its opening record, if that was printed as its line and the request is still open. */
  printedOpeningTime = NaN
  /** The time of its opening record, if the joiner has given the request up. */
  givenUpOpeningTime = NaN
}

const hasPrintedOpening = (request: PrintedRequest) => !Number.isNaN(request.printedOpeningTime)

export class PrintedRequests {
  /** How many open requests have had their opening record printed. */
  openings = 0
  private readonly table = new RequestTable<PrintedRequest>(MAX_OPEN)

  add(key: ByteBuffer, { entries, highest, startTime }: Group, printedOpening: KeptEntry | undefined): void {
    const { table } = this
    const lastTime = entries.at(-1)?.time ?? startTime
    // The oldest request's state is used again, for the reason that `MAX_WAITING` gives.
    let spare: PrintedRequest | undefined
    while (table.oldest && table.isFull) spare = this.forget(table.oldest)
    const state = spare ?? new PrintedRequest()
    state.isOpen = true
    state.highest = highest
    state.lastTime = lastTime
    state.printedOpeningTime = printedOpening?.time ?? NaN
    state.givenUpOpeningTime = NaN
    table.add(key, state)
    if (printedOpening) this.openings++
  }

  /** Whether a record must pass at once. If not, it starts a new request, and an earlier one with its key is forgotten. */
  isContinuedBy(key: ByteBuffer, entry: Entry): boolean {
    const row = this.table.get(key)
    if (row === undefined) return false
    const { state } = row
    const opens = entry.request?.phase === 'started'
    // When a request repeats an open one's id, the joiner gives up both before it passes on the new opening record.
    const repeatsId = state.isOpen || state.givenUpOpeningTime === entry.time
    const isRecent = state.isOpen || entry.time <= state.lastTime + REQUEST_TIMEOUT_MS
    if (opens ? !repeatsId : !isRecent) {
      this.forget(row)
      return false
    }
    if (opens) state.highest = undefined
    state.lastTime = entry.time
    this.table.renew(row)
    return true
  }

  noteLevel(key: ByteBuffer, entry: Entry): void {
    const state = this.table.get(key)?.state
    if (state?.isOpen) state.highest = higherLevel(entry, state.highest)
  }

  highestLevelOf(key: ByteBuffer): LoggedLevel | undefined {
    return this.table.get(key)?.state.highest
  }

  /** The joiner gives a request up by passing on its opening record, which may stand on the screen already. */
  hasPrinted(key: ByteBuffer, record: Entry): boolean {
    return record.request?.phase === 'unfinished' && this.table.get(key)?.state.printedOpeningTime === record.time
  }

  end(key: ByteBuffer, record: Entry): void {
    const state = this.table.get(key)?.state
    if (state === undefined) return
    if (hasPrintedOpening(state)) this.openings--
    state.isOpen = false
    state.highest = undefined
    state.lastTime = Math.max(state.lastTime, record.time)
    state.printedOpeningTime = NaN
    state.givenUpOpeningTime = record.request?.phase === 'unfinished' ? record.time : NaN
  }

  takeAll(): StoredRows<PrintedRequest> {
    this.openings = 0
    return this.table.takeAll()
  }

  restore(rows: StoredRows<PrintedRequest>): void {
    this.table.restore(rows)
    this.openings = rows.filter(([, state]) => hasPrintedOpening(state)).length
  }

  private forget(row: Row<PrintedRequest>): PrintedRequest {
    const state = this.table.delete(row)
    if (hasPrintedOpening(state)) this.openings--
    return state
  }
}

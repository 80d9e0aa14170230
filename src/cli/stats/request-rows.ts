import type { Entry } from '../../entry/entry'
import type { RequestRecogniser } from '../../requests/request-recogniser'
import { requestStartOf } from '../search/search-stage'

/** Past this many rows, the oldest request's are counted at once. */
const MAX_WAITING = 20_000
/** A request's first entry may be logged a little before its response time starts. */
const SLACK_MS = 1000

export interface RowName {
  /** The values of the keys that are counted by. */
  readonly values: string
  readonly period: number | undefined
}

interface Waiting {
  readonly row: RowName
  readonly time: number
}

/**
 * Counts a request once, though several of its entries have its `req` or `res`: Fastify's entry for an error, an app's own
 * opening line, and all that pino-http's loggers write. Such an entry waits for its request's last record. It is left out
 * if that record matches too, and has the same values.
 */
export class RequestRows {
  private readonly waiting = new Map<string, Waiting[]>()
  private size = 0

  constructor(
    private readonly requests: RequestRecogniser,
    private readonly count: (row: RowName) => void,
  ) {}

  add(entry: Entry, row: RowName): void {
    const { req, res } = this.requests
    const { fields, time, endsRequest } = entry
    const mayRepeat = entry.request === undefined && (fields.hasObject(req) || fields.hasObject(res))
    const key = mayRepeat || (endsRequest && this.size > 0) ? this.keyOf(entry) : undefined
    if (key !== undefined && mayRepeat) {
      this.keep(key, { row, time })
      return
    }
    this.count(row)
    if (key === undefined) return
    // An entry from before the request began has only the same id, as after a restart.
    const began = requestStartOf(entry, time, this.requests) - SLACK_MS
    const isTimed = entry.fields.indexOf(this.requests.responseTime) >= 0
    this.release(key, (each) => each.row.values !== row.values || (isTimed && each.time < began))
  }

  flush(): void {
    for (const key of this.waiting.keys()) this.release(key)
  }

  private keyOf(entry: Entry): string | undefined {
    const { identity } = this.requests
    const id = identity.idIn(entry.fields)
    return id && identity.keyOf(entry, id).latin1()
  }

  private keep(key: string, row: Waiting): void {
    // Rows are let go in bulk, since finding a Map's first key is slow after many deletions.
    if (this.size >= MAX_WAITING) {
      for (const oldest of this.waiting.keys()) {
        if (this.size <= MAX_WAITING / 2) break
        this.release(oldest)
      }
    }
    const rows = this.waiting.get(key) ?? []
    rows.push(row)
    this.waiting.set(key, rows)
    this.size++
  }

  private release(key: string, counts = (_row: Waiting) => true): void {
    const rows = this.waiting.get(key) ?? []
    this.waiting.delete(key)
    this.size -= rows.length
    for (const each of rows) if (counts(each)) this.count(each.row)
  }
}

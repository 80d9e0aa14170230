/**
 * Prints a request's entries together, under its line.
 *
 * - A request is `waiting` from its first record until it ends, takes too long, or is flushed. It then moves to `printed`,
 *   and its later entries pass at once. So each entry is passed on once, and in its request's order.
 * - `watch` sees every record, and so learns of an end that the backend's level or condition hides. `connect` gets only the
 *   entries that are to be printed, and the request's line is printed only if it is one of them.
 * - If two open requests have one id, nothing says whose an entry is. Their entries pass at once.
 */

import { ByteBuffer } from '../../base/bytes'
import type { Clock } from '../../base/clock'
import type { Warn } from '../../base/warnings'
import type { Entry, RequestProgress } from '../../entry/entry'
import type { Threshold } from '../../entry/levels'
import type { EntryHandler, Needs, Stage } from '../../entry/stage'
import type { RecordParser } from '../../input/record-parser'
import { REQUEST_TIMEOUT_MS } from '../../requests/open-requests'
import type { GroupSettings } from '../grouping'
import { GroupPrinter } from './group-printer'
import type { KeptEntry } from './kept-entries'
import { PrintedRequests } from './printed-requests'
import { type WaitingRequest, WaitingRequests, type WaitingRow } from './waiting-requests'

interface GroupContext {
  readonly parser: RecordParser
  readonly clock: Clock
  readonly warn: Warn
  readonly runInBackground: (work: () => void) => void
  /** Sends an entry through the backend's whole pipeline. */
  readonly offer: EntryHandler
}

export class RequestGroups implements Stage {
  readonly needs: Needs = { requests: true, everyEntry: true, earlierEntries: true }
  private readonly waiting = new WaitingRequests()
  private readonly printed = new PrintedRequests()
  private readonly printer: GroupPrinter
  private readonly info: Readonly<Threshold>
  private readonly fatal: Readonly<Threshold>
  private lastOrder = 0
  /** The record that is passing through the pipeline. Any other entry that reaches `connect` was kept by an earlier stage. */
  private current: Entry | undefined
  private readonly currentKey = new ByteBuffer()
  private readonly otherKey = new ByteBuffer()
  private hasOfferPassed = false
  /** A log with nothing at info or below has no records of requests, so a missing end says nothing there. */
  private logsRequests = false
  private timer: NodeJS.Timeout | undefined

  constructor(
    private readonly settings: GroupSettings,
    private readonly context: GroupContext,
    hideSecrets: (entry: Entry) => Entry,
  ) {
    this.printer = new GroupPrinter(context.parser, hideSecrets)
    this.info = context.parser.levels.threshold('info')
    this.fatal = context.parser.levels.threshold('fatal')
  }

  /** The dispatcher counts each open request's first record as held, so those that are printed are taken off here. */
  get held(): number {
    return this.waiting.entries - this.printed.openings
  }

  watch(pipeline: EntryHandler): EntryHandler {
    return (entry) => {
      if (entry.text !== undefined || entry.request?.phase === 'running') return pipeline(entry)
      const key = this.keyOf(entry, this.currentKey)
      const isFatal = entry.severity.rank === this.fatal.rank
      this.logsRequests ||= entry.severity.rank <= this.info.rank
      if (key.length > 0) this.track(key, entry)
      else if (entry.endsRequest) warnOfMissingId(this.context)
      // The app is about to end, and the entry that says why belongs at the bottom of the screen.
      if (isFatal) this.printOpenIn(entry.meta.source, this.waiting.table.get(key))
      if (key.length > 0) this.passNumbered(entry, pipeline)
      else pipeline(entry)
      if (isFatal) this.printOpenIn(entry.meta.source)
      this.printDue(entry)
    }
  }

  connect(next: EntryHandler): EntryHandler {
    this.printer.next = next
    return (entry) => {
      if (entry.request?.phase === 'running') {
        this.hasOfferPassed = true
        return
      }
      const isCurrent = entry === this.current
      const key = isCurrent ? this.currentKey : this.keyOf(entry, this.otherKey)
      if (key.length === 0) return next(entry)
      if (entry.endsRequest) return isCurrent ? this.printEnd(key, entry) : next(entry)
      const row = this.waiting.table.get(key)
      if (row) return this.waiting.keepEntry(row, entry)
      this.printed.noteLevel(key, entry)
      next(entry)
    }
  }

  flush(): void {
    this.printAll('unfinished')
  }

  writeWaiting(): void {
    this.printAll('running')
  }

  takeState() {
    const { lastOrder, logsRequests } = this
    return { waiting: this.waiting.takeAll(), printed: this.printed.takeAll(), lastOrder, logsRequests }
  }

  restoreState(state: ReturnType<RequestGroups['takeState']>): void {
    this.waiting.restore(state.waiting)
    this.printed.restore(state.printed)
    this.lastOrder = state.lastOrder
    this.logsRequests = state.logsRequests
    this.startTimer()
  }

  /** An entry keeps its number while `hold` has it, and so finds its place among those that were not held. */
  private passNumbered(entry: Entry, pipeline: EntryHandler): void {
    entry.order = ++this.lastOrder
    this.current = entry
    try {
      pipeline(entry)
    } finally {
      this.current = undefined
      if (entry.endsRequest) this.end(this.currentKey, entry)
    }
  }

  /** Fills `key`, and returns it. It is left empty for an entry of no request. */
  private keyOf(entry: Entry, key: ByteBuffer): ByteBuffer {
    key.clear()
    if (entry.text === undefined) this.context.parser.requests.identity.writeFullKey(key, entry)
    return key
  }

  /** Finds the request that a record belongs to, or starts it. */
  private track(key: ByteBuffer, entry: Entry): void {
    const opens = entry.request?.phase === 'started'
    let row = this.waiting.table.get(key)
    if (row?.state.opening && opens) {
      this.printOpen(row, 'running')
      row = undefined
    }
    if (row === undefined) {
      if (this.printed.isContinuedBy(key, entry)) return
      row = this.waiting.add(key, entry, this.context.clock())
    }
    if (opens) this.waiting.keepOpening(row, entry)
  }

  /** Prints the record that ends a request, with the entries that have waited for it. */
  private printEnd(key: ByteBuffer, record: Entry): void {
    const progress = record.request?.phase === 'completed' ? 'ended' : 'unfinished'
    const row = this.waiting.table.get(key)
    if (row) {
      const request = this.stopWaiting(row)
      request.startTime = this.startTimeOf(request, record)
      this.printer.print(record, request, progress)
      this.waiting.release(request)
    } else if (!this.printed.hasPrinted(key, record)) {
      const highest = this.printed.highestLevelOf(key)
      this.printer.print(record, { entries: [], highest, startTime: record.time }, progress)
    }
  }

  /** Without an opening record, only the response time tells when a request came in. */
  private startTimeOf({ opening, startTime }: WaitingRequest, record: Entry): number {
    const elapsed = opening ? undefined : record.fields.get(this.context.parser.requests.responseTime)
    const milliseconds = elapsed?.isNumber ? Math.round(Number(elapsed.json())) : 0
    return milliseconds > 0 && milliseconds < record.time ? Math.min(startTime, record.time - milliseconds) : startTime
  }

  private end(key: ByteBuffer, record: Entry): void {
    // A request that still waits has a line that the backend does not print.
    const row = this.waiting.table.get(key)
    if (row) {
      const request = this.stopWaiting(row)
      this.printer.printAlone(request.entries)
      this.waiting.release(request)
    }
    this.printed.end(key, record)
  }

  /** `latest` is the record that has just passed. By its time, a request is given up as it is in joining. */
  private printDue(latest?: Entry): void {
    const { context, settings } = this
    const waiting = this.waiting.table
    for (let row = waiting.oldest; row; row = waiting.oldest) {
      const { seenAt, startTime, source } = row.state
      const isGivenUp = latest?.meta.source === source && latest.time > startTime + REQUEST_TIMEOUT_MS
      if (!isGivenUp && !waiting.isFull && context.clock() - seenAt < settings.waitMs) break
      this.printOpen(row, isGivenUp ? 'unfinished' : 'running')
    }
    this.startTimer()
  }

  /** A request that hangs logs nothing more, so a timer must print it. */
  private startTimer(): void {
    const { oldest } = this.waiting.table
    const { waitMs } = this.settings
    if (this.timer || oldest === undefined || waitMs === Infinity) return
    const onTimer = () => {
      this.timer = undefined
      if (this.waiting.table.oldest) this.context.runInBackground(() => this.printDue())
    }
    const waitedMs = Math.max(this.context.clock() - oldest.state.seenAt, 0)
    this.timer = setTimeout(onTimer, Math.max(waitMs - waitedMs, 1)).unref()
  }

  private printAll(progress: RequestProgress): void {
    clearTimeout(this.timer)
    this.timer = undefined
    while (this.waiting.table.oldest) this.printOpen(this.waiting.table.oldest, progress)
  }

  private printOpenIn(source: string, except?: WaitingRow): void {
    for (const row of this.waiting.table.toArray()) {
      if (row !== except && row.state.source === source) this.printOpen(row, 'running')
    }
  }

  /** Prints what a request has so far, although it has not ended. */
  private printOpen(row: WaitingRow, progress: RequestProgress): void {
    const { printer } = this
    const { opening, entries } = row.state
    // A formatter that has no line for requests prints the opening record as one of the entries.
    const isAmongEntries = entries.some(({ request }) => request?.phase === 'started')
    const line = opening && !isAmongEntries && this.isWanted(opening) ? opening : undefined
    const request = this.stopWaiting(row, line)
    if (line) printer.print(printer.asRunning(line), request, progress)
    else if (request.entries.length > 0 && this.logsRequests) printer.printWithoutRecord(request, progress)
    else printer.printAlone(request.entries)
    this.waiting.release(request)
  }

  /** Whether the backend's level, condition and sample let a running request's record through. */
  private isWanted(opening: KeptEntry): boolean {
    this.hasOfferPassed = false
    this.context.offer(this.printer.asRunning(opening))
    return this.hasOfferPassed
  }

  private stopWaiting(row: WaitingRow, printedOpening?: KeptEntry): WaitingRequest {
    const request = this.waiting.delete(row)
    this.printed.add(row.key, request, printedOpening)
    return request
  }
}

function warnOfMissingId({ warn }: GroupContext): void {
  warn(
    '"group" cannot tell which entries belong to a request that has no id. Log an id with each entry, and name its key in "requestIdKey"',
  )
}

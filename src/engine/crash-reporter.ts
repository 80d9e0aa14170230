import { inBackendScope } from '../base/backend-scope'
import type { Clock } from '../base/clock'
import { codeOf, PinoDryError, toError } from '../base/errors'
import type { WriteListener } from '../destinations/sink'
import type { Entry as EntryView } from '../entry/entry'
import { Progname } from '../entry/progname'
import { type EntryData, Snapshotter, toEntry } from '../entry/snapshot'
import { load } from '../features'
import type { RecordParser } from '../input/record-parser'
import type { CrashHandler, CrashReport } from '../options/report-types'
import { covers, hidesAnything, NO_REDACTION, type RedactionRules, union } from '../secrets/redaction-rules'
import type { Counts, Ledger } from './ledger'
import { OutageLog, type OutageUpdate } from './outage-log'
import { printCrash } from './print-crash'
import type { ProgressMonitor } from './progress-monitor'

/** Takes a report, with its entry as plain data so that it can be passed on to another thread. */
export type CrashListener = (error: Error, entry: EntryData | undefined, report: CrashReport) => void

/** The backend that a report is about. */
export interface Origin {
  readonly label: string
  readonly id?: number
  readonly progname?: string
  readonly redaction?: RedactionRules
  /** Whether the lost entries are already in the backends' counts. */
  readonly isCounted?: boolean
  /** Whether entries are only waiting. */
  readonly isDelay?: boolean
}

export interface ReportSettings {
  /** Takes the reports in place of stderr. */
  readonly onCrash?: CrashListener
  /** Is told that repeats have raised the numbers of a report that `onCrash` was given. */
  readonly onRepeats?: (report: CrashReport) => void
  /** Is called first for each failed write. It returns true if the failure needs no report. */
  readonly onWriteError?: (error: unknown) => boolean
}

interface ReporterContext {
  readonly parser: RecordParser
  readonly clock: Clock
  readonly ledger: Ledger
  readonly monitor: ProgressMonitor
}

/** One kind of failure of one backend. */
interface Incident {
  readonly error: Error
  readonly tally: OpenReport
  readonly backendId: number | undefined
  readonly counts: readonly Counts[]
  /** The numbers as they were last reported. */
  reported: Pick<OpenReport, 'count' | 'lost'>
}

/** A report whose numbers may still rise. */
type OpenReport = { -readonly [Key in keyof CrashReport]: CrashReport[Key] }

const MAX_KINDS = 100

export function listenerFor(onCrash: CrashHandler, clock: Clock): CrashListener {
  return (error, data, report) => {
    const entry = data && toEntry(data)
    const fallBack = (failure: unknown) => {
      printCrash(error, entry, report, clock)
      const own: CrashReport = { ...report, backend: 'onCrash', state: 'failed', isDelay: false, text: undefined }
      printCrash(toError(failure), undefined, own, clock)
    }
    try {
      inBackendScope(() => Promise.resolve(onCrash(error, entry, report)).catch(fallBack))
    } catch (failure) {
      fallBack(failure)
    }
  }
}

/** Reports each kind of failure once, counts its repeats, and keeps filtered values out of it. */
export class CrashReporter {
  /** The progname in the log, for reports that have no entry to take it from. */
  progname: string | undefined
  /** Whether `onCrash` is running. */
  isReporting = false
  private readonly incidents = new Map<string, Incident>()
  /** Each log, with the backends that write to its destination. */
  private readonly outageLogs = new Map<OutageLog, readonly Origin[]>()
  /** A report hides what any backend hides, because it goes to a place that none of them chose. */
  redaction = NO_REDACTION

  constructor(
    private readonly context: ReporterContext,
    readonly settings: ReportSettings,
  ) {}

  addRedaction(more: RedactionRules = NO_REDACTION): void {
    if (!hidesAnything(more)) return
    this.redaction = union(this.redaction, more)
    // The failure that a report is about may also keep a file from being loaded.
    load('secrets')
  }

  report(origin: Origin, stage: CrashReport['stage'], thrown: unknown, lost: number, entry?: EntryView): void {
    const error = toError(thrown)
    const counts = origin.isCounted ? [] : this.context.ledger.countsOf(origin.id, stage === 'input')
    for (const each of counts) each.fail(lost)
    const place = /\n\s+at .*/.exec(String(error.stack))?.[0] ?? ''
    const detail = error instanceof PinoDryError ? error.message : (codeOf(error) ?? place)
    const where = `${origin.id ?? origin.label} ${stage}`
    const kind = `${where} ${error.name} ${detail}`
    const key = this.incidents.has(kind) || this.incidents.size < MAX_KINDS ? kind : where
    const known = this.incidents.get(key)
    if (known) {
      known.tally.count++
      known.tally.lost += lost
      return
    }
    const { error: shown, entry: visible } = this.withoutSecrets(error, entry)
    const data = visible && new Snapshotter(new Progname(origin.progname)).decode(visible)
    const tally = { ...this.newReport(origin, stage), count: 1, lost, ...(data && { progname: data.progname }) }
    const incident = { error: shown, tally, backendId: origin.id, counts, reported: { count: 0, lost: 0 } }
    this.incidents.set(key, incident)
    this.markReported(incident)
    this.emit(incident.error, data, tally)
    // If the worker died before its next commit, the entry would be processed and reported again.
    this.context.monitor.isCommitDue = true
  }

  /** Makes the listener for one destination, which reports each outage. `writers` are the backends that share it now. */
  writeListenerFor(writers: readonly Origin[]): WriteListener {
    const { clock, ledger, monitor } = this.context
    const report = (error: Error, update: OutageUpdate) => {
      const hidesAll = writers.every(({ redaction = NO_REDACTION }) => covers(redaction, this.redaction))
      const text = hidesAll ? update.text : undefined
      const tally = { ...this.newReport(writers[0], 'destination'), ...update, text }
      this.emit(this.withoutSecrets(error).error, undefined, tally)
      return update.state !== 'failed' || this.settings.onCrash !== undefined
    }
    const byKind = new Map<string, OutageLog>()
    const outagesOf = (kind = '') => {
      let outages = byKind.get(kind)
      if (outages === undefined) {
        outages = new OutageLog(clock, report, (entries) => ledger.markReported(entries))
        byKind.set(kind, outages)
        this.outageLogs.set(outages, writers)
      }
      return outages
    }
    return {
      onWritten(entries, isWorking = true) {
        ledger.move('written', entries)
        if (isWorking) for (const outages of byKind.values()) outages.onSuccess()
      },
      onLoss: (error, entries, details) => {
        ledger.move('lost', entries)
        const needsNoReport = !details?.isRetried && this.settings.onWriteError?.(error)
        if (!needsNoReport) outagesOf(details?.kind).onLoss(error, entries, details)
      },
      onReturned: (entries) => ledger.move('returned', entries),
      onPassedOn: (entries) => ledger.move('passed on', entries),
      onError: (error) => this.report(writers[0], 'destination', error, 0),
      onDelay: (error) => this.report({ ...writers[0], isDelay: true }, 'destination', error, 0),
      whileWriting: (work) => monitor.whileWriting(work),
    }
  }

  /** Reports the repeats that have not been reported yet. */
  writeSummary(): void {
    for (const outages of this.outageLogs.keys()) outages.writeSummary()
    this.updateReports()
    for (const incident of this.incidents.values()) this.summarise(incident)
  }

  /** Reports a removed backend's repeats now, since its counts are about to go. */
  finishBackend(id: number): void {
    for (const [outages, writers] of this.outageLogs) {
      if (!writers.some((writer) => writer.id === id)) continue
      outages.writeSummary()
      this.outageLogs.delete(outages)
    }
    this.updateReports()
    for (const [key, incident] of this.incidents) {
      if (incident.backendId !== id) continue
      this.summarise(incident)
      this.incidents.delete(key)
    }
  }

  /** `onCrash` gets no new report for repeats. The numbers in its first report are raised instead. */
  updateReports(): void {
    if (this.settings.onCrash === undefined) return
    for (const incident of this.incidents.values())
      if (this.markReported(incident)) this.settings.onRepeats?.(incident.tally)
  }

  private summarise(incident: Incident): void {
    if (this.markReported(incident) && !incident.tally.isDelay)
      this.emit(incident.error, undefined, { ...incident.tally, state: 'closed' })
  }

  /** Returns whether there is anything new to report. */
  private markReported(incident: Incident): boolean {
    const { tally, reported, counts } = incident
    for (const each of counts) each.markReported(tally.lost - reported.lost)
    incident.reported = { count: tally.count, lost: tally.lost }
    return tally.count > reported.count
  }

  private withoutSecrets(error: Error, entry?: EntryView): { error: Error; entry?: EntryView } {
    const { redaction, context } = this
    if (redaction === NO_REDACTION) return { error, entry }
    return load('secrets').redactFailure(error, entry, redaction, context.parser)
  }

  private newReport({ label, progname, isDelay }: Origin, stage: CrashReport['stage']): OpenReport {
    const name = progname ?? this.progname ?? 'app'
    return { backend: label, stage, progname: name, count: 0, lost: 0, state: 'failed', ...(isDelay && { isDelay }) }
  }

  private emit(error: Error, entry: EntryData | undefined, report: CrashReport): void {
    const { onCrash } = this.settings
    const { clock, monitor } = this.context
    this.isReporting = true
    if (onCrash) onCrash(error, entry, report)
    else monitor.whileWriting(() => printCrash(error, entry && toEntry(entry), report, clock))
    this.isReporting = false
  }
}

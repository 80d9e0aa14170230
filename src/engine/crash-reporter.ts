import { ByteBuffer } from '../base/bytes'
import type { Clock } from '../base/clock'
import { codeOf, PinoDryError, toError } from '../base/errors'
import { printToStderr } from '../base/warnings'
import type { WriteListener } from '../destinations/sink'
import type { Entry as EntryView } from '../entry/entry'
import { STANDARD_LEVELS } from '../entry/levels'
import { Progname } from '../entry/payload'
import { type Entry, type EntryData, Snapshotter, toEntry } from '../entry/snapshot'
import { StringFormatter } from '../formatters/string-formatter'
import { TEMPLATES } from '../formatters/template/built-in-templates'
import { RecordParser } from '../input/record-parser'
import { Rewriter } from '../json/json-rewriter'
import { toJson } from '../json/json-text'
import type { CrashHandler, CrashReport } from '../options/option-types'
import { covers, NO_REDACTION, type RedactionRules, union } from '../secrets/redaction-rules'
import { Redactor } from '../secrets/redactor'
import { scrub } from '../secrets/scrub-error'
import { OutageLog } from './outage-log'

/** Takes a report, with its entry as plain data so that it can be passed on to another thread. */
export type CrashListener = (error: Error, entry: EntryData | undefined, report: CrashReport) => void

/** The backend that a report is about. */
export interface Origin {
  readonly label: string
  readonly progname?: string
  readonly redaction?: RedactionRules
}

type Tally = { -readonly [Key in keyof CrashReport]: CrashReport[Key] }

const MAX_KINDS = 100

export function listenerFor(onCrash: CrashHandler, clock: Clock): CrashListener {
  return (error, data, report) => {
    const entry = data && toEntry(data)
    const fallBack = (failure: unknown) => {
      printCrash(error, entry, report, clock)
      const own: CrashReport = { ...report, backend: 'onCrash', state: 'failed', text: undefined }
      printCrash(toError(failure), undefined, own, clock)
    }
    try {
      Promise.resolve(onCrash(error, entry, report)).catch(fallBack)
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
  private readonly incidents = new Map<string, { error: Error; tally: Tally; reportedCount: number }>()
  private readonly outageLogs: OutageLog[] = []
  /** A report hides what any backend hides, because it goes to a place that none of them chose. */
  redaction = NO_REDACTION

  constructor(
    private readonly parser: RecordParser,
    private readonly clock: Clock,
    readonly listener: CrashListener | undefined,
    private readonly onWriteError?: (error: unknown) => boolean,
  ) {}

  addRedaction(more: RedactionRules = NO_REDACTION): void {
    this.redaction = union(this.redaction, more)
  }

  report(origin: Origin, stage: CrashReport['stage'], thrown: unknown, lost: number, entry?: EntryView): void {
    const error = toError(thrown)
    const place = /\n\s+at .*/.exec(String(error.stack))?.[0] ?? ''
    const detail = error instanceof PinoDryError ? error.message : (codeOf(error) ?? place)
    const kind = `${origin.label} ${stage} ${error.name} ${detail}`
    const key = this.incidents.has(kind) || this.incidents.size < MAX_KINDS ? kind : `${origin.label} ${stage}`
    const known = this.incidents.get(key)
    if (known) {
      known.tally.count++
      known.tally.lost += lost
      return
    }
    const secrets: unknown[] = []
    const redactor = this.createRedactor()
    redactor.masker.found = secrets
    const visible = entry && redactor.apply(entry)
    const data = visible && new Snapshotter(new Progname(origin.progname)).decode(visible)
    const tally = { ...this.newTally(origin, stage), count: 1, lost, ...(data && { progname: data.progname }) }
    const incident = { error: scrub(error, secrets, redactor.masker), tally, reportedCount: 1 }
    this.incidents.set(key, incident)
    this.emit(incident.error, data, tally)
  }

  /** Makes the listener for one destination, which reports each outage. `writers` are the backends that share it. */
  writeListenerFor(writers: readonly Origin[]): WriteListener {
    const [origin] = writers
    const outages = new OutageLog(this.clock, (error, update) => {
      const hidesAll = writers.every(({ redaction = NO_REDACTION }) => covers(redaction, this.redaction))
      const text = hidesAll ? update.text : undefined
      const report = { ...this.newTally(origin, 'destination'), ...update, text }
      this.emit(scrub(error, [], this.createRedactor().masker), undefined, report)
    })
    this.outageLogs.push(outages)
    return {
      onError: (error) => this.report(origin, 'destination', error, 0),
      onLoss: (error, count, sample) => {
        if (!this.onWriteError?.(error)) outages.onLoss(error, count, sample)
      },
      onSuccess: () => outages.onSuccess(),
    }
  }

  /** Reports the repeats that have not been reported yet. `onCrash` needs none, since its report is updated in place. */
  writeSummary(): void {
    for (const outages of this.outageLogs) outages.writeSummary()
    if (this.listener) return
    for (const incident of this.incidents.values()) {
      if (incident.reportedCount === incident.tally.count) continue
      incident.reportedCount = incident.tally.count
      this.emit(incident.error, undefined, { ...incident.tally, state: 'closed' })
    }
  }

  private createRedactor(): Redactor {
    return new Redactor(this.redaction, this.parser)
  }

  private newTally({ label, progname }: Origin, stage: CrashReport['stage']): Tally {
    return { backend: label, stage, progname: progname ?? this.progname ?? 'app', count: 0, lost: 0, state: 'failed' }
  }

  private emit(error: Error, entry: EntryData | undefined, report: CrashReport): void {
    this.isReporting = true
    if (this.listener) this.listener(error, entry, report)
    else printCrash(error, entry && toEntry(entry), report, this.clock)
    this.isReporting = false
  }
}

const LONGEST_ENTRY = 2000

/** The default report: an entry like any other, on stderr. */
export function printCrash(error: Error, entry: Entry | undefined, report: CrashReport, clock: Clock): void {
  const { backend, stage, state, progname } = report
  const culprit = (entry ? describe(entry) : (report.text ?? '')).slice(0, LONGEST_ENTRY)
  const err = { type: error.name, message: error.message, stack: error.stack, code: codeOf(error), backend, stage }
  const record =
    state === 'failed'
      ? { level: STANDARD_LEVELS.fatal, progname, err, msg: `Logging crashed\n${culprit}` }
      : { level: STANDARD_LEVELS.warn, progname, backend, stage, msg: summarise(report) }

  const parser = new RecordParser({}, clock)
  const view = parser.createEntry()
  const out = new ByteBuffer()
  const settings = { ignore: [], colour: false, isTerminal: false, columns: () => 0, clock, parser }
  parser.read(view, new Rewriter().load(toJson(record)))
  new StringFormatter({ ...settings, progname: new Progname(undefined), template: TEMPLATES.details }).write(view, out)
  printToStderr(out.text())
}

function describe({ message, payload }: Entry): string {
  const pairs = Object.entries(payload).map(([key, value]) => `${key}=${toJson(value)}`)
  return [...(message === undefined ? [] : [message]), ...pairs].join(' ')
}

function summarise({ state, count, lost }: CrashReport): string {
  const losses = `${lost} ${lost === 1 ? 'entry' : 'entries'} lost`
  const failures = `${count} ${count === 1 ? 'failure' : 'failures'}`
  return `${state === 'resumed' ? 'Logging resumed' : 'Logging ended with a fault'}: ${losses} in ${failures}`
}

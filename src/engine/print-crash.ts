import { ByteBuffer } from '../base/bytes'
import type { Clock } from '../base/clock'
import { codeOf, entriesText } from '../base/errors'
import { printToStderr } from '../base/stderr'
import { STANDARD_LEVELS } from '../entry/levels'
import { Progname } from '../entry/progname'
import type { Entry } from '../entry/snapshot'
import { StringFormatter } from '../formatters/string-formatter'
import { TEMPLATES } from '../formatters/template/built-in-templates'
import { RecordParser } from '../input/record-parser'
import { Rewriter } from '../json/json-rewriter'
import { toJson } from '../json/json-text'
import type { CrashReport } from '../options/report-types'

const LONGEST_ENTRY = 2000

/** The default report: an entry like any other, on stderr. */
export function printCrash(error: Error, entry: Entry | undefined, report: CrashReport, clock: Clock): void {
  const parser = new RecordParser({}, clock)
  const view = parser.createEntry()
  const out = new ByteBuffer()
  const settings = { ignore: [], colour: false, isTerminal: false, columns: () => 0, clock, parser }
  parser.read(view, new Rewriter().load(toJson(recordOf(error, entry, report))))
  new StringFormatter({ ...settings, progname: new Progname(undefined), template: TEMPLATES.details }).write(view, out)
  printToStderr(out.text())
}

function recordOf(error: Error, entry: Entry | undefined, report: CrashReport): object {
  const { backend, stage, state, progname, isDelay } = report
  const { name: type, message, stack } = error
  const code = codeOf(error)
  const culprit = (entry ? describe(entry) : (report.text ?? '')).slice(0, LONGEST_ENTRY)
  const warning = { level: STANDARD_LEVELS.warn, progname, backend, stage }
  if (state !== 'failed') return { ...warning, msg: summarise(report) }
  if (isDelay) return { ...warning, code, msg: `Logging delayed\n${culprit && `${culprit}\n`}${message}` }
  const err = { type, message, stack, code, backend, stage }
  return { level: STANDARD_LEVELS.fatal, progname, err, msg: `Logging crashed\n${culprit}` }
}

function describe({ message, payload }: Entry): string {
  const pairs = Object.entries(payload).map(([key, value]) => `${key}=${toJson(value)}`)
  return [...(message === undefined ? [] : [message]), ...pairs].join(' ')
}

function summarise({ state, count, lost, isUpperBound }: CrashReport): string {
  const losses = `${isUpperBound ? 'up to ' : ''}${entriesText(lost)} lost`
  const failures = `${count} ${count === 1 ? 'failure' : 'failures'}`
  return `${state === 'resumed' ? 'Logging resumed' : 'Logging ended with a fault'}: ${losses} in ${failures}`
}

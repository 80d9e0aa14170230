/** Where other loggers, and Pino under other settings, keep the parts of an entry. */

import { ABSENT, type Entry, locate, Path } from '../entry/entry'
import { Exception } from '../entry/exception'
import { MESSAGE, SEVERITY, TIME } from '../entry/json-formatter-keys'
import type { Levels } from '../entry/levels'
import { HOSTNAME, PID } from '../entry/pino-keys'
import { readTime, readWholeNumber } from '../entry/timestamp'
import { FieldFlag, type Fields } from '../json/json-fields'
import { keyNamed } from '../json/keys'
import { dropCopiedMessage, take, takeException, takeMessage, takeSeverity, takeString, takeTime } from './entry-parts'

interface Dialect {
  readonly level?: string
  readonly time?: string
  readonly message?: string
  readonly trace?: string
  /** Whether its message and trace keys are words that a Pino app may use for anything. */
  readonly isAmbiguous?: boolean
  /** Whether its level and time keys are such common words that they count only together, and with a known level. */
  readonly needsBoth?: boolean
  /** Whether it leaves the level out of its info entries. */
  readonly omitsInfo?: boolean
  /** For a logger whose levels are numbers of its own: the keys that show whose they are, and each level's least number. */
  readonly scale?: { readonly marks: readonly string[]; readonly names: Readonly<Record<number, string>> }
}

/** Each part is looked for on its own, from the first row on, so that a mix of dialects is read too. */
const DIALECTS: Readonly<Record<string, Dialect>> = {
  'Elastic Common Schema': { level: 'log.level', time: '@timestamp' },
  winston: { time: 'timestamp', trace: 'stack', isAmbiguous: true },
  'Google Cloud, Logstash': { trace: 'stack_trace', isAmbiguous: true },
  "Google Cloud's export of plain text": { message: 'textPayload', isAmbiguous: true },
  zap: { time: 'ts', trace: 'stacktrace', isAmbiguous: true },
  Datadog: { level: 'status', time: 'date', needsBoth: true },
  log15: { level: 'lvl' },
  'Serilog, rendered': { level: '@l', time: '@t', message: '@m', trace: '@x', omitsInfo: true },
  Serilog: { message: '@mt' },
  structlog: { message: 'event', trace: 'exception', isAmbiguous: true },
  "Python's logging": {
    level: 'levelname',
    time: 'asctime',
    trace: 'exc_info',
    isAmbiguous: true,
    scale: {
      marks: ['levelno', 'levelname'],
      names: { 0: 'trace', 10: 'debug', 20: 'info', 30: 'warn', 40: 'error', 50: 'fatal' },
    },
  },
  GELF: {
    message: 'short_message',
    isAmbiguous: true,
    scale: { marks: ['short_message'], names: ['emerg', 'alert', 'crit', 'error', 'warn', 'notice', 'info', 'debug'] },
  },
  Monolog: {
    time: 'datetime',
    scale: {
      marks: ['level_name'],
      names: {
        100: 'debug',
        200: 'info',
        250: 'notice',
        300: 'warn',
        400: 'error',
        500: 'fatal',
        550: 'alert',
        600: 'emerg',
      },
    },
  },
}

/** A log store's export has the app's record under one key, beside keys of the store's own. */
const EXPORTS = Object.values({
  'Google Cloud Logging': { record: 'jsonPayload', marks: ['logName', 'insertId', 'resource'] },
  "Elasticsearch's hits": { record: '_source', marks: ['_index'] },
}).map(({ record, marks }) => ({ record: keyNamed(record), marks: marks.map(keyNamed) }))

/** The field that holds the app's record, if these are the fields of an export. */
export function exportedRecordIn(fields: Fields): number {
  for (const { record, marks } of EXPORTS) {
    const index = fields.indexOf(record)
    if (index !== ABSENT && marks.some((mark) => fields.indexOf(mark) !== ABSENT)) return index
  }
  return ABSENT
}

interface Fallback {
  readonly path: Path
  readonly dialect: Dialect
}

function fallbacksFor(part: 'level' | 'time' | 'message' | 'trace'): Fallback[] {
  return Object.values(DIALECTS).flatMap((dialect) => {
    const name = dialect[part]
    return name === undefined ? [] : [{ path: new Path(name), dialect }]
  })
}

export const FALLBACKS = {
  level: fallbacksFor('level'),
  time: fallbacksFor('time'),
  message: fallbacksFor('message'),
  trace: fallbacksFor('trace'),
} as const

const PAIRED = Object.values(DIALECTS).filter(({ needsBoth }) => needsBoth)
const SCALES = Object.values(DIALECTS).flatMap(({ scale }) =>
  (scale?.marks ?? []).map((mark) => ({ mark: keyNamed(mark), steps: Object.entries(scale?.names ?? {}) })),
)
/** A record with one of these keys may not mean by its level's number what Pino does. */
export const SCALE_MARKS = SCALES.map(({ mark }) => mark.name)

const BUNYAN_VERSION = keyNamed('v')
/** The Elastic Common Schema may spread an error over keys with dots in them. */
const FLAT_ERROR = ['error.type', 'error.message', 'error.stack_trace'].map(keyNamed)

/** For each part, whether the dialects may supply it: its usual key is absent, and no option names another. */
type OpenParts = Readonly<Record<keyof typeof FALLBACKS, boolean>>

/** Ranks a numeric level on its own logger's scale. Where a record has no level, Python's `levelno` is one. */
export function readLevelScale(entry: Entry, levels: Levels): void {
  const { fields, levelAt } = entry
  const scale = SCALES.find(({ mark }) => fields.indexOf(mark) !== ABSENT)
  if (scale === undefined || hasPinosBase(fields)) return
  const isNamed =
    levelAt === ABSENT &&
    FALLBACKS.level.some(({ path, dialect }) => !dialect.needsBoth && fields.indexOf(path.key) !== ABSENT)
  const index = levelAt === ABSENT ? fields.indexOf(scale.mark) : levelAt
  const number = isNamed ? NaN : readWholeNumber(fields, index)
  const [, name] = scale.steps.findLast(([least]) => Number(least) <= number) ?? []
  const severity = name === undefined ? undefined : levels.fromLabel(name)
  if (severity === undefined) return
  entry.severity = severity
  entry.levelAt = take(fields, index)
}

/** Looks for the parts of an entry under the names that the dialects have for them. */
export function readFallbacks(entry: Entry, open: OpenParts, levels: Levels): void {
  const { fields } = entry
  const paired = entry.levelAt === ABSENT ? PAIRED.find((dialect) => hasBoth(fields, dialect, levels)) : undefined
  const find = (fallbacks: readonly Fallback[], suits: (index: number) => boolean) =>
    fallbacks.find(({ path, dialect }) => {
      if (dialect.needsBoth && dialect !== paired) return false
      const index = locate(fields, path)
      return index !== ABSENT && !(fields.flags(index) & FieldFlag.Taken) && suits(index)
    })

  if (entry.levelAt === ABSENT) {
    const index = fields.indexOf(SEVERITY)
    const hasLevel = index !== ABSENT && takeSeverity(entry, index, levels)
    if (!hasLevel && open.level) find(FALLBACKS.level, (index) => takeSeverity(entry, index, levels))
  }
  const timed = open.time ? find(FALLBACKS.time, (index) => takeTime(entry, index)) : undefined
  if (entry.levelAt === ABSENT && timed?.dialect.omitsInfo) entry.severity = levels.fromValue(levels.minimum('info'))
  if (open.time && !timed) find(FALLBACKS.time, (index) => noteUnreadTime(entry, index))
  takeBunyanVersion(entry)

  const isPinos = isPinosRecord(entry)
  const usable = (fallbacks: readonly Fallback[]) =>
    fallbacks.filter(({ dialect }) => !(isPinos && dialect.isAmbiguous))
  if (open.message && fields.indexOf(MESSAGE) === ABSENT) {
    find(usable(FALLBACKS.message), (index) => takeMessage(entry, takeString(fields, index)))
    dropCopiedMessage(entry)
  }
  if (entry.exception) {
    if (!startsWithNumericLevel(entry)) find(FALLBACKS.trace, (index) => takeCopyOfStack(entry, index))
  } else if (open.trace && !startsWithNumericLevel(entry) && takeFlatError(entry)) {
    dropCopiedMessage(entry)
  } else if (open.trace && !isPinos) {
    find(FALLBACKS.trace, (index) => takeException(entry, index, Exception.fromTrace(fields.value(index))))
  }
}

function hasBoth(fields: Fields, { level = '', time = '' }: Dialect, levels: Levels): boolean {
  const label = fields.get(keyNamed(level))
  const timeAt = fields.indexOf(keyNamed(time))
  if (!label?.isString || timeAt === ABSENT || Number.isNaN(readTime(fields, timeAt))) return false
  const severity = /^\d/.test(label.text()) ? undefined : levels.fromLabel(label.text())
  return severity !== undefined && severity.guess === undefined
}

export function noteUnreadTime(entry: Entry, index: number): boolean {
  const value = entry.fields.value(index)
  if (value.isString || value.isNumber) entry.unreadTimeAt = index
  return entry.unreadTimeAt === index
}

/** Pino writes the level first. Unless that is a number, its `time` or its `pid` and `hostname` must follow. */
function isPinosRecord(entry: Entry): boolean {
  const { fields, levelAt, timeAt } = entry
  if (levelAt === ABSENT || levelAt > 1) return false
  return (
    startsWithNumericLevel(entry) || (timeAt === levelAt + 1 && fields.keys[timeAt] === TIME) || hasPinosBase(fields)
  )
}

export function startsWithNumericLevel({ fields, levelAt }: Entry): boolean {
  return levelAt === 0 && !fields.isString(0)
}

function hasPinosBase(fields: Fields): boolean {
  const pid = fields.indexOf(PID)
  return pid !== ABSENT && fields.indexOf(HOSTNAME) === pid + 1
}

function takeBunyanVersion({ fields, nameAt, timeAt, levelAt }: Entry): void {
  const version = nameAt !== ABSENT && timeAt !== ABSENT && levelAt > 0 ? fields.indexOf(BUNYAN_VERSION) : ABSENT
  if (version !== ABSENT && readWholeNumber(fields, version) === 0) take(fields, version)
}

function takeFlatError(entry: Entry): boolean {
  const { fields } = entry
  const indexes = FLAT_ERROR.map((key) => fields.indexOf(key))
  if (indexes.slice(1).every((index) => index === ABSENT || !fields.isString(index))) return false
  const [type, message, stack] = indexes.map((index) =>
    takeString(fields, index, FieldFlag.Exception) === ABSENT ? undefined : fields.value(index),
  )
  entry.exception = Exception.fromParts({ type, message, stack })
  return true
}

/** Google Cloud's format repeats the error's stack at the top. */
function takeCopyOfStack({ fields, exception }: Entry, index: number): boolean {
  const isCopy = fields.isString(index) && fields.value(index).text() === exception?.stack
  if (isCopy) take(fields, index, FieldFlag.Exception)
  return isCopy
}

import { Byte } from '../base/bytes'
import type { Clock } from '../base/clock'
import { ABSENT, Entry } from '../entry/entry'
import { Exception } from '../entry/exception'
import {
  BACKTRACE,
  EXCEPTION,
  EXCEPTION_DETAILS,
  EXCEPTION_MESSAGE,
  MESSAGE,
  PROGNAME,
  SEVERITY,
  TIME,
} from '../entry/json-keys'
import { Levels, type Severity, STANDARD_LEVELS } from '../entry/levels'
import { readTime, readWholeNumber } from '../entry/timestamp'
import { FieldFlag, type Fields } from '../json/fields'
import { type Key, keyNamed } from '../json/keys'

export interface SchemaOptions {
  messageKey?: string
  errorKey?: string
  levelKey?: string
  timeKey?: string
  customLevels?: Record<string, number>
}

/** The part of Pino's `PINO_CONFIG` message that matters here. */
export interface PinoConfig {
  levels?: { values: Record<string, number>; labels?: Record<number, string> }
  messageKey?: string
  errorKey?: string
}

const [PID, HOSTNAME, NAME, ERROR, BUNYAN_VERSION] = ['pid', 'hostname', 'name', 'error', 'v'].map(keyNamed)

/** Numbers the records, across all schemas, for `Key.seenIn`. */
let recordNumber = 0

/** Knows which of a record's fields are its level, time, message and error. */
export class Schema {
  readonly levels: Levels
  private readonly levelKey: Key
  private readonly timeKey: Key
  private messageKey: Key
  private errorKey: Key

  constructor(
    private readonly options: SchemaOptions,
    private readonly clock: Clock,
  ) {
    this.levels = new Levels(options.customLevels)
    this.levelKey = keyNamed(options.levelKey ?? 'level')
    this.timeKey = keyNamed(options.timeKey ?? 'time')
    this.messageKey = keyNamed(options.messageKey ?? 'msg')
    this.errorKey = keyNamed(options.errorKey ?? 'err')
  }

  /** Takes on the logger's own settings, wherever the options are silent. */
  adopt(config: PinoConfig): void {
    this.levels.add({ ...config.levels?.values, ...this.options.customLevels })
    this.messageKey = keyNamed(this.options.messageKey ?? config.messageKey ?? 'msg')
    this.errorKey = keyNamed(this.options.errorKey ?? config.errorKey ?? 'err')
  }

  /** The settings as Pino would tell them to a transport. */
  get pinoConfig(): PinoConfig {
    const pairs = this.levels.names.map((name) => [name, this.levels.minimum(name)] as const)
    const labels = Object.fromEntries(pairs.map(([name, value]) => [value, name]))
    const levels = { values: Object.fromEntries(pairs), labels }
    return { levels, messageKey: this.messageKey.name, errorKey: this.errorKey.name }
  }

  createEntry(): Entry {
    return new Entry(this.levels.fromValue(STANDARD_LEVELS.info))
  }

  /** Makes `entry` the info entry that stands for a line of plain text. */
  readText(entry: Entry, text: string): void {
    entry.reset(entry.fields)
    entry.fields.reset(entry.fields.source, 0)
    entry.text = text
    entry.severity = this.levels.fromValue(STANDARD_LEVELS.info)
    entry.time = this.clock()
  }

  /** Makes `entry` the view of freshly scanned `fields`. */
  read(entry: Entry, fields: Fields): void {
    entry.reset(fields)
    const { keys, count } = fields
    const isOwn = this.isOwnOutput(fields)
    let levelKey: Key | undefined = isOwn ? SEVERITY : this.levelKey
    let timeKey: Key | undefined = isOwn ? TIME : this.timeKey
    const messageAt = isOwn ? ABSENT : fields.indexOf(this.messageKey)
    let inBindings = !isOwn
    recordNumber++

    for (let index = 0; index < count; index++) {
      const key = keys[index]
      if (index === messageAt) continue
      if (key === levelKey) {
        levelKey = undefined
        if (this.takeSeverity(entry, index)) continue
      } else if (key === timeKey) {
        timeKey = undefined
        if (takeTime(entry, index)) continue
      } else if (inBindings && key === NAME && fields.isString(index)) {
        inBindings = false
        entry.nameAt = index
        continue
      } else if (inBindings) {
        inBindings = key === PID || key === HOSTNAME || key === SEVERITY || key === PROGNAME
      }
      if (key.seenIn === recordNumber) {
        fields.shadow(key.seenAt, index)
      } else {
        key.seenIn = recordNumber
        key.seenAt = index
      }
    }

    if (entry.timeAt === ABSENT) entry.time = this.clock()
    if (entry.levelAt !== 0) this.finishForeignRecord(entry)
    entry.prognameAt = takeString(fields, PROGNAME)
    entry.messageAt = takeMessage(fields, messageAt)
    if (isOwn) takeOwnException(entry)
    const mayHaveError = this.errorKey.seenIn === recordNumber || ERROR.seenIn === recordNumber
    if (mayHaveError && entry.exception === undefined) this.takeException(entry)
  }

  /** Whether the json formatter wrote this record, in which a `level` or a `msg` can only be payload. */
  private isOwnOutput(fields: Fields): boolean {
    const { keys, count } = fields
    if (count < 3 || keys[0] !== PROGNAME || keys[1] !== SEVERITY || keys[2] !== TIME) return false
    return (count > 3 && keys[3] === MESSAGE) || fields.indexOf(this.messageKey) === ABSENT
  }

  private takeSeverity(entry: Entry, index: number): boolean {
    const whole = readWholeNumber(entry.fields, index)
    const severity = Number.isFinite(whole) ? this.levels.fromValue(whole) : this.readLabel(entry.fields, index)
    if (severity === undefined) return false
    entry.severity = severity
    entry.levelAt = take(entry.fields, index)
    return true
  }

  private readLabel(fields: Fields, index: number): Severity | undefined {
    const value = fields.value(index)
    const severity = value.isString || value.isNumber ? this.levels.fromLabel(value.text()) : undefined
    const defersToSeverity = severity?.isStray && fields.keys[index] !== SEVERITY && fields.indexOf(SEVERITY) >= 0
    return defersToSeverity ? undefined : severity
  }

  /** What only a record that does not start with its level, as Pino's do, can need. */
  private finishForeignRecord(entry: Entry): void {
    const { fields } = entry
    if (entry.levelAt === ABSENT && !(placeOf(SEVERITY) !== ABSENT && this.takeSeverity(entry, placeOf(SEVERITY)))) {
      entry.severity = this.levels.fromValue(STANDARD_LEVELS.info)
    }
    const version = placeOf(BUNYAN_VERSION)
    const isBunyan = version !== ABSENT && entry.nameAt !== ABSENT && entry.timeAt !== ABSENT && entry.levelAt > 0
    if (isBunyan && readWholeNumber(fields, version) === 0) take(fields, version)
  }

  private takeException(entry: Entry): void {
    for (const index of [placeOf(this.errorKey), placeOf(ERROR)]) {
      if (index === ABSENT) continue
      entry.exception = Exception.read(entry.fields.value(index))
      if (entry.exception === undefined) continue
      take(entry.fields, index)
      if (entry.messageAt !== ABSENT && entry.exception.isCopiedIn(entry.message ?? '')) entry.messageAt = ABSENT
      return
    }
  }
}

/** Where the record being read has `key` as payload, or ABSENT. */
function placeOf(key: Key): number {
  return key.seenIn === recordNumber ? key.seenAt : ABSENT
}

function take(fields: Fields, index: number): number {
  fields.mark(index, FieldFlag.Taken)
  return index
}

function takeTime(entry: Entry, index: number): boolean {
  const time = readTime(entry.fields, index)
  if (Number.isNaN(time)) return false
  entry.time = time
  entry.timeAt = take(entry.fields, index)
  return true
}

function takeString(fields: Fields, key: Key): number {
  const index = placeOf(key)
  return index !== ABSENT && fields.isString(index) ? take(fields, index) : ABSENT
}

function takeMessage(fields: Fields, index: number): number {
  if (index !== ABSENT && !isBlank(fields, take(fields, index))) return index
  const fallback = takeString(fields, MESSAGE)
  return fallback === ABSENT || isBlank(fields, fallback) ? ABSENT : fallback
}

/** Whether a value is `""` or `null`. */
function isBlank(fields: Fields, index: number): boolean {
  const start = fields.valueStart(index)
  const { bytes } = fields.source
  return bytes[start] === Byte.Quote ? bytes[start + 1] === Byte.Quote : bytes[start] === Byte.LowerN
}

/** Puts together again the exception that the json formatter spread over the record. */
function takeOwnException(entry: Entry): void {
  const { fields } = entry
  const backtrace = placeOf(BACKTRACE)
  if (backtrace === ABSENT || !fields.value(backtrace).isArray) return
  const type = takeString(fields, EXCEPTION)
  if (type === ABSENT) return
  const ownText = takeString(fields, EXCEPTION_MESSAGE)
  const message = ownText === ABSENT ? (entry.message ?? '') : fields.value(ownText).text()
  if (ownText === ABSENT) entry.messageAt = ABSENT
  const details = placeOf(EXCEPTION_DETAILS)
  const members = details === ABSENT ? [] : fields.value(details).members()
  if (members.length > 0) take(fields, details)
  const frames = fields.value(take(fields, backtrace)).items()
  const stack = [`Error: ${message}`, ...frames.map((frame) => frame.text())].join('\n    ')
  entry.exception = new Exception(fields.value(type).text(), message, stack, members)
}

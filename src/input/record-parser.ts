import type { Clock } from '../base/clock'
import { Bindings } from '../entry/bindings'
import { ABSENT, Entry, locate, NO_FIELDS, Path } from '../entry/entry'
import { Exception } from '../entry/exception'
import { MESSAGE, PROGNAME, SEVERITY, TIME } from '../entry/json-formatter-keys'
import { Levels } from '../entry/levels'
import { FieldFlag, type Fields } from '../json/json-fields'
import { type Key, KeyMarks, keyNamed } from '../json/keys'
import { type RequestOptions, RequestRecogniser } from '../requests/request-recogniser'
import { TraceIds } from '../requests/trace-ids'
import { exportedRecordIn, noteUnreadTime, readFallbacks, readLevelScale } from './dialects'
import { takeException, takeMessage, takeSeverity, takeString, takeTime } from './entry-parts'
import { LoggerFields } from './logger-fields'
import { isOwnJson, takeOwnException } from './own-json-record'

export interface ParserOptions extends RequestOptions {
  messageKey?: string
  errorKey?: string
  levelKey?: string
  timeKey?: string
  nestedKey?: string
  moreErrorKeys?: readonly string[]
  customLevels?: Record<string, number>
  levelComparison?: 'ASC' | 'DESC'
}

/** The part of Pino's `PINO_CONFIG` message that matters here. */
export interface PinoConfig {
  levels?: { values: Record<string, number>; labels?: Record<number, string> }
  messageKey?: string
  errorKey?: string
}

const ERROR = keyNamed('error')
const NOT_PAYLOAD = FieldFlag.Taken | FieldFlag.Shadowed
/** From this many fields on, repeated keys are found with a Map, since searching back for each would be quadratic. */
const WIDE_RECORD = 64
const KEY_SLOTS = 1024

/** Finds which of a record's fields are its level, time, message and error. */
export class RecordParser {
  readonly levels: Levels
  readonly requests: RequestRecogniser
  readonly traceIds: TraceIds
  /** The path that `levelKey` names. */
  readonly level: Path
  private readonly time: Path
  private readonly nested: Path | undefined
  private readonly moreErrors: Key[]
  private readonly loggerFields: LoggerFields
  private message!: Path
  private error!: Path
  /** The keys of the parts that most records lack. Looking each one up would cost 3% of a line's time. */
  private rareKeys!: KeyMarks
  /** Those of the paths above that lead into nested values. */
  private dotted: Path[] = []
  /** The number of the last record that had each key. Keys may share a slot, so a match only suggests a repeat. */
  private readonly lastSeenIn = new Int32Array(KEY_SLOTS)
  private recordNumber = 0

  constructor(
    private readonly options: ParserOptions,
    private readonly clock: Clock,
    /** Whether entries are read as they are logged, so that the moment of reading may stand in for a missing time. */
    readonly isLive = true,
  ) {
    this.levels = new Levels(options.customLevels, options.levelComparison)
    this.requests = new RequestRecogniser(options)
    this.traceIds = new TraceIds(this.requests.req)
    this.level = new Path(options.levelKey ?? 'level')
    this.time = new Path(options.timeKey ?? 'time')
    this.nested = options.nestedKey === undefined ? undefined : new Path(options.nestedKey)
    this.moreErrors = (options.moreErrorKeys ?? [])
      .map(keyNamed)
      .filter(({ name }) => name !== 'err' && name !== 'error')
    this.loggerFields = new LoggerFields({ level: this.level.key, time: this.time.key }, isLive)
    this.usePinoConfig({})
  }

  /** Takes on the logger's keys and levels, wherever the options do not name others. */
  usePinoConfig(config: PinoConfig): void {
    this.levels.add({ ...config.levels?.values, ...this.options.customLevels })
    this.message = new Path(this.options.messageKey ?? config.messageKey ?? this.message?.text ?? 'msg')
    this.error = new Path(this.options.errorKey ?? config.errorKey ?? this.error?.text ?? 'err')
    const rareKeys = [PROGNAME, MESSAGE, ERROR, this.error.key, ...this.moreErrors]
    this.rareKeys = new KeyMarks(rareKeys.map(({ name }) => [name, 1]))
    this.dotted = [this.level, this.time, this.message, this.error].filter(({ isDotted }) => isDotted)
  }

  /** The settings as Pino would tell them to a transport. */
  get pinoConfig(): PinoConfig {
    const values = this.levels.table
    const labels = Object.fromEntries(Object.entries(values).map(([name, value]) => [value, name]))
    return { levels: { values, labels }, messageKey: this.message.name, errorKey: this.error.name }
  }

  /** The keys under which a record's parts are looked for first. */
  get keys(): Readonly<Record<'level' | 'time' | 'message' | 'error', Key>> {
    return { level: this.level.key, time: this.time.key, message: this.message.key, error: this.error.key }
  }

  isOwnJson(fields: Fields): boolean {
    return isOwnJson(fields, this.message.key, this.time.key)
  }

  hasMessageKey(fields: Fields): boolean {
    return fields.indexOf(this.message.key) !== ABSENT
  }

  createEntry(): Entry {
    return new Entry(this.levels.missing, this.traceIds.find)
  }

  readText(entry: Entry, text: string): void {
    entry.reset(NO_FIELDS)
    entry.text = text
    entry.severity = this.levels.missing
    this.stampWithNow(entry)
  }

  /** `bindings` is what is already known of the logger's own fields. */
  read(entry: Entry, fields: Fields, bindings = Bindings.Unknown): void {
    entry.reset(this.unnest(fields))
    if (this.dotted.length > 0) for (const path of this.dotted) locate(fields, path)
    const isOwn = this.isOwnJson(fields)
    const messageAt = isOwn ? ABSENT : fields.indexOf(this.message.key)
    const mayHaveRarePart = this.readFields(entry, isOwn, messageAt)
    this.loggerFields.find(entry, bindings, messageAt)
    if (entry.mayRepeatKeys) resolveRepeats(entry, messageAt)
    const hasMessage = takeMessage(entry, messageAt)
    if (mayHaveRarePart || isOwn) this.readRareParts(entry, isOwn, hasMessage)
    const isStock = entry.levelAt === 0 && entry.timeAt === 1 && fields.keys[1] === TIME && messageAt !== ABSENT
    if (!isStock) this.readUnusual(entry, isOwn, messageAt)
  }

  /** Lists the fields under Pino's `nestedKey`, or in an exported record, as if they stood at the top. `read` does this itself. */
  unnest(fields: Fields): Fields {
    const exported = this.isLive || fields.keys[0] === this.level.key ? ABSENT : exportedRecordIn(fields)
    if (exported !== ABSENT && fields.keys[exported] !== this.nested?.key) liftObject(fields, exported)
    if (this.nested !== undefined) liftObject(fields, locate(fields, this.nested))
    return fields
  }

  /** Takes the first level and the first time, and looks for repeated keys. Returns whether any key is one of `rareKeys`. */
  private readFields(entry: Entry, isOwn: boolean, messageAt: number): boolean {
    const { fields } = entry
    const { keys, count } = fields
    let levelKey: Key | undefined = isOwn ? SEVERITY : this.level.key
    let timeKey: Key | undefined = isOwn ? TIME : this.time.key
    let rareMarks = 0
    this.recordNumber = (this.recordNumber + 1) | 0
    const { lastSeenIn, recordNumber } = this

    for (let index = 0; index < count; index++) {
      const key = keys[index]
      const slot = key.serial & (KEY_SLOTS - 1)
      if (lastSeenIn[slot] === recordNumber) entry.mayRepeatKeys = true
      lastSeenIn[slot] = recordNumber
      if (index === messageAt) continue
      if (key === levelKey) {
        levelKey = undefined
        if (takeSeverity(entry, index, this.levels)) continue
      } else if (key === timeKey) {
        timeKey = undefined
        if (takeTime(entry, index)) continue
      }
      rareMarks |= this.rareKeys.of(key)
    }
    return rareMarks !== 0
  }

  private readRareParts(entry: Entry, isOwn: boolean, hasMessage: boolean): void {
    const { fields } = entry
    entry.prognameAt = takeString(fields, payloadIndexOf(entry, PROGNAME))
    if (!hasMessage) takeMessage(entry, takeString(fields, payloadIndexOf(entry, MESSAGE)))
    if (isOwn) takeOwnException(entry)
    if (entry.exception) return
    for (const key of [this.error.key, ERROR, ...this.moreErrors]) {
      // The object under `nestedKey` is no longer payload, but it can still be the exception.
      const index = key === this.nested?.key ? fields.indexOf(key) : payloadIndexOf(entry, key)
      if (index !== ABSENT && takeException(entry, index, Exception.read(entry.fields.value(index)))) return
    }
  }

  private readUnusual(entry: Entry, isOwn: boolean, messageAt: number): void {
    const { options } = this
    const timeAt = entry.timeAt === ABSENT ? payloadIndexOf(entry, isOwn ? TIME : this.time.key) : entry.timeAt
    if (entry.levelAt === ABSENT) entry.severity = this.levels.missing
    if (entry.timeAt === ABSENT && timeAt !== ABSENT) noteUnreadTime(entry, timeAt)
    if (!isOwn) {
      const open = {
        level: options.levelKey === undefined && payloadIndexOf(entry, this.level.key) === ABSENT,
        time: options.timeKey === undefined && timeAt === ABSENT,
        message: options.messageKey === undefined && messageAt === ABSENT,
        trace: options.errorKey === undefined,
      }
      if (options.customLevels === undefined) readLevelScale(entry, this.levels)
      readFallbacks(entry, open, this.levels)
    }
    if (entry.timeAt === ABSENT) this.stampWithNow(entry)
  }

  private stampWithNow(entry: Entry): void {
    entry.time = this.clock()
    entry.hasTime = this.isLive
    if (this.isLive) entry.unreadTimeAt = ABSENT
  }
}

function liftObject(fields: Fields, index: number): void {
  if (index !== ABSENT && fields.value(index).isObject) fields.lift(index)
}

/** Of payload fields with the same key, the last value takes the first one's place, as in `JSON.parse`. */
function resolveRepeats(entry: Entry, messageAt: number): void {
  const { fields } = entry
  const places = fields.count >= WIDE_RECORD ? new Map<Key, number>() : undefined
  for (let index = 0; index < fields.count; index++) {
    const key = fields.keys[index]
    if (index === messageAt || index === entry.levelAt || index === entry.timeAt || entry.isLoggersField(index))
      continue
    const first = places ? (places.get(key) ?? ABSENT) : payloadIndexOf(entry, key, index - 1)
    if (first === ABSENT || fields.flags(first) & FieldFlag.Taken) places?.set(key, index)
    else fields.shadow(first, index)
  }
}

/** The field with this key, unless the entry has already taken it as its level, time or message, or it is the logger's own. */
function payloadIndexOf(entry: Entry, key: Key, from = entry.fields.indexOf(key)): number {
  const { fields } = entry
  for (let index = from; index >= 0; index--) {
    if (fields.keys[index] !== key || fields.flags(index) & NOT_PAYLOAD) continue
    if (!entry.isLoggersField(index)) return index
  }
  return ABSENT
}

/**
 * Decides which of a record's `pid`, `hostname` and `name` are the logger's own. Any other field with one of those keys
 * is the app's.
 *
 * - In the app's process, Pino tells us what the logger has bound (`api/logger-bindings.ts`).
 * - Otherwise the place of a field decides. For a running logger, its earlier lines can overrule that.
 *
 * The result is kept in `entry.bindings`, so an entry that is edited or stored is read the same way again.
 */

import { Bindings } from '../entry/bindings'
import { ABSENT, type Entry } from '../entry/entry'
import { PROGNAME, SEVERITY } from '../entry/json-formatter-keys'
import { HOSTNAME, NAME, PID } from '../entry/pino-keys'
import type { Fields } from '../json/json-fields'
import { type Key, KeyMarks } from '../json/keys'
import { BindingsHistory } from './bindings-history'
import { FALLBACKS, startsWithNumericLevel } from './dialects'

const GUESSED = Bindings.Known | Bindings.Guessed
const enum OtherName {
  Always = 1,
  /** Beside Pino's own level, such a word is a field of the app's. */
  WithoutLevel,
}
const OTHER_NAMES = new KeyMarks(
  [...FALLBACKS.level, ...FALLBACKS.time].map(({ path, dialect }) => [
    path.name,
    dialect.needsBoth ? OtherName.WithoutLevel : OtherName.Always,
  ]),
)

/** The keys under which the parser looks for a record's level and time. */
interface HeadingKeys {
  readonly level: Key
  readonly time: Key
}

export class LoggerFields {
  private readonly history: BindingsHistory | undefined

  constructor(
    private readonly keys: HeadingKeys,
    isLive: boolean,
  ) {
    this.history = isLive ? new BindingsHistory() : undefined
  }

  /** Sets the entry's indexes of those fields. The entry already has its level and its time, if their keys are the usual. */
  find(entry: Entry, told: Bindings, messageAt: number): void {
    if (!locateUsual(entry, told, messageAt)) {
      const headingEnd = this.endOfHeading(entry, messageAt)
      locate(entry, told === Bindings.Unknown ? this.byPlace(entry, headingEnd) : told, headingEnd)
    }
    if (told !== Bindings.Unknown || this.history === undefined) return
    const corrected = this.history.correct(entry)
    if (corrected !== entry.bindings) locate(entry, corrected, this.endOfHeading(entry, messageAt))
  }

  /** The index of the first field after the level, the time and the process. Pino writes the logger's name there. */
  private endOfHeading({ fields, levelAt, timeAt }: Entry, messageAt: number): number {
    const { keys, count } = fields
    let index = levelAt === 0 && timeAt === 1 ? 2 : 0
    for (; index < count; index++) {
      const key = keys[index]
      if (index === messageAt || key === SEVERITY || key === PROGNAME) continue
      const isAfterTime = timeAt !== ABSENT && index > timeAt
      const otherName = isAfterTime ? 0 : OTHER_NAMES.of(key)
      if (otherName === OtherName.Always || (otherName === OtherName.WithoutLevel && levelAt === ABSENT)) continue
      const isHeadingKey = key === PID || key === HOSTNAME || key === this.keys.level || key === this.keys.time
      if (!isHeadingKey || fields.firstIndexOf(key) !== index) break
    }
    return index
  }

  private byPlace(entry: Entry, headingEnd: number): Bindings {
    const { fields } = entry
    const pidAt = fields.firstIndexOf(PID)
    const hostnameAt = fields.firstIndexOf(HOSTNAME)
    const isInHeading = (index: number) => index !== ABSENT && index < headingEnd
    const bindings = GUESSED | (isNameAt(fields, headingEnd) ? Bindings.RootName : 0)
    const process = (isInHeading(pidAt) ? Bindings.Pid : 0) | (isInHeading(hostnameAt) ? Bindings.Hostname : 0)
    if (process !== 0) return bindings | process
    // A custom `base` may put its own fields first. Another logger, or a store that sorts keys, has no fixed place.
    const areOwn = hasProcessPair(fields) || !startsAsPinos(entry, headingEnd)
    return areOwn ? bindings | Bindings.Process : bindings
  }
}

/** Whether `pid` and `hostname` stand side by side, in Pino's order. */
export function hasProcessPair(fields: Fields): boolean {
  const pidAt = fields.firstIndexOf(PID)
  return pidAt !== ABSENT && fields.firstIndexOf(HOSTNAME) === pidAt + 1
}

/**
 * Nearly every line starts with `level`, `time`, `pid` and `hostname`. Searching those for the fields would cost a tenth of
 * the line's time. Returns false for any other line.
 */
function locateUsual(entry: Entry, told: Bindings, messageAt: number): boolean {
  const { fields } = entry
  const { keys, count } = fields
  const isUsual = count > 4 && entry.levelAt === 0 && entry.timeAt === 1 && keys[2] === PID && keys[3] === HOSTNAME
  if (!isUsual || keys[4] === SEVERITY || keys[4] === PROGNAME || (messageAt === 4 && count > 5)) return false
  const hasName = isNameAt(fields, 4)
  const bindings = told === Bindings.Unknown ? GUESSED | Bindings.Process | (hasName ? Bindings.RootName : 0) : told
  if ((bindings & Bindings.Process) !== Bindings.Process || (bindings & Bindings.RootName && !hasName)) return false
  entry.pidAt = 2
  entry.hostnameAt = 3
  if (bindings & Bindings.Name) entry.nameAt = 4
  if (bindings & Bindings.ServiceName) entry.serviceAt = 4
  entry.bindings = bindings
  return true
}

function locate(entry: Entry, bindings: Bindings, headingEnd: number): void {
  const { fields } = entry
  entry.pidAt = bindings & Bindings.Pid ? fields.firstIndexOf(PID) : ABSENT
  entry.hostnameAt = bindings & Bindings.Hostname ? fields.firstIndexOf(HOSTNAME) : ABSENT
  entry.nameAt = bindings & Bindings.Name && isNameAt(fields, headingEnd) ? headingEnd : ABSENT
  entry.serviceAt = bindings & Bindings.ServiceName ? fields.firstIndexOf(NAME) : ABSENT
  // An edit that removes a field must not move one of the app's into the name's place.
  entry.bindings = entry.nameAt === ABSENT ? bindings & ~Bindings.Name : bindings
}

/** Pino writes the level first. Unless that is a number, the time must follow. */
function startsAsPinos(entry: Entry, headingEnd: number): boolean {
  if (startsWithNumericLevel(entry)) return true
  const { fields, levelAt } = entry
  const [first] = fields.keys
  const startsWithLevel = levelAt === 0 || first === SEVERITY || FALLBACKS.level.some(({ path }) => path.key === first)
  return startsWithLevel && headingEnd > 1
}

function isNameAt(fields: Fields, index: number): boolean {
  return index < fields.count && fields.keys[index] === NAME && fields.isString(index)
}

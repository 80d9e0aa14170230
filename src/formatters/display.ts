import { UTC, type Zone, zoneNamed } from '../base/calendar'
import { parseTimeFormat, type TimePart } from '../base/strftime'
import { ABSENT, type Entry } from '../entry/entry'
import { DEFAULT_IGNORE, Payload } from '../entry/payload'
import type { FormatterSettings } from './formatter'

/** `printed` are the keys and paths that the formatter prints elsewhere. */
export function payloadFor(settings: FormatterSettings, printed: readonly string[] = [], showsTime = false): Payload {
  const { progname, ignore = DEFAULT_IGNORE, hideObject, include } = settings
  const omitted = include ? printed : [...ignore, ...printed]
  return new Payload(progname, { omitted, only: hideObject ? [] : include, showsTime })
}

/** What to show in place of the formatted time, if anything. */
export function timeAsText(entry: Entry, { timeMask, timeFormat }: FormatterSettings): string | undefined {
  const index =
    timeMask === 'as logged' && timeFormat === undefined && entry.hasTime ? entry.timeAt : entry.unreadTimeAt
  if (index !== ABSENT) return entry.meta.timeText ?? entry.fields.value(index).text()
  return entry.hasTime ? entry.meta.timeText : ''
}

export interface TimeStyle {
  readonly parts: readonly TimePart[]
  readonly zone: Zone
}

/** For text that people read, which is in the system's zone unless told otherwise. */
export function localTimeStyle(settings: FormatterSettings, usualFormat: string): TimeStyle {
  return styleOf(settings, zoneNamed(undefined), () => usualFormat)
}

/** For output that programs read, which is ISO 8601 in UTC unless told otherwise. */
export function isoTimeStyle(settings: FormatterSettings, seconds: '%T' | '%T.%L'): TimeStyle {
  return styleOf(settings, UTC, (zone) => `%FT${seconds}${zone === UTC ? 'Z' : '%:z'}`)
}

function styleOf(settings: FormatterSettings, usualZone: Zone, usualFormat: (zone: Zone) => string): TimeStyle {
  const { timeFormat, timeZone, timeMask } = settings
  const face = timeFormat === undefined && timeMask !== 'as logged' ? timeMask : undefined
  const zone = face || timeZone !== undefined ? zoneNamed(timeZone ?? (face?.isUtc ? 'UTC' : undefined)) : usualZone
  return { parts: face?.parts ?? parseTimeFormat(timeFormat ?? usualFormat(zone)), zone }
}

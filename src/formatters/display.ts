import type { ByteBuffer } from '../base/bytes'
import { UTC, type Zone, zoneNamed } from '../base/calendar'
import { parseTimeFormat, type TimePart } from '../base/strftime'
import type { TimeWriter } from '../base/time-writer'
import { ABSENT, type Entry } from '../entry/entry'
import { Payload, type Printed } from '../entry/payload'
import { PROCESS_KEYS } from '../entry/pino-keys'
import { extraNanosecondsOf } from '../entry/timestamp'
import type { FormatterSettings } from './formatter'

export function payloadFor(settings: FormatterSettings, printed: Printed): Payload {
  const { progname, ignore, hideObject, include, prettifiers = {} } = settings
  // A prettifier for `pid` or `hostname` asks for that key, which is otherwise left out.
  const unwanted = PROCESS_KEYS.filter(({ name }) => !Object.hasOwn(prettifiers, name))
  return new Payload(progname, {
    ignore: include ? [] : ignore,
    ignoreOwn: include || ignore ? [] : unwanted,
    only: hideObject ? [] : include,
    printed,
  })
}

/** What to show in place of the formatted time, if anything. */
export function timeAsText(entry: Entry, { timeMask, timeFormat }: FormatterSettings): string | undefined {
  const index =
    timeMask === 'as logged' && timeFormat === undefined && entry.hasTime ? entry.timeAt : entry.unreadTimeAt
  if (index !== ABSENT) return entry.meta.timeText ?? entry.fields.value(index).text()
  return entry.hasTime ? entry.meta.timeText : ''
}

export function writeTime(out: ByteBuffer, entry: Entry, writer: TimeWriter): void {
  writer.write(out, entry.time, writer.showsNanoseconds ? extraNanosecondsOf(entry) : 0)
}

export interface TimeStyle {
  readonly parts: readonly TimePart[]
  readonly zone: Zone
}

/** For text that people read, which is in the system's zone unless told otherwise. */
export function localTimeStyle(settings: FormatterSettings, usualFormat: string): TimeStyle {
  return timeStyleOf(settings, zoneNamed(undefined), () => usualFormat)
}

/** For output that programs read, which is ISO 8601 in UTC unless told otherwise. */
export function isoTimeStyle(settings: FormatterSettings, seconds: '%T' | '%T.%L'): TimeStyle {
  return timeStyleOf(settings, UTC, (zone) => `%FT${seconds}${zone === UTC ? 'Z' : '%:z'}`)
}

function timeStyleOf(settings: FormatterSettings, usualZone: Zone, usualFormat: (zone: Zone) => string): TimeStyle {
  const { timeFormat, timeZone, timeMask } = settings
  const face = timeFormat === undefined && timeMask !== 'as logged' ? timeMask : undefined
  const zone = face || timeZone !== undefined ? zoneNamed(timeZone ?? (face?.isUtc ? 'UTC' : undefined)) : usualZone
  return { parts: face?.parts ?? parseTimeFormat(timeFormat ?? usualFormat(zone)), zone }
}

import { UTC, type Zone, zoneNamed } from '../base/calendar'
import { parseTimeFormat, type TimePart } from '../base/strftime'
import type { FormatterSettings } from './formatter'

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

function styleOf(
  { timeFormat, timeZone, clockFace }: FormatterSettings,
  usualZone: Zone,
  usualFormat: (zone: Zone) => string,
): TimeStyle {
  const face = timeFormat === undefined && clockFace !== 'as logged' ? clockFace : undefined
  const zone = face || timeZone !== undefined ? zoneNamed(timeZone ?? (face?.isUtc ? 'UTC' : undefined)) : usualZone
  return { parts: face?.parts ?? parseTimeFormat(timeFormat ?? usualFormat(zone)), zone }
}

/** What a backend's settings show of an entry, whichever the formatter. */

import { ABSENT, type Entry } from '../entry/entry'
import { DEFAULT_IGNORE, Payload } from '../entry/payload'
import type { FormatterSettings } from './formatter'

/** `printed` are the keys and paths that the formatter prints elsewhere. */
export function payloadFor(settings: FormatterSettings, printed: readonly string[] = [], showsTime = false): Payload {
  const { progname, ignore = DEFAULT_IGNORE, hidesPayload, only } = settings
  return new Payload(progname, {
    omitted: only ? printed : [...ignore, ...printed],
    only: hidesPayload ? [] : only,
    showsTime,
  })
}

/** What to show in place of the formatted time, if anything. */
export function timeAsText(entry: Entry, { clockFace, timeFormat }: FormatterSettings): string | undefined {
  const index =
    clockFace === 'as logged' && timeFormat === undefined && entry.hasTime ? entry.timeAt : entry.unreadTimeAt
  if (index !== ABSENT) return entry.meta.timeText ?? entry.fields.value(index).text()
  return entry.hasTime ? entry.meta.timeText : ''
}

/** Warnings about options that are valid, and probably not what was meant. */

import { basename, extname } from 'node:path'
import { quoted } from '../base/spelling'
import type { Warn } from '../base/warnings'
import { Names, stepsOf } from '../secrets/names'
import { guessName, liveNameOf } from '../sinks/rotation/file-names'
import type { RotationPolicy } from '../sinks/rotation/policy'
import { parseTimeFormat, strftime } from '../time/strftime'
import { UTC } from '../time/zone'
import type { BackendConfig, BackendSettings } from './resolve'

const A_MINUTE_IN_MS = 60_000
/** Each field of a date has one digit in the first of these, and two in the second. */
const SAMPLE_TIMES = [Date.UTC(2024, 0, 1, 1), Date.UTC(2023, 9, 15, 14)]
const FORMATTERS_THAT_USE = {
  headline: ['pretty'],
  rename: ['json', 'pino', 'logfmt'],
  levelFormat: ['json', 'pino', 'logfmt'],
}

/** For the options given in one place. */
export function doubtSettings(own: BackendSettings, place: string, warn: Warn): void {
  for (const name of ['timeFormat', 'shiftPeriodSuffix'] as const) {
    const format = own[name]
    if (format === undefined || parseTimeFormat(format).some((part) => typeof part !== 'string')) continue
    warn(
      `option "${name}"${place}: ${quoted(format)} has no directive, so it is the same at any time. It takes strftime's, such as %Y-%m-%d`,
    )
  }
  if (typeof own.shiftAge === 'number' && own.shiftAge >= A_MINUTE_IN_MS) {
    warn(
      `option "shiftAge"${place}: ${own.shiftAge} is a count of files, not milliseconds. For a period, give "hourly", "daily", "weekly" or "monthly"`,
    )
  }
}

/** For a backend with its defaults filled in. `own` is what was given for it alone. */
export function doubtBackend(
  { formatter = 'string', rotation, stream }: BackendConfig,
  own: BackendSettings,
  place: string,
  warn: Warn,
): void {
  for (const [name, users] of Object.entries(FORMATTERS_THAT_USE)) {
    if (!Reflect.get(own, name) || typeof formatter !== 'string' || users.includes(formatter)) continue
    warn(`the ${name}${place} has no effect under the ${formatter} formatter. Set "formatter" to ${users.join(' or ')}`)
  }
  const unreadable = rotation && unreadableNameOf(String(stream), rotation)
  if (unreadable) {
    warn(
      `the backend${place} names old files like ${unreadable}, which the pino-dry command cannot put in order. Start their date with the year, as in 2023-10-15`,
    )
  }
  if (rotation && Number.isFinite(rotation.maxBytes) && rotation.maxTotalBytes <= rotation.maxBytes) {
    warn(
      `option "maxTotalSize"${place} leaves no room beside a full live file, so no old file is kept. Raise it, or lower "shiftSize"`,
    )
  }
}

/** A name that rotation may give, and that the command would take for another log's, or for a counter. */
function unreadableNameOf(
  path: string,
  { period, suffix, keepsExtension, series }: RotationPolicy,
): string | undefined {
  const format = series ? series.dateFormat : period && suffix
  if (format === undefined) return undefined
  const extension = series?.extension ?? (keepsExtension ? extname(path) : '')
  const stem = basename(series?.stem ?? path.slice(0, path.length - extension.length))
  const liveNames = [stem + extension, liveNameOf(guessName(stem + extension))]
  const dates = SAMPLE_TIMES.map((time) => strftime(parseTimeFormat(format), time, UTC))
  const suffixes = [...(series ? [] : dates), ...dates.map((date) => `${date}.1`)]
  const nameWith = (each: string) => `${stem}.${each}${extension}`
  const found = suffixes.find((each) => /^\d$/.test(each) || !liveNames.includes(liveNameOf(guessName(nameWith(each)))))
  return found && nameWith(found)
}

/** An empty list says that nothing is to be hidden. A shorter one is more likely meant to add to the default. */
export function doubtFilters(
  { filters = [], concealment }: BackendConfig,
  defaults: BackendSettings,
  place: string,
  warn: Warn,
): void {
  if (filters.length === 0 || filters === defaults.filters || concealment === undefined) return
  const names = new Names(concealment.names, concealment.isThorough)
  const dropped = (defaults.filters ?? []).filter(
    (name) => !names.lists(stepsOf(name)) && !names.endsUsually(stepsOf(name)),
  )
  if (dropped.length > 0)
    warn(
      `option "filters"${place} replaces the default list, so ${dropped.map(quoted).join(', ')} will show there. Name it in this list too`,
    )
}

/** Warnings about options that are valid, and probably not what was meant. */

import { basename, extname } from 'node:path'
import { isModuleRef } from '../base/modules'
import { quoted } from '../base/spelling'
import type { Warn } from '../base/warnings'
import type { Levels } from '../entry/levels'
import { FORMATTERS, type FormatterChoice, formatterTypeOf } from '../formatters/formatter-table'
import { badDatesIn } from '../routing/condition'
import { parseCondition } from '../routing/parse'
import { Names, stepsOf } from '../secrets/names'
import { guessName, liveNameOf } from '../sinks/rotation/file-names'
import type { RotationPolicy } from '../sinks/rotation/policy'
import { parseTimeFormat, strftime } from '../time/strftime'
import { UTC } from '../time/zone'
import type { Given } from './checker'
import type { BackendConfig, BackendSettings } from './resolve'

const A_MINUTE_IN_MS = 60_000
/** Each field of a date has one digit in the first of these, and two in the second. */
const SAMPLE_TIMES = [Date.UTC(2024, 0, 1, 1), Date.UTC(2023, 9, 15, 14)]
const FORMATTER_OPTIONS = new Set(Object.values(FORMATTERS).flatMap(({ options }) => options))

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

/** `given` holds the options that were given for this backend alone. A default that does not suit it is no mistake. */
export function warnAboutUnusedOptions(config: BackendConfig, given: Given, place: string, warn: Warn): void {
  const { formatter, target, rotation, timeFormat } = config
  if (target !== undefined && (given.formatter ?? 'pino') !== 'pino')
    warn(`the formatter${place} has no effect, since a target is always given Pino's lines. Remove it`)
  // A module's formatter is not loaded yet.
  if (target === undefined && isModuleRef(formatter)) return
  const type = formatterTypeOf(config as FormatterChoice)
  const hasCondition = config.logIf || config.hold || config.sample
  const usedElsewhere = { timeZone: hasCondition || rotation || timeFormat, progname: hasCondition }
  for (const name of FORMATTER_OPTIONS) {
    if (!given[name] || given[name] === 'auto' || type.options.includes(name) || Reflect.get(usedElsewhere, name))
      continue
    const takers = Object.entries(FORMATTERS).flatMap(([taker, { options }]) => (options.includes(name) ? taker : []))
    const canSwitch = target === undefined && !takers.includes(String(formatter ?? 'string'))
    const fix = canSwitch ? `Set "formatter" to ${takers.join(' or ')}` : 'Remove it'
    warn(`the ${name}${place} has no effect under ${type.title}. ${fix}`)
  }
}

/** A condition that compares `time` with text that is no date never holds. */
export function warnAboutDates({ logIf, hold, sample, label }: BackendConfig, levels: Levels, warn: Warn): void {
  const conditions = { logIf, sample: sample ? sample.keep : undefined, hold: hold ? hold.until : undefined }
  for (const [option, source] of Object.entries(conditions)) {
    for (const text of typeof source === 'string' ? badDatesIn(parseCondition(source, levels)) : []) {
      const problem = `time is compared with ${quoted(text)}, which is no date`
      warn(`option "${option}" of ${label}: ${problem}. Write it as "2023-10-15" or "2023-10-15T14:00Z"`)
    }
  }
}

export function warnAboutRotation({ rotation, stream }: BackendConfig, place: string, warn: Warn): void {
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
  if (!format?.includes('%')) return undefined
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

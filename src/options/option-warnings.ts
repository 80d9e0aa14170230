/** Warnings about options that are each valid, but do not suit each other. Each function yields the messages. */

import { basename } from 'node:path'
import { UTC } from '../base/calendar'
import { quoted } from '../base/errors'
import { isModuleRef } from '../base/modules'
import { parseTimeFormat, strftime } from '../base/strftime'
import type { Destination } from '../destinations/destination-table'
import type { RotationPolicy } from '../destinations/rotation/rotation'
import { limitsOf } from '../entry/level-rules'
import type { Levels } from '../entry/levels'
import { load } from '../features'
import { FORMATTERS, type FormatterChoice, formatterTypeOf } from '../formatters/formatter-table'
import { covers } from '../secrets/redaction-rules'
import type { Given } from './checker'
import type { BackendConfig, BackendSettings } from './config'

type Warnings = Generator<string>

/** Each field of a date has one digit in the first of these, and two in the second. */
const SAMPLE_TIMES = [Date.UTC(2024, 0, 1, 1), Date.UTC(2023, 9, 15, 14)]
const FORMATTER_OPTIONS = new Set(Object.values(FORMATTERS).flatMap(({ options }) => options))

/** `given` holds the options that were given for this backend alone. A default that does not suit it is no mistake. */
export function* unusedOptionWarnings(config: BackendConfig, given: Given, place: string): Warnings {
  const { formatter = 'string', destination, timeFormat } = config
  const isTarget = config.reader === 'transport'
  const rotation = 'rotation' in destination && destination.rotation
  if (isTarget && (given.formatter ?? 'pino') !== 'pino')
    yield `the formatter${place} has no effect, since a target is always given Pino's lines. Remove it`
  // A module's formatter is not loaded yet.
  if (!isTarget && isModuleRef(formatter)) return
  const type = formatterTypeOf(config as FormatterChoice)
  const hasCondition = config.logIf || config.hold || config.sample
  const usedElsewhere: Given = { timeZone: hasCondition || rotation || timeFormat, progname: hasCondition }
  for (const name of FORMATTER_OPTIONS) {
    if (!given[name] || given[name] === 'auto' || type.options.includes(name) || usedElsewhere[name]) continue
    const takers = Object.entries(FORMATTERS).flatMap(([taker, { options }]) => (options.includes(name) ? taker : []))
    const canSwitch = !isTarget && !takers.includes(String(formatter))
    const fix = canSwitch ? `Set "formatter" to ${takers.join(', ').replace(/, (\w+)$/, ' or $1')}` : 'Remove it'
    yield `the ${name}${place} has no effect under ${type.title}. ${fix}`
  }
}

/** A condition that compares `time` with text that is no date never holds. */
export function* dateWarnings({ logIf, hold, sample, label }: BackendConfig, levels: Levels): Warnings {
  const conditions = { logIf, sample: sample ? sample.keep : undefined, hold: hold ? hold.until : undefined }
  for (const [option, source] of Object.entries(conditions)) {
    if (typeof source !== 'string') continue
    const { badDatesIn, parseCondition } = load('conditions')
    for (const text of badDatesIn(parseCondition(source, levels)))
      yield `option "${option}" of ${label}: time is compared with ${quoted(text)}, which is no date. Write it as "2023-10-15" or "2023-10-15T14:00Z"`
  }
}

/** `level` is the backend's own, or that of the logger which writes to it. */
export function* holdWarnings({ hold, label }: BackendConfig, levels: Levels, level?: string | number): Warnings {
  if (!hold) return
  if (limitsOf(level, levels)?.every((limit) => levels.threshold(limit).rank >= levels.threshold(hold.below).rank))
    yield `option "hold" of ${label} has nothing to hold, since the level "${level}" shuts out the entries below "${hold.below}". Lower the level, as to "debug"`
}

export function* rotationWarnings(destination: Destination, place: string): Warnings {
  if (destination.kind !== 'file' || destination.rotation === undefined) return
  const { path, rotation } = destination
  const name = unreadableNameOf(path, rotation)
  if (name)
    yield `the backend${place} names old files like ${name}, which the pino-dry command cannot put in order. Start their date with the year, as in 2023-10-15`
  if (Number.isFinite(rotation.maxBytes) && rotation.maxTotalBytes <= rotation.maxBytes)
    yield `option "maxTotalSize"${place} leaves no room beside a full live file, so no old file is kept. Raise it, or lower "shiftSize"`
}

/** A name that rotation may give, and that the command would take for another log's, or for a counter. */
function unreadableNameOf(path: string, { period, suffix, keepsExtension, series }: RotationPolicy) {
  const format = series ? series.dateFormat : period && suffix
  if (!format?.includes('%')) return undefined
  const { guessName, liveNameOf, namingsOf, pathOf } = load('rotatedNames')
  const naming = { ...namingsOf(path, keepsExtension)[0], ...series }
  const setOf = (name: string) => liveNameOf(guessName(basename(name)))
  const live = basename(naming.stem + naming.extension)
  const dates = SAMPLE_TIMES.map((time) => strftime(parseTimeFormat(format), time, UTC))
  const suffixes = [...(series ? [] : dates), ...dates.map((date) => `${date}.1`)]
  const found = suffixes.find((each) => /^\d$/.test(each) || ![live, setOf(live)].includes(setOf(pathOf(naming, each))))
  return found && basename(pathOf(naming, found))
}

/** An empty list says that nothing is to be hidden. A shorter one is more likely meant to add to the default. */
export function* filterWarnings(config: BackendConfig, defaults: BackendSettings, place: string): Warnings {
  const { filters = [], redaction } = config
  if (filters.length === 0 || filters === defaults.filters || redaction === undefined) return
  const { SecretNames, stepsOf } = load('secrets')
  const names = new SecretNames(redaction.names, redaction.hasBuiltInRules)
  const dropped = defaults.filters?.filter((name) => !names.lists(stepsOf(name)) && !names.endsUsually(stepsOf(name)))
  if (dropped?.length)
    yield `option "filters"${place} replaces the default list, so ${dropped.map(quoted).join(', ')} will show there. Name it in this list too`
}

/** `false` says that nothing is to be hidden. Any other value is more likely meant to add to the default. */
export function* secretsWarnings(
  { redaction, secrets }: BackendConfig,
  defaults: BackendSettings,
  place: string,
): Warnings {
  if (!secrets?.hasBuiltInRules || defaults.secrets === undefined || redaction === undefined) return
  if (!covers(redaction, defaults.secrets))
    yield `option "secrets"${place} replaces the default, so what only those rules hide will show there. Repeat their keys, patterns and env in this one`
}

/** Checks options as the user gave them, and makes a config of them. Nothing is opened here. */

import { didYouMean, withSubject } from '../base/errors'
import { createWarn } from '../base/warnings'
import { Levels } from '../entry/levels'
import { withDefaults } from './backend-defaults'
import { checkAgainstOthers } from './backend-list'
import { Checker, type Given, type Option, Problems } from './checker'
import { PRETTY_OPTIONS, SHARED_PRETTY_OPTIONS } from './compat/pino-pretty-options'
import { ROLL_OPTIONS } from './compat/pino-roll-options'
import type { BackendConfig, BackendSettings, Config, EntryPoint } from './config'
import { DESTINATION_OPTIONS } from './destination-options'
import { BACKEND_OPTIONS, SHARED_OPTIONS } from './option-table'
import { dateWarnings, holdWarnings } from './option-warnings'
import { array, object } from './value-checks'

type Table = Readonly<Record<string, Option>>

/** A mistake in the options is in the app's code, so it is reported once, however many loggers that code makes. */
const warnOnce = createWarn()

const BACKEND_ROWS: Table = BACKEND_OPTIONS
const PRETTY_ROWS: Table = { headline: BACKEND_OPTIONS.headline, ...PRETTY_OPTIONS, ...SHARED_PRETTY_OPTIONS }
const PRETTY_NAMES = Object.keys(PRETTY_ROWS).filter((name) => !PRETTY_ROWS[name].isIgnored)
const CHANGEABLE_NAMES = Object.keys(BACKEND_ROWS).filter((name) => BACKEND_ROWS[name].canChange)
const SHARED_NAMES = Object.keys({ ...SHARED_OPTIONS, ...SHARED_PRETTY_OPTIONS })

export function resolveOptions(options: unknown, entryPoint: EntryPoint = {}): Config {
  const { loggerLevels, ownOptions = {}, warn = warnOnce } = entryPoint
  const problems = new Problems()
  const all = withSubject('pino-dry: the options', () => object(options))
  const given = Object.fromEntries(Object.entries(all).filter(([name]) => !Object.hasOwn(ownOptions, name)))

  // The shared options come first, since they define the levels that the others may name.
  const topChecker = new Checker(all, '', { levels: new Levels(), warn, siblings: given }, problems)
  const own = topChecker.check(ownOptions)
  const known = [...backendNames(entryPoint), ...SHARED_NAMES, 'backends', ...Object.keys(ownOptions)]
  topChecker.refuseUnknown(known, hintFor)
  const shared = { ...topChecker.translate(SHARED_PRETTY_OPTIONS), ...topChecker.check(SHARED_OPTIONS) }
  const levels = new Levels({ ...loggerLevels, ...shared.customLevels }, shared.levelComparison)

  const checker = new Checker(given, '', { levels, warn, siblings: given }, problems)
  const defaults = checkBackend(checker, entryPoint)
  const isListed = given.backends !== undefined && given.backends !== null
  const config: Config = { shared, levels, warn, defaults, entryPoint, own, isListed, backends: [] }
  if (isListed) {
    config.backends.push(...resolveList(given, config, problems))
  } else if (problems.found.length === 0) {
    // With a bad option left out, the others would seem not to suit each other.
    config.backends.push(withDefaults(defaults, { ...config, defaults: {} }, 'backends[0]', checker))
  }
  problems.throwIfAny()
  return config
}

/** Checks a backend that is added later, just as it would be checked at the end of a list of the `others`. */
export function resolveBackend(
  options: unknown,
  config: Config,
  label: string,
  others: readonly BackendConfig[],
): BackendConfig {
  const problems = new Problems()
  const backend = resolveListed(options, { config, label, others, problems, topLevel: {} })
  problems.throwIfAny()
  return backend as BackendConfig
}

export function resolveChanges(backend: BackendConfig, changes: unknown, { levels, warn }: Config): BackendConfig {
  const given = withSubject('pino-dry: the changes', () => object(changes))
  const checker = new Checker(given, ` of ${backend.label}`, { levels, warn, siblings: given }, new Problems())
  checker.refuseUnknown(CHANGEABLE_NAMES, hintForChange)
  const checked = checker.check(BACKEND_OPTIONS)
  checker.problems.throwIfAny()
  const changed = { ...backend }
  for (const name of Object.keys(given)) Reflect.set(changed, name, Reflect.get(checked, name))
  for (const message of dateWarnings(changed, levels)) warn(message)
  for (const message of holdWarnings(changed, levels, changed.level)) warn(message)
  return changed
}

function resolveList(topLevel: Given, config: Config, problems: Problems): BackendConfig[] {
  const listed = problems.attempt('pino-dry: option "backends"', () => array(topLevel.backends)) ?? []
  const backends: BackendConfig[] = []
  for (const [index, options] of listed.entries()) {
    const backend = resolveListed(options, {
      config,
      label: `backends[${index}]`,
      others: backends,
      problems,
      topLevel,
    })
    if (backend) backends.push(backend)
  }
  if (listed.length > 0 && config.defaults.name) {
    problems.add('option "name": belongs in one of the "backends". For the name in the log, use "progname"')
  }
  if (listed.length === 0 && problems.found.length === 0 && !config.entryPoint.addsBackends) {
    problems.add('option "backends": must list at least one backend')
  }
  return backends
}

interface PlaceInList {
  readonly config: Config
  readonly label: string
  /** The backends that come before it. */
  readonly others: readonly BackendConfig[]
  /** The options beside the list, as they were given. */
  readonly topLevel: Given
  readonly problems: Problems
}

/** Returns undefined if one of the backend's options is bad. */
function resolveListed(options: unknown, place: PlaceInList): BackendConfig | undefined {
  const { config, label, others, topLevel, problems } = place
  const earlierProblems = problems.found.length
  const given = problems.attempt(`pino-dry: ${label}`, () => object(options)) ?? {}
  const checker = new Checker(given, ` of ${label}`, { ...config, siblings: { ...topLevel, ...given } }, problems)
  checker.refuseUnknown(backendNames(config.entryPoint), hintFor)
  const own = checkBackend(checker, config.entryPoint)
  if (problems.found.length > earlierProblems) return undefined
  const backend = withDefaults(own, config, label, checker)
  checkAgainstOthers(backend, others, problems)
  return backend
}

/** Where another tool's option and one of ours set the same thing, ours wins. */
function checkBackend(checker: Checker, { isRolling }: EntryPoint): BackendSettings {
  const { given, place, problems, context } = checker
  const checked: BackendSettings = {
    ...checker.translate(PRETTY_OPTIONS),
    ...(isRolling && { series: {}, ...checker.translate(ROLL_OPTIONS) }),
    ...checker.check(BACKEND_OPTIONS),
  }
  const [first, second] = DESTINATION_OPTIONS.filter((name) => checked[name] !== undefined)
  if (second) problems.add(`options "${first}" and "${second}"${place} exclude each other`)
  for (const [name, value] of Object.entries(checked)) {
    if (value === undefined) continue
    for (const message of BACKEND_ROWS[name]?.warnings?.(value as never, name, place) ?? []) context.warn(message)
  }
  const { destination, ...settings } = checked
  if (destination !== undefined) settings.stream = destination
  if (PRETTY_NAMES.some((name) => given[name] !== undefined && given[name] !== null)) settings.impliesPretty = true
  return settings
}

function backendNames({ isRolling }: EntryPoint): string[] {
  return Object.keys({ ...BACKEND_OPTIONS, ...PRETTY_OPTIONS, ...(isRolling && ROLL_OPTIONS) })
}

function hintForChange(name: string, known: readonly string[]): string {
  if (!Object.hasOwn(BACKEND_OPTIONS, name)) return hintFor(name, known)
  return `. Only ${known.join(', ')} can be changed. For the others, remove the backend and add a new one`
}

function hintFor(name: string, known: readonly string[]): string {
  if (SHARED_NAMES.includes(name)) return '. It belongs beside "backends"'
  if (Object.hasOwn(ROLL_OPTIONS, name)) return '. It is an option of the target pino-dry/roll'
  return didYouMean(name, known)
}

import { about, invalidOption } from '../base/errors'
import { quoted } from '../base/spelling'
import { createWarn, type Warn } from '../base/warnings'
import { array, object } from '../checks/checks'
import type { Checked } from '../checks/option'
import { Problems } from '../checks/problems'
import { PRETTY_OPTIONS, SHARED_PRETTY_OPTIONS } from '../compat/pino-pretty'
import { ROLL_OPTIONS, type RollSettings } from '../compat/pino-roll'
import { Levels } from '../entry/levels'
import type { BuiltInFormatter, Looks } from '../formatters/formatter'
import { FORMATTERS } from '../formatters/formatter-table'
import type { SchemaOptions } from '../input/schema'
import type { Concealment } from '../secrets/concealment'
import type { RotationPolicy } from '../sinks/rotation/policy'
import { isAccessLog } from '../template/built-in'
import { Checker, type Given, SHARED_NAMES } from './checker'
import {
  doubtFilters,
  doubtSettings,
  warnAboutDates,
  warnAboutRotation,
  warnAboutUnusedOptions,
} from './option-warnings'
import { rotationOf } from './rotation'
import { concealmentOf } from './secrets'
import { BACKEND_OPTIONS, SHARED_OPTIONS } from './table'
import { doubtHold } from './volume'

export type SharedConfig = Checked<typeof SHARED_OPTIONS> & SchemaOptions
export type BackendSettings = Checked<typeof BACKEND_OPTIONS> & Looks & RollSettings & { impliesPretty?: boolean }

/** A backend's checked options, with the defaults filled in. */
export interface BackendConfig extends BackendSettings {
  /** Names the backend in errors and crash reports. */
  readonly label: string
  readonly rotation?: RotationPolicy
  readonly concealment?: Concealment
}

/** What differs between the entry points. */
export interface Setting {
  /** The levels that the logger told of. */
  readonly loggerLevels?: Readonly<Record<string, number>>
  /** Options that the caller checks itself, with what it found. */
  readonly otherNames?: readonly string[]
  readonly problems?: Problems
  readonly warn?: Warn
  /** Options that the entry point reads itself, so that they have an effect under any formatter. */
  readonly usedNames?: readonly string[]
  /** Is called in place of `warn` for a condition that can never hold. */
  readonly onBadCondition?: Warn
  /** The formatter for a backend that names none. */
  readonly usualFormatter?: (backend: BackendSettings, isListed: boolean) => BuiltInFormatter | undefined
  /** Whether files are a numbered series, and pino-roll's options are taken. */
  readonly isRolling?: boolean
}

export interface Config {
  readonly shared: SharedConfig
  readonly levels: Levels
  readonly warn: Warn
  readonly defaults: BackendSettings
  readonly setting: Setting
  /** Whether `backends` was given. If not, there is the one that the top level describes. */
  readonly isListed: boolean
  readonly backends: BackendConfig[]
}

/** A mistake in the options is in the app's code, so it is reported once, however many loggers that code makes. */
const warnOnce = createWarn()

const DESTINATIONS = ['stream', 'logger', 'target'] as const
const ROTATION_TRIGGERS = ['shiftAge', 'shiftSize'] as const
const ROTATION_DETAILS = [
  'shiftPeriodSuffix',
  'compress',
  'maxFiles',
  'maxAge',
  'maxTotalSize',
  'keepExtension',
] as const
const PRETTY_NAMES = ['headline', ...Object.keys(PRETTY_OPTIONS), ...Object.keys(SHARED_PRETTY_OPTIONS)]

/** Checks all options, before anything is opened or loaded. */
export function resolveOptions(options: unknown, setting: Setting = {}): Config {
  const { loggerLevels, otherNames = [], problems = new Problems(), warn = warnOnce } = setting
  const all = about('pino-dry: the options', () => object(options))
  const given = Object.fromEntries(Object.entries(all).filter(([name]) => !otherNames.includes(name)))
  const sharedChecker = new Checker(given, '', { levels: new Levels(), warn }, problems)
  sharedChecker.refuseUnknown([...backendNames(setting), ...SHARED_NAMES, 'backends', ...otherNames])
  const shared = { ...sharedChecker.translate(SHARED_PRETTY_OPTIONS, given), ...sharedChecker.check(SHARED_OPTIONS) }
  const levels = new Levels({ ...loggerLevels, ...shared.customLevels }, shared.levelComparison)
  const checker = new Checker(given, '', { levels, warn }, problems)
  const defaults = checkBackend(checker, given, { setting, warn })
  const isListed = given.backends !== undefined && given.backends !== null
  const config = { shared, levels, warn, defaults, setting, isListed }
  const listed = isListed ? (problems.attempt('pino-dry: option "backends"', () => array(given.backends)) ?? []) : []
  const backends = listed.map((backend, index) => checkListed(backend, config, `backends[${index}]`, problems, given))
  // With a bad option left out, the others would seem not to suit each other.
  if (!isListed && problems.count === 0)
    backends.push(complete(defaults, { ...config, defaults: {} }, 'backends[0]', checker))
  const twice = backends.find(({ label }, index) => backends.findIndex((other) => other.label === label) !== index)
  if (twice) problems.add(invalidOption(`pino-dry: two backends are named ${quoted(twice.label)}`))
  if (listed.length > 0 && defaults.name)
    problems.add(
      invalidOption(
        'pino-dry: option "name": belongs in one of the "backends". For the name in the log, use "progname"',
      ),
    )
  problems.throwIfAny()
  return { ...config, backends }
}

/** The backends of a config that can have no more added. */
export function backendsOf({ backends }: Config): BackendConfig[] {
  if (backends.length === 0) throw invalidOption('pino-dry: option "backends": must list at least one backend')
  return backends
}

export function resolveBackend(options: unknown, config: Config, label: string): BackendConfig {
  const problems = new Problems()
  const backend = checkListed(options, config, label, problems, {})
  problems.throwIfAny()
  return backend
}

export function resolveChanges(backend: BackendConfig, changes: unknown, config: Config): BackendConfig {
  const given = about('pino-dry: the changes', () => object(changes))
  const checker = new Checker(given, ` of ${backend.label}`, config, new Problems())
  checker.refuseUnknown(['level', 'logIf', 'hold', 'sample', 'throttle'])
  const checked = checker.check(BACKEND_OPTIONS)
  checker.problems.throwIfAny()
  const changed = { ...backend, ...Object.fromEntries(Object.keys(given).map((name) => [name, undefined])), ...checked }
  warnAboutDates(changed, config.levels, config.warn)
  doubtHold(changed, changed.level, config)
  return changed
}

function backendNames({ isRolling }: Setting): string[] {
  return Object.keys({ ...BACKEND_OPTIONS, ...PRETTY_OPTIONS, ...(isRolling && ROLL_OPTIONS) })
}

function checkListed(
  options: unknown,
  config: Omit<Config, 'backends'>,
  label: string,
  problems: Problems,
  top: Given,
): BackendConfig {
  const earlier = problems.count
  const given = problems.attempt(`pino-dry: ${label}`, () => object(options)) ?? {}
  const checker = new Checker(given, ` of ${label}`, config, problems)
  checker.refuseUnknown(backendNames(config.setting))
  const own = checkBackend(checker, { ...top, ...given }, config)
  return problems.count > earlier ? { label } : complete(own, config, label, checker)
}

/** Where another tool's option and one of ours say the same thing, ours holds. */
function checkBackend(
  checker: Checker,
  siblings: Given,
  { setting: { isRolling }, warn }: Pick<Config, 'setting' | 'warn'>,
): BackendSettings {
  const { given, place, problems } = checker
  const foreign = {
    ...checker.translate(PRETTY_OPTIONS, siblings),
    ...(isRolling && { series: {}, ...checker.translate(ROLL_OPTIONS, siblings) }),
  }
  const checked = { ...foreign, ...checker.check(BACKEND_OPTIONS) }
  const [first, second] = (['destination', ...DESTINATIONS] as const).filter((name) => checked[name] !== undefined)
  if (second) problems.add(invalidOption(`pino-dry: options "${first}" and "${second}"${place} exclude each other`))
  doubtSettings(checked, place, warn)
  const { destination, ...settings } = checked
  const impliesPretty = PRETTY_NAMES.some((name) => given[name] !== undefined && given[name] !== null)
  return {
    ...settings,
    ...(destination !== undefined && { stream: destination }),
    ...(impliesPretty && { impliesPretty }),
  }
}

/** Defaults that do not suit a backend are passed over; its own options must suit it. */
function complete(
  own: BackendSettings,
  { defaults, setting, isListed, levels, warn }: Omit<Config, 'backends'>,
  label: string,
  { given, place, problems }: Checker,
): BackendConfig {
  const hasOwnDestination = DESTINATIONS.some((name) => own[name] !== undefined)
  const cleared = { stream: undefined, logger: undefined, target: undefined, options: undefined }
  // A default that was chosen for a file or a terminal must not change the lines that another transport parses.
  const notForwarded = own.target && Object.fromEntries(FORMATTERS.pino.options.map((name) => [name, undefined]))
  const settings = { ...defaults, ...(hasOwnDestination && cleared), ...notForwarded, ...own }
  settings.series &&= { ...defaults.series, ...own.series }
  if (isAccessLog(settings.template) && (own.template ? !own.formatter : !settings.formatter))
    settings.formatter = 'rack'
  settings.formatter ??= setting.usualFormatter?.(settings, isListed)
  settings.formatter ??= settings.impliesPretty && settings.template === undefined ? 'pretty' : undefined
  const rotation = typeof settings.stream === 'string' ? rotationOf(settings, settings.stream) : undefined
  const refuse = (names: readonly (keyof BackendSettings)[], need: string) => {
    const name = names.find((each) => own[each])
    if (name) problems.add(invalidOption(`pino-dry: option "${name}"${place}: needs ${need}`))
  }
  if (setting.isRolling && !isListed && !rotation)
    problems.add(invalidOption('pino-dry: option "file": must be given, as a path'))
  else if (typeof settings.stream !== 'string')
    refuse([...ROTATION_TRIGGERS, ...ROTATION_DETAILS], 'a path as the "stream"')
  else if (!rotation && settings.shiftAge !== 0) refuse(ROTATION_DETAILS, '"shiftAge" or "shiftSize"')
  else if (!rotation?.period && !rotation?.series?.period)
    refuse(['shiftPeriodSuffix'], 'a period, such as "daily", as the "shiftAge"')
  if (!settings.target) refuse(['options'], 'a "target"')
  const config = {
    ...settings,
    name: own.name,
    label: own.name ?? label,
    rotation,
    concealment: concealmentOf(settings.filters, settings.secrets),
  }
  const unclaimed = Object.fromEntries(Object.entries(given).filter(([name]) => !setting.usedNames?.includes(name)))
  warnAboutUnusedOptions(config, unclaimed, place, warn)
  warnAboutRotation(config, place, warn)
  warnAboutDates(config, levels, setting.onBadCondition ?? warn)
  doubtFilters(config, defaults, place, warn)
  doubtHold(config, config.level, { levels, warn })
  return config
}

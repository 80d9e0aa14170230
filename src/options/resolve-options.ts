import { didYouMean, quoted, withSubject } from '../base/errors'
import { createWarn, type Warn } from '../base/warnings'
import type { HttpSettings } from '../destinations/http/http-settings'
import type { RotationPolicy } from '../destinations/rotation/rotation'
import { Levels } from '../entry/levels'
import { load } from '../features'
import type { BuiltInFormatter, DisplayOptions } from '../formatters/formatter'
import { FORMATTERS } from '../formatters/formatter-table'
import { isAccessLog } from '../formatters/template/built-in-templates'
import type { ParserOptions } from '../input/record-parser'
import type { RedactionRules } from '../secrets/redaction-rules'
import { type Checked, Checker, type Given, Problems } from './checker'
import { PRETTY_OPTIONS, SHARED_PRETTY_OPTIONS } from './compat/pino-pretty-options'
import { ROLL_OPTIONS, type RollSettings } from './compat/pino-roll-options'
import { BACKEND_OPTIONS, SHARED_OPTIONS } from './option-table'
import * as warnings from './option-warnings'
import { rotationOf } from './rotation-options'
import { redactionOf } from './secrets-options'
import { array, object } from './value-checks'

export type SharedConfig = Checked<typeof SHARED_OPTIONS> & ParserOptions
export type BackendSettings = Checked<typeof BACKEND_OPTIONS> &
  DisplayOptions &
  RollSettings & { impliesPretty?: boolean }

/** A backend's checked options, with the defaults filled in. */
export interface BackendConfig extends BackendSettings {
  /** Names the backend in errors and crash reports. */
  readonly label: string
  readonly rotation?: RotationPolicy
  /** Is set if the backend sends to a server. */
  readonly http?: HttpSettings
  readonly redaction?: RedactionRules
  /** Whether its file or folder has been opened once, so that a failure to open it now may pass. */
  readonly wasOpened?: boolean
  /** Why the backend cannot run. */
  readonly failure?: Error
}

/** What differs between the entry points. */
export interface EntryPoint {
  /** The logger's own levels, where the entry point knows them. */
  readonly loggerLevels?: Readonly<Record<string, number>>
  /** The options that the entry point checks itself, and the problems that it found in them. */
  readonly otherNames?: readonly string[]
  readonly problems?: Problems
  readonly warn?: Warn
  /** Options that the entry point reads itself, so that they have an effect under any formatter. */
  readonly usedNames?: readonly string[]
  /** Is called in place of `warn` for a condition that can never hold. */
  readonly onBadCondition?: Warn
  /** The formatter for a backend that names none. */
  readonly defaultFormatter?: (backend: BackendSettings, isListed: boolean) => BuiltInFormatter | undefined
  /** Whether files are a numbered series, and pino-roll's options are taken. */
  readonly isRolling?: boolean
  /** Whether the entry point adds a backend itself if the options list none. */
  readonly addsBackends?: boolean
}

export interface Config {
  readonly shared: SharedConfig
  readonly levels: Levels
  readonly warn: Warn
  readonly defaults: BackendSettings
  readonly entryPoint: EntryPoint
  /** Whether `backends` was given. If not, there is the one that the top level describes. */
  readonly isListed: boolean
  readonly backends: BackendConfig[]
}

/** A mistake in the options is in the app's code, so it is reported once, however many loggers that code makes. */
const warnOnce = createWarn()

const DESTINATIONS = ['stream', 'logger', 'target', 'url'] as const
/** The options that only a backend with a server takes. */
const HTTP_OPTIONS = ['headers', 'timeout', 'tls', 'batch', 'backlogDir']
const ROTATION_TRIGGERS = ['shiftAge', 'shiftSize']
const ROTATION_DETAILS = ['shiftPeriodSuffix', 'compress', 'maxFiles', 'maxAge', 'maxTotalSize', 'keepExtension']
const PRETTY_NAMES = ['headline', ...Object.keys(PRETTY_OPTIONS), ...Object.keys(SHARED_PRETTY_OPTIONS)]
const SHARED_NAMES = [...Object.keys(SHARED_OPTIONS), ...Object.keys(SHARED_PRETTY_OPTIONS)]

/** Checks all options, before anything is opened or loaded. */
export function resolveOptions(options: unknown, entryPoint: EntryPoint = {}): Config {
  const { loggerLevels, otherNames = [], problems = new Problems(), warn = warnOnce } = entryPoint
  const all = withSubject('pino-dry: the options', () => object(options))
  const given = Object.fromEntries(Object.entries(all).filter(([name]) => !otherNames.includes(name)))
  const sharedChecker = new Checker(given, '', { levels: new Levels(), warn, siblings: given }, problems)
  sharedChecker.refuseUnknown([...backendNames(entryPoint), ...SHARED_NAMES, 'backends', ...otherNames], hintFor)
  const shared = { ...sharedChecker.translate(SHARED_PRETTY_OPTIONS), ...sharedChecker.check(SHARED_OPTIONS) }
  const levels = new Levels({ ...loggerLevels, ...shared.customLevels }, shared.levelComparison)
  const checker = new Checker(given, '', { levels, warn, siblings: given }, problems)
  const defaults = checkBackend(checker, entryPoint)
  const isListed = given.backends !== undefined && given.backends !== null
  const config: Config = { shared, levels, warn, defaults, entryPoint, isListed, backends: [] }
  const listed = isListed ? (problems.attempt('pino-dry: option "backends"', () => array(given.backends)) ?? []) : []
  const backends = listed.map((backend, index) => checkListed(backend, config, `backends[${index}]`, problems, given))
  // With a bad option left out, the others would seem not to suit each other.
  if (!isListed && problems.found.length === 0)
    backends.push(withDefaults(defaults, { ...config, defaults: {} }, 'backends[0]', checker))
  const twice = backends.find(({ label }, index) => backends.findIndex((other) => other.label === label) !== index)
  if (twice) problems.add(`two backends are named ${quoted(twice.label)}`)
  if (backends.some(({ http }) => http)) load('serverOptions').checkSharedFolders(backends, problems)
  if (listed.length > 0 && defaults.name)
    problems.add('option "name": belongs in one of the "backends". For the name in the log, use "progname"')
  if (backends.length === 0 && problems.found.length === 0 && !entryPoint.addsBackends)
    problems.add('option "backends": must list at least one backend')
  problems.throwIfAny()
  return { ...config, backends }
}

export function resolveBackend(options: unknown, config: Config, label: string): BackendConfig {
  const problems = new Problems()
  const backend = checkListed(options, config, label, problems, {})
  problems.throwIfAny()
  return backend
}

export function resolveChanges(backend: BackendConfig, changes: unknown, { levels, warn }: Config): BackendConfig {
  const given = withSubject('pino-dry: the changes', () => object(changes))
  const checker = new Checker(given, ` of ${backend.label}`, { levels, warn, siblings: given }, new Problems())
  checker.refuseUnknown(['level', 'logIf', 'hold', 'sample', 'throttle'], hintFor)
  const checked = checker.check(BACKEND_OPTIONS)
  checker.problems.throwIfAny()
  const changed = { ...backend, ...unset(Object.keys(given)), ...checked }
  for (const message of warnings.dateWarnings(changed, levels)) warn(message)
  for (const message of warnings.holdWarnings(changed, levels, changed.level)) warn(message)
  return changed
}

function unset(names: readonly string[]): object {
  return Object.fromEntries(names.map((name) => [name, undefined]))
}

function backendNames({ isRolling }: EntryPoint): string[] {
  return Object.keys({ ...BACKEND_OPTIONS, ...PRETTY_OPTIONS, ...(isRolling && ROLL_OPTIONS) })
}

function hintFor(name: string, known: readonly string[]): string {
  if (SHARED_NAMES.includes(name)) return '. It belongs beside "backends"'
  return Object.hasOwn(ROLL_OPTIONS, name) ? '. It is an option of the target pino-dry/roll' : didYouMean(name, known)
}

function checkListed(options: unknown, config: Config, label: string, problems: Problems, top: Given): BackendConfig {
  const earlier = problems.found.length
  const given = problems.attempt(`pino-dry: ${label}`, () => object(options)) ?? {}
  const checker = new Checker(given, ` of ${label}`, { ...config, siblings: { ...top, ...given } }, problems)
  checker.refuseUnknown(backendNames(config.entryPoint), hintFor)
  const own = checkBackend(checker, config.entryPoint)
  return problems.found.length > earlier ? { label } : withDefaults(own, config, label, checker)
}

/** Where another tool's option and one of ours set the same thing, ours wins. */
function checkBackend(checker: Checker, { isRolling }: EntryPoint): BackendSettings {
  const { given, place, problems, context } = checker
  const checked = {
    ...checker.translate(PRETTY_OPTIONS),
    ...(isRolling && { series: {}, ...checker.translate(ROLL_OPTIONS) }),
    ...checker.check(BACKEND_OPTIONS),
  }
  const [first, second] = (['destination', ...DESTINATIONS] as const).filter((name) => checked[name] !== undefined)
  if (second) problems.add(`options "${first}" and "${second}"${place} exclude each other`)
  for (const message of warnings.valueWarnings(checked, place)) context.warn(message)
  const { destination: stream, ...settings } = checked
  const impliesPretty = PRETTY_NAMES.some((name) => given[name] !== undefined && given[name] !== null)
  return { ...settings, ...(stream !== undefined && { stream }), ...(impliesPretty && { impliesPretty }) }
}

function isOtlp({ formatter }: BackendSettings): boolean {
  return (Object(formatter).base ?? formatter) === 'otlp'
}

function formatterOf(settings: BackendSettings, own: BackendSettings, config: Config): BackendSettings['formatter'] {
  const { url, template, impliesPretty } = settings
  const suits = (formatter: BackendSettings['formatter']) =>
    formatter === 'otlp' && (settings.stream ?? settings.logger ?? settings.target) !== undefined
      ? undefined
      : formatter
  const given = own.formatter ?? suits(settings.formatter)
  const usual = suits(config.entryPoint.defaultFormatter?.(settings, config.isListed))
  // A default that was chosen for people to read is not what a server expects.
  if (url !== undefined && !given && !own.template) return usual === 'json' || usual === 'otlp' ? usual : 'pino'
  if (isAccessLog(template) && (own.template ? !own.formatter : !given)) return 'rack'
  return given ?? usual ?? (impliesPretty && template === undefined ? 'pretty' : undefined)
}

/** Fills in the defaults. A default that does not suit the backend is passed over, but its own options must suit it. */
function withDefaults(own: BackendSettings, config: Config, label: string, checker: Checker): BackendConfig {
  const { defaults, entryPoint, isListed, levels, warn } = config
  const { given, place, problems } = checker
  const hasDestination = DESTINATIONS.some((name) => own[name] !== undefined)
  const settings: BackendSettings = {
    ...defaults,
    ...(hasDestination && unset([...DESTINATIONS, 'options'])),
    ...(isOtlp(own) && unset(['stream', 'logger', 'target'])),
    // A default that was chosen for a file or a terminal must not change the lines that another transport parses.
    ...(own.target && unset(FORMATTERS.pino.options)),
    ...own,
  }
  settings.series &&= { ...defaults.series, ...own.series }
  settings.formatter = formatterOf(settings, own, config)
  const hasServer = settings.url !== undefined || (isOtlp(settings) && !settings.target)
  const rotation = typeof settings.stream === 'string' ? rotationOf(settings, settings.stream) : undefined
  const refuse = (names: readonly string[], need: string) => {
    const name = names.find((each) => Reflect.get(own, each))
    if (name) problems.add(`option "${name}"${place}: needs ${need}`)
  }
  if (entryPoint.isRolling && !isListed && !rotation) problems.add('option "file": must be given, as a path')
  else if (typeof settings.stream !== 'string')
    refuse(
      [...ROTATION_TRIGGERS, ...ROTATION_DETAILS].filter((name) => name !== 'compress' || !hasServer),
      'a path as the "stream"',
    )
  else if (!rotation && settings.shiftAge !== 0) refuse(ROTATION_DETAILS, '"shiftAge" or "shiftSize"')
  else if (!rotation?.period && !rotation?.series?.period)
    refuse(['shiftPeriodSuffix'], 'a period, such as "daily", as the "shiftAge"')
  if (!settings.target) refuse(['options'], 'a "target"')
  if (!hasServer) refuse(HTTP_OPTIONS, 'a "url", or the otlp formatter')
  if (isOtlp(settings) && (settings.stream ?? settings.logger) !== undefined)
    problems.add(
      `option "formatter"${place}: otlp is sent to a server, so it takes a "url" and no "stream" or "logger"`,
    )
  const server = hasServer && load('serverOptions').serverSettingsOf(settings, isOtlp(settings), checker)
  const redaction = redactionOf(settings.filters, settings.secrets)
  const backend = { ...settings, ...server, name: own.name, label: own.name ?? label, rotation, redaction }
  const messages = [
    ...warnings.unusedOptionWarnings(backend, { ...given, ...unset(entryPoint.usedNames ?? []) }, place),
    ...warnings.rotationWarnings(backend, place),
    ...warnings.filterWarnings(backend, defaults, place),
    ...warnings.holdWarnings(backend, levels, backend.level),
  ]
  for (const message of messages) warn(message)
  for (const message of warnings.dateWarnings(backend, levels)) (entryPoint.onBadCondition ?? warn)(message)
  return backend
}

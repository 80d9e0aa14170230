import { about, invalidOption, PinoDryError } from '../base/errors'
import { didYouMean, quoted } from '../base/spelling'
import { Levels } from '../entry/levels'
import type { RotationPolicy } from '../sinks/rotation/policy'
import { array, object } from './checks'
import { BACKEND_OPTIONS, type Checked, type Option, SHARED_OPTIONS } from './table'

export type SharedConfig = Checked<typeof SHARED_OPTIONS>
type BackendSettings = Checked<typeof BACKEND_OPTIONS>

/** A backend's checked options, with the defaults filled in. */
export interface BackendConfig extends BackendSettings {
  /** Names the backend in errors and crash reports. */
  readonly label: string
  readonly rotation?: RotationPolicy
}

export interface Config {
  readonly shared: SharedConfig
  readonly levels: Levels
  readonly defaults: BackendSettings
  /** Nothing when `backends` was not given. */
  readonly backends: BackendConfig[] | undefined
}

const DEFAULT_SHIFT_SIZE = 1024 * 1024
const DEFAULT_SHIFT_AGE = 7
const DESTINATIONS = ['stream', 'logger', 'target'] as const
const ROTATION_TRIGGERS = ['shiftAge', 'shiftSize'] as const
const ROTATION_DETAILS = ['shiftPeriodSuffix', 'compress', 'maxFiles', 'maxAge'] as const
const BACKEND_NAMES = Object.keys(BACKEND_OPTIONS)
const SHARED_NAMES = Object.keys(SHARED_OPTIONS)

/** Checks all options, before anything is opened or loaded. `loggerLevels` are the levels that the logger told of. */
export function resolveOptions(
  options: unknown,
  loggerLevels: Readonly<Record<string, number>> = {},
  otherNames: readonly string[] = [],
): Config {
  const given = about('pino-dry: the options', () => object(options))
  refuseUnknown(given, [...BACKEND_NAMES, ...SHARED_NAMES, 'backends', ...otherNames], '')
  const shared = checkAll(SHARED_OPTIONS, given, new Levels(), '')
  const levels = new Levels({ ...loggerLevels, ...shared.customLevels }, shared.levelComparison)
  const defaults = checkBackend(given, levels, '')
  const { backends } = given
  if (backends === undefined || backends === null) return { shared, levels, defaults, backends: undefined }
  const configs = about('pino-dry: option "backends"', () => array(backends)).map((backend, index) =>
    resolveBackend(backend, { levels, defaults }, `backends[${index}]`),
  )
  return { shared, levels, defaults, backends: configs }
}

/** The backends of a config: those listed, or else the one that its top level describes. */
export function backendsOf({ backends, defaults }: Config): BackendConfig[] {
  if (backends?.length === 0) throw invalidOption('pino-dry: option "backends": must list at least one backend')
  return backends ?? [complete(defaults, {}, 'backends[0]', '')]
}

export function resolveBackend(
  options: unknown,
  config: Pick<Config, 'levels' | 'defaults'>,
  label: string,
): BackendConfig {
  const place = ` of ${label}`
  const given = about(`pino-dry: ${label}`, () => object(options))
  refuseUnknown(given, BACKEND_NAMES, place)
  return complete(checkBackend(given, config.levels, place), config.defaults, label, place)
}

function refuseUnknown(given: Record<string, unknown>, known: readonly string[], place: string): void {
  const name = Object.keys(given).find((key) => !known.includes(key))
  if (name === undefined) return
  const hint = SHARED_NAMES.includes(name) ? '. It belongs beside "backends"' : didYouMean(name, known)
  throw new PinoDryError('PINO_DRY_UNKNOWN_OPTION', `pino-dry: unknown option ${quoted(name)}${place}${hint}`)
}

function checkAll<Table extends Record<string, Option>>(
  table: Table,
  given: Record<string, unknown>,
  levels: Levels,
  place: string,
): Checked<Table> {
  const checked: Record<string, unknown> = {}
  for (const [name, { check }] of Object.entries(table)) {
    const value = given[name]
    if (value === undefined || value === null) continue
    checked[name] = about(`pino-dry: option "${name}"${place}`, () => check(value, levels))
  }
  return checked as Checked<Table>
}

function checkBackend(given: Record<string, unknown>, levels: Levels, place: string): BackendSettings {
  const checked = checkAll(BACKEND_OPTIONS, given, levels, place)
  const [first, second] = (['destination', ...DESTINATIONS] as const).filter((name) => checked[name] !== undefined)
  if (second) throw invalidOption(`pino-dry: options "${first}" and "${second}"${place} exclude each other`)
  const { destination, ...settings } = checked
  return destination === undefined ? settings : { ...settings, stream: destination }
}

/** Defaults that do not suit a backend are passed over; its own options must suit it. */
function complete(own: BackendSettings, defaults: BackendSettings, label: string, place: string): BackendConfig {
  const hasOwnDestination = DESTINATIONS.some((name) => own[name] !== undefined)
  const cleared = { stream: undefined, logger: undefined, target: undefined, options: undefined }
  const settings = { ...defaults, ...(hasOwnDestination && cleared), ...own }
  const rotation = typeof settings.stream === 'string' ? rotationOf(settings) : undefined
  const refuse = (names: readonly (keyof BackendSettings)[], need: string) => {
    const name = names.find((each) => own[each])
    if (name) throw invalidOption(`pino-dry: option "${name}"${place}: needs ${need}`)
  }
  if (typeof settings.stream !== 'string') refuse([...ROTATION_TRIGGERS, ...ROTATION_DETAILS], 'a path as the "stream"')
  if (!rotation && settings.shiftAge !== 0) refuse(ROTATION_DETAILS, '"shiftAge" or "shiftSize"')
  if (!rotation?.period) refuse(['shiftPeriodSuffix'], 'a period, such as "daily", as the "shiftAge"')
  if (!settings.target) refuse(['options'], 'a "target"')
  return { ...settings, label, rotation }
}

function rotationOf(settings: BackendSettings): RotationPolicy | undefined {
  const { shiftAge, shiftSize, maxFiles } = settings
  if (shiftAge === 0 || (shiftAge ?? shiftSize) === undefined) return undefined
  const period = typeof shiftAge === 'string' ? shiftAge : undefined
  const unbounded = Number.POSITIVE_INFINITY
  const numberedFiles = typeof shiftAge === 'number' ? Math.min(shiftAge, maxFiles ?? shiftAge) : maxFiles
  return {
    period,
    suffix: settings.shiftPeriodSuffix ?? (period === 'hourly' ? '%Y%m%d%H' : '%Y%m%d'),
    timeZone: period && settings.timeZone,
    maxBytes: shiftSize ?? (period ? unbounded : DEFAULT_SHIFT_SIZE),
    maxFiles: numberedFiles ?? (period ? unbounded : DEFAULT_SHIFT_AGE),
    maxAgeMs: settings.maxAge ?? unbounded,
    compress: settings.compress ?? false,
  }
}

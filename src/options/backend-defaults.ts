/** Fills in a backend's defaults. A default that does not suit the backend is passed over, but its own options must suit it. */

import { destinationTypeOf } from '../destinations/destination-table'
import { load } from '../features'
import type { Reader } from '../formatters/formatter'
import { FORMATTERS } from '../formatters/formatter-table'
import { isPlatform, PLATFORMS } from '../formatters/platforms/platform-table'
import { isAccessLog } from '../formatters/template/built-in-templates'
import type { Checker } from './checker'
import type { BackendConfig, BackendSettings, Config } from './config'
import {
  baseFormatterOf,
  DESTINATION_OPTIONS,
  destinationOf,
  isOtlp,
  withoutDestinationSettings,
} from './destination-options'
import * as warnings from './option-warnings'
import { AUTO_OPTIONS, autoSettings, platformResource } from './platform-options'
import { AUTO } from './registry'
import { checkRequirements } from './requirements'
import { redactionOf } from './secrets-options'

let lastBackendId = 0

export function withDefaults(own: BackendSettings, config: Config, label: string, checker: Checker): BackendConfig {
  const merged = mergeSettings(own, config)
  const isAuto = merged.formatter === AUTO
  const settings = isAuto ? { ...merged, ...autoSettings(merged) } : merged
  const destination = destinationOf(settings, checker)
  const { reader } = destinationTypeOf(destination)
  const id = ++lastBackendId
  const backend: BackendConfig = {
    ...withoutDestinationSettings(settings),
    formatter: settings.formatter as BackendConfig['formatter'],
    name: own.name,
    label: own.name ?? label,
    id,
    destination,
    destinationId: id,
    reader,
    resource: resourceOf(settings, reader, checker),
    redaction: redactionOf(settings.filters, settings.secrets),
  }
  if (isOtlp(settings) && (settings.stream ?? settings.logger ?? settings.send) !== undefined) {
    const problem = 'otlp is sent to a server, so it takes a "url" and no "stream", "logger" or "send"'
    checker.problems.add(`option "formatter"${checker.place}: ${problem}`)
  }
  if (config.entryPoint.isRolling && !config.isListed && typeof settings.stream !== 'string') {
    checker.problems.add('option "file": must be given, as a path')
  } else {
    checkRequirements(own, backend, checker)
  }
  warnAbout(backend, config, checker, isAuto)
  return backend
}

function resourceOf(
  settings: BackendSettings,
  reader: Reader | undefined,
  checker: Checker,
): BackendConfig['resource'] {
  const formatter = baseFormatterOf(settings)
  if (isPlatform(formatter)) return platformResource(PLATFORMS[formatter], settings)
  return reader === 'server' && isOtlp(settings) ? load('serverOptions').resourceOf(settings, checker) : undefined
}

function mergeSettings(own: BackendSettings, config: Config): BackendSettings {
  const { defaults } = config
  const hasDestination = DESTINATION_OPTIONS.some((name) => own[name] !== undefined)
  const settings: BackendSettings = {
    ...defaults,
    ...(hasDestination && unset([...DESTINATION_OPTIONS, 'options'])),
    ...(isOtlp(own) && unset(['stream', 'logger', 'target', 'send'])),
    // A default that was chosen for a file or a terminal must not change the lines that another transport parses.
    ...(own.target && unset(FORMATTERS.pino.options)),
    ...own,
  }
  settings.series &&= { ...defaults.series, ...own.series }
  settings.formatter = formatterOf(settings, own, config)
  return settings
}

function formatterOf(settings: BackendSettings, own: BackendSettings, config: Config): BackendSettings['formatter'] {
  const { url, send, template, impliesPretty } = settings
  const hasOtherDestination = (settings.stream ?? settings.logger ?? settings.target ?? send) !== undefined
  const ifSuitable = (formatter: BackendSettings['formatter']) =>
    formatter === 'otlp' && hasOtherDestination ? undefined : formatter
  const given = own.formatter ?? ifSuitable(settings.formatter)
  const usual = ifSuitable(config.entryPoint.defaultFormatter?.(settings, config.isListed))
  // A default that was chosen for people to read is not what a server expects.
  if ((url ?? send) !== undefined && !given && !own.template)
    return usual === 'json' || usual === 'otlp' ? usual : forServer(url)
  if (isAccessLog(template) && (own.template ? !own.formatter : !given)) return 'rack'
  return given ?? usual ?? (impliesPretty && template === undefined ? 'pretty' : undefined)
}

function forServer(url: string | undefined): 'ecs' | 'pino' {
  return url !== undefined && load('serverOptions').isBulkUrl(url) ? 'ecs' : 'pino'
}

function warnAbout(backend: BackendConfig, config: Config, { given, place }: Checker, isAuto: boolean): void {
  const { defaults, entryPoint, levels, warn } = config
  const { usedNames = [], onBadCondition = warn } = entryPoint
  const excused = isAuto ? [...usedNames, ...AUTO_OPTIONS, 'formatter'] : usedNames
  const messages = [
    ...warnings.unusedOptionWarnings(backend, { ...given, ...unset(excused) }, place),
    ...warnings.rotationWarnings(backend.destination, place),
    ...warnings.filterWarnings(backend, defaults, place),
    ...warnings.secretsWarnings(backend, defaults, place),
    ...warnings.holdWarnings(backend, levels, backend.level),
  ]
  for (const message of messages) warn(message)
  for (const message of warnings.dateWarnings(backend, levels)) onBadCondition(message)
}

function unset(names: readonly string[]): object {
  return Object.fromEntries(names.map((name) => [name, undefined]))
}

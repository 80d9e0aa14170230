/** What the environment says about the platform that the app runs on. Nothing here asks the network. */

import { isTerminal } from '../base/file-type'
import { FORMATTERS } from '../formatters/formatter-table'
import type { PlatformFormat } from '../formatters/platforms/platform-format'
import { PLATFORM_NAMES, PLATFORMS } from '../formatters/platforms/platform-table'
import type { BackendSettings } from './config'
import { descriptorOf } from './destination-options'
import { checkGroup } from './volume-options'

const DETECTED = PLATFORM_NAMES.filter((name) => PLATFORMS[name].detectedBy)

/** The options that some choice of `auto` takes. Each is right for one of the places where the app runs. */
export const AUTO_OPTIONS = (['pretty', 'pino', ...DETECTED] as const).flatMap((name) => FORMATTERS[name].options)

/** The settings that `formatter: 'auto'` stands for here. */
export function autoSettings(settings: BackendSettings): Pick<BackendSettings, 'formatter' | 'group'> {
  if (isTerminal(descriptorOf(settings))) return { formatter: 'pretty', group: settings.group ?? checkGroup(true) }
  const platform = DETECTED.find((name) => firstSet(PLATFORMS[name].detectedBy) !== undefined)
  return { formatter: platform ?? 'pino', group: undefined }
}

/** The attributes that the platform's own variables give, unless the `resource` option has them. */
export function platformResource(
  { variables }: PlatformFormat,
  { resource }: BackendSettings,
): Record<string, unknown> {
  const attributes = Object.entries(variables).map(([attribute, names]) => [attribute, firstSet(names)])
  return { ...Object.fromEntries(attributes.filter(([, value]) => value !== undefined)), ...resource }
}

function firstSet(names: readonly string[] = []): string | undefined {
  return names.map((name) => process.env[name]?.trim()).find(Boolean)
}

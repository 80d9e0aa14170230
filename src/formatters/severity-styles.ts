import type { Severity, StandardLevel } from '../entry/levels'
import type { FormatterSettings } from './formatter'
import { parseStyle, type Style } from './terminal-styles'

export type SeverityStyles = Readonly<Record<StandardLevel, string>>

/** In `severityColors`: the levels that it does not name. */
export const ANY_OTHER = '*'

export const TEMPLATE_STYLES: SeverityStyles = {
  trace: 'gray',
  debug: 'cyan',
  info: 'magenta',
  warn: 'yellow',
  error: 'red',
  fatal: 'red',
  unknown: 'blue',
}

export const PRETTY_STYLES: SeverityStyles = {
  ...TEMPLATE_STYLES,
  // The background keeps it readable on a light terminal.
  debug: 'bgBlack.white',
  info: 'green',
  fatal: 'red.bold',
}

/** A severity's style. A custom level that has none takes that of the standard level below it. */
export function styleOf(severity: Severity, settings: FormatterSettings, defaults: SeverityStyles): Style[] {
  if (!settings.colour) return []
  const pairs = Object.entries(settings.severityColors ?? {})
  const chosen = new Map(pairs.map(([name, style]) => [name.toLowerCase(), style]))
  const names = [severity.name, String(severity.value), severity.standard, ANY_OTHER]
  return parseStyle(names.map((name) => chosen.get(name)).find(Boolean) ?? defaults[severity.standard]) ?? []
}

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
  const chosen = new Map(
    Object.entries(settings.severityColors ?? {}).map(([name, style]) => [name.toLowerCase(), style]),
  )
  const { standard } = severity
  return (
    parseStyle(
      chosen.get(severity.name) ??
        chosen.get(String(severity.value)) ??
        chosen.get(standard) ??
        chosen.get(ANY_OTHER) ??
        defaults[standard],
    ) ?? []
  )
}

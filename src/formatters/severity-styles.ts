import type { Severity, StandardLevel } from '../entry/levels'
import type { FormatterSettings } from './formatter'
import { parseStyle, type Style } from './terminal-styles'

type SeverityStyles = Readonly<Record<StandardLevel, string>>

/** In `severityColors`: the levels that it does not name. */
export const ANY_OTHER = '*'

const TEMPLATE_STYLES: SeverityStyles = {
  trace: 'gray',
  debug: 'cyan',
  info: 'magenta',
  warn: 'yellow',
  error: 'red',
  fatal: 'red',
  unknown: 'blue',
}

const PRETTY_STYLES: SeverityStyles = {
  ...TEMPLATE_STYLES,
  // The background keeps it readable on a light page.
  debug: 'bgBlack.white',
  info: 'green',
  fatal: 'red.bold',
}

/** Some light themes make white a dark grey, which is lost on black. */
const TERMINAL_STYLES: SeverityStyles = { ...PRETTY_STYLES, debug: 'cyan' }

export function templateStyleOf(severity: Severity, settings: FormatterSettings): Style[] {
  return severityStyleOf(severity, settings, TEMPLATE_STYLES)
}

export function prettyStyleOf(severity: Severity, settings: FormatterSettings): Style[] {
  return severityStyleOf(severity, settings, settings.isTerminal ? TERMINAL_STYLES : PRETTY_STYLES)
}

/** A custom level that has no style takes that of the standard level below it. */
function severityStyleOf(severity: Severity, settings: FormatterSettings, defaults: SeverityStyles): Style[] {
  if (!settings.colour) return []
  const pairs = Object.entries(settings.severityColors ?? {})
  const chosen = new Map(pairs.map(([name, style]) => [name.toLowerCase(), style]))
  const names = [severity.name, String(severity.value), severity.standard, ANY_OTHER]
  return parseStyle(names.map((name) => chosen.get(name)).find(Boolean) ?? defaults[severity.standard]) ?? []
}

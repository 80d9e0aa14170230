import type { Entry } from '../../entry/entry'
import type { FormatterSettings, Hook } from '../formatter'
import { prettyStyleOf } from '../severity-styles'
import { closeCodes, openCodes } from '../terminal-styles'

/** Calls the user's function for one part of an entry. Undefined means that the part is left out. */
export function callHook(
  hook: Hook,
  value: unknown,
  entry: Entry,
  key: string,
  settings: FormatterSettings,
): string | undefined {
  const { fields, severity } = entry
  const style = prettyStyleOf(severity, settings)
  const result = hook(value, {
    record: JSON.parse(fields.source.text(fields.start, fields.end)),
    colour: settings.colour,
    key,
    label: severity.label,
    colouredLabel: openCodes(style) + severity.label + closeCodes(style),
  })
  if (result === undefined || result === null) return undefined
  return typeof result === 'object' ? JSON.stringify(result) : String(result)
}

export function hookFor(key: string, { prettifiers }: FormatterSettings): Hook | undefined {
  return prettifiers && Object.hasOwn(prettifiers, key) ? prettifiers[key] : undefined
}

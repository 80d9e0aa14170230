import { escapeControls } from '../safe-text'
import type { Spec } from './directive'
import { formatScalar, isTextType, pad, truncate } from './printf'

/** Logged text under a directive's type, width and precision. A value that does not suit the type prints as text. */
export function fit(spec: Spec, text: string, number?: number | bigint): string {
  if (isTextType(spec)) return pad(spec, escapeControls(truncate(spec, text)))
  if (number !== undefined && !Number.isFinite(Number(number))) return pad(spec, text)
  // In a log, "007" is seven: only sprintf follows Ruby in reading it as octal.
  return formatScalar(spec, number ?? text.replace(/^([+-]?)0+(?=\d)/, '$1')) ?? pad(spec, escapeControls(text))
}

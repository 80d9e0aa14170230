import { ByteBuffer } from '../../base/bytes'
import type { Severity } from '../../entry/levels'
import { toJson } from '../../json/json-text'
import type { FormatterSettings } from '../formatter'
import { escapeControls } from '../safe-text'
import { styleOf, TEMPLATE_STYLES } from '../severity-styles'
import { closeCodes, openCodes } from '../terminal-styles'
import type { Spec } from './directive'
import { isTextType, paddingFor, truncate } from './printf'
import type { Step } from './template-steps'

const PLAIN: Spec = { type: 's', flags: '' }

/** What a severity writes at one step: the token itself, or the codes around a message that takes its colour. */
export interface SeverityText {
  readonly token: ByteBuffer
  readonly open: ByteBuffer
  readonly close: ByteBuffer
}

export function severityText(
  { spec = PLAIN, styles }: Step,
  severity: Severity,
  settings: FormatterSettings,
): SeverityText {
  const style = styleOf(severity, settings, TEMPLATE_STYLES)
  const [open, close] = [openCodes(style), closeCodes(style, styles)]
  const text = spec.type === 'p' ? toJson(severity.label) : severity.label
  const label = escapeControls(isTextType(spec) ? truncate(spec, text) : text)
  const { before, after } = paddingFor(spec, label)
  const token = ByteBuffer.of(before + open + label + close + after)
  return { token, open: ByteBuffer.of(open), close: ByteBuffer.of(close) }
}

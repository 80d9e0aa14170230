import { ByteBuffer } from '../../base/bytes'
import { Path, ROUTE } from '../../entry/entry'
import type { Severity } from '../../entry/levels'
import { PROCESS_KEYS } from '../../entry/pino-keys'
import { toJson } from '../../json/json-text'
import { REQUEST_FIELDS } from '../../requests/request-fields'
import type { FormatterSettings } from '../formatter'
import { escapeControls } from '../safe-text'
import { templateStyleOf } from '../severity-styles'
import { closeCodes, openCodes, type Style, setsColour, within } from '../terminal-styles'
import { PLAIN_SPEC, type Spec } from './directive'
import { formatScalar, isTextType, pad, paddingFor, truncate } from './printf'
import type { Node } from './template-parser'

export const enum Action {
  None,
  Newline,
  If,
  /** The same for a key with a truthy value. */
  IfTruthy,
  /** Ends an `<if>`'s first branch, and guards its second. */
  Else,
  Progname,
  Severity,
  Time,
  Message,
  Payload,
  Tags,
  Field,
}

export interface KeyRules {
  /** Keys that print as `-` when they are missing. */
  readonly dashed?: readonly string[]
  /** Keys that print nothing when they hold `{}`. */
  readonly optional?: readonly string[]
}

/** One step of a compiled template: write `lead`, then do `action`. All steps have one shape, for V8's sake. */
export interface Step {
  readonly lead: ByteBuffer
  readonly action: Action
  readonly path: Path
  /** Nothing for a plain `%s`, which copies bytes. */
  readonly spec: Spec | undefined
  readonly styles: readonly Style[]
  /** Whether the path is one of a request's fields, and whether the template has opened a quote before it. */
  readonly isRequestField: boolean
  readonly isInQuotes: boolean
  /** Whether the token stands for the logger's own `pid` or `hostname`. */
  readonly isProcessField: boolean
  /** A test of a field, and a key in pino-pretty's `messageFormat`, find `pattern` and `prefix` only if they were logged. */
  readonly mayDerive: boolean
  /** Whether the path is listed in each of the `KeyRules`. */
  readonly isDashed: boolean
  readonly isOptional: boolean
  /** The innermost `<if>` around the step. */
  readonly guard: Step | undefined
  /** For an `<if>`: the step to go on from when its field is not there. For an `<else>`: the one after its branch. */
  skipTo: number
}

const TOKENS = new Map([
  ['progname', Action.Progname],
  ['severity', Action.Severity],
  ['time', Action.Time],
  ['message', Action.Message],
  ['payload', Action.Payload],
  ['tags', Action.Tags],
])

/** Flattens a parsed template, with its styles turned into text or, when colour is off, dropped. */
export function compileSteps(
  nodes: readonly Node[],
  colour: boolean,
  { dashed = [], optional = [] }: KeyRules,
): { steps: Step[]; hasColourTag: boolean } {
  const steps: Step[] = []
  let hasColourTag = false
  let lead = ''
  let isInQuotes = false

  function visit(children: readonly Node[], styles: readonly Style[], guard: Step | undefined): void {
    const add = (action: Action, name = '', spec?: Spec, isKey = false) => {
      const path = new Path(name === 'host' && !isKey ? 'hostname' : name)
      const isRequestField = !isKey && (REQUEST_FIELDS.includes(name) || path.key === ROUTE)
      isInQuotes = isInQuotes !== (lead.split('"').length % 2 === 0)
      const step: Step = {
        lead: ByteBuffer.of(lead),
        action,
        path,
        spec,
        styles,
        isRequestField,
        isInQuotes,
        isProcessField: !isKey && PROCESS_KEYS.includes(path.key),
        mayDerive: action === Action.Field && !isKey,
        isDashed: dashed.includes(path.text),
        isOptional: optional.includes(path.text),
        guard,
        skipTo: 0,
      }
      steps.push(step)
      lead = ''
      return step
    }
    for (const node of children) {
      if (node.kind === 'text') {
        node.text.split(/\r?\n/).forEach((line, index) => {
          if (index > 0) add(Action.Newline)
          lead += line
        })
      } else if (node.kind === 'token') {
        const { type, width, precision } = node.spec
        const isPlain = type === 's' && width === undefined && precision === undefined
        const action = (!node.isKey && TOKENS.get(node.name)) || Action.Field
        add(action, node.name, isPlain ? undefined : node.spec, node.isKey)
      } else if (node.kind === 'if') {
        let branch = add(node.isKey ? Action.IfTruthy : Action.If, node.name, undefined, node.isKey)
        visit(node.children, styles, branch)
        if (node.otherwise.length > 0) {
          branch.skipTo = steps.length + 1
          branch = add(Action.Else, node.name)
          visit(node.otherwise, styles, branch)
        }
        if (lead !== '') add(Action.None)
        branch.skipTo = steps.length
      } else {
        const own = colour ? node.styles : []
        hasColourTag ||= node.styles.some(setsColour)
        lead += openCodes(own)
        visit(node.children, within(styles, own), guard)
        lead += closeCodes(own, styles)
      }
    }
    if (children === nodes && lead !== '') add(Action.None)
  }

  visit(nodes, [], undefined)
  return { steps, hasColourTag }
}

/** What a severity writes at one step: the token itself, or the codes around a message that takes its colour. */
export interface SeverityText {
  readonly token: ByteBuffer
  readonly open: ByteBuffer
  readonly close: ByteBuffer
}

export function severityText(step: Step, severity: Severity, settings: FormatterSettings): SeverityText {
  const { spec = PLAIN_SPEC, styles } = step
  const style = templateStyleOf(severity, settings)
  const open = openCodes(style)
  const close = closeCodes(style, styles)
  const text = spec.type === 'p' ? toJson(severity.label) : severity.label
  const label = escapeControls(isTextType(spec) ? truncate(spec, text) : text)
  const { before, after } = paddingFor(spec, label)
  const token = ByteBuffer.of(before + open + label + close + after)
  return { token, open: ByteBuffer.of(open), close: ByteBuffer.of(close) }
}

/** Logged text under a directive's type, width and precision. A value that does not suit the type prints as text. */
export function fit(spec: Spec, text: string, number?: number | bigint): string {
  if (isTextType(spec)) return pad(spec, escapeControls(truncate(spec, text)))
  if (number !== undefined && !Number.isFinite(Number(number))) return pad(spec, text)
  // In a log, "007" is seven: only sprintf follows Ruby in reading it as octal.
  return formatScalar(spec, number ?? text.replace(/^([+-]?)0+(?=\d)/, '$1')) ?? pad(spec, escapeControls(text))
}

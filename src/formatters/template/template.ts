import { Byte, ByteBuffer } from '../../base/bytes'
import { TimeWriter } from '../../base/time-writer'
import { ABSENT, type Entry, Path } from '../../entry/entry'
import { perSeverity, type Severity } from '../../entry/levels'
import { PID } from '../../entry/pino-keys'
import { toJson, unicodeEscape } from '../../json/json-text'
import type { Value } from '../../json/json-value'
import { localTimeStyle, timeAsText, writeTime } from '../display'
import type { FormatterSettings } from '../formatter'
import { loggedPairs, type Pairs, type PairsMaker } from '../payload-pairs'
import { classOf, STATUS_STYLES, writeRequestField } from '../request-text'
import {
  breakLine,
  writeFieldText,
  writeMembers,
  writePairs,
  writeProgname,
  writeText,
  writeValueText,
} from '../safe-text'
import { closeCodes, openCodes, parseStyle } from '../terminal-styles'
import type { Spec } from './directive'
import { type Node, parseTemplate } from './template-parser'
import { Action, compileSteps, fit, type KeyRules, type SeverityText, type Step, severityText } from './template-steps'

const DEFAULT_TIME_FORMAT = '%Y-%m-%d %H:%M:%S %z'
const BRACKETS = /[[\]]/g
const HOST = new Path('host')

interface TemplateRules extends KeyRules {
  /** What `%<payload>s` is. By default, the payload as it was logged. */
  readonly pairs?: PairsMaker
  /** Writes `%<message>s`, in place of the message or the payload. */
  readonly writeMessage?: (entry: Entry, out: ByteBuffer) => void
}

export class Template {
  readonly names: readonly string[]
  /** The keys and paths that it prints under the names of tokens, and that so leave the payload. */
  readonly printed: readonly string[]
  readonly showsMessage: boolean
  private readonly steps: Step[]
  private readonly messageSteps: Step[]
  private readonly severityTexts: ((severity: Severity) => SeverityText)[]
  private readonly coloursMessage: boolean
  private readonly pairs: Pairs
  private readonly time: TimeWriter
  private readonly scratch = new ByteBuffer()

  constructor(
    source: string | readonly Node[],
    private readonly settings: FormatterSettings,
    private readonly rules: TemplateRules = {},
  ) {
    const nodes = typeof source === 'string' ? parseTemplate(source) : source
    const { steps, hasColourTag } = compileSteps(nodes, settings.colour, rules)
    const stepsOf = (...actions: Action[]) => steps.filter(({ action }) => actions.includes(action))
    const printed = stepsOf(Action.Field, Action.Tags).map(({ path }) => path.text)
    this.steps = steps
    this.printed = printed
    this.names = [...printed, ...stepsOf(Action.If, Action.IfTruthy).map(({ path }) => path.text)]
    this.messageSteps = stepsOf(Action.Message)
    this.showsMessage = this.messageSteps.length > 0
    this.coloursMessage =
      settings.colour && !hasColourTag && !rules.writeMessage && stepsOf(Action.Severity).length === 0
    this.severityTexts = steps.map((step) => perSeverity((severity) => severityText(step, severity, settings)))
    this.pairs = (rules.pairs ?? loggedPairs)(settings, {
      paths: printed,
      time: stepsOf(Action.Time).length > 0,
      message: this.showsMessage,
      progname: stepsOf(Action.Progname).length > 0,
    })
    this.time = new TimeWriter(localTimeStyle(settings, DEFAULT_TIME_FORMAT))
  }

  /** Leaves the last line open. */
  write(entry: Entry, out: ByteBuffer): void {
    const { steps } = this
    for (let index = 0; index < steps.length; index++) {
      const step = steps[index]
      if (step.lead.length > 0) out.append(step.lead)
      if (step.action === Action.Severity) {
        out.append(this.severityTexts[index](entry.severity).token)
      } else if (step.action >= Action.If && step.action <= Action.Else) {
        if (step.action === Action.Else || !this.holds(step, entry)) index = step.skipTo - 1
      } else if (step.action === Action.Message && this.coloursMessage) {
        const { open, close } = this.severityTexts[index](entry.severity)
        out.append(open)
        this.writeStep(step, entry, out)
        out.append(close)
      } else if (step.isRequestField && entry.request) {
        this.writeRequestField(step, entry, out)
      } else {
        this.writeStep(step, entry, out)
      }
    }
  }

  /** Whether it prints this value of the entry whole, on its own or within another. */
  prints(entry: Entry, value: Value | undefined): boolean {
    return this.steps.some((step) => {
      if (value === undefined || step.action !== Action.Field || step.spec?.precision !== undefined) return false
      return entry.findField(step.path)?.holds(value) && this.isReached(step, entry)
    })
  }

  private writeRequestField(step: Step, entry: Entry, out: ByteBuffer): void {
    const value = this.find(step, entry)
    const isStatus = this.settings.colour && value && step.path.name === 'status'
    const style = isStatus ? parseStyle(STATUS_STYLES[classOf(value)]) : undefined
    if (style) out.write(openCodes(style))
    if (step.spec !== undefined) this.formatRequestField(step, step.spec, value, entry, out)
    else if (value) writeRequestField(out, value, step.isInQuotes)
    else if (step.isDashed) out.push(Byte.Minus)
    if (style) out.write(closeCodes(style, step.styles))
  }

  private formatRequestField(step: Step, spec: Spec, value: Value | undefined, entry: Entry, out: ByteBuffer): void {
    const isText = value?.isString && spec.type === 's'
    this.scratch.clear()
    if (isText) writeRequestField(this.scratch, value, step.isInQuotes)
    writeText(out, isText ? fit(spec, this.scratch.text()) : this.format(step, spec, entry))
  }

  private writePayload(entry: Entry, out: ByteBuffer): void {
    const runs = this.pairs(entry)
    writePairs(out, runs[0])
    if (runs.length === 1) return
    if (runs[0].count > 0 && runs[1].count > 0) out.push(Byte.Space)
    writePairs(out, runs[1])
  }

  private writeStep(step: Step, entry: Entry, out: ByteBuffer): void {
    if (step.spec === undefined) this.writePlain(step, entry, out)
    else writeText(out, this.format(step, step.spec, entry))
  }

  private writePlain(step: Step, entry: Entry, out: ByteBuffer): void {
    switch (step.action) {
      case Action.Progname:
        writeProgname(out, entry, this.settings.progname, BRACKETS)
        break
      case Action.Time: {
        const text = timeAsText(entry, this.settings)
        if (text === undefined) writeTime(out, entry, this.time)
        else writeText(out, text)
        break
      }
      case Action.Message:
        if (this.rules.writeMessage) this.rules.writeMessage(entry, out)
        else if (entry.messageAt === ABSENT) this.writePayload(entry, out)
        else writeFieldText(out, entry.fields, entry.messageAt)
        break
      case Action.Payload:
        if (!this.payloadHasMoved(entry)) this.writePayload(entry, out)
        break
      case Action.Tags:
      case Action.Field: {
        const value = this.find(step, entry)
        if (step.action === Action.Tags && value?.isArray) writeTags(out, value)
        else if (value) writeValueText(out, value)
        else if (step.isDashed) out.push(Byte.Minus)
        break
      }
      case Action.Newline:
        breakLine(out)
    }
  }

  /** The slow way, by way of a string, for a token with a width, a precision or a type other than `s`. */
  private format(step: Step, spec: Spec, entry: Entry): string {
    const isRecords = step.action === Action.Progname && entry.prognameAt !== ABSENT
    if (isRecords && spec.type === 's')
      return fit(spec, entry.fields.value(entry.prognameAt).text().replace(BRACKETS, unicodeEscape))
    const value = this.valueAt(step, entry)
    if (value && spec.type === 'p') return fit(spec, value.json())
    if (value) return fit(spec, value.text(), value.isNumber ? value.number() : undefined)
    this.scratch.clear()
    this.writePlain(step, entry, this.scratch)
    const text = this.scratch.text()
    return fit(spec, spec.type === 'p' && step.action === Action.Time ? toJson(text) : text)
  }

  /** The one JSON value that a token stands for, if there is one. */
  private valueAt(step: Step, entry: Entry): Value | undefined {
    const { action } = step
    if (action === Action.Field) return this.find(step, entry)
    if (action === Action.Progname) return this.settings.progname.valueIn(entry)
    return action === Action.Message && entry.messageAt !== ABSENT ? entry.fields.value(entry.messageAt) : undefined
  }

  private find({ path, isOptional, isProcessField, mayDerive }: Step, entry: Entry): Value | undefined {
    const ownAt = isProcessField ? (path.key === PID ? entry.pidAt : entry.hostnameAt) : ABSENT
    const own = ownAt === ABSENT ? undefined : entry.fields.value(ownAt)
    const logged = own ?? (mayDerive ? entry.find(path) : entry.findField(path))
    const value = logged ?? (path.text === 'hostname' ? entry.find(HOST) : undefined)
    if (value === undefined || value.isNull) return undefined
    return isOptional && value.isEmpty ? undefined : value
  }

  private holds(step: Step, entry: Entry): boolean {
    const { action, path } = step
    if (action === Action.IfTruthy) return Boolean(entry.findField(path)?.decode())
    switch (path.text) {
      case 'progname':
      case 'severity':
        return true
      case 'time':
        return timeAsText(entry, this.settings) !== ''
      case 'message':
        return entry.messageAt !== ABSENT
      case 'payload':
        return this.pairs(entry).some(({ count }) => count > 0)
      case 'exception':
        return entry.exception !== undefined || this.find(step, entry) !== undefined
      default:
        return this.find(step, entry) !== undefined
    }
  }

  /** With no message, the payload takes the message's place, provided that place is printed. */
  private payloadHasMoved(entry: Entry): boolean {
    return entry.messageAt === ABSENT && this.messageSteps.some((step) => this.isReached(step, entry))
  }

  private isReached(step: Step, entry: Entry): boolean {
    let { guard } = step
    while (guard && this.holds(guard, entry) !== (guard.action === Action.Else)) guard = guard.guard
    return guard === undefined
  }
}

function writeTags(out: ByteBuffer, tags: Value): void {
  tags.items().forEach((tag, index) => {
    if (index > 0) out.push(Byte.Space)
    if (tag.isObject) writeMembers(out, tag.members())
    else writeValueText(out, tag)
  })
}

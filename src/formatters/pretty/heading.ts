import { Byte, ByteBuffer } from '../../base/bytes'
import { strftime } from '../../base/strftime'
import { TimeWriter } from '../../base/time-writer'
import { ABSENT, type Entry, findIn } from '../../entry/entry'
import { PROGNAME } from '../../entry/json-formatter-keys'
import { perSeverity } from '../../entry/levels'
import { extraNanosecondsOf } from '../../entry/timestamp'
import { KeyMarks, KeyPath } from '../../json/keys'
import { localTimeStyle, type TimeStyle, timeAsText, writeTime } from '../display'
import type { FormatterSettings } from '../formatter'
import { escapeControls, writeProgname, writeStyledText, writeText } from '../safe-text'
import { prettyStyleOf } from '../severity-styles'
import { closeCodes, openCodes } from '../terminal-styles'
import { DateLine } from './date-line'
import { indentAt } from './layout'
import type { LineFields } from './line-fields'
import { framing, type Paint, type Palette } from './palette'
import { callHook, hookFor } from './prettifiers'
import { requestPaintOf } from './terminal/request-colours'

const LABEL_WIDTH = 5
const UNNAMED_LEVEL = 'USERLVL'
const BRACKETS = /[()[\]]/g

/** Returns how many of the bytes that it wrote are known to be colour codes. */
type Part = (entry: Entry, out: ByteBuffer) => number

/** The time, the level and the name that start an entry, each with a blank after it. */
export class Heading {
  private readonly parts: Part[]
  private readonly style: TimeStyle
  private readonly time: TimeWriter
  private readonly dateLine: DateLine | undefined
  private readonly faint: Paint
  /** The keys in `include`, or else in `ignore`. */
  private readonly listed: KeyMarks
  /** Which parts are among those under their usual names. */
  private readonly isListed: Readonly<Record<'time' | 'level' | 'name', boolean>>
  private readonly severityText = perSeverity((severity) => {
    const style = prettyStyleOf(severity, this.settings)
    const isNamed = this.settings.namedLevels?.includes(severity.value) ?? true
    const label = isNamed ? escapeControls(severity.label) : UNNAMED_LEVEL
    const padding = ' '.repeat(Math.max(LABEL_WIDTH - label.length, 0))
    const open = openCodes(style)
    const close = closeCodes(style)
    return { text: ByteBuffer.of(`${open}${label}${close}${padding} `), codeBytes: open.length + close.length }
  })

  constructor(
    private readonly settings: FormatterSettings,
    { faint }: Palette,
    private readonly lineFields: LineFields,
  ) {
    const { include, ignore = [], levelFirst, timeMask } = settings
    const list = include ?? ignore
    this.faint = faint
    this.listed = new KeyMarks(list.map((path) => [new KeyPath(path).name, 1]))
    this.isListed = { time: list.includes('time'), level: list.includes('level'), name: list.includes('name') }
    this.style = localTimeStyle(settings, '%H:%M:%S.%L')
    this.time = new TimeWriter(this.style)
    const time = this.timePart()
    const level = this.levelPart()
    const name = this.namePart()
    this.parts = levelFirst ? [level, time, name] : [time, level, name]
    const showsTime = this.isListed.time === (include !== undefined) && timeMask !== 'as logged'
    if (showsTime && DateLine.isNeededFor(this.style.parts))
      this.dateLine = new DateLine(this.style.zone, faint, settings)
  }

  writeDateIfDue(entry: Entry, out: ByteBuffer): void {
    if (this.showsTimeOf(entry)) this.dateLine?.writeIfDue(out, entry.time)
  }

  showsTimeOf(entry: Entry): boolean {
    return entry.hasTime && this.shows(this.isListed.time, entry, entry.timeAt)
  }

  /** On a terminal, the entries of one request have one colour. */
  requestPaintOf({ fields }: Entry): Paint | undefined {
    const { isTerminal, colour, parser } = this.settings
    const id = isTerminal && colour ? parser.requests.identity.idIn(fields) : undefined
    return id && requestPaintOf(id)
  }

  write(entry: Entry, out: ByteBuffer): number {
    const { parts } = this
    return parts[0](entry, out) + parts[1](entry, out) + parts[2](entry, out)
  }

  /** `include` and `ignore` may name a part by its usual name, or by the key that it has in the record. */
  private shows(isNameListed: boolean, { fields }: Entry, index: number): boolean {
    const isListed = isNameListed || (index !== ABSENT && this.listed.of(fields.keys[index]) !== 0)
    return isListed === (this.settings.include !== undefined)
  }

  private timePart(): Part {
    const { settings, faint, style } = this
    const hook = hookFor('time', settings)
    return (entry, out) => {
      // The margin of a group has its members' times.
      const text = entry.group?.role === 'member' ? '' : timeAsText(entry, settings)
      if (text === '' || !this.shows(this.isListed.time, entry, entry.timeAt)) return 0
      if (hook) {
        const isAsLogged = text !== undefined && entry.timeAt !== ABSENT
        const time = isAsLogged
          ? entry.fields.value(entry.timeAt).decode()
          : (text ?? strftime(style.parts, entry.time, style.zone, extraNanosecondsOf(entry)))
        return writeHooked(out, callHook(hook, time, entry, 'time', settings))
      }
      const { open, close } = this.requestPaintOf(entry) ?? faint
      out.append(open)
      if (text === undefined) writeTime(out, entry, this.time)
      else writeText(out, text)
      out.append(close)
      out.push(Byte.Space)
      return open.length + close.length
    }
  }

  private levelPart(): Part {
    const { settings } = this
    const hook = hookFor('level', settings)
    const path = settings.parser.level
    return (entry, out) => {
      const { fields, levelAt, severity } = entry
      if (!this.shows(this.isListed.level, entry, levelAt) || (hook && levelAt === ABSENT)) return 0
      // The function was written for the values under `levelKey`. A level that we found elsewhere prints as usual.
      const level = hook && (fields.keys[levelAt] === path.key ? fields.value(levelAt) : findIn(fields, path))
      if (hook && level) return writeHooked(out, callHook(hook, level.decode(), entry, path.text, settings))
      const { text, codeBytes } = this.severityText(severity)
      out.append(text)
      return codeBytes
    }
  }

  private namePart(): Part {
    const { settings, faint } = this
    const { progname } = settings
    const hook = hookFor('name', settings)
    const { open, close } = framing(faint, '(', ')', ' ')
    return (entry, out) => {
      if (!this.shows(this.isListed.name, entry, entry.prognameAt)) return 0
      if (settings.isTerminal && !progname.isSet && progname.indexIn(entry) === ABSENT) return 0
      if (entry.group && !this.lineFields.isNew(PROGNAME, progname.valueIn(entry))) return 0
      out.append(open)
      if (hook) {
        const name = progname.valueIn(entry).text()
        writeStyledText(out, callHook(hook, name, entry, 'name', settings) ?? '', indentAt(1))
      } else {
        writeProgname(out, entry, progname, BRACKETS)
      }
      out.append(close)
      return faint.open.length + faint.close.length
    }
  }
}

function writeHooked(out: ByteBuffer, text: string | undefined): 0 {
  if (text) writeStyledText(out, `${text} `, indentAt(1))
  return 0
}

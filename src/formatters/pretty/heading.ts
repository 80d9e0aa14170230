import { Byte, ByteBuffer } from '../../base/bytes'
import { ABSENT, type Entry } from '../../entry/entry'
import { perSeverity } from '../../entry/levels'
import { KeyMarks } from '../../json/keys'
import { KeyPath } from '../../json/path'
import { closeCodes, openCodes } from '../../template/styles'
import { strftime } from '../../time/strftime'
import { TimeWriter } from '../../time/time-writer'
import type { FormatterSettings } from '../formatter'
import { PRETTY_STYLES, styleOf } from '../severity-styles'
import { timeAsText } from '../shown'
import { escapeControls, writeBracketed, writeStyledText, writeText, writeValueText } from '../text'
import { localTimeStyle, type TimeStyle } from '../times'
import { DateLine } from './date-line'
import { callHook, hookFor, keyAt } from './hooks'
import { indentAt } from './layout'
import type { Paint, Palette } from './palette'

const LABEL_WIDTH = 5
const UNNAMED_LEVEL = 'USERLVL'

type Part = (entry: Entry, out: ByteBuffer) => void

/** The time, the level and the name that start an entry, each with a blank after it. */
export class Heading {
  private readonly parts: Part[]
  private readonly style: TimeStyle
  private readonly time: TimeWriter
  private readonly dateLine: DateLine | undefined
  private readonly faint: Paint
  /** The keys in `only`, or else in `ignore`. */
  private readonly listed: KeyMarks
  private readonly severityText = perSeverity((severity) => {
    const { namedLevels, trustsForeignColours: isReadingALog } = this.settings
    const style = styleOf(severity, this.settings, PRETTY_STYLES)
    const isNamed = !isReadingALog || (namedLevels?.includes(severity.value) ?? true)
    const label = isNamed ? escapeControls(severity.label) : UNNAMED_LEVEL
    const padding = ' '.repeat(Math.max(LABEL_WIDTH - label.length, 0))
    return ByteBuffer.of(`${openCodes(style)}${label}${closeCodes(style)}${padding} `)
  })

  constructor(
    private readonly settings: FormatterSettings,
    { faint }: Palette,
  ) {
    const { only, ignore, levelLeads, clockFace } = settings
    const list = only ?? ignore
    this.faint = faint
    this.listed = new KeyMarks(list.map((path) => [new KeyPath(path).name, 1]))
    this.style = localTimeStyle(settings, '%H:%M:%S.%L')
    this.time = new TimeWriter(this.style)
    const [time, level, name] = [this.timePart(), this.levelPart(), this.namePart()]
    this.parts = levelLeads ? [level, time, name] : [time, level, name]
    const showsTime = list.includes('time') === (only !== undefined) && clockFace !== 'as logged'
    if (showsTime && DateLine.isNeededFor(this.style.parts))
      this.dateLine = new DateLine(this.style.zone, faint, settings)
  }

  writeDateIfDue(entry: Entry, out: ByteBuffer): void {
    if (entry.hasTime && this.shows('time', entry, entry.timeAt)) this.dateLine?.writeIfDue(out, entry.time)
  }

  write(entry: Entry, out: ByteBuffer): void {
    for (const part of this.parts) part(entry, out)
  }

  /** A part goes by its usual name, and by the key that it has in the record. */
  private shows(name: string, { fields }: Entry, index: number): boolean {
    const { only, ignore } = this.settings
    const isListed = (index !== ABSENT && this.listed.of(fields.keys[index]) !== 0) || (only ?? ignore).includes(name)
    return isListed === (only !== undefined)
  }

  private timePart(): Part {
    const { settings, faint, style } = this
    const hook = hookFor('time', settings)
    return (entry, out) => {
      const text = timeAsText(entry, settings)
      if (text === '' || !this.shows('time', entry, entry.timeAt)) return
      if (hook) {
        const isAsLogged = text !== undefined && entry.timeAt !== ABSENT
        const time = isAsLogged
          ? entry.fields.value(entry.timeAt).decode()
          : (text ?? strftime(style.parts, entry.time, style.zone))
        writeHooked(out, callHook(hook, time, entry, 'time', settings))
        return
      }
      out.append(faint.open)
      if (text === undefined) this.time.write(out, entry.time)
      else writeText(out, text)
      out.append(faint.close)
      out.push(Byte.Space)
    }
  }

  private levelPart(): Part {
    const hook = hookFor('level', this.settings)
    return (entry, out) => {
      const { fields, levelAt, severity } = entry
      if (!this.shows('level', entry, levelAt)) return
      if (hook === undefined) out.append(this.severityText(severity))
      else if (levelAt !== ABSENT) {
        writeHooked(
          out,
          callHook(hook, fields.value(levelAt).decode(), entry, keyAt(entry, levelAt, 'level'), this.settings),
        )
      }
    }
  }

  private namePart(): Part {
    const { settings, faint } = this
    const hook = hookFor('name', settings)
    return (entry, out) => {
      if (!this.shows('name', entry, entry.prognameAt)) return
      const name = settings.progname.valueIn(entry)
      out.append(faint.open)
      out.push(Byte.OpenParenthesis)
      if (hook) writeStyledText(out, callHook(hook, name.text(), entry, 'name', settings) ?? '', indentAt(1))
      else if (entry.prognameAt !== ABSENT) writeBracketed(out, name, /[()[\]]/g)
      else writeValueText(out, name)
      out.push(Byte.CloseParenthesis)
      out.append(faint.close)
      out.push(Byte.Space)
    }
  }
}

function writeHooked(out: ByteBuffer, text: string | undefined): void {
  if (text) writeStyledText(out, `${text} `, indentAt(1))
}

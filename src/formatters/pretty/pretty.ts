import { Byte, ByteBuffer } from '../../base/bytes'
import { ABSENT, type Entry, Path } from '../../entry/entry'
import type { Exception } from '../../entry/exception'
import { perSeverity } from '../../entry/levels'
import { Payload } from '../../entry/payload'
import type { Fields } from '../../json/fields'
import type { Value } from '../../json/value'
import { messageAsPayload, REQUEST_FIELDS, REQUEST_SOURCES } from '../../requests/request'
import { closeCodes, openCodes } from '../../template/styles'
import { TimeWriter } from '../../time/time-writer'
import { zoneNamed } from '../../time/zone'
import type { FormatterSettings } from '../formatter'
import { PRETTY_STYLES, styleOf } from '../severity-styles'
import { TextFormatter } from '../string'
import { breakLine, escapeControls, writeText, writeValueText } from '../text'
import { DateLine } from './date-line'
import { indentAt, Layout, widthOf } from './layout'
import { createPalette, type Paint, type Palette } from './palette'

const [VERB, PATH, STATUS, ELAPSED, IP, LENGTH, PARAMS] = REQUEST_FIELDS.map((name) => new Path(name))
const LABEL_WIDTH = 5
const LIBRARY_FRAME = /node_modules|[( ]node:|\((?:<anonymous>|native|index \d+)\)$/
const CAUSE = 'caused by: '

/** For a developer's terminal. */
export class PrettyFormatter extends TextFormatter {
  readonly names = REQUEST_FIELDS
  readonly joinsRequests = true
  private readonly palette: Palette
  private readonly layout: Layout
  private readonly time: TimeWriter | undefined
  private readonly dateLine: DateLine | undefined
  private readonly payload: Payload
  private readonly requestPayload: Payload
  private readonly showsParams: boolean
  private readonly severityText = perSeverity((severity) => {
    const style = styleOf(severity, this.settings, PRETTY_STYLES)
    const label = escapeControls(severity.label)
    const padding = ' '.repeat(Math.max(LABEL_WIDTH - label.length, 0))
    return ByteBuffer.of(`${openCodes(style)}${label}${closeCodes(style)}${padding} `)
  })

  constructor(private readonly settings: FormatterSettings) {
    super(settings)
    const { progname, ignore, timeFormat = '%H:%M:%S.%L' } = settings
    const zone = zoneNamed(settings.timeZone)
    this.palette = createPalette(settings.colour)
    this.layout = new Layout(this.palette)
    this.time = ignore.includes('time') ? undefined : new TimeWriter(timeFormat, zone)
    if (this.time && DateLine.isNeededFor(timeFormat)) this.dateLine = new DateLine(zone, this.palette.faint, settings)
    this.payload = new Payload(progname, ignore, true)
    this.requestPayload = new Payload(progname, [...ignore, ...REQUEST_FIELDS, ...REQUEST_SOURCES], true)
    this.showsParams = !ignore.includes('params')
  }

  override write(entry: Entry, out: ByteBuffer): void {
    const showsTime = entry.hasTime && entry.text === undefined && entry.verbatim === undefined
    if (showsTime) this.dateLine?.writeIfDue(out, entry.time)
    super.write(entry, out)
  }

  protected writeRecord(entry: Entry, out: ByteBuffer): void {
    this.writeHeading(entry, out)
    if (entry.request) {
      this.writeRequest(entry, out)
    } else {
      if (entry.messageAt !== ABSENT) {
        out.push(Byte.Space)
        writeValueText(out, entry.fields.value(entry.messageAt), indentAt(1))
      }
      const payload = this.payload.of(entry)
      if (payload.count > 0) this.beginPairs(out, 1)
      this.addPairs(payload)
    }
    if (entry.exception) this.writeException(out, entry.exception, 1, '')
  }

  private writeHeading(entry: Entry, out: ByteBuffer): void {
    const { faint } = this.palette
    const { timeAsText } = entry
    if (this.time && timeAsText !== '') {
      out.append(faint.open)
      if (timeAsText === undefined) this.time.write(out, entry.time)
      else writeText(out, timeAsText)
      out.append(faint.close)
      out.push(Byte.Space)
    }
    out.append(this.severityText(entry.severity))
    out.append(faint.open)
    out.push(Byte.OpenParenthesis)
    writeValueText(out, this.settings.progname.valueIn(entry))
    out.push(Byte.CloseParenthesis)
    out.append(faint.close)
  }

  private writeRequest(entry: Entry, out: ByteBuffer): void {
    const { palette } = this
    const status = entry.find(STATUS)
    const length = entry.find(LENGTH)
    const [elapsed, ip, params] = [entry.find(ELAPSED), entry.find(IP), entry.find(PARAMS)]
    writeWord(out, entry.find(VERB), palette.strong)
    writeWord(out, entry.find(PATH))
    writeWord(out, status, this.paintOfStatus(status))
    if (elapsed) writeWord(out, elapsed)
    if (length?.isNumber) paintText(out, palette.faint, ` ${formatSize(Number(length.json()))}`)
    if (ip) writeWord(out, ip, palette.faint)
    // A request stays on one line, however wide, so that requests read as a list.
    this.layout.begin(out, Number.POSITIVE_INFINITY, 0, 1)
    if (this.showsParams && params && !params.isEmpty && !params.isNull) this.layout.addPair(PARAMS.key, params)
    this.addPairs(this.requestPayload.of(entry, messageAsPayload(entry)))
  }

  private paintOfStatus(status: Value | undefined): Paint {
    const { success, redirect, refusal, failure } = this.palette
    const code = status?.isNumber || status?.isString ? Number(status.text()) : Number.NaN
    if (code < 400) return code < 300 ? success : redirect
    return code < 500 ? refusal : failure
  }

  private writeException(out: ByteBuffer, exception: Exception, depth: number, lead: string): void {
    const { palette } = this
    const { fields, cause, errors } = exception.unpack()
    breakLine(out, indentAt(depth))
    if (lead !== '') paintText(out, palette.faint, lead)
    paintText(out, palette.error, exception.type)
    if (exception.message !== '') writeText(out, `: ${exception.message}`, indentAt(depth + 1))
    if (fields.length > 0) this.beginPairs(out, depth + 1)
    for (const { key, value } of fields) this.layout.addPair(key, value)
    for (const line of exception.backtrace) this.writeFrame(out, line, depth)
    for (const [index, error] of errors.entries()) this.writeException(out, error, depth + 1, `[${index + 1}] `)
    if (cause) this.writeException(out, cause, depth, CAUSE)
  }

  private writeFrame(out: ByteBuffer, line: string, depth: number): void {
    const { faint, error } = this.palette
    // Pino's own serializer leaves causes in the stack.
    const isCause = line.startsWith(CAUSE)
    breakLine(out, indentAt(isCause ? depth : depth + 1))
    if (isCause) {
      const [type] = line.slice(CAUSE.length).split(':', 1)
      paintText(out, faint, CAUSE)
      paintText(out, error, type)
      writeText(out, line.slice(CAUSE.length + type.length))
    } else if (LIBRARY_FRAME.test(line)) {
      paintText(out, faint, line)
    } else {
      writeText(out, line)
    }
  }

  private beginPairs(out: ByteBuffer, depth: number): void {
    const columns = this.settings.columns()
    const lineStart = out.lastIndexOf(Byte.Newline) + 1
    this.layout.begin(out, columns, widthOf(out, lineStart, out.length, columns), depth)
  }

  private addPairs(payload: Fields): void {
    for (let index = 0; index < payload.count; index++) this.layout.addPair(payload.keys[index], payload.value(index))
  }
}

function writeWord(out: ByteBuffer, value: Value | undefined, paint?: Paint): void {
  out.push(Byte.Space)
  if (paint) out.append(paint.open)
  if (value && !value.isNull) writeValueText(out, value)
  else out.push(Byte.Minus)
  if (paint) out.append(paint.close)
}

function paintText(out: ByteBuffer, { open, close }: Paint, text: string): void {
  out.append(open)
  writeText(out, text)
  out.append(close)
}

function formatSize(bytes: number): string {
  if (bytes < 10_000) return `${bytes}B`
  return bytes < 1e6 ? `${(bytes / 1e3).toFixed(1)}kB` : `${(bytes / 1e6).toFixed(1)}MB`
}

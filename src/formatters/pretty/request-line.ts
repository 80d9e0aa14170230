import { Byte, type ByteBuffer } from '../../base/bytes'
import { type Entry, findIn, Path } from '../../entry/entry'
import type { Value } from '../../json/json-value'
import type { FormatterSettings } from '../formatter'
import { classOf, writeRequestField } from '../request-text'
import { writeStyledText } from '../safe-text'
import { indentAt } from './layout'
import { type Paint, type Palette, paintText } from './palette'
import { callHook, hookFor } from './prettifiers'

const [VERB, PATH, STATUS, ELAPSED, IP, LENGTH] = 'verb path status elapsed ip length'
  .split(' ')
  .map((name) => new Path(name))

/** Writes `GET /users 200 5.5ms 20.5kB ::1`, with a blank after it. */
export class RequestLine {
  private readonly responseTime = new Path(this.settings.parser.requests.sources[2])

  /** `hidden` names the request's fields that are left out. */
  constructor(
    private readonly settings: FormatterSettings,
    private readonly palette: Palette,
    private readonly hidden: readonly string[],
  ) {}

  write(entry: Entry, out: ByteBuffer): void {
    const { strong, faint } = this.palette
    const [status, elapsed, length, ip] = [entry.find(STATUS), entry.find(ELAPSED), entry.find(LENGTH), entry.find(IP)]
    if (this.isUsual(VERB, entry, out)) writeWord(out, entry.find(VERB), strong)
    if (this.isUsual(PATH, entry, out)) writeWord(out, entry.find(PATH))
    if (this.isUsual(STATUS, entry, out)) writeWord(out, status, this.palette[classOf(status)])
    if (elapsed && this.isUsual(ELAPSED, entry, out)) writeWord(out, elapsed)
    if (length && isKnown(length) && this.isUsual(LENGTH, entry, out)) writeSize(out, length, faint)
    if (ip && this.isUsual(IP, entry, out)) writeWord(out, ip, faint)
  }

  /** Returns false if the field is hidden, or if it has a prettifier, whose text is then written here. */
  private isUsual(field: Path, entry: Entry, out: ByteBuffer): boolean {
    const { settings, hidden, responseTime } = this
    if (hidden.includes(field.name)) return false
    if (settings.prettifiers === undefined) return true
    const isLogged = field === ELAPSED && hookFor(responseTime.name, settings) !== undefined
    const [{ name }, value] = isLogged ? [responseTime, findIn(entry.fields, responseTime)] : [field, entry.find(field)]
    const hook = hookFor(name, settings)
    if (hook === undefined || value === undefined) return true
    const text = callHook(hook, value.decode(), entry, name, settings)
    if (text) writeStyledText(out, `${text} `, indentAt(1))
    return false
  }
}

function writeWord(out: ByteBuffer, value: Value | undefined, paint?: Paint): void {
  if (paint) out.append(paint.open)
  if (value && !value.isNull) writeRequestField(out, value)
  else out.push(Byte.Minus)
  if (paint) out.append(paint.close)
  out.push(Byte.Space)
}

/** An access log has a dash for a length that is not known. */
function isKnown(length: Value): boolean {
  return length.isNumber || !(length.isNull || ['', '-'].includes(length.text()))
}

/** An app may have logged its length as text, which then prints as it is. */
function writeSize(out: ByteBuffer, length: Value, paint: Paint): void {
  if (!length.isNumber) {
    writeWord(out, length, paint)
    return
  }
  paintText(out, paint, formatSize(Number(length.json())))
  out.push(Byte.Space)
}

function formatSize(bytes: number): string {
  if (bytes < 10_000) return `${bytes}B`
  return bytes < 1e6 ? `${(bytes / 1e3).toFixed(1)}kB` : `${(bytes / 1e6).toFixed(1)}MB`
}

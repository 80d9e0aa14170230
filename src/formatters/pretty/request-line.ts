import { Byte, ByteBuffer } from '../../base/bytes'
import { type Entry, findIn, Path, type RequestProgress } from '../../entry/entry'
import type { Value } from '../../json/json-value'
import type { FormatterSettings } from '../formatter'
import { classOf, writeRequestField } from '../request-text'
import { writeStyledText } from '../safe-text'
import { formatDuration, SLOW_MS } from './durations'
import { indentAt } from './layout'
import type { LineFields } from './line-fields'
import { type Paint, type Palette, paintText } from './palette'
import { callHook, hookFor } from './prettifiers'

const VERB = new Path('verb')
const PATH = new Path('path')
const STATUS = new Path('status')
const ELAPSED = new Path('elapsed')
const IP = new Path('ip')
const LENGTH = new Path('length')
const RES_START = ByteBuffer.of('{"statusCode":')
const RES_END = ByteBuffer.of('}')
const IN_MILLISECONDS = /^"(\d{1,12}(?:\.\d+)?)ms"$/

/** Writes `GET /users 200 5.5ms 20.5kB ::1`, with a blank after it. */
export class RequestLine {
  private readonly responseTime = new Path(this.settings.parser.requests.sources[2])

  /** `hidden` names the request's fields that are left out. */
  constructor(
    private readonly settings: FormatterSettings,
    private readonly palette: Palette,
    private readonly hidden: readonly string[],
    private readonly lineFields: LineFields,
  ) {}

  write(entry: Entry, out: ByteBuffer): void {
    const { strong, faint } = this.palette
    const status = entry.find(STATUS)
    const elapsed = entry.find(ELAPSED)
    const length = entry.find(LENGTH)
    const ip = entry.find(IP)
    const verb = entry.find(VERB)
    const path = entry.find(PATH)
    // An open request's line has only what is known so far, and its progress in place of a status.
    const isOpen = progressOf(entry) !== 'ended'
    if ((verb || !isOpen) && this.isUsual(VERB, entry, out)) writeWord(out, verb, strong)
    if ((path || !isOpen) && this.isUsual(PATH, entry, out))
      writeWord(out, path, this.settings.isTerminal ? strong : undefined)
    if (isOpen) this.writeProgress(entry, out)
    else if (this.isUsual(STATUS, entry, out)) writeWord(out, status, this.palette[classOf(status)])
    if (elapsed && this.isUsual(ELAPSED, entry, out)) this.writeElapsed(out, elapsed)
    if (length && isKnown(length) && this.isUsual(LENGTH, entry, out)) writeSize(out, length, faint)
    if (ip && this.isUsual(IP, entry, out)) writeWord(out, ip, faint)
    if (entry.group?.role === 'line' && entry.group.hasMembers) this.implyServerKeys(verb, path, status)
  }

  /** Marks the line of a group whose request has not ended. */
  writeProgress(entry: Entry, out: ByteBuffer): void {
    const progress = progressOf(entry)
    if (progress === 'ended') return
    paintText(out, this.palette.slow, progress)
    out.push(Byte.Space)
  }

  /** Fastify logs an error with the `req` and the `res` that its request's line has already shown. */
  private implyServerKeys(verb: Value | undefined, path: Value | undefined, status: Value | undefined): void {
    const { req, res } = this.settings.parser.requests
    if (verb?.isString && path?.isString) {
      this.lineFields.imply(req, (json) => {
        json.copy(verb.source, verb.start, verb.end - 1)
        json.push(Byte.Space)
        json.copy(path.source, path.start + 1, path.end)
      })
    }
    if (status)
      this.lineFields.imply(res, (json) =>
        json.copyBetween(RES_START, status.source, status.start, status.end, RES_END),
      )
  }

  /** A terminal gets a rounded time, and a word for a slow one that also stands out with no colour. */
  private writeElapsed(out: ByteBuffer, elapsed: Value): void {
    const milliseconds = this.settings.isTerminal ? Number(IN_MILLISECONDS.exec(elapsed.json())?.[1]) : NaN
    if (Number.isNaN(milliseconds)) {
      writeWord(out, elapsed)
      return
    }
    const text = formatDuration(milliseconds)
    if (milliseconds >= SLOW_MS) paintText(out, this.palette.slow, `${text} (slow)`)
    else out.write(text)
    out.push(Byte.Space)
  }

  /** Returns false if the field is hidden, or if it has a prettifier, whose text is then written here. */
  private isUsual(field: Path, entry: Entry, out: ByteBuffer): boolean {
    const { settings, hidden, responseTime } = this
    if (hidden.includes(field.name)) return false
    if (settings.prettifiers === undefined) return true
    const isLogged = field === ELAPSED && hookFor(responseTime.name, settings) !== undefined
    const { name } = isLogged ? responseTime : field
    const value = isLogged ? findIn(entry.fields, responseTime) : entry.find(field)
    const hook = hookFor(name, settings)
    if (hook === undefined || value === undefined) return true
    const text = callHook(hook, value.decode(), entry, name, settings)
    if (text) writeStyledText(out, `${text} `, indentAt(1))
    return false
  }
}

function progressOf({ group }: Entry): RequestProgress {
  return group?.role === 'line' ? group.progress : 'ended'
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

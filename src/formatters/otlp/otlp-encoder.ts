import { Byte, ByteBuffer } from '../../base/bytes'
import type { Clock } from '../../base/clock'
import { beginField, endField, writeFixed32, writeInteger, writeString } from '../../base/protobuf'
import { STANDARD_LEVELS } from '../../entry/levels'
import { HOSTNAME, LEVEL, MSG, NAME, PID, TIME } from '../../entry/pino-keys'
import { Fields } from '../../json/json-fields'
import { Rewriter } from '../../json/json-rewriter'
import { scanObject } from '../../json/json-scanner'
import type { Value } from '../../json/json-value'
import { forgetKeysIfCrowded, KeyMarks } from '../../json/keys'
import { isHexId, SPAN_ID_DIGITS, TRACE_ID_DIGITS, writeIdBytes } from '../../requests/hex-ids'
import { TRACE_FLAGS } from '../../requests/trace-ids'
import { RESOURCE, SEVERITY_TEXT, SPAN_ID, TRACE_ID } from './otlp-keys'
import { readOtlpTime, writeOtlpTime } from './otlp-time'
import { ValueEncoder } from './otlp-values'

// These are the numbers of the fields in opentelemetry-proto's messages.
const REQUEST = { resourceLogs: 1 }
const RESOURCE_LOGS = { resource: 1, scopeLogs: 2 }
const RESOURCE_FIELDS = { attributes: 1 }
const SCOPE_LOGS = { scope: 1, logRecords: 2 }
const SCOPE = { name: 1 }

const enum LogRecord {
  Time = 1,
  SeverityNumber = 2,
  SeverityText = 3,
  Body = 5,
  Attributes = 6,
  Flags = 8,
  TraceId = 9,
  SpanId = 10,
  ObservedTime = 11,
}

const HIGHEST_SEVERITY = 24
/** The resource is no field of a record, so any other number can mark its key. */
const RESOURCE_MARK = 99
const RESOURCE_NAMES = new Map([
  [PID, 'process.pid'],
  [HOSTNAME, 'host.name'],
  [NAME, 'service.name'],
])
const LABELS = Object.keys(STANDARD_LEVELS).map((name) => name.toUpperCase())
const RECORD_FIELDS = new KeyMarks([
  [SEVERITY_TEXT, LogRecord.SeverityText],
  [TRACE_ID, LogRecord.TraceId],
  [SPAN_ID, LogRecord.SpanId],
  ...TRACE_FLAGS.map((name) => [name, LogRecord.Flags] as const),
  [RESOURCE, RESOURCE_MARK],
])

/** Turns the otlp formatter's lines into an `ExportLogsServiceRequest`. */
export class OtlpEncoder {
  private readonly out = new ByteBuffer()
  private readonly values = new ValueEncoder(this.out)
  private readonly fields = new Fields()
  private readonly rewriter = new Rewriter()
  /** For each of the line's fields, the record's own field that it fills, or zero for an attribute. */
  private readonly roles: number[] = []
  /** The two parts of a line that describe the resource of the `ResourceLogs` being written. */
  private readonly process = new ByteBuffer()
  private readonly moreResource = new ByteBuffer()
  /** Where the content of each unfinished message starts, the innermost last. */
  private readonly open: number[] = []

  constructor(private readonly clock: Clock) {}

  /** The bytes last until the next call. */
  encode(lines: ByteBuffer, start: number, end: number): Buffer {
    const { out, fields } = this
    out.clear()
    for (let at = start; at < end; ) {
      const scannedTo = scanObject(lines, at, fields)
      const next = lines.indexOf(Byte.Newline, Math.max(scannedTo, at), end) + 1
      const nameAt = scannedTo > 0 && next - scannedTo <= 2 ? endOfHeading(fields) : -1
      if (nameAt >= 0) this.writeRecord(nameAt)
      else this.writeOtherLine(lines.text(at, next - 1))
      at = next
      forgetKeysIfCrowded(fields.count)
    }
    this.endResource()
    return out.bytes.subarray(0, out.length)
  }

  private writeRecord(nameAt: number): void {
    const { out, fields, values, roles } = this
    const bodyAt = fields.count - 1
    const hasTime = fields.keys[1] === TIME
    let resource: Value | undefined
    let label: string | undefined
    let hasTrace = false
    for (let index = nameAt + 1; index < bodyAt; index++) {
      const role = roleOf(fields, index)
      roles[index] = role
      if (role === RESOURCE_MARK) resource = fields.value(index)
      else if (role === LogRecord.SeverityText) label = fields.value(index).text()
      else hasTrace ||= role !== 0
    }
    this.useResource(hasTime ? 2 : 1, nameAt + 1, resource)

    const start = beginField(out, SCOPE_LOGS.logRecords)
    const level = Number(fields.value(0).number())
    const time = hasTime ? readOtlpTime(fields.value(1)) : { time: this.clock(), nanoseconds: 0 }
    if (hasTime) writeOtlpTime(out, LogRecord.Time, time)
    writeOtlpTime(out, LogRecord.ObservedTime, time)
    writeInteger(out, LogRecord.SeverityNumber, severityNumberOf(level))
    writeString(out, LogRecord.SeverityText, label ?? labelOf(level))
    const isEmpty = fields.isString(bodyAt) && fields.valueEnd(bodyAt) - fields.valueStart(bodyAt) === 2
    if (!isEmpty) values.writeValue(LogRecord.Body, fields, bodyAt)
    for (let index = nameAt + 1; index < bodyAt; index++)
      if (roles[index] === 0) values.writeAttribute(LogRecord.Attributes, fields, index)
    values.endAttributes()
    for (let index = nameAt + 1; hasTrace && index < bodyAt; index++) writeTraceField(out, roles[index], fields, index)
    endField(out, start)
  }

  /** A backlog may hold the lines of an earlier formatter, or damaged ones. Each goes as the body of a record. */
  private writeOtherLine(text: string): void {
    this.useResource(0, 0, undefined)
    const start = beginField(this.out, SCOPE_LOGS.logRecords)
    writeOtlpTime(this.out, LogRecord.ObservedTime, { time: this.clock(), nanoseconds: 0 })
    this.values.writeText(LogRecord.Body, text)
    endField(this.out, start)
  }

  /** Starts a new `ResourceLogs`, unless the fields from `first` to `end`, and `more`, are as on the line before. */
  private useResource(first: number, end: number, more: Value | undefined): void {
    const { fields, process, moreResource } = this
    const from = first < end ? fields.valueEnd(first - 1) : 0
    const to = first < end ? fields.valueEnd(end - 1) : 0
    const isSame =
      fields.source.matches(from, to, process) &&
      (more ? more.source.matches(more.start, more.end, moreResource) : moreResource.length === 0)
    if (isSame && this.open.length > 0) return
    process.clear()
    process.copy(fields.source, from, to)
    moreResource.clear()
    if (more) moreResource.copy(more.source, more.start, more.end)

    const own = fields.members().slice(first, end)
    const members = own.map(({ key, value }) => `"${RESOURCE_NAMES.get(key)}":${value.json()}`)
    if (more && !more.isEmpty) members.push(more.json().slice(1, -1))
    this.endResource()
    this.beginResource(this.rewriter.load(`{${members}}`))
  }

  private beginResource(attributes: Fields): void {
    const { out, values, open } = this
    open.push(beginField(out, REQUEST.resourceLogs))
    const resourceAt = beginField(out, RESOURCE_LOGS.resource)
    for (let index = 0; index < attributes.count; index++)
      values.writeAttribute(RESOURCE_FIELDS.attributes, attributes, index)
    values.endAttributes()
    endField(out, resourceAt)
    open.push(beginField(out, RESOURCE_LOGS.scopeLogs))
    const scopeAt = beginField(out, SCOPE_LOGS.scope)
    writeString(out, SCOPE.name, 'pino-dry')
    endField(out, scopeAt)
  }

  private endResource(): void {
    for (const start of this.open.splice(0).reverse()) endField(this.out, start)
  }
}

/** The index of `name`, or -1 if the record is not laid out as the otlp formatter's are. */
function endOfHeading(fields: Fields): number {
  const { keys, count } = fields
  if (count < 3 || keys[0] !== LEVEL || keys[count - 1] !== MSG || !fields.value(0).isNumber) return -1
  let index = keys[1] === TIME && fields.value(1).isNumber ? 2 : 1
  if (keys[index] === PID) index++
  if (keys[index] === HOSTNAME) index++
  return keys[index] === NAME ? index : -1
}

/** The record's own field that a value fills. A value that does not suit its field is an attribute, and gets zero. */
function roleOf(fields: Fields, index: number): number {
  const role = RECORD_FIELDS.of(fields.keys[index])
  return role !== 0 && suits(role, fields.value(index)) ? role : 0
}

function suits(role: number, value: Value): boolean {
  if (role === RESOURCE_MARK) return value.isObject
  if (role === LogRecord.Flags) return /^(?:"[\da-f]{2}"|\d)$/i.test(value.json())
  if (role === LogRecord.SeverityText) return value.isString
  return isHexId(value, role === LogRecord.TraceId ? TRACE_ID_DIGITS : SPAN_ID_DIGITS)
}

/** If a line has an id twice, both are written, and protobuf lets the last one win. */
function writeTraceField(out: ByteBuffer, role: number, fields: Fields, index: number): void {
  if (role === LogRecord.Flags) writeFixed32(out, role, Number.parseInt(fields.value(index).text(), 16))
  if (role !== LogRecord.TraceId && role !== LogRecord.SpanId) return
  const start = beginField(out, role)
  writeIdBytes(out, fields.value(index))
  endField(out, start)
}

/** Each ten of Pino's levels are four of OpenTelemetry's numbers, from 1 for trace on. */
function severityNumberOf(level: number): number {
  const number = 1 + 4 * Math.floor(level / 10 - 1) + Math.ceil((level % 10) * 0.3)
  return Math.min(Math.max(number, 1), HIGHEST_SEVERITY)
}

function labelOf(level: number): string {
  return LABELS[Math.floor(level / 10) - 1] ?? ''
}

import { Byte, ByteBuffer } from '../../base/bytes'
import type { Clock } from '../../base/clock'
import { beginField, endField, writeFixed32, writeFixed64Product, writeInteger, writeString } from '../../base/protobuf'
import { STANDARD_LEVELS } from '../../entry/levels'
import { Fields } from '../../json/json-fields'
import { Rewriter } from '../../json/json-rewriter'
import { scanObject } from '../../json/json-scanner'
import type { Member, Value } from '../../json/json-value'
import { KeyMarks, keyNamed } from '../../json/keys'
import { isId, SPAN_ID_DIGITS, TRACE_ID_DIGITS } from '../../requests/trace-ids'
import { RESOURCE, SEVERITY_TEXT, SPAN_ID, TRACE_FLAGS, TRACE_ID } from './otlp-keys'
import { writeAttributes, writeTextValue, writeValue } from './otlp-values'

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

const NANOSECONDS_PER_MS = 1e6
const HIGHEST_SEVERITY = 24
/** The resource is no field of a record, so any other number can mark its key. */
const RESOURCE_MARK = 99
const [LEVEL, TIME, PID, HOSTNAME, NAME, MESSAGE] = ['level', 'time', 'pid', 'hostname', 'name', 'msg'].map(keyNamed)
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
  private readonly fields = new Fields()
  private readonly rewriter = new Rewriter()
  /** The text that describes the resource of the `ResourceLogs` being written, and that of the line being read. */
  private readonly resource = new ByteBuffer()
  private readonly nextResource = new ByteBuffer()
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
    }
    this.endResource()
    return out.bytes.subarray(0, out.length)
  }

  private writeRecord(nameAt: number): void {
    const { out, fields } = this
    const hasTime = fields.keys[1] === TIME
    const level = Number(fields.value(0).number())
    const body = fields.value(fields.count - 1)
    const { attributes, special } = sortMembers(fields, nameAt + 1)
    this.useResource(hasTime ? 2 : 1, nameAt + 1, special?.get(RESOURCE_MARK))

    const start = beginField(out, SCOPE_LOGS.logRecords)
    const time = hasTime ? Number(fields.value(1).number()) : this.clock()
    if (hasTime) writeFixed64Product(out, LogRecord.Time, time, NANOSECONDS_PER_MS)
    writeFixed64Product(out, LogRecord.ObservedTime, time, NANOSECONDS_PER_MS)
    writeInteger(out, LogRecord.SeverityNumber, severityNumberOf(level))
    writeString(out, LogRecord.SeverityText, special?.get(LogRecord.SeverityText)?.text() ?? labelOf(level))
    if (!(body.isString && body.isEmpty)) writeValue(out, LogRecord.Body, body)
    writeAttributes(out, LogRecord.Attributes, attributes)
    if (special) writeTrace(out, special)
    endField(out, start)
  }

  /** A backlog may hold the lines of an earlier formatter, or damaged ones. Each goes as the body of a record. */
  private writeOtherLine(text: string): void {
    this.useResource(0, 0, undefined)
    const start = beginField(this.out, SCOPE_LOGS.logRecords)
    writeFixed64Product(this.out, LogRecord.ObservedTime, this.clock(), NANOSECONDS_PER_MS)
    writeTextValue(this.out, LogRecord.Body, text)
    endField(this.out, start)
  }

  /** Starts a new `ResourceLogs`, unless the fields from `first` to `end`, and `more`, are as on the line before. */
  private useResource(first: number, end: number, more: Value | undefined): void {
    const { out, fields, resource, nextResource, open } = this
    nextResource.clear()
    if (first < end) nextResource.copy(fields.source, fields.valueEnd(first - 1), fields.valueEnd(end - 1))
    if (more) nextResource.copy(more.source, more.start, more.end)
    if (open.length > 0 && resource.matches(0, resource.length, nextResource)) return
    this.endResource()
    resource.clear()
    resource.append(nextResource)

    const own = fields.members().slice(first, end)
    const json = own.map(({ key, value }) => `"${RESOURCE_NAMES.get(key)}":${value.json()}`)
    open.push(beginField(out, REQUEST.resourceLogs))
    const resourceAt = beginField(out, RESOURCE_LOGS.resource)
    writeAttributes(out, RESOURCE_FIELDS.attributes, [
      ...this.rewriter.load(`{${json}}`).members(),
      ...(more?.members() ?? []),
    ])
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
  if (count < 3 || keys[0] !== LEVEL || keys[count - 1] !== MESSAGE || !fields.value(0).isNumber) return -1
  let index = keys[1] === TIME && fields.value(1).isNumber ? 2 : 1
  if (keys[index] === PID) index++
  if (keys[index] === HOSTNAME) index++
  return keys[index] === NAME ? index : -1
}

/** Tells the attributes from the values that fill the record's own fields. A value that does not suit its field is an attribute. */
function sortMembers(fields: Fields, first: number): { attributes: Member[]; special?: Map<number, Value> } {
  const attributes: Member[] = []
  let special: Map<number, Value> | undefined
  for (let index = first; index < fields.count - 1; index++) {
    const key = fields.keys[index]
    const value = fields.value(index)
    const field = RECORD_FIELDS.of(key)
    if (field !== 0 && suits(field, value)) special = (special ?? new Map()).set(field, value)
    else attributes.push({ key, value })
  }
  return { attributes, special }
}

function suits(field: number, value: Value): boolean {
  if (field === RESOURCE_MARK) return value.isObject
  if (field === LogRecord.Flags) return /^(?:"[\da-f]{2}"|\d)$/i.test(value.json())
  if (field === LogRecord.SeverityText) return value.isString
  return value.isString && isId(value.text(), field === LogRecord.TraceId ? TRACE_ID_DIGITS : SPAN_ID_DIGITS)
}

function writeTrace(out: ByteBuffer, special: ReadonlyMap<number, Value>): void {
  const flags = special.get(LogRecord.Flags)
  if (flags) writeFixed32(out, LogRecord.Flags, Number.parseInt(flags.text(), 16))
  for (const field of [LogRecord.TraceId, LogRecord.SpanId]) {
    const id = special.get(field)
    if (id === undefined) continue
    const start = beginField(out, field)
    out.write(Buffer.from(id.text(), 'hex'))
    endField(out, start)
  }
}

/** Each ten of Pino's levels are four of OpenTelemetry's numbers, from 1 for trace on. */
function severityNumberOf(level: number): number {
  const number = 1 + 4 * Math.floor(level / 10 - 1) + Math.ceil((level % 10) * 0.3)
  return Math.min(Math.max(number, 1), HIGHEST_SEVERITY)
}

function labelOf(level: number): string {
  return LABELS[Math.floor(level / 10) - 1] ?? ''
}

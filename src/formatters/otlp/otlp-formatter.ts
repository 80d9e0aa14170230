import { Byte, ByteBuffer } from '../../base/bytes'
import { ABSENT, type Entry } from '../../entry/entry'
import type { Exception } from '../../entry/exception'
import { perSeverity, type Severity, STANDARD_LEVELS } from '../../entry/levels'
import { extraNanosecondsOf, readWholeNumber } from '../../entry/timestamp'
import type { Fields } from '../../json/json-fields'
import { toJson } from '../../json/json-text'
import { type HexId, hexIdInHeader, readHexSpanId, readHexTraceId } from '../../requests/hex-ids'
import { RequestDetails } from '../../requests/request-details'
import { type Formatter, type FormatterSettings, LOG_SERVICE_NEEDS, onceARequest } from '../formatter'
import { writeObject, writePrefix } from '../json-output'
import { loggedPairs, type Pairs, requestPairs } from '../payload-pairs'
import { RESOURCE, SEVERITY_TEXT, SPAN_ID, TRACE_ID } from './otlp-keys'
import { timeAsJson } from './otlp-time'
import { RENAMED_FIELDS, RequestAttributes } from './request-attributes'

/** OTLP has nanoseconds since 1970 in 64 bits. */
const LATEST_TIME = 2 ** 64 / 1e6
const TIME_IS = ByteBuffer.of(',"time":')
const NAME_IS = ByteBuffer.of(',"name":')
const TRACE_ID_IS = ByteBuffer.of(`,"${TRACE_ID}":`)
const SPAN_ID_IS = ByteBuffer.of(`,"${SPAN_ID}":`)
const MESSAGE_IS = ByteBuffer.of(',"msg":')
const CLOSING = ByteBuffer.of('}\n')

interface PairsWithout {
  readonly tracePath: string
  readonly spanPath: string
  readonly ofRequest: Pairs
  readonly ofOther: Pairs
}

export const create = (settings: FormatterSettings): Formatter => new OtlpFormatter(settings)

/**
 * Writes a Pino line that holds just what the OTLP record will. The destination encodes a batch of these lines as it
 * sends them, so a backlog stays a log that people and the command can read. `otlp-keys.ts` describes the line.
 */
class OtlpFormatter implements Formatter {
  readonly accepts = onceARequest
  readonly needs = LOG_SERVICE_NEEDS
  private readonly details = new RequestDetails(this.settings.parser.requests.req)
  private readonly request = new RequestAttributes(this.settings, this.details)
  private readonly level = perSeverity((severity) => ByteBuffer.of(`{"level":${levelOf(severity)}`))
  private readonly afterName = perSeverity((severity) => ByteBuffer.of(this.textAfterName(severity)))
  /** The rules for the payload, by the keys that the entry's trace id and span id were under. */
  private readonly pairsByIds: PairsWithout[] = []

  constructor(private readonly settings: FormatterSettings) {}

  write(entry: Entry, out: ByteBuffer): void {
    if (entry.text?.trim() === '') return
    this.details.read(entry)
    const { traceIds } = this.settings.parser
    const trace = traceIds.trace.find(entry, readHexTraceId) ?? hexIdInHeader(this.details)
    const span = traceIds.span.find(entry, readHexSpanId)
    const { ofRequest, ofOther } = this.pairsWithout(trace?.key?.path.text, span?.key?.path.text)
    this.writeHeading(entry, out)
    writePrefix(out, entry.meta.prefix)
    for (const pairs of (entry.printsAsRequest ? ofRequest : ofOther)(entry)) writeFields(out, pairs)
    if (entry.printsAsRequest) this.request.write(entry, out)
    if (trace) writeId(out, TRACE_ID_IS, trace)
    if (span) writeId(out, SPAN_ID_IS, span)
    if (entry.exception) writeException(out, entry.exception, this.settings.parser.keys.error.name)
    out.append(MESSAGE_IS)
    const messageAt = entry.loggedMessageAt
    if (messageAt === ABSENT) out.write(toJson(entry.text ?? entry.exception?.message ?? ''))
    else out.copy(entry.fields.source, entry.fields.valueStart(messageAt), entry.fields.valueEnd(messageAt))
    out.append(CLOSING)
  }

  private writeHeading(entry: Entry, out: ByteBuffer): void {
    const { fields, time, timeAt, severity } = entry
    const fitsOtlp = time >= 0 && time < LATEST_TIME
    out.append(this.level(severity))
    if (entry.hasTime && fitsOtlp) {
      out.append(TIME_IS)
      if (timeAt === ABSENT || readWholeNumber(fields, timeAt) !== time)
        out.write(timeAsJson(time, extraNanosecondsOf(entry)))
      else out.copy(fields.source, fields.valueStart(timeAt), fields.valueEnd(timeAt))
    }
    writeField(out, fields, entry.pidAt)
    writeField(out, fields, entry.hostnameAt)
    const name = this.settings.progname.serviceIn(entry)
    out.copyBetween(NAME_IS, name.source, name.start, name.end, this.afterName(severity))
    if (!fitsOtlp) writeField(out, fields, timeAt)
  }

  private textAfterName({ label, standard }: Severity): string {
    const { resource = {} } = this.settings
    const text = label === standard.toUpperCase() ? '' : `,"${SEVERITY_TEXT}":${toJson(label)}`
    return Object.keys(resource).length === 0 ? text : `${text},"${RESOURCE}":${toJson(resource)}`
  }

  private pairsWithout(tracePath = '', spanPath = ''): PairsWithout {
    for (const known of this.pairsByIds) if (known.tracePath === tracePath && known.spanPath === spanPath) return known
    const settings = { ...this.settings, include: undefined, hideObject: false }
    const paths = [tracePath, spanPath].filter(Boolean)
    const printed = { paths, message: true, resource: true }
    const ofRequest = requestPairs(settings, { ...printed, paths: [...paths, ...RENAMED_FIELDS] })
    const pairs = { tracePath, spanPath, ofRequest, ofOther: loggedPairs(settings, printed) }
    this.pairsByIds.push(pairs)
    return pairs
  }
}

/** The level on Pino's standard scale, whichever way the logger's own levels run. */
function levelOf({ standard, value }: Severity): number {
  const least = STANDARD_LEVELS[standard]
  return value > least && value < least + 10 ? value : least
}

function writeId(out: ByteBuffer, label: ByteBuffer, { hex }: HexId): void {
  out.append(label)
  out.copy(hex.source, hex.start, hex.end)
}

function writeFields(out: ByteBuffer, fields: Fields): void {
  for (let index = 0; index < fields.count; index++) writeField(out, fields, index)
}

function writeField(out: ByteBuffer, fields: Fields, index: number): void {
  if (index === ABSENT) return
  out.push(Byte.Comma)
  out.copy(fields.source, fields.valueStart(index) - fields.keys[index].size, fields.valueEnd(index))
}

function writeException(out: ByteBuffer, exception: Exception, errorKey: string): void {
  const { type, message, details } = exception
  const stack = exception.stackWithCauses
  out.write(`,"exception.type":${toJson(type)},"exception.message":${toJson(message)}`)
  if (stack !== '') out.write(`,"exception.stacktrace":${toJson(stack)}`)
  if (details.length === 0) return
  out.write(`,${toJson(errorKey)}:`)
  writeObject(out, details)
}

import { Byte, ByteBuffer } from '../base/bytes'
import type { Fields } from '../json/fields'
import { keyNamed } from '../json/keys'
import { toJson } from '../json/quote'
import { Rewriter } from '../json/rewriter'
import type { Value } from '../json/value'
import { ABSENT, type Entry } from './entry'

/** The fields of a request, as templates and conditions name them. */
export const REQUEST_FIELDS: readonly string[] = ['verb', 'path', 'status', 'elapsed', 'ip', 'length', 'params']
/** The fields that those are derived from. */
export const REQUEST_SOURCES: readonly string[] = ['req', 'res', 'responseTime']

const [VERB, PATH, STATUS, ELAPSED] = REQUEST_FIELDS.map(keyNamed)
const [REQ, RES, RESPONSE_TIME] = REQUEST_SOURCES.map(keyNamed)
const [ABORTED, METHOD, URL, REMOTE_ADDRESS, STATUS_CODE, HEADERS, CONTENT_LENGTH] =
  'aborted method url remoteAddress statusCode headers content-length'.split(' ').map(keyNamed)

const stockText = (message: string) => ByteBuffer.of(toJson(message))
const INCOMING = stockText('incoming request')
const COMPLETED = stockText('request completed')
const ERRORED = stockText('request errored')
const ABORTED_MESSAGE = stockText('request aborted')

const [VERB_IS, PATH_IS, STATUS_IS, ELAPSED_IS, IP_IS, LENGTH_IS, PARAMS_IS] = REQUEST_FIELDS.map((name) =>
  ByteBuffer.of(`,"${name}":`),
)

export const enum RequestRole {
  None,
  /** The first of Fastify's two records. */
  Opening,
  /** The second of Fastify's two records. */
  Closing,
  /** A record that tells all: pino-http's, or one with `verb` and `path`. */
  Whole,
}

export function requestRoleOf(entry: Entry): RequestRole {
  const { fields } = entry
  if (fields.indexOf(VERB) >= 0 && (fields.indexOf(PATH) >= 0 || fields.indexOf(STATUS) >= 0)) return RequestRole.Whole
  if (fields.get(RESPONSE_TIME)?.isNumber && fields.get(RES)?.isObject) {
    if (fields.get(REQ)?.isObject) return RequestRole.Whole
    // A handler may log a `res` and a `responseTime` of its own, so only Fastify's words close a request.
    return hasStockMessage(entry) ? RequestRole.Closing : RequestRole.None
  }
  return says(entry, INCOMING) && fields.get(REQ)?.isObject ? RequestRole.Opening : RequestRole.None
}

function says({ fields, messageAt }: Entry, text: ByteBuffer): boolean {
  return messageAt !== ABSENT && fields.source.matches(fields.valueStart(messageAt), fields.valueEnd(messageAt), text)
}

function hasStockMessage(entry: Entry): boolean {
  return says(entry, COMPLETED) || says(entry, ERRORED) || says(entry, INCOMING) || says(entry, ABORTED_MESSAGE)
}

/** What a request's message adds to its payload, as JSON members for `Payload.of`. */
export function messageAsPayload(entry: Entry): string {
  if (says(entry, ABORTED_MESSAGE) && entry.fields.indexOf(ABORTED) < 0) return ',"aborted":true'
  if (entry.messageAt === ABSENT || hasStockMessage(entry)) return ''
  return `,"message":${entry.fields.value(entry.messageAt).json()}`
}

export function formatElapsed(milliseconds: number): string {
  return `${milliseconds.toFixed(1)}ms`
}

/** Derives a request's fields from what servers log. Each result lasts until the next call. */
export class RequestDeriver {
  private readonly rewriter = new Rewriter()

  derive(fields: Fields, opening: Fields | undefined): Fields {
    const out = this.rewriter.begin()
    const isDirect = fields.indexOf(VERB) >= 0
    if (!isDirect) {
      writeRequest(out, (opening ?? fields).get(REQ))
      writeResponse(out, fields.get(RES))
    }
    const responseTime = isDirect && fields.indexOf(ELAPSED) >= 0 ? undefined : fields.get(RESPONSE_TIME)
    if (responseTime?.isNumber) {
      out.append(ELAPSED_IS)
      out.write(`"${formatElapsed(Number(responseTime.json()))}"`)
    }
    // Every member was written with a comma in front; the first one's becomes the opening brace.
    if (out.length === 0) out.push(Byte.Comma)
    out.bytes[0] = Byte.OpenBrace
    out.push(Byte.CloseBrace)
    return this.rewriter.finish()
  }
}

function writeRequest(out: ByteBuffer, request: Value | undefined): void {
  for (const { key, value } of request?.members() ?? []) {
    if (key === METHOD) writeMember(out, VERB_IS, value)
    else if (key === REMOTE_ADDRESS) writeMember(out, IP_IS, value)
    else if (key === URL && value.isString) writeUrl(out, value)
  }
}

function writeResponse(out: ByteBuffer, response: Value | undefined): void {
  for (const { key, value } of response?.members() ?? []) {
    if (key === STATUS_CODE) writeMember(out, STATUS_IS, value)
    if (key !== HEADERS) continue
    const length = value.members().find((header) => header.key.folded === CONTENT_LENGTH)
    const digits = length?.value.text() ?? ''
    if (!/^(?:0|[1-9]\d*)$/.test(digits)) continue
    out.append(LENGTH_IS)
    out.write(digits)
  }
}

function writeMember(out: ByteBuffer, label: ByteBuffer, value: Value): void {
  if (value.isNull) return
  out.append(label)
  out.copy(value.source, value.start, value.end)
}

function writeUrl(out: ByteBuffer, url: Value): void {
  const { source, start, end } = url
  const question = source.indexOf(Byte.Question, start, end - 1)
  out.append(PATH_IS)
  out.copy(source, start, question)
  out.push(Byte.Quote)
  if (question + 2 >= end) return
  const text = url.text()
  const params = new Map<string, string[]>()
  for (const [name, value] of new URLSearchParams(text.slice(text.indexOf('?')))) {
    const values = params.get(name)
    if (values) values.push(value)
    else params.set(name, [value])
  }
  if (params.size === 0) return
  const members = [...params].map(
    ([name, values]) => `${toJson(name)}:${toJson(values.length > 1 ? values : values[0])}`,
  )
  out.append(PARAMS_IS)
  out.write(`{${members.join(',')}}`)
}

import { ByteBuffer } from '../base/bytes'
import { ABSENT, type Entry } from '../entry/entry'
import { keyNamed } from '../json/keys'
import { toJson } from '../json/quote'

/** The fields of a request, as templates and conditions name them. */
export const REQUEST_FIELDS: readonly string[] = ['verb', 'path', 'status', 'elapsed', 'ip', 'length', 'params']
/** The fields that those are derived from. */
export const REQUEST_SOURCES: readonly string[] = ['req', 'res', 'responseTime']

const [VERB, PATH, STATUS] = REQUEST_FIELDS.map(keyNamed)
const [REQ, RES, RESPONSE_TIME] = REQUEST_SOURCES.map(keyNamed)
const ABORTED = keyNamed('aborted')

const stockText = (message: string) => ByteBuffer.of(toJson(message))
const INCOMING = stockText('incoming request')
const COMPLETED = stockText('request completed')
const ERRORED = stockText('request errored')
const ABORTED_MESSAGE = stockText('request aborted')

export const enum RequestRole {
  None,
  /** The first of Fastify's two records. */
  Opening,
  /** The second of Fastify's two records. */
  Closing,
  /** A record that tells all: pino-http's, or one with `verb` and `path`. */
  Whole,
}

/** Whether any of these keys and paths is one of a request's fields, or inside one. */
export function namesRequest(paths: readonly string[]): boolean {
  return paths.some((path) => REQUEST_FIELDS.includes(path.split('.', 1)[0]))
}

export function requestRoleOf(entry: Entry): RequestRole {
  const { fields } = entry
  if (fields.indexOf(VERB) >= 0 && (fields.indexOf(PATH) >= 0 || fields.indexOf(STATUS) >= 0)) return RequestRole.Whole
  if (fields.get(RESPONSE_TIME)?.isNumber && fields.get(RES)?.isObject) {
    if (fields.get(REQ)?.isObject) return RequestRole.Whole
    // A handler may log a `res` and a `responseTime` of its own, so only Fastify's words close a request.
    return endsWith(entry, COMPLETED) || endsWith(entry, ERRORED) || hasStockMessage(entry)
      ? RequestRole.Closing
      : RequestRole.None
  }
  return endsWith(entry, INCOMING) && fields.get(REQ)?.isObject ? RequestRole.Opening : RequestRole.None
}

/** What Pino's `msgPrefix` put before the framework's words, on a record that opens or closes a request. */
export function msgPrefixOf(entry: Entry): string {
  return hasStockMessage(entry) ? '' : (entry.message ?? '').replace(/(?:incoming request|request \w+)$/, '')
}

function endsWith({ fields, messageAt }: Entry, text: ByteBuffer): boolean {
  if (messageAt === ABSENT) return false
  const end = fields.valueEnd(messageAt)
  const start = end - text.length + 1
  return start > fields.valueStart(messageAt) && fields.source.matches(start, end, text, 1)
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
  const tenths = Math.round(Math.abs(milliseconds) * 10)
  return `${milliseconds < 0 ? '-' : ''}${Math.floor(tenths / 10)}.${tenths % 10}ms`
}

import { ByteBuffer } from '../base/bytes'
import { ABSENT, type Entry, findIn, Path, SPAN_ID, TRACE_ID } from '../entry/entry'
import type { Needs } from '../entry/stage'
import { FieldFlag, type Fields } from '../json/json-fields'
import { toJson } from '../json/json-text'
import type { Value } from '../json/json-value'
import { type Key, KeyPath, keyNamed } from '../json/keys'
import { namesAny, REQUEST_FIELDS } from './request-fields'
import { SERVER_RECORDS, type ServerRecord } from './server-records'

export interface RequestOptions {
  requestKeys?: { req?: string; res?: string; responseTime?: string }
  requestIdKey?: string
  trustProxy?: number
}

export const enum RequestRole {
  None,
  /** The first of Fastify's two records. */
  Opening,
  /** The second of Fastify's two records. */
  Closing,
  /** A record that holds a whole request: pino-http's, or one with `verb` and `path`. */
  Whole,
}

const [VERB, PATH, STATUS, ABORTED] = ['verb', 'path', 'status', 'aborted'].map(keyNamed)
const STOCK_ID_START = ByteBuffer.of('"req-')
const ID = new KeyPath('id')
const ALL_SHAPES: ServerRecord[] = Object.values(SERVER_RECORDS)
const CLOSING_MESSAGES = [...new Set(ALL_SHAPES.flatMap(({ closes }) => closes))]
export const OPENING_MESSAGES = ALL_SHAPES.flatMap(({ opens }) => opens ?? [])
const CLOSING_PATTERNS = CLOSING_MESSAGES.filter((words) => typeof words !== 'string')

/** A message of the server's own. */
interface ServerWords {
  readonly text: string
  /** The text as it ends a JSON string. */
  readonly ending: ByteBuffer
  readonly opens: boolean
}

const SERVER_WORDS: ServerWords[] = [...OPENING_MESSAGES, ...CLOSING_MESSAGES]
  .filter((text) => typeof text === 'string')
  .map((text) => ({ text, ending: ByteBuffer.of(toJson(text).slice(1)), opens: OPENING_MESSAGES.includes(text) }))
const ABORT = SERVER_WORDS.find(({ text }) => text === 'request aborted')

/** Finds the role that a record has in a request, under the keys that the options name. */
export class RequestRecogniser {
  readonly req: Key
  readonly res: Key
  readonly responseTime: Key
  readonly idKey: Path
  readonly trustProxy: number

  constructor({ requestKeys = {}, requestIdKey = 'reqId', trustProxy = 0 }: RequestOptions) {
    this.req = keyNamed(requestKeys.req ?? 'req')
    this.res = keyNamed(requestKeys.res ?? 'res')
    this.responseTime = keyNamed(requestKeys.responseTime ?? 'responseTime')
    this.idKey = new Path(requestIdKey)
    this.trustProxy = trustProxy
  }

  /** The keys that a request's fields are derived from. */
  get sources(): string[] {
    return [this.req, this.res, this.responseTime].map(({ name }) => name.replaceAll('.', '\\.'))
  }

  /** A record that completes a request has one of these, as they stand in its line. */
  get closingKeys(): string[] {
    return [VERB, this.responseTime].map(({ name }) => toJson(name))
  }

  /** What it takes to read these keys and paths. On the record that completes a request, `req` and its ids are joined too. */
  needsToRead(fields: readonly string[]): Needs {
    const namesReq = fields.some((path) => new KeyPath(path).after(this.req.name, 0) >= 0)
    return { fields, requests: namesReq || namesAny(fields, [...REQUEST_FIELDS, 'reqId', TRACE_ID.name, SPAN_ID.name]) }
  }

  roleOf(entry: Entry): RequestRole {
    const { fields } = entry
    if (hasRequestFields(fields)) return RequestRole.Whole
    if (fields.hasObject(this.res) && fields.get(this.responseTime)?.isNumber) {
      if (fields.hasObject(this.req)) return RequestRole.Whole
      // A handler may log a `res` and a `responseTime` of its own, so only the server's message closes a request.
      return serverWordsIn(entry)?.opens === false ? RequestRole.Closing : RequestRole.None
    }
    if (!fields.hasObject(this.req) || !serverWordsIn(entry)?.opens) return RequestRole.None
    // pino-http may be configured to log Fastify's opening message. Its id is then only inside `req`.
    return findIn(fields, this.idKey) || !fields.get(this.req)?.find(ID) ? RequestRole.Opening : RequestRole.None
  }

  /** The request's id, in any of the shapes. */
  idOf({ fields }: Entry): Value | undefined {
    const id = findIn(fields, this.idKey) ?? fields.get(this.req)?.find(ID)
    if (id) return id
    for (let index = 0; index < fields.count; index++) {
      if (isStockId(fields, index) && !(fields.flags(index) & FieldFlag.Taken)) return fields.value(index)
    }
    return undefined
  }
}

/** Fastify's own ids, which may stand under any label. */
export function isStockId(fields: Fields, index: number): boolean {
  const start = fields.valueStart(index)
  return fields.source.matches(start, start + STOCK_ID_START.length, STOCK_ID_START)
}

/** Whether a record has a request's fields under their own names. */
export function hasRequestFields(fields: Fields): boolean {
  return fields.indexOf(VERB) >= 0 && (fields.indexOf(PATH) >= 0 || fields.indexOf(STATUS) >= 0)
}

/** What Pino's `msgPrefix` put before the server's words, on a record that opens or closes a request. */
export function msgPrefixOf(entry: Entry): string {
  const length = lengthOfPrefix(entry, serverWordsIn(entry))
  if (length <= 0) return ''
  const start = entry.fields.valueStart(entry.messageAt) + 1
  return entry.fields.source.text(start, start + length)
}

/** What a request's message adds to its payload, as JSON members for `Payload.of`. */
export function messageAsPayload(entry: Entry): string {
  if (entry.messageAt === ABSENT) return ''
  const words = serverWordsIn(entry)
  if (lengthOfPrefix(entry, words) === 0)
    return words === ABORT && entry.fields.indexOf(ABORTED) < 0 ? ',"aborted":true' : ''
  const message = entry.fields.value(entry.messageAt)
  return CLOSING_PATTERNS.some((pattern) => pattern.test(message.text())) ? '' : `,"message":${message.json()}`
}

/** The server's words that the message ends with. */
function serverWordsIn({ fields, messageAt }: Entry): ServerWords | undefined {
  if (messageAt === ABSENT) return undefined
  const { source } = fields
  const end = fields.valueEnd(messageAt)
  const room = end - fields.valueStart(messageAt)
  for (const words of SERVER_WORDS) {
    const { length } = words.ending
    if (length < room && source.matches(end - length, end, words.ending)) return words
  }
  return undefined
}

/** The number of bytes in the message before the server's words, or -1 if it has none of those. */
function lengthOfPrefix({ fields, messageAt }: Entry, words: ServerWords | undefined): number {
  return words ? fields.valueEnd(messageAt) - fields.valueStart(messageAt) - 1 - words.ending.length : -1
}

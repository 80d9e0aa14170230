import { type Entry, findIn, Path, ROUTE, SPAN_ID, TRACE_ID } from '../entry/entry'
import type { Needs } from '../entry/stage'
import type { Fields } from '../json/json-fields'
import { toJson } from '../json/json-text'
import { type Key, KeyPath, keyNamed } from '../json/keys'
import { namesAny } from './request-fields'
import { RequestIdentity } from './request-identity'
import { isAnotherServer, mayBeSame, targetIn, targetOfReq } from './request-target'
import { hasClosingMessage, serverWordsIn } from './server-messages'
import { INSIDE_REQUEST } from './server-records'

export interface RequestOptions {
  requestKeys?: { req?: string; res?: string; responseTime?: string }
  requestIdKey?: string
  trustProxy?: number
}

/** What a record looks like by itself. The joiner has the last word, since it knows which requests are open. */
export const enum RequestRole {
  None,
  /** The first of Fastify's two records. */
  Opening,
  /** The second of Fastify's two records. */
  Closing,
  /** A framework's one record for a request, such as pino-http's or our plugin's. */
  Whole,
  /** An app's line with a `req` and no response. */
  OwnOpening,
  /** An app's line with `res` and `responseTime`, or with a `url` and a status. */
  OwnClosing,
  /** An app's line with `req`, `res` and `responseTime`, or with `verb` and `path`. */
  OwnWhole,
  /** A record of a request that the app has sent. */
  Call,
}

export function opensRequest(role: RequestRole): boolean {
  return role === RequestRole.Opening || role === RequestRole.OwnOpening
}

const [VERB, PATH, URL, STATUS, STATUS_CODE] = ['verb', 'path', 'url', 'status', 'statusCode'].map(keyNamed)
const HTTP_VERSION = keyNamed('httpVersion')
const IS_INSIDE = keyNamed(INSIDE_REQUEST)
const [HEADERS_INSIDE, STATUS_INSIDE] = ['headers', 'statusCode'].map((name) => new KeyPath(name))

/** Finds the role that a record has in a request, under the keys that the options name. */
export class RequestRecogniser {
  readonly req: Key
  readonly res: Key
  readonly responseTime: Key
  readonly idKey: Path
  readonly identity: RequestIdentity
  readonly trustProxy: number

  constructor({ requestKeys = {}, requestIdKey = 'reqId', trustProxy = 0 }: RequestOptions) {
    this.req = keyNamed(requestKeys.req ?? 'req')
    this.res = keyNamed(requestKeys.res ?? 'res')
    this.responseTime = keyNamed(requestKeys.responseTime ?? 'responseTime')
    this.idKey = new Path(requestIdKey)
    this.identity = new RequestIdentity(this.idKey, this.req)
    this.trustProxy = trustProxy
  }

  /** The keys that a request's fields are derived from. */
  get sources(): string[] {
    return [this.req, this.res, this.responseTime].map(({ name }) => name.replaceAll('.', '\\.'))
  }

  /** A record that completes a request has one of these, as they stand in its line. */
  get closingKeys(): string[] {
    return [VERB, URL, this.responseTime].map(({ name }) => toJson(name))
  }

  /** Whether any of these keys and paths is one that only a request has: a field of ours, `route`, `req` or `res`. */
  namesRequest(paths: readonly string[]): boolean {
    const isInside = (key: Key) => paths.some((path) => new KeyPath(path).after(key.name, 0) >= 0)
    return namesAny(paths) || [ROUTE, this.req, this.res].some(isInside)
  }

  /** What it takes to read these keys and paths. On the record that completes a request, its ids are joined too. */
  needsToRead(fields: readonly string[]): Needs {
    return { fields, requests: this.namesRequest(fields) || namesAny(fields, ['reqId', TRACE_ID.name, SPAN_ID.name]) }
  }

  roleOf(entry: Entry): RequestRole {
    const { fields } = entry
    const hasReq = fields.hasObject(this.req)
    const hasRes = fields.hasObject(this.res)
    const hasResponse = hasRes && fields.get(this.responseTime)?.isNumber === true
    if (hasRequestFields(fields) || (hasReq && hasResponse))
      return isMarkedInside(fields) ? RequestRole.Call : this.roleOfWhole(entry)
    if (!hasReq && !hasResponse && (hasRes || !hasFlatResponse(fields))) return RequestRole.None
    if (isMarkedInside(fields)) return RequestRole.None
    if (hasResponse) return serverWordsIn(entry)?.opens === false ? RequestRole.Closing : RequestRole.OwnClosing
    if (hasReq) return this.roleOfRequestOnly(entry)
    return this.identity.hasOuterId(fields) ? RequestRole.OwnClosing : RequestRole.None
  }

  private roleOfRequestOnly(entry: Entry): RequestRole {
    const { fields } = entry
    // pino-http may be configured to log Fastify's opening message. Its id is then only inside `req`.
    if (serverWordsIn(entry)?.opens)
      return findIn(fields, this.idKey) || !this.identity.boundRequestIn(fields)
        ? RequestRole.Opening
        : RequestRole.None
    const isUnanswered = fields.indexOf(this.res) < 0 && fields.indexOf(this.responseTime) < 0 && !entry.exception
    return isUnanswered && this.identity.hasOuterId(fields) ? RequestRole.OwnOpening : RequestRole.None
  }

  private roleOfWhole(entry: Entry): RequestRole {
    const { fields } = entry
    if (hasClosingMessage(entry) || isPluginsRecord(fields)) return RequestRole.Whole
    const target = targetIn(fields, this.req)
    const bound = this.identity.boundRequestIn(fields)
    if (bound && !hasRequestFields(fields) && bound.start === fields.get(this.req)?.start) {
      if (this.hasForeignResponse(fields) && bound.find(HEADERS_INSIDE)) return RequestRole.Call
      // pino-http's own record may have any message, and so can be told only by what it holds.
      const isPinoHttps = !target.isAbsolute || target.hasClient || fields.get(this.res)?.find(HEADERS_INSIDE)
      return isPinoHttps ? RequestRole.Whole : RequestRole.Call
    }
    // pino-http binds `req` to a logger while that request is open.
    const isInAnother = bound !== undefined && !mayBeSame(targetOfReq(bound), target)
    if (isInAnother || isAnotherServer(target)) return RequestRole.Call
    if (!this.hasForeignResponse(fields)) return RequestRole.OwnWhole
    // An app may also log a plain `res` beside the request that it received, which has a client and headers.
    const wasReceived = target.hasClient && fields.get(this.req)?.find(HEADERS_INSIDE) !== undefined
    return wasReceived ? RequestRole.OwnWhole : RequestRole.Call
  }

  /** Pino's standard serializer finds no status and no headers in any `res` but the server's own. */
  private hasForeignResponse(fields: Fields): boolean {
    const res = fields.get(this.res)
    return res?.find(STATUS_INSIDE)?.isNull === true && !res.find(HEADERS_INSIDE)
  }
}

function isMarkedInside(fields: Fields): boolean {
  return fields.get(IS_INSIDE)?.json() === 'true'
}

/** Whether a record has a request's fields under their own names. */
export function hasRequestFields(fields: Fields): boolean {
  return fields.indexOf(VERB) >= 0 && (fields.indexOf(PATH) >= 0 || fields.indexOf(STATUS) >= 0)
}

/** Our plugin's record has `httpVersion` too, and so has a line of an access log. */
export function isPluginsRecord(fields: Fields): boolean {
  return fields.indexOf(HTTP_VERSION) >= 0 && hasRequestFields(fields)
}

/** Whether a record has a URL and a status at its top, with no `req` or `res` around them. */
export function hasFlatResponse(fields: Fields): boolean {
  if (fields.indexOf(URL) < 0) return false
  return (fields.get(STATUS_CODE) ?? fields.get(STATUS))?.isNumber === true && fields.get(URL)?.isString === true
}

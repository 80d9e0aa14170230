/** A request's record, with no more in it than the app's serializers and `redact` let out. */

import { formatElapsed } from '../../requests/elapsed'
import { userOf } from '../../requests/request-fields'
import { SERVER_RECORDS, UNLISTED_REQ_KEYS } from '../../requests/server-records'
import { serializersOf } from '../serializers'
import type { FastifyBaseLogger, FastifyReply, FastifyRequest } from './fastify-types'

type Data = Record<string, unknown>

interface Outcome {
  readonly status: number | undefined
  readonly length: number | undefined
  readonly aborted: boolean
}

const AS_THEY_ARE = { serializers: { req: (value: unknown) => value, res: (value: unknown) => value } }
const STOCK = SERVER_RECORDS['Fastify 4 and 5']

/** Call it as the request comes in: a socket that has closed has no address. */
export function serializeRequest(request: FastifyRequest): Data {
  const serializer = serializersOf(request.log)?.req
  return { ...Object(serializer ? serializer(request) : { url: request.url, remoteAddress: request.ip }) }
}

export function recordOf(request: FastifyRequest, reply: FastifyReply, serialized: Data, outcome: Outcome): Data {
  const route = request.routeOptions.url
  const { referer, referrer, 'user-agent': agent, authorization } = request.raw.headers
  // A serializer that leaves out the client's address is taken to want nothing of the client.
  const headers = 'remoteAddress' in serialized ? { referer, referrer, 'user-agent': agent, authorization } : undefined
  const { req, res } = redacted(request.log, {
    req: {
      method: request.method,
      headers,
      query: request.query,
      params: route === undefined ? {} : request.params,
      ...serialized,
    },
    res: { ...Object(serializersOf(request.log)?.res?.(reply)), statusCode: outcome.status },
  })
  const url = typeof req.url === 'string' ? req.url : undefined
  const path = url?.split('?', 1)[0]
  const query =
    url === request.url ? dataIn(req.query) : Object.fromEntries(new URLSearchParams(url?.slice(path?.length)))
  const params = { ...query, ...(path === request.url.split('?', 1)[0] && dataIn(req.params)) }
  const shownHeaders = dataIn(req.headers)
  const responseTime = reply.elapsedTime
  return {
    verb: req.method ?? '-',
    path: path ?? '-',
    status: res.statusCode,
    elapsed: formatElapsed(responseTime),
    ip: req.remoteAddress,
    length: outcome.length,
    params: Object.keys(params).length > 0 ? params : undefined,
    route,
    responseTime,
    aborted: outcome.aborted || undefined,
    url,
    httpVersion: request.raw.httpVersion,
    referrer: shownHeaders.referer ?? shownHeaders.referrer,
    userAgent: shownHeaders['user-agent'],
    user: userOf(shownHeaders.authorization),
    ...added('req', req, (key) => key in serialized && !hasFieldFor(key)),
    ...added('res', res, (key) => !(key in STOCK.res)),
  }
}

/** Whether the record has this key of `req` under another name. */
function hasFieldFor(key: string): boolean {
  return key === 'id' || (key in STOCK.req && !UNLISTED_REQ_KEYS.includes(key))
}

/** Pino redacts a child's bindings, and gives them back. */
function redacted(log: FastifyBaseLogger, record: { req: Data; res: Data }): { req: Data; res: Data } {
  const { req, res } = log.bindings ? (log.child(record, AS_THEY_ARE).bindings?.() ?? {}) : record
  return { req: dataIn(req), res: dataIn(res) }
}

function dataIn(value: unknown): Data {
  return typeof value === 'object' && value !== null ? (value as Data) : {}
}

function added(side: string, data: Data, isAdded: (key: string) => boolean): Data {
  return Object.fromEntries(
    Object.entries(data).flatMap(([key, value]) => (isAdded(key) ? [[`${side}.${key}`, value]] : [])),
  )
}

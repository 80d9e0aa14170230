/**
 * Without the plugin, Fastify's first record shows that a request is open, and so that a request which the app logs inside
 * it is a call. The plugin drops that record, so it marks such an entry instead.
 */

import { INSIDE_REQUEST } from '../../requests/server-records'
import type { FastifyReply, FastifyRequest } from './fastify-types'

type Data = Record<string, unknown>

interface Formatters {
  readonly log?: (fields: Data) => Data
}

/** Pino keeps a logger's formatters under this symbol, which all its copies share. Children take `log` from their parent. */
const FORMATTERS = Symbol.for('pino.formatters')

export function markEntriesInside(request: FastifyRequest, reply: FastifyReply): void {
  const formatters: Formatters | undefined = Reflect.get(request.log, FORMATTERS)
  if (formatters === undefined) return
  const log = (fields: Data): Data => {
    const isFastifysError = fields.res === reply && fields.err !== undefined
    const needsMark = looksServed(fields) && !isFastifysError
    const formatted = formatters.log ? formatters.log(fields) : fields
    return needsMark ? { ...formatted, [INSIDE_REQUEST]: true } : formatted
  }
  Reflect.set(request.log, FORMATTERS, { ...formatters, log })
}

/** A call with an absolute URL needs no mark. The record with `httpVersion` is the plugin's own. */
function looksServed(fields: Data): boolean {
  const { verb, path, status, req, res, responseTime, httpVersion } = fields
  if (httpVersion !== undefined) return false
  if (verb !== undefined) return (path ?? status) !== undefined && !isAbsolute(path)
  return Object(res) === res && typeof responseTime === 'number' && !isAbsolute(Object(req).url)
}

function isAbsolute(url: unknown): boolean {
  return typeof url === 'string' && /^https?:\/\//.test(url)
}

/** What a request's status, or its lack of one, means under any protocol. */

import type { Answer, Outage } from '../protocol'
import type { HttpFailure, HttpResponse } from './http-client'

export const enum Status {
  BadRequest = 400,
  Timeout = 408,
  Conflict = 409,
  TooLarge = 413,
  Unprocessable = 422,
  TooManyRequests = 429,
  ServerError = 500,
  GatewayTimeout = 504,
}

export const RETRIED_STATUSES = [Status.Timeout, Status.TooManyRequests, 502, 503, Status.GatewayTimeout]
const STRAINS: Readonly<Record<number, Outage['strain']>> = {
  [Status.Timeout]: 'slow',
  [Status.TooManyRequests]: 'limited',
  [Status.GatewayTimeout]: 'slow',
}
const CUT_CONNECTION = ['ECONNRESET', 'EPIPE']

export function isSuccess(status: number): boolean {
  return status >= 200 && status < 300
}

/** For a status other than a success. `said` is the server's message. */
export function answerToStatus({ status, headers }: HttpResponse, said: string): Answer {
  const how = `with status ${status}`
  if (RETRIED_STATUSES.includes(status)) {
    const strain = STRAINS[status]
    return { kind: 'outage', problem: `answered ${status}`, said, retryAfter: headers['retry-after'], strain }
  }
  if (status === Status.BadRequest || status === Status.Unprocessable) return { kind: 'bad entry', how, said }
  if (status === Status.ServerError) return { kind: 'server error', how, said }
  if (status === Status.TooLarge)
    return { kind: 'too large', how, said, hint: 'The entry is too large for it, which "truncate" can prevent' }
  const isRedirect = status >= 300 && status < 400
  const hint = isRedirect ? 'Redirects are not followed, so give the final address as the "url"' : ''
  return { kind: 'refused', how, said, hint }
}

export function answerToFailure({ error: { code, message }, wasReused, hasTimedOut }: HttpFailure): Answer {
  const wasCut = CUT_CONNECTION.includes(code)
  // The server may have closed the connection as idle, so the request goes again at once, on a new one.
  if (wasCut && wasReused) return { kind: 'interrupted' }
  // The message may lack the code. A host with several addresses gives an AggregateError, which has no message at all.
  const said = message.includes(code) ? message : `${code} ${message}`
  // A server that closes the connection as it answers 413 often loses that answer.
  const strain = hasTimedOut ? 'slow' : wasCut ? 'cut' : undefined
  return { kind: 'outage', problem: 'cannot be reached', said, strain }
}

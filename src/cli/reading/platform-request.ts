/** Puts a request's record together from the parts that a log service's line has of it. */

import { NANOSECONDS_PER_MS } from '../../base/calendar'
import { type JsonMembers, objectJson, toJson } from '../../json/json-text'
import type { Value } from '../../json/json-value'
import type { RequestRecogniser } from '../../requests/request-recogniser'
import type { FoundParts } from './platform-line'

const NANOSECONDS_PER_SECOND = 1e9

/** A request with a response time gets pino-http's shape. That shape needs one, so any other gets our own fields. */
export function requestMembers(parts: FoundParts, { req, res, responseTime }: RequestRecogniser): JsonMembers {
  const milliseconds = millisecondsOf(parts)
  const request = {
    host: hostOf(parts),
    remotePort: parts.clientPort?.json(),
    headers: parts.requestHeaders?.json(),
  }
  const httpVersion = parts.httpVersion?.json() ?? parts.protocol?.json().replace('HTTP/', '')
  if (milliseconds === undefined)
    return {
      ...ownFields(parts),
      httpVersion,
      ...dotted(req.name, request),
      [`${res.name}.headers`]: parts.responseHeaders?.json(),
    }
  return {
    [req.name]: objectJson({
      method: parts.verb?.json(),
      url: parts.url?.json(),
      httpVersion,
      remoteAddress: parts.ip?.json(),
      ...request,
      headers: withHeaders(parts.requestHeaders, {
        'user-agent': parts.userAgent?.json(),
        referer: parts.referrer?.json(),
      }),
    }),
    [res.name]:
      objectJson({
        statusCode: parts.status?.json(),
        headers: withHeaders(parts.responseHeaders, { 'content-length': parts.length?.json() }),
      }) ?? '{}',
    [responseTime.name]: String(milliseconds),
  }
}

function ownFields({ verb, url, status, ip, length, userAgent, referrer }: FoundParts): JsonMembers {
  const [path, query] = url?.text().split('?', 2) ?? []
  return {
    verb: verb?.json(),
    path: path === undefined ? undefined : toJson(path),
    status: status?.json(),
    ip: ip?.json(),
    length: length?.json(),
    url: query === undefined ? undefined : url?.json(),
    userAgent: userAgent?.json(),
    referrer: referrer?.json(),
  }
}

function millisecondsOf({ responseTime, nanoseconds, seconds }: FoundParts): number | undefined {
  const fromSeconds = seconds && Math.round(Number.parseFloat(seconds.text()) * NANOSECONDS_PER_SECOND)
  const milliseconds = responseTime
    ? Number(responseTime.text())
    : Number(nanoseconds?.text() ?? fromSeconds) / NANOSECONDS_PER_MS
  return Number.isFinite(milliseconds) ? milliseconds : undefined
}

function hostOf({ host, serverName, serverPort }: FoundParts): string | undefined {
  if (host || !serverName) return host?.json()
  const name = serverName.text().includes(':') ? `[${serverName.text()}]` : serverName.text()
  return toJson(serverPort ? `${name}:${serverPort.text()}` : name)
}

/** Adds the headers that have a key of their own, unless they were logged among the others too. */
function withHeaders(logged: Value | undefined, own: JsonMembers): string | undefined {
  const members = logged?.members() ?? []
  const isLogged = (name: string) => members.some(({ key }) => key.folded.name === name)
  const missing = Object.entries(own).filter(([name]) => !isLogged(name))
  return objectJson(Object.fromEntries([...members.map(({ key, value }) => [key.name, value.json()]), ...missing]))
}

function dotted(parent: string, members: JsonMembers): JsonMembers {
  return Object.fromEntries(Object.entries(members).map(([name, json]) => [`${parent}.${name}`, json]))
}

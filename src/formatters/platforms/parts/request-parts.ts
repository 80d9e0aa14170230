import { isIP } from 'node:net'
import { Byte, ByteBuffer } from '../../../base/bytes'
import { NANOSECONDS_PER_MS } from '../../../base/calendar'
import { approximateNumberAt, wholeNumberAt } from '../../../json/json-number'
import { toJson } from '../../../json/json-text'
import { Value } from '../../../json/json-value'
import { KeyPath } from '../../../json/keys'
import { writeQuery } from '../../../requests/query-string'
import type { RequestValues } from '../../../requests/request-values'
import { type EntryView, Has } from '../entry-view'
import { asString, type Json, type Part } from './part'

const CONTENT_LENGTH = new KeyPath('content-length')
const FULL_URL = new ByteBuffer()
const NANOSECONDS_PER_SECOND = 1e9

export const REQUEST_PARTS = {
  requestId: { when: Has.RequestId, prepare: () => (view) => asString(view.requestId) } satisfies Part,
  verb: ofRequest('verb', asString),
  /** The path and the query. */
  url: ofRequest('url', asString),
  fullUrl: {
    when: Has.Request,
    prepare:
      ({ request }) =>
      (view) =>
        fullUrlOf(view, request),
  } satisfies Part,
  path: ofRequest('path', asString),
  query: ofRequest('query', asString),
  queryObject: queryAsObject(),
  host: ofRequest('host', asString),
  serverName: ofRequest('serverName', asString),
  serverPort: ofRequest('serverPort', asCount),
  httpVersion: ofRequest('httpVersion', asString),
  protocol: ofRequest('httpVersion', (version) => toJson(`HTTP/${version.text()}`)),
  userAgent: ofRequest('userAgent', asString),
  referrer: ofRequest('referrer', asString),
  ip: ofRequest('ip', asString),
  /** Elasticsearch refuses a whole document for an address such as `[FILTERED]`. */
  validIp: ofRequest('ip', (ip) => (isAddress(ip.text()) ? ip : undefined)),
  clientPort: ofRequest('clientPort', asCount),
  status: ofRequest('status', asCount),
  length: ofRequest('length', asCount),
  requestLength: ofRequest('requestHeaders', (headers) => /^[1-9]\d{0,14}$|^0$/.exec(lengthIn(headers))?.[0]),
  responseTime: ofRequest('responseTime', (time) => (nanosecondsIn(time) === undefined ? undefined : time)),
  nanoseconds: ofRequest('responseTime', (time) => nanosecondsIn(time)?.toString()),
  /** As protobuf writes a duration, such as `0.0055s`. */
  seconds: ofRequest('responseTime', secondsIn),
  requestHeaders: headersOf('requestHeaders', 0),
  responseHeaders: headersOf('responseHeaders', 1),
}

/** The services want these as numbers. A value that is none, such as `[FILTERED]`, stays in the payload. */
export function asCount(value: Value): Value | undefined {
  return wholeNumberAt(value.source, value.start, value.end) <= Number.MAX_SAFE_INTEGER ? value : undefined
}

export function nanosecondsIn({ source, start, end }: Value): number | undefined {
  const nanoseconds = Math.round(approximateNumberAt(source, start, end) * NANOSECONDS_PER_MS)
  return nanoseconds >= 0 && nanoseconds <= Number.MAX_SAFE_INTEGER ? nanoseconds : undefined
}

function ofRequest(name: keyof RequestValues, jsonOf: (value: Value) => Json): Part {
  return {
    when: Has.Request,
    prepare({ request: { [name]: find } }) {
      return ({ entry }) => {
        const value = find(entry)
        return value === undefined || value.isNull ? undefined : jsonOf(value)
      }
    },
  }
}

function queryAsObject(): Part {
  const json = new ByteBuffer()
  return ofRequest('query', ({ source, start, end }) => {
    json.clear()
    writeQuery(json, source, start + 1, end - 1)
    return new Value(json, 0, json.length)
  })
}

/** No framework logs the scheme, so it is `http` unless a proxy's header says otherwise. */
function fullUrlOf({ entry, details }: EntryView, request: RequestValues): Json {
  const url = request.url(entry)
  if (!url?.isString) return undefined
  if (url.source.bytes[url.start + 1] !== Byte.Slash) return /^"https?:\/\//.test(url.json()) ? url : undefined
  const host = request.serverName(entry) && request.host(entry)
  if (!host?.isString) return undefined
  // The parts are copied as bytes, which saves decoding each and encoding the whole.
  FULL_URL.clear()
  FULL_URL.write(details.forwardedProto?.text().startsWith('https') ? '"https://' : '"http://')
  FULL_URL.copy(host.source, host.start + 1, host.end - 1)
  FULL_URL.copy(url.source, url.start + 1, url.end)
  return new Value(FULL_URL, 0, FULL_URL.length)
}

function isAddress(text: string): boolean {
  return isIP(text) !== 0 && !text.includes('%')
}

function secondsIn(milliseconds: Value): Json {
  const nanoseconds = nanosecondsIn(milliseconds)
  if (nanoseconds === undefined) return undefined
  const seconds = (nanoseconds / NANOSECONDS_PER_SECOND).toFixed(9)
  return `"${seconds.replace(/\.?0+$/, '')}s"`
}

function lengthIn(headers: Value): string {
  return headers.find(CONTENT_LENGTH)?.text() ?? ''
}

/** `side` is the place of `req` or `res` among the keys that a request is derived from. */
function headersOf(name: keyof RequestValues, side: number): Part {
  return {
    when: Has.Request,
    prepare({ request: { [name]: find }, settings, ignored }) {
      const prune = ignored.prunerFor(`${settings.parser.requests.sources[side]}.headers`)
      return ({ entry }) => {
        const headers = find(entry)
        return headers?.isObject && !headers.isEmpty ? prune(headers) : undefined
      }
    },
  }
}

/** A request as OTLP and the log services see it. Each of them names these values in a table of its own. */

import { Byte, ByteBuffer } from '../base/bytes'
import { FILTERED } from '../base/placeholders'
import { type Entry, Path } from '../entry/entry'
import { Value, valueOfJson, valueOfText } from '../json/json-value'
import { keyNamed } from '../json/keys'
import type { RequestDetails } from './request-details'
import type { RequestRecogniser } from './request-recogniser'

/** The value lasts until the next entry. */
export type FindValue = (entry: Entry) => Value | undefined

export type RequestValues = ReturnType<typeof requestValues>

const HOST_AND_PORT = /^"(?:\[([\da-f:.]+)\]|([\w.-]+))(?::([1-9]\d{0,4}))?"$/i
const [PATH, URL, USER, PARAMS, ROUTE, ELAPSED] = ['path', 'url', 'user', 'params', 'route', 'elapsed'].map(
  (name) => new Path(name),
)
const HEADERS = new Path('headers')
const FILTERED_QUERY = valueOfText(FILTERED)
const NOTHING: FindValue = () => undefined

/** The caller has `details` read each entry first. `hidden` names the fields to leave out. */
export function requestValues(keys: RequestRecogniser, details: RequestDetails, hidden: readonly string[]) {
  const [req, res, responseTime] = keys.sources
  const unlessHidden = (name: string, find: FindValue) => (hidden.includes(name) ? NOTHING : find)
  const field = (name: string) => unlessHidden(name, finding(new Path(name)))
  const flatHeaders = keyNamed(`${keys.res.name}.headers`)
  const milliseconds: FindValue = ({ fields }) => {
    const value = fields.get(keys.responseTime)
    return value?.isNumber ? value : undefined
  }
  const query = unlessHidden('params', queryFinder(details))
  const server = new Server(details)
  return {
    verb: field('verb'),
    path: field('path'),
    query,
    url: unlessHidden('path', urlFinder(query)),
    status: field('status'),
    ip: field('ip'),
    length: field('length'),
    httpVersion: field('httpVersion'),
    userAgent: field('userAgent'),
    referrer: field('referrer'),
    responseTime: unlessHidden(responseTime, milliseconds),
    host: unlessHidden(req, () => details.host),
    serverName: unlessHidden(req, () => server.current.name),
    serverPort: unlessHidden(req, () => server.current.port),
    clientPort: unlessHidden(req, () => details.clientPort),
    requestHeaders: unlessHidden(req, () => details.headers),
    responseHeaders: unlessHidden(res, ({ fields }) => fields.get(keys.res)?.find(HEADERS) ?? fields.get(flatHeaders)),
    // A `user` that the app logged may be anything, so only the one from Basic authentication is a name.
    user: unlessHidden('user', ({ request }) => request?.find(USER)),
    // These three count only if they were logged. OpenTelemetry forbids a route that was guessed from the path.
    route: unlessHidden('route', (entry) => entry.findLogged(ROUTE) ?? details.route),
    params: unlessHidden('params', ({ fields }) => fields.get(PARAMS.key)),
    elapsed: unlessHidden('elapsed', (entry) => (milliseconds(entry) ? undefined : entry.fields.get(ELAPSED.key))),
  }
}

function finding(path: Path): FindValue {
  return (entry) => entry.find(path)
}

function queryFinder(details: RequestDetails): FindValue {
  const text = new ByteBuffer()
  return (entry) => {
    // A `url` that the app has bound to the request's logger is not the request's.
    const url = entry.request?.find(URL) ?? details.url ?? entry.findLogged(URL)
    if (!url?.isString) return undefined
    const question = url.source.indexOf(Byte.Question, url.start, url.end)
    if (question >= url.end - 2) return undefined
    // A filter on `params` as a whole replaces that field, and leaves the URL as it was.
    const params = entry.find(PARAMS)
    if (params?.isString && params.text() === FILTERED) return FILTERED_QUERY
    text.clear()
    text.push(Byte.Quote)
    text.copy(url.source, question + 1, url.end)
    return new Value(text, 0, text.length)
  }
}

/** The URL is put together from its parts, so that a filter on either of them holds for it too. */
function urlFinder(findQuery: FindValue): FindValue {
  const text = new ByteBuffer()
  return (entry) => {
    const path = entry.find(PATH)
    const query = findQuery(entry)
    if (!path?.isString || !query || path.source.indexOf(Byte.Question, path.start, path.end) < path.end) return path
    text.clear()
    text.copy(path.source, path.start, path.end - 1)
    text.push(Byte.Question)
    text.copy(query.source, query.start + 1, query.end)
    return new Value(text, 0, text.length)
  }
}

interface NameAndPort {
  readonly name?: Value | undefined
  readonly port?: Value | undefined
}

/** Most requests name the same host as the one before, so its parts are kept. */
class Server {
  private readonly host = new ByteBuffer()
  private parts: NameAndPort = {}

  constructor(private readonly details: RequestDetails) {}

  get current(): NameAndPort {
    const { host } = this.details
    if (host === undefined) return {}
    if (host.source.matches(host.start, host.end, this.host)) return this.parts
    const [, address, name = address, port] = HOST_AND_PORT.exec(host.json()) ?? []
    this.host.clear()
    this.host.copy(host.source, host.start, host.end)
    this.parts = { name: name ? valueOfText(name) : undefined, port: port ? valueOfJson(port) : undefined }
    return this.parts
  }
}

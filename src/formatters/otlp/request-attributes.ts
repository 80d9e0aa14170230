import { Byte, ByteBuffer } from '../../base/bytes'
import { FILTERED } from '../../base/placeholders'
import { type Entry, Path } from '../../entry/entry'
import type { Value } from '../../json/json-value'
import type { RequestDetails } from '../../requests/request-details'
import type { FormatterSettings } from '../formatter'

/** A request's fields, and their names in OpenTelemetry's semantic conventions. */
const STANDARD_NAMES = {
  verb: 'http.request.method',
  path: 'url.path',
  status: 'http.response.status_code',
  ip: 'client.address',
  length: 'http.response.body.size',
  httpVersion: 'network.protocol.version',
  userAgent: 'user_agent.original',
}
const HOST_AND_PORT = /^"(?:\[([\da-f:.]+)\]|([\w.-]+))(?::([1-9]\d{0,4}))?"$/i

type Find = (entry: Entry) => Value | undefined
type Write = (entry: Entry, out: ByteBuffer) => void

/** Writes a request's fields under their standard names, as members of a JSON object. */
export class RequestAttributes {
  /** The fields that must leave the payload. */
  readonly renamed = [...Object.keys(STANDARD_NAMES), 'route', 'referrer']
  private readonly writers: Write[]

  /** The caller has `details` read each entry before it is written. */
  constructor({ ignore = [], parser: { requests } }: FormatterSettings, details: RequestDetails) {
    const [req, , responseTime] = requests.sources
    const [user, params, route, elapsed, time] = ['user', 'params', 'route', 'elapsed', responseTime].map(
      (name) => new Path(name),
    )
    const milliseconds: Find = ({ fields }) => {
      const value = fields.get(time.key)
      return value?.isNumber ? value : undefined
    }
    // Each row has the field that `ignore` can name, and what is written for it.
    const rows: [string, Write][] = [
      ...Object.entries(STANDARD_NAMES).map(([own, name]): [string, Write] => [own, copying(name, field(own))]),
      ['params', queryWriter(field('url'), field('params'))],
      // The conventions forbid a route that was guessed from the path.
      ['route', copying('http.route', (entry) => entry.findLogged(route) ?? details.route)],
      [req, hostWriter(details)],
      // The conventions give a header's value as an array.
      ['referrer', copying('http.request.header.referer', field('referrer'), '[', ']')],
      // A `user` that the app logged may be anything, so only the one from Basic authentication is a name.
      ['user', copying('user.name', ({ request }) => request?.find(user))],
      // The conventions have no attribute for the rest, so they keep their names.
      ['params', copying('params', ({ fields }) => fields.get(params.key))],
      [responseTime, copying('responseTime', milliseconds)],
      ['elapsed', copying('elapsed', (entry) => (milliseconds(entry) ? undefined : entry.fields.get(elapsed.key)))],
    ]
    this.writers = rows.flatMap(([name, write]) => (ignore.includes(name) ? [] : write))
  }

  write(entry: Entry, out: ByteBuffer): void {
    for (const write of this.writers) write(entry, out)
  }
}

function field(name: string): Find {
  const path = new Path(name)
  return (entry) => entry.find(path)
}

function copying(name: string, find: Find, opening = '', closing = ''): Write {
  const [before, after] = [ByteBuffer.of(`,"${name}":${opening}`), ByteBuffer.of(closing)]
  return (entry, out) => {
    const value = find(entry)
    if (value && !value.isNull) out.copyBetween(before, value.source, value.start, value.end, after)
  }
}

function queryWriter(findUrl: Find, findParams: Find): Write {
  return (entry, out) => {
    const url = findUrl(entry)
    if (!url?.isString) return
    const question = url.source.indexOf(Byte.Question, url.start, url.end)
    if (question >= url.end - 2) return
    out.write(',"url.query":"')
    // A filter on `params` as a whole replaces that field, and leaves the URL as it was.
    const params = findParams(entry)
    if (params?.isString && params.text() === FILTERED) out.write(`${FILTERED}"`)
    else out.copy(url.source, question + 1, url.end)
  }
}

/** Most requests name the same host as the one before, so its attributes are kept. */
function hostWriter(details: RequestDetails): Write {
  const [last, attributes] = [new ByteBuffer(), new ByteBuffer()]
  return (_, out) => {
    const { host } = details
    if (host === undefined) return
    if (!host.source.matches(host.start, host.end, last)) {
      const [, address, name = address, port] = HOST_AND_PORT.exec(host.json()) ?? []
      last.clear()
      last.copy(host.source, host.start, host.end)
      attributes.clear()
      if (name) attributes.write(`,"server.address":"${name}"${port ? `,"server.port":${port}` : ''}`)
    }
    out.append(attributes)
  }
}

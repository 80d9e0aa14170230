import { Byte, ByteBuffer } from '../../base/bytes'
import { type Entry, Path } from '../../entry/entry'
import type { Value } from '../../json/json-value'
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

  constructor({ ignore = [], parser: { requests } }: FormatterSettings) {
    const [req, , responseTime] = requests.sources
    const [user, params, elapsed, time] = ['user', 'params', 'elapsed', responseTime].map((name) => new Path(name))
    // Each row has the field that `ignore` can name, and what is written for it.
    const rows: [string, Write][] = [
      ...Object.entries(STANDARD_NAMES).map(([field, name]): [string, Write] => [field, copying(name, firstOf(field))]),
      ['params', queryWriter(firstOf('url'))],
      ['route', copying('http.route', firstOf('route', `${req}.route`))],
      [req, hostWriter(firstOf(`${req}.host`, `${req}.hostname`, `${req}.headers.host`))],
      // The conventions give a header's value as an array.
      ['referrer', copying('http.request.header.referer', firstOf('referrer'), '[', ']')],
      // A `user` that the app logged may be anything, so only the one from Basic authentication is a name.
      ['user', copying('user.name', ({ request }) => request?.find(user))],
      // The conventions have no attribute for the rest, so they keep their names.
      ['params', copying('params', ({ fields }) => fields.get(params.key))],
      [responseTime, copying('responseTime', (entry) => entry.find(time))],
      ['elapsed', copying('elapsed', ({ fields }) => (fields.get(time.key) ? undefined : fields.get(elapsed.key)))],
    ]
    this.writers = rows.flatMap(([field, write]) => (ignore.includes(field) ? [] : write))
  }

  write(entry: Entry, out: ByteBuffer): void {
    for (const write of this.writers) write(entry, out)
  }
}

function firstOf(...names: string[]): Find {
  const paths = names.map((name) => new Path(name))
  return (entry) => {
    let value: Value | undefined
    for (const path of paths) value ??= entry.find(path)
    return value
  }
}

function copying(name: string, find: Find, opening = '', closing = ''): Write {
  const [before, after] = [ByteBuffer.of(`,"${name}":${opening}`), ByteBuffer.of(closing)]
  return (entry, out) => {
    const value = find(entry)
    if (value && !value.isNull) out.copyBetween(before, value.source, value.start, value.end, after)
  }
}

function queryWriter(findUrl: Find): Write {
  return (entry, out) => {
    const url = findUrl(entry)
    if (!url?.isString) return
    const question = url.source.indexOf(Byte.Question, url.start, url.end)
    if (question >= url.end - 2) return
    out.write(',"url.query":"')
    out.copy(url.source, question + 1, url.end)
  }
}

function hostWriter(findHost: Find): Write {
  return (entry, out) => {
    const [, address, name = address, port] = HOST_AND_PORT.exec(findHost(entry)?.json() ?? '') ?? []
    if (name) out.write(`,"server.address":"${name}"${port ? `,"server.port":${port}` : ''}`)
  }
}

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
  route: 'http.route',
  httpVersion: 'network.protocol.version',
  userAgent: 'user_agent.original',
  referrer: 'http.request.header.referer',
}

type Write = (entry: Entry, out: ByteBuffer) => void

/** Writes a request's fields under their standard names, as members of a JSON object. */
export class RequestAttributes {
  /** The fields that must leave the payload. */
  readonly renamed = Object.keys(STANDARD_NAMES)
  private readonly writers: Write[]

  constructor({ ignore = [], parser: { requests } }: FormatterSettings) {
    const [req, , responseTime] = requests.sources
    const [routeInReq, user] = [new Path(`${req}.route`), new Path('user')]
    const [url, params, elapsed, time] = ['url', 'params', 'elapsed', responseTime].map((name) => new Path(name))
    const [route, writeParams] = [new Path('route'), copying('params', (entry) => entry.find(params))]
    const writers: Record<string, Write> = {
      ...Object.fromEntries(
        Object.entries(STANDARD_NAMES).map(([field, name]) => {
          const path = new Path(field)
          return [field, copying(name, (entry) => entry.find(path), field === 'referrer')]
        }),
      ),
      route: copying(STANDARD_NAMES.route, (entry) => entry.find(route) ?? entry.find(routeInReq)),
      // A `user` that the app logged may be anything, so only the one from Basic authentication is a name.
      user: copying('user.name', (entry) => entry.request?.find(user)),
      params(entry, out) {
        writeQuery(out, entry.find(url))
        if (entry.fields.indexOf(params.key) >= 0) writeParams(entry, out)
      },
      // The conventions have no attribute for a duration.
      [responseTime]: copying('responseTime', (entry) => entry.find(time)),
      elapsed: copying('elapsed', ({ fields }) => (fields.get(time.key) ? undefined : fields.get(elapsed.key))),
    }
    this.writers = Object.entries(writers).flatMap(([field, write]) => (ignore.includes(field) ? [] : write))
  }

  write(entry: Entry, out: ByteBuffer): void {
    for (const write of this.writers) write(entry, out)
  }
}

/** The conventions give a header's value as an array. */
function copying(name: string, find: (entry: Entry) => Value | undefined, isHeader = false): Write {
  const before = ByteBuffer.of(`,"${name}":${isHeader ? '[' : ''}`)
  const after = ByteBuffer.of(isHeader ? ']' : '')
  return (entry, out) => {
    const value = find(entry)
    if (value && !value.isNull) out.copyBetween(before, value.source, value.start, value.end, after)
  }
}

function writeQuery(out: ByteBuffer, url: Value | undefined): void {
  if (!url?.isString) return
  const question = url.source.indexOf(Byte.Question, url.start, url.end)
  if (question >= url.end - 2) return
  out.write(',"url.query":"')
  out.copy(url.source, question + 1, url.end)
}

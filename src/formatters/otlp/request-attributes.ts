import { ByteBuffer } from '../../base/bytes'
import type { Entry } from '../../entry/entry'
import type { RequestDetails } from '../../requests/request-details'
import { type FindValue, type RequestValues, requestValues } from '../../requests/request-values'
import type { FormatterSettings } from '../formatter'

/** The attributes of OpenTelemetry's semantic conventions. Those have none for the last three, which keep their names. */
const ATTRIBUTES: Readonly<Record<string, keyof RequestValues>> = {
  'http.request.method': 'verb',
  'url.path': 'path',
  'http.response.status_code': 'status',
  'client.address': 'ip',
  'http.response.body.size': 'length',
  'network.protocol.version': 'httpVersion',
  'user_agent.original': 'userAgent',
  'url.query': 'query',
  'http.route': 'route',
  'server.address': 'serverName',
  'server.port': 'serverPort',
  'http.request.header.referer': 'referrer',
  'user.name': 'user',
  params: 'params',
  responseTime: 'responseTime',
  elapsed: 'elapsed',
}

/** The fields that have an attribute, and so must leave the payload. */
export const RENAMED_FIELDS = [
  'verb',
  'path',
  'status',
  'ip',
  'length',
  'httpVersion',
  'userAgent',
  'route',
  'referrer',
]

interface Row {
  readonly before: ByteBuffer
  readonly find: FindValue
  readonly after: ByteBuffer
}

/** Writes a request's fields under their standard names, as members of a JSON object. */
export class RequestAttributes {
  private readonly rows: Row[]

  /** The caller has `details` read each entry before it is written. */
  constructor({ ignore = [], parser }: FormatterSettings, details: RequestDetails) {
    const values = requestValues(parser.requests, details, ignore)
    this.rows = Object.entries(ATTRIBUTES).map(([name, value]) => {
      // The conventions give a header's value as an array.
      const isHeader = name.includes('.header.')
      const before = ByteBuffer.of(`,"${name}":${isHeader ? '[' : ''}`)
      const after = ByteBuffer.of(isHeader ? ']' : '')
      return { before, find: values[value], after }
    })
  }

  write(entry: Entry, out: ByteBuffer): void {
    for (const { before, find, after } of this.rows) {
      const value = find(entry)
      if (value && !value.isNull) out.copyBetween(before, value.source, value.start, value.end, after)
    }
  }
}

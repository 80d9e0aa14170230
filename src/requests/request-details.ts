import { Byte } from '../base/bytes'
import type { Entry } from '../entry/entry'
import type { Fields } from '../json/json-fields'
import { endOfValue, keyAt, Value } from '../json/json-value'
import { type Key, KeyMarks, keyNamed } from '../json/keys'
import { TRACE_HEADERS, type TraceHeader } from './trace-forms'

const [HEADERS, HOST, HOSTNAME, ROUTE, URL, PORT] = 'headers host hostname route url remotePort'
  .split(' ')
  .map(keyNamed)
const FORWARDED_PROTO = keyNamed('x-forwarded-proto')
/** Our plugin logs no `req`, and has these keys at the top instead. */
const [FLAT_HOST, FLAT_HOSTNAME, FLAT_HEADERS, FLAT_PORT] = ['host', 'hostname', 'headers', 'remotePort'].map((name) =>
  keyNamed(`req.${name}`),
)
const TRACE_HEADER_NUMBERS = new KeyMarks(TRACE_HEADERS.map(({ key }, index) => [key.name, index + 1]))

/** The values in a logged `req` that are none of a request's fields. One walk finds them all. */
export class RequestDetails {
  host: Value | undefined = undefined
  route: Value | undefined = undefined
  url: Value | undefined = undefined
  clientPort: Value | undefined = undefined
  headers: Value | undefined = undefined
  forwardedProto: Value | undefined = undefined
  /** These are in the order of `TRACE_HEADERS`. */
  private traceHeaders: (Value | undefined)[] | undefined = undefined

  constructor(private readonly req: Key) {}

  read({ fields, request }: Entry): void {
    const req = fields.get(this.req) ?? request?.opening?.get(this.req)
    this.host = this.route = this.url = this.clientPort = undefined
    this.headers = this.forwardedProto = this.traceHeaders = undefined
    if (req?.isObject) this.walk(req, req.start, false)
    else this.readFlatKeys(fields)
  }

  /** The trace that the request's headers name. */
  get trace(): TraceHeader | undefined {
    for (const [index, header] of this.traceHeaders?.entries() ?? []) {
      const trace = header && TRACE_HEADERS[index].parse(header.text())
      if (trace) return trace
    }
    return undefined
  }

  private readFlatKeys(fields: Fields): void {
    this.headers = fields.get(FLAT_HEADERS)
    this.host = fields.get(FLAT_HOST) ?? fields.get(FLAT_HOSTNAME)
    this.clientPort = fields.get(FLAT_PORT)
    if (this.headers?.isObject) this.walk(this.headers, this.headers.start, true)
  }

  /** Returns the end of the object that starts at `opening`. */
  private walk(req: Value, opening: number, isHeaders: boolean): number {
    const { source } = req
    let at = opening + 1
    while (source.bytes[at] !== Byte.CloseBrace) {
      if (source.bytes[at] === Byte.Comma) at++
      const key = keyAt(source, at)
      const start = at + key.size
      const opensHeaders = !isHeaders && key === HEADERS && source.bytes[start] === Byte.OpenBrace
      at = opensHeaders ? this.walk(req, start, true) : endOfValue(source, start)
      if (isHeaders) this.noteHeader(key.folded, req, start, at)
      else this.noteMember(key, req, start, at)
    }
    return at + 1
  }

  private noteMember(key: Key, { source }: Value, start: number, end: number): void {
    if (key === HOST || key === HOSTNAME) this.host ??= new Value(source, start, end)
    else if (key === ROUTE) this.route = new Value(source, start, end)
    else if (key === URL) this.url = new Value(source, start, end)
    else if (key === PORT) this.clientPort = new Value(source, start, end)
    else if (key === HEADERS) this.headers = new Value(source, start, end)
  }

  private noteHeader(name: Key, { source }: Value, start: number, end: number): void {
    const traceNumber = TRACE_HEADER_NUMBERS.of(name)
    if (name === HOST) this.host ??= new Value(source, start, end)
    else if (name === FORWARDED_PROTO) this.forwardedProto = new Value(source, start, end)
    if (traceNumber === 0) return
    this.traceHeaders ??= []
    this.traceHeaders[traceNumber - 1] = new Value(source, start, end)
  }
}

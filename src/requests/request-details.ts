import { Byte } from '../base/bytes'
import type { Entry } from '../entry/entry'
import type { Fields } from '../json/json-fields'
import { endOfValue, keyAt, Value } from '../json/json-value'
import { type Key, keyNamed } from '../json/keys'

const [HEADERS, HOST, HOSTNAME, ROUTE, TRACEPARENT] = 'headers host hostname route traceparent'.split(' ').map(keyNamed)
/** Our plugin logs no `req`, and has these keys at the top instead. */
const [FLAT_HOST, FLAT_HOSTNAME, FLAT_HEADERS] = ['req.host', 'req.hostname', 'req.headers'].map(keyNamed)

/** The values in a logged `req` that are none of a request's fields. One walk finds them all. */
export class RequestDetails {
  host: Value | undefined = undefined
  route: Value | undefined = undefined
  traceparent: Value | undefined = undefined

  constructor(private readonly req: Key) {}

  read({ fields, request }: Entry): void {
    const req = fields.get(this.req) ?? request?.opening?.get(this.req)
    this.host = this.route = this.traceparent = undefined
    if (req?.isObject) this.walk(req, req.start, false)
    else this.readFlatKeys(fields)
  }

  private readFlatKeys(fields: Fields): void {
    const headers = fields.get(FLAT_HEADERS)
    this.host = fields.get(FLAT_HOST) ?? fields.get(FLAT_HOSTNAME)
    if (headers?.isObject) this.walk(headers, headers.start, true)
  }

  /** Returns the end of the object that starts at `opening`. */
  private walk(req: Value, opening: number, isHeaders: boolean): number {
    const { source } = req
    let at = opening + 1
    while (source.bytes[at] !== Byte.CloseBrace) {
      if (source.bytes[at] === Byte.Comma) at++
      const key = keyAt(source, at)
      const name = isHeaders ? key.folded : key
      const start = at + key.size
      const opensHeaders = !isHeaders && name === HEADERS && source.bytes[start] === Byte.OpenBrace
      at = opensHeaders ? this.walk(req, start, true) : endOfValue(source, start)
      if (name === HOST || (name === HOSTNAME && !isHeaders)) this.host ??= new Value(source, start, at)
      else if (name === ROUTE && !isHeaders) this.route = new Value(source, start, at)
      else if (name === TRACEPARENT && isHeaders) this.traceparent = new Value(source, start, at)
    }
    return at + 1
  }
}

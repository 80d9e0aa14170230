/**
 * Gives a request the `route`, `req` and `res` that its framework did not log, from what it did. So `res.statusCode` is
 * also found on our plugin's record, and `req.id` on Fastify's. A logged value always wins over these.
 */

import { ByteBuffer } from '../base/bytes'
import { findIn, Path } from '../entry/entry'
import type { Fields } from '../json/json-fields'
import { objectJson } from '../json/json-text'
import { type Value, valueOfJson, valueOfText } from '../json/json-value'
import { writeQuery } from './query-string'
import type { RequestRecogniser } from './request-recogniser'
import { routeOfPath } from './route'

const [VERB, PATH, URL, STATUS, IP, USER_AGENT, REFERRER] = 'verb path url status ip userAgent referrer'
  .split(' ')
  .map((name) => new Path(name))

/** A request's records, and the fields that were derived from them. */
interface RequestSources {
  readonly record: Fields
  readonly opening: Fields | undefined
  readonly fields: Fields
}

export class ImpliedFields {
  private readonly reqUrl: Path
  /** Fastify 5, Fastify 4 and pino-http each log the host under one of these. */
  private readonly hosts: Path[]

  constructor(private readonly keys: RequestRecogniser) {
    const [req] = keys.sources
    this.reqUrl = new Path(`${req}.url`)
    this.hosts = ['host', 'hostname', 'headers.host'].map((name) => new Path(`${req}.${name}`))
  }

  route({ record, fields }: RequestSources): Value | undefined {
    const path = findIn(fields, PATH) ?? findIn(record, PATH)
    return path && valueOfText(routeOfPath(path.text()))
  }

  /** Returns `req` and `res` as one JSON object. */
  serverObjects({ record, opening, fields }: RequestSources): Value {
    const { keys } = this
    const logged = (path: Path) => findIn(record, path) ?? (opening && findIn(opening, path))
    const field = (path: Path) => findIn(fields, path) ?? findIn(record, path)
    const url = logged(this.reqUrl) ?? findIn(record, URL) ?? findIn(record, PATH)
    const headers = { 'user-agent': findIn(record, USER_AGENT)?.json(), referer: findIn(record, REFERRER)?.json() }
    const req = {
      id: keys.identity.idIn(record)?.json(),
      method: field(VERB)?.json(),
      url: url?.json(),
      query: url && queryIn(url),
      host: this.hosts.map(logged).find(Boolean)?.json(),
      remoteAddress: field(IP)?.json(),
      headers: objectJson(headers),
    }
    const objects = {
      [keys.req.name]: req.method || req.url ? objectJson(req) : undefined,
      [keys.res.name]: objectJson({ statusCode: field(STATUS)?.json() }),
    }
    return valueOfJson(objectJson(objects) ?? '{}')
  }
}

function queryIn(url: Value): string | undefined {
  const query = url.isString ? /\?&*([^&].*)/s.exec(url.json().slice(0, -1))?.[1] : undefined
  if (query === undefined) return undefined
  const source = ByteBuffer.of(`${query}"`)
  const out = new ByteBuffer()
  writeQuery(out, source, 0, source.length - 1)
  return out.text()
}

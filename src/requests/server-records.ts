/** An entry with `true` under this key was logged inside a request, and so is not that request's own record. */
export const INSIDE_REQUEST = 'insideRequest'

export const enum RequestPart {
  /** The app's serializer put it there. */
  Added,
  /** The server's own, and no field of ours. */
  Stock,
  Id,
  Verb,
  Url,
  Query,
  Address,
  Version,
  Status,
  Headers,
}

export interface ServerRecord {
  /** The message of a first record, which a second one with no `req` completes. */
  readonly opens?: string
  /** The server's own messages for a request that is over. */
  readonly closes: readonly (string | RegExp)[]
  readonly req: Readonly<Record<string, RequestPart>>
  readonly res: Readonly<Record<string, RequestPart>>
}

const STANDARD_SERIALIZERS = {
  req: {
    id: RequestPart.Id,
    method: RequestPart.Verb,
    url: RequestPart.Url,
    query: RequestPart.Query,
    params: RequestPart.Stock,
    headers: RequestPart.Headers,
    remoteAddress: RequestPart.Address,
    remotePort: RequestPart.Stock,
  },
  res: { statusCode: RequestPart.Status, headers: RequestPart.Headers },
}

export const SERVER_RECORDS = {
  'Fastify 4 and 5': {
    opens: 'incoming request',
    closes: ['request completed', 'request errored'],
    req: {
      method: RequestPart.Verb,
      url: RequestPart.Url,
      version: RequestPart.Stock,
      host: RequestPart.Stock,
      hostname: RequestPart.Stock,
      remoteAddress: RequestPart.Address,
      remotePort: RequestPart.Stock,
    },
    res: { statusCode: RequestPart.Status },
  },
  'pino-http': { ...STANDARD_SERIALIZERS, closes: ['request completed', 'request errored', 'request aborted'] },
  'hapi-pino': { ...STANDARD_SERIALIZERS, closes: [/^\[response\] \w+ \S+ (?:\d+|-) \(\d+ms\)$/] },
  'hono-pino': {
    closes: ['Request completed'],
    req: { method: RequestPart.Verb, url: RequestPart.Url, headers: RequestPart.Headers },
    res: { status: RequestPart.Status, headers: RequestPart.Headers },
  },
  'what httpOptions and our plugin add': {
    closes: [],
    req: { httpVersion: RequestPart.Version, route: RequestPart.Stock },
    res: {},
  },
} satisfies Record<string, ServerRecord>

/** The keys of Fastify's `req` that no field of ours stands for. Our plugin logs each as `req.<key>`. */
export const UNLISTED_REQ_KEYS = Object.entries(SERVER_RECORDS['Fastify 4 and 5'].req)
  .filter(([, part]) => part === RequestPart.Stock)
  .map(([key]) => key)

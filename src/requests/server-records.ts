/** How servers log a request. */

export const enum Part {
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

export interface Shape {
  /** The message of a first record, which a second one with no `req` completes. */
  readonly opens?: string
  /** The server's own messages for a request that is over. */
  readonly closes: readonly (string | RegExp)[]
  readonly req: Readonly<Record<string, Part>>
  readonly res: Readonly<Record<string, Part>>
}

const STANDARD_SERIALIZERS = {
  req: {
    id: Part.Id,
    method: Part.Verb,
    url: Part.Url,
    query: Part.Query,
    params: Part.Stock,
    headers: Part.Headers,
    remoteAddress: Part.Address,
    remotePort: Part.Stock,
  },
  res: { statusCode: Part.Status, headers: Part.Headers },
}

export const SHAPES = {
  'Fastify 4 and 5': {
    opens: 'incoming request',
    closes: ['request completed', 'request errored'],
    req: {
      method: Part.Verb,
      url: Part.Url,
      version: Part.Stock,
      host: Part.Stock,
      hostname: Part.Stock,
      remoteAddress: Part.Address,
      remotePort: Part.Stock,
    },
    res: { statusCode: Part.Status },
  },
  'pino-http': { ...STANDARD_SERIALIZERS, closes: ['request completed', 'request errored', 'request aborted'] },
  'hapi-pino': { ...STANDARD_SERIALIZERS, closes: [/^\[response\] \w+ \S+ (?:\d+|-) \(\d+ms\)$/] },
  'hono-pino': {
    closes: ['Request completed'],
    req: { method: Part.Verb, url: Part.Url, headers: Part.Headers },
    res: { status: Part.Status, headers: Part.Headers },
  },
  'what httpOptions and our plugin add': { closes: [], req: { httpVersion: Part.Version, route: Part.Stock }, res: {} },
} satisfies Record<string, Shape>

import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Options } from 'pino-http'

/** A request as pino-http hands it to a serializer. */
interface SerializedRequest {
  raw?: { httpVersion?: string; ip?: unknown }
  httpVersion?: string
  remoteAddress?: unknown
}

/**
 * Options for pino-http that add the HTTP version and the framework's own client address to a request's record, and
 * keep the lines inside handlers down to the request's id. Your options win, and your serializer has the last word.
 *
 * @example
 * app.use(pinoHttp(httpOptions({ logger })))
 */
export function httpOptions<Request = IncomingMessage, Response = ServerResponse, Levels extends string = never>(
  options: Options<Request, Response, Levels> = {},
): Options<Request, Response, Levels> {
  const { serializers, customAttributeKeys, wrapSerializers = true } = options
  const key = customAttributeKeys?.req ?? 'req'
  const own = serializers?.[key] ?? serializers?.req

  function serialize(request: SerializedRequest): unknown {
    request.httpVersion = request.raw?.httpVersion
    // Under the usual key, so that a `redact` for the address goes on working.
    if (typeof request.raw?.ip === 'string') request.remoteAddress = request.raw.ip
    return own ? own(request) : request
  }

  const added = wrapSerializers && { serializers: { ...serializers, [key]: serialize } }
  return { quietReqLogger: true, ...options, ...added }
}

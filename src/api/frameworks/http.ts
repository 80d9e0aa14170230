import type { IncomingMessage, ServerResponse } from 'node:http'
import type { LevelWithSilent, Logger } from 'pino'
import type { Options } from 'pino-http'

/** TypeScript takes the names that `customLogLevel` returns for custom levels, which nestjs-pino's types then refuse. */
type HttpOptions<Request, Response, Levels extends string> = Options<
  Request,
  Response,
  Exclude<Levels, LevelWithSilent>
>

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
export function httpOptions<Request = IncomingMessage, Response = ServerResponse>(
  options?: Options<Request, Response, never>,
): Options<Request, Response, never>
/** The same for a logger with custom levels. This comes second, since Pino 9's `logger` does not fit levels that were inferred. */
export function httpOptions<Request = IncomingMessage, Response = ServerResponse, Levels extends string = never>(
  options?: Options<Request, Response, Levels>,
): HttpOptions<Request, Response, Levels>
export function httpOptions<Request, Response, Levels extends string>(
  options: Options<Request, Response, Levels> | Options<Request, Response, never> = {},
): object {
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
  const { customProps, quietReqLogger } = options
  const bound = customProps && quietReqLogger === undefined && { customProps: alsoInHandlers(customProps) }
  return { quietReqLogger: true, ...options, ...added, ...bound }
}

/**
 * Under `quietReqLogger`, pino-http leaves the custom properties off a handler's logger. It asks for them just before it
 * sets `req.log`, so they are bound to that logger as it is set.
 */
function alsoInHandlers<Request, Response>(customProps: (request: Request, response: Response) => object) {
  return (request: Request, response: Response): object => {
    // pino-http also takes an object.
    const props = typeof customProps === 'function' ? customProps(request, response) : customProps
    if (!props || Object(request).log) return props
    const set = (logger: Logger) => {
      logger.setBindings(props)
      Object.defineProperty(request, 'log', { value: logger, writable: true, enumerable: true })
    }
    Object.defineProperty(request, 'log', { set, configurable: true })
    return props
  }
}

import type { ServerResponse } from 'node:http'
import { formatElapsed } from '../requests/request'
import type { FastifyBaseLogger, FastifyInstance, FastifyReply, FastifyRequest } from './fastify-types'

/** What is known of a request until its record is written. */
interface Progress {
  isLogged: boolean
  /** For a body that is streamed: the bytes so far. */
  streamed?: number
}

const PROGRESS = Symbol('pino-dry.progress')

type Request = FastifyRequest & { [PROGRESS]: Progress | null }

/**
 * Logs one record a request, in place of Fastify's two, with the length, the route, its params, and aborted requests.
 *
 * @example
 * await app.register(accessLog)
 */
function accessLog(instance: object, _options: object, done: (error?: Error) => void): void {
  const app = instance as FastifyInstance
  if (app.hasRequestDecorator(PROGRESS)) {
    done()
    return
  }
  app.decorateRequest(PROGRESS, null)
  silenceStockRecords(app.log)

  app.addHook('onRequest', (request, reply, next) => {
    // Unlike `onRequestAbort`, this also tells of a client that leaves after its request was read.
    reply.raw.once('close', () => logRequest(request, reply, !reply.raw.writableFinished))
    next()
  })
  app.addHook('onSend', (request, reply, payload, next) => {
    if (typeof payload === 'object' && payload !== null && !ArrayBuffer.isView(payload)) {
      countBytes(reply.raw, progressOf(request))
    }
    next()
  })
  app.addHook('onResponse', (request, reply, next) => {
    logRequest(request, reply, false)
    next()
  })
  done()
}

function progressOf(request: FastifyRequest): Progress {
  const tracked = request as Request
  tracked[PROGRESS] ??= { isLogged: false }
  return tracked[PROGRESS]
}

function logRequest(request: FastifyRequest, reply: FastifyReply, aborted: boolean): void {
  const progress = progressOf(request)
  if (progress.isLogged) return
  progress.isLogged = true
  const route = request.routeOptions.url
  const params = { ...Object(request.query), ...(route !== undefined && Object(request.params)) }
  const declaredLength = reply.getHeader('content-length')
  const responseTime = reply.elapsedTime
  const hasAnswered = !aborted || reply.raw.headersSent
  const record = {
    verb: request.method,
    path: request.url.split('?', 1)[0],
    status: hasAnswered ? reply.statusCode : undefined,
    elapsed: formatElapsed(responseTime),
    ip: request.ip,
    length: progress.streamed ?? (hasAnswered && declaredLength !== undefined ? Number(declaredLength) : undefined),
    params: Object.keys(params).length > 0 ? params : undefined,
    route,
    responseTime,
    aborted: aborted || undefined,
  }
  request.log.info(record, aborted ? 'request aborted' : 'request completed')
}

function countBytes(response: ServerResponse, progress: Progress): void {
  if (progress.streamed !== undefined) return
  const write = response.write as (...args: unknown[]) => boolean
  progress.streamed = 0
  response.write = (chunk: string | Uint8Array, ...rest: unknown[]) => {
    progress.streamed = (progress.streamed ?? 0) + Buffer.byteLength(chunk)
    return write.call(response, chunk, ...rest)
  }
}

/**
 * `disableRequestLogging` is out of a plugin's reach, and would silence Fastify's error records too. So the two stock
 * records are dropped where they are logged: on each request's child logger.
 */
function silenceStockRecords(log: FastifyBaseLogger): void {
  const { child } = log
  log.child = function (this: FastifyBaseLogger, ...args) {
    const logger = child.apply(this, args)
    const { info } = logger
    // A logger that is switched off is its own child.
    if (this !== log || logger === log) return logger
    logger.info = function (this: FastifyBaseLogger, ...call: unknown[]) {
      const [fields, message] = call as [{ req?: unknown; res?: unknown } | undefined, unknown]
      if ((message === 'incoming request' && fields?.req) || (message === 'request completed' && fields?.res)) return
      Reflect.apply(info, this, call)
    }
    return logger
  }
}

// What fastify-plugin would set: the hooks are for the whole app, not for a scope of their own.
Object.assign(accessLog, {
  default: accessLog,
  [Symbol.for('skip-override')]: true,
  [Symbol.for('plugin-meta')]: { name: 'pino-dry', fastify: '4.x || 5.x' },
})

export = accessLog

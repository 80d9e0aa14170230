import type { ServerResponse } from 'node:http'
import { SERIALIZERS, serializersOf } from '../serializers'
import type { FastifyInstance, FastifyReply, FastifyRequest } from './fastify-types'
import { markEntriesInside } from './inside-request'
import { recordOf, serializeRequest } from './request-record'
import { dropClosing, dropOpenings } from './stock-records'

/** What is known of a request until its record is written. */
interface Progress {
  readonly serialized: Record<string, unknown>
  isLogged: boolean
  /** For a body that is streamed: the bytes so far. */
  streamed?: number
  /** For a connection that was taken over, as for a websocket: the status that it was answered with. */
  upgradeStatus?: number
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
  // A logger that is switched off is its own child.
  if (app.hasRequestDecorator(PROGRESS) || app.log.child({}) === app.log) {
    done()
    return
  }
  // Only requests in the plugin's scope have this.
  app.decorateRequest(PROGRESS, null)
  dropOpenings(app.log, (request) => PROGRESS in Object(request))

  app.addHook('onRequest', (request, reply, next) => {
    const progress = progressOf(request)
    addRouteToRecords(request)
    markEntriesInside(request, reply)
    if (request.raw.headers.upgrade) watchUpgrade(request, progress)
    // Unlike `onRequestAbort`, this also tells of a client that leaves after its request was read.
    reply.raw.once('close', () => logRequest(request, reply, !reply.raw.writableFinished))
    next()
  })
  app.addHook('onSend', (request, reply, payload, next) => {
    const isStream = typeof payload === 'object' && payload !== null && !ArrayBuffer.isView(payload)
    // A stream that fails at once is followed by an error's body.
    if (isStream) countBytes(reply.raw, progressOf(request))
    else progressOf(request).streamed = undefined
    next()
  })
  app.addHook('onResponse', (request, reply, next) => {
    logRequest(request, reply, false)
    dropClosing(reply)
    next()
  })
  done()
}

function progressOf(request: FastifyRequest): Progress {
  const tracked = request as Request
  tracked[PROGRESS] ??= { serialized: serializeRequest(request), isLogged: false }
  return tracked[PROGRESS]
}

function logRequest(request: FastifyRequest, reply: FastifyReply, isCutShort: boolean): void {
  const progress = progressOf(request)
  if (progress.isLogged) return
  progress.isLogged = true
  const { raw } = reply
  const upgradeStatus = raw.headersSent ? undefined : progress.upgradeStatus
  // Under HTTP/2, a response that was cancelled also finishes.
  const isCancelled = raw.stream !== undefined && (Boolean(raw.stream.rstCode) || !raw.writableEnded)
  const aborted = upgradeStatus === undefined && (isCutShort || isCancelled)
  const hasAnswered = !aborted || raw.headersSent
  const declared = hasAnswered ? reply.getHeader('content-length') : undefined
  const status = upgradeStatus ?? (hasAnswered ? reply.statusCode : undefined)
  const length = progress.streamed ?? (declared === undefined ? undefined : Number(declared))
  const record = recordOf(request, reply, progress.serialized, { status, length, aborted })
  request.log.info(record, aborted ? 'request aborted' : 'request completed')
}

/** Filters hide a route's parameter by the route, which Fastify's error record, with the URL in it, does not name. */
function addRouteToRecords(request: FastifyRequest): void {
  const route = request.routeOptions.url
  const serializers = serializersOf(request.log)
  const serializer = serializers?.req
  if (!route?.includes(':') || !serializer) return
  // A child logger would need `request.log` and `reply.log` replaced, and would stop following the request's level.
  const req = (value: unknown) => (value === request ? { ...Object(serializer(value)), route } : serializer(value))
  Reflect.set(request.log, SERIALIZERS, { ...serializers, req })
}

/** Whoever takes the connection over answers on the socket itself. */
function watchUpgrade({ raw: { socket } }: FastifyRequest, progress: Progress): void {
  const write = socket?.write as ((...args: unknown[]) => boolean) | undefined
  if (!write) return
  socket.write = (...args: unknown[]) => {
    socket.write = write
    progress.upgradeStatus = Number(/^HTTP\/1\.1 (\d{3})/.exec(String(args[0]))?.[1]) || undefined
    return write.apply(socket, args)
  }
}

function countBytes(response: ServerResponse, progress: Progress): void {
  if (progress.streamed !== undefined) return
  const write = response.write as (...args: unknown[]) => boolean
  progress.streamed = 0
  response.write = (chunk: string | Uint8Array, ...rest: unknown[]) => {
    if (progress.streamed !== undefined) progress.streamed += Buffer.byteLength(chunk)
    return write.call(response, chunk, ...rest)
  }
}

// What fastify-plugin would set: the hooks are for the scope that registers the plugin, not for one of their own.
Object.assign(accessLog, {
  default: accessLog,
  [Symbol.for('skip-override')]: true,
  [Symbol.for('plugin-meta')]: { name: 'pino-dry', fastify: '4.x || 5.x || 6.x' },
})

export = accessLog

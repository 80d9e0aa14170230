/** The parts of Fastify 4, 5 and 6 that the plugin uses. With these, neither building nor installing needs Fastify. */

import type { IncomingMessage, ServerResponse } from 'node:http'

export interface FastifyBaseLogger {
  info(...call: unknown[]): void
  child(...call: unknown[]): FastifyBaseLogger
  /** Pino's, which another logger may lack. */
  bindings?(): Record<string, unknown>
}

export interface FastifyRequest {
  readonly raw: IncomingMessage
  log: FastifyBaseLogger
  readonly method: string
  readonly url: string
  readonly ip: string
  readonly query: unknown
  readonly params: unknown
  readonly routeOptions: { readonly url?: string }
}

export interface FastifyReply {
  readonly raw: ServerResponse & { readonly stream?: { readonly rstCode?: number } }
  readonly log: FastifyBaseLogger
  readonly statusCode: number
  readonly elapsedTime: number
  getHeader(name: string): unknown
}

type Hook<Rest extends unknown[]> = (request: FastifyRequest, reply: FastifyReply, ...rest: Rest) => void

export interface FastifyInstance {
  readonly log: FastifyBaseLogger
  hasRequestDecorator(name: symbol): boolean
  decorateRequest(name: symbol, value: null): void
  addHook(name: 'onRequest' | 'onResponse', hook: Hook<[next: () => void]>): void
  addHook(name: 'onSend', hook: Hook<[payload: unknown, next: () => void]>): void
}

/**
 * Dropping Fastify's two records for a request. No public means reaches them: `disableRequestLogging` is set when the
 * app is made and silences its error records too, the first record precedes every hook, and a child logger factory
 * misses 404s and routes declared before the plugin has loaded. So `info` is shadowed, as briefly as can be.
 */

import type { FastifyBaseLogger, FastifyReply } from './fastify-types'

type Call = [fields?: { req?: unknown; res?: unknown }, message?: unknown]

const watched = new WeakSet<FastifyBaseLogger>()

/** Fastify logs the first record right after it makes a request's logger, so only a child's first call is looked at. */
export function dropOpenings(root: FastifyBaseLogger, isOurs: (request: unknown) => boolean): void {
  const { child } = root
  if (watched.has(root)) return
  watched.add(root)
  root.child = function (this: FastifyBaseLogger, ...args) {
    const logger = child.apply(this, args)
    // A logger that is switched off is its own child.
    if (this !== root || logger === root) return logger
    const own = Object.getOwnPropertyDescriptor(logger, 'info')
    logger.info = function first(this: FastifyBaseLogger, ...call) {
      const [fields, message] = call as Call
      if (logger.info === first)
        own ? Object.defineProperty(logger, 'info', own) : Reflect.deleteProperty(logger, 'info')
      if (message !== 'incoming request' || !isOurs(fields?.req)) logger.info.apply(this, call)
    }
    return logger
  }
}

/** For a request that is over, whose logger nothing else will miss. */
export function dropClosing(reply: FastifyReply): void {
  const { log } = reply
  const { info } = log
  log.info = function (this: FastifyBaseLogger, ...call) {
    const [fields, message] = call as Call
    if (message !== 'request completed' || fields?.res !== reply) info.apply(this, call)
  }
}

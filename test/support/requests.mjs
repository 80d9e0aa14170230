// The records that each framework logs for a request, without their level and time.

const reqOf = (id) => ({ method: 'GET', url: `/r${id}`, remoteAddress: '::1' })
const boundReqOf = (id) => ({ id, ...reqOf(id), remotePort: 5000 + id, headers: {} })

/** `open` is missing where a framework logs nothing at the start, and `abort` where it logs nothing for that. */
export const FRAMEWORKS = {
  Fastify: {
    open: (id) => ({ reqId: `req-${id}`, req: reqOf(id), msg: 'incoming request' }),
    entry: (id, fields) => ({ reqId: `req-${id}`, ...fields }),
    close: (id, statusCode = 200) => ({
      reqId: `req-${id}`,
      res: { statusCode },
      responseTime: 5,
      msg: 'request completed',
    }),
  },
  'our plugin': {
    entry: (id, fields) => ({ reqId: `req-${id}`, ...fields }),
    close: (id, status = 200) => ({ ...pluginRecordOf(id), status, msg: 'request completed' }),
    abort: (id) => ({ ...pluginRecordOf(id), aborted: true, msg: 'request aborted' }),
  },
  'pino-http': {
    entry: (id, fields) => ({ req: boundReqOf(id), ...fields }),
    close: (id, statusCode = 200) => ({
      req: boundReqOf(id),
      res: { statusCode },
      responseTime: 5,
      msg: 'request completed',
    }),
    abort: (id) => ({ req: boundReqOf(id), res: { statusCode: null }, responseTime: 5, msg: 'request aborted' }),
  },
}

function pluginRecordOf(id) {
  return { reqId: `req-${id}`, verb: 'GET', path: `/r${id}`, httpVersion: '1.1', responseTime: 5 }
}

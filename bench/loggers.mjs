// The loggers under test. Each takes the folder to write `out*` files in.
import { once } from 'node:events'
import { get } from 'node:http'
import { join } from 'node:path'
import { setImmediate } from 'node:timers/promises'
import pino from 'pino'

const file = (folder, name = 'out') => join(folder, `${name}.log`)

function withTransport(target, optionsFor, pinoOptions) {
  return async (folder, { url } = {}) => {
    // pino-opentelemetry-transport reads its address from here.
    if (url) process.env.OTEL_EXPORTER_OTLP_LOGS_ENDPOINT = url
    const transport = pino.transport({ target, options: optionsFor(folder, url) })
    const logger = pino({ name: 'bench', ...pinoOptions }, transport)
    const flush = () => new Promise((resolve) => transport.flush(resolve))
    await once(transport, 'ready')
    return {
      logger,
      log: (level, fields, message) => logger[level](fields, message),
      flush,
      async close() {
        transport.ref()
        await flush()
        // Pino lets go of a worker as it turns ready, which may have been just now.
        transport.ref()
        transport.end()
        await once(transport, 'close')
      },
    }
  }
}

function withOwnWorker(optionsFor) {
  return async (folder) => {
    const { createTransport } = await import('pino-dry')
    const transport = createTransport(optionsFor(folder))
    const logger = pino({ name: 'bench' }, transport)
    await transport.flush()
    const log = (level, fields, message) => logger[level](fields, message)
    return { transport, logger, log, flush: () => transport.flush(), close: () => transport.close() }
  }
}

function onCallingThread(open) {
  return async (folder) => {
    const stream = await open(file(folder))
    const logger = pino({ name: 'bench' }, stream)
    const close = () => {
      const closed = once(stream, 'close')
      stream.end()
      return closed
    }
    return { logger, log: (level, fields, message) => logger[level](fields, message), flush() {}, close }
  }
}

const threeBackends = (folder) => ({
  backends: [
    { stream: file(folder, 'out-details'), template: 'details' },
    { stream: file(folder, 'out-json'), formatter: 'json' },
    { stream: file(folder, 'out-filtered'), filters: ['password', 'token'] },
  ],
})
const own = (options) => withOwnWorker((folder) => ({ stream: file(folder), ...options }))

/** The README's setup. A file stands in for stdout, so `auto` writes Pino's JSON, as it does in a container. */
function asInReadme(moreBackends) {
  const start = withOwnWorker((folder) => ({
    secrets: true,
    backends: [{ formatter: 'auto', stream: file(folder) }, ...moreBackends(folder)],
  }))
  return async (folder) => {
    const { setLevels } = await import('pino-dry')
    const app = await start(folder)
    setLevels(app.logger, 'debug')
    return app
  }
}

const dry = (options) => withTransport('pino-dry', (folder) => ({ stream: file(folder), ...options }))
/** The usual names, to the depth at which the workloads have them. */
const REDACT = ['password', 'secret', 'token', 'apiKey', 'authorization', 'cookie', 'privateKey'].flatMap((name) => [
  name,
  `*.${name}`,
  `*.*.${name}`,
])
const timestamp = (time) => new Date(time).toISOString()

export const LOGGERS = {
  'pino/file': withTransport('pino/file', (folder) => ({ destination: file(folder) })),
  'pino-pretty': withTransport('pino-pretty', (folder) => ({
    destination: file(folder),
    singleLine: true,
    colorize: false,
  })),
  'pino-roll': withTransport('pino-roll', (folder) => ({ file: file(folder), size: '2m' })),
  'pino-dry/roll': withTransport('pino-dry/roll', (folder) => ({ file: file(folder), size: '2m' })),
  details: dry({ template: 'details' }),
  rack: dry({ formatter: 'rack' }),
  redact: withTransport('pino/file', (folder) => ({ destination: file(folder) }), { redact: REDACT }),
  async createRedactor(folder) {
    const { createRedactor } = await import('pino-dry')
    const hooks = { streamWrite: createRedactor({ secrets: true }).line }
    return withTransport('pino/file', () => ({ destination: file(folder) }), { hooks })(folder)
  },
  readme: asInReadme(() => []),
  'readme, with a file': asInReadme((folder) => [
    { formatter: 'pino', stream: file(folder, 'out-daily'), shiftAge: 'daily', maxAge: '14d' },
  ]),
  'own: details': own({ template: 'details' }),
  'own: secrets': own({ template: 'details', secrets: true }),
  'own: rack': own({ formatter: 'rack' }),
  'own: rack, hold': own({ formatter: 'rack', hold: true }),
  'own: pretty': own({ formatter: 'pretty' }),
  'own: group': own({ formatter: 'pretty', group: true }),
  group: dry({ formatter: 'pretty', group: true }),
  'own: json': own({ formatter: 'json' }),
  'own: ecs': own({ formatter: 'ecs' }),
  'own: gcp': own({ formatter: 'gcp' }),
  async 'ecs-pino-format'(folder) {
    const { ecsFormat } = await import('@elastic/ecs-pino-format')
    return withTransport('pino/file', () => ({ destination: file(folder) }), ecsFormat())(folder)
  },
  'own: rotating': own({ template: 'details', shiftSize: '2MB', shiftAge: 100 }),
  'own: three backends': withOwnWorker(threeBackends),
  otlp: withTransport('pino-dry/otlp', (_, url) => ({ url })),
  'pino-opentelemetry-transport': withTransport('pino-opentelemetry-transport', () => ({})),
  'pino-loki': withTransport('pino-loki', (_, host) => ({ host })),

  async 'own: server'(folder, { url, formatter, keeps, hasOutage, concurrency }) {
    const backlogDir = keeps ? join(folder, 'unsent') : undefined
    const { transport, ...app } = await withOwnWorker(() => ({ url, formatter, backlogDir, concurrency }))(folder)
    const recover = async () => {
      await transport.stats()
      await new Promise((resolve) => get(`${url}/recover`, (response) => resolve(response.resume())))
      await transport.flush()
    }
    return hasOutage ? { ...app, close: () => recover().then(app.close) } : app
  },

  createStream: onCallingThread(async (path) =>
    (await import('pino-dry')).createStream({ stream: path, template: 'details' }),
  ),
  'pino.destination': onCallingThread((path) => pino.destination({ dest: path, sync: true })),

  async createLogger(folder) {
    const { createLogger } = await import('pino-dry')
    const logger = createLogger('bench', { stream: file(folder), template: 'details' })
    const flush = () => new Promise((resolve) => logger.flush(resolve))
    await flush()
    return {
      logger,
      log: (level, fields, message) => logger[level](fields, message),
      flush,
      close: () => logger.close(),
    }
  },

  async winston(folder) {
    const { default: winston } = await import('winston')
    const transport = new winston.transports.File({ filename: file(folder) })
    const format = winston.format.printf(
      ({ level, message, err, ...fields }) =>
        `[bench] [${level}] [${timestamp(Date.now())}] ${message} ${JSON.stringify(fields)}${err ? `\n${err.stack}` : ''}`,
    )
    const logger = winston.createLogger({ format, transports: [transport] })
    const flush = async () => {
      while (logger._writableState.length + logger._readableState.length > 0) await setImmediate()
    }
    await once(transport, 'open')
    return {
      log: (level, fields, message) => logger[level](message, fields),
      flush,
      async close() {
        // Ended with entries still queued, winston fails with "write after end".
        await flush()
        logger.end()
        await once(transport, 'finish')
      },
    }
  },

  async LogTape(folder) {
    const { configure, dispose, getLogger } = await import('@logtape/logtape')
    const { getFileSink } = await import('@logtape/file')
    const formatter = ({ level, timestamp: time, message, properties: { err, ...fields } }) =>
      `[bench] [${level}] [${timestamp(time)}] ${message.join('')} ${JSON.stringify(fields)}${err ? `\n${err.stack}` : ''}\n`
    // In its default mode, the file sink calls fsync after every short entry, which no other logger here does.
    await configure({
      sinks: { file: getFileSink(file(folder), { formatter, nonBlocking: true }) },
      loggers: [
        { category: 'bench', sinks: ['file'] },
        { category: ['logtape', 'meta'], lowestLevel: 'warning', sinks: [] },
      ],
    })
    const logger = getLogger('bench')
    // The sink cannot be waited for, so its last writes of a round go untimed.
    return { log: (level, fields, message) => logger[level](message, fields), flush() {}, close: dispose }
  },
}

// One run for bench/hold.mjs. It prints its milliseconds on stderr.
import { setImmediate } from 'node:timers/promises'

const [name, file, count] = process.argv.slice(2)

async function ours() {
  const [{ default: pino }, { createTransport }] = await Promise.all([import('pino'), import('pino-dry')])
  const transport = createTransport({ stream: file, template: 'details', hold: name === 'hold' })
  const logger = pino({ level: 'debug' }, transport)
  await transport.flush()
  const begin = (reqId) => {
    const child = logger.child({ reqId })
    return (level, fields, message) => child[level](fields, message)
  }
  return { begin, close: () => transport.close() }
}

async function logTape() {
  const [{ configure, dispose, fingersCrossed, getLogger }, { getFileSink }] = await Promise.all([
    import('@logtape/logtape'),
    import('@logtape/file'),
  ])
  const formatter = ({ level, timestamp, message, properties }) =>
    `[app] [${level}] [${new Date(timestamp).toISOString()}] ${message.join('')} ${JSON.stringify(properties)}\n`
  const sink = getFileSink(file, { formatter, nonBlocking: true })
  // It is not told when a request ends, so it gets the bound on open requests that we have.
  const options = {
    triggerLevel: 'error',
    bufferLevel: 'debug',
    maxBufferSize: 200,
    isolateByContext: { keys: ['reqId'], maxContexts: 10_000 },
  }
  await configure({
    sinks: { file: fingersCrossed(sink, options) },
    loggers: [
      { category: 'app', lowestLevel: 'debug', sinks: ['file'] },
      { category: ['logtape', 'meta'], lowestLevel: 'warning', sinks: [] },
    ],
  })
  const begin = (reqId) => {
    const child = getLogger('app').with({ reqId })
    return (level, fields, message) => child[level](message, fields)
  }
  return { begin, close: () => dispose().then(() => sink[Symbol.asyncDispose]()) }
}

const { begin, close } = await (name === 'LogTape' ? logTape() : ours())
const start = performance.now()
for (let seq = 0; seq < Number(count); seq++) {
  const log = begin(`req-${seq}`)
  const fails = seq % 100 === 0
  for (let step = 0; step < 10; step++) log('debug', { seq, step, table: 'orders' }, 'Query done')
  log(fails ? 'error' : 'info', { seq, verb: 'GET', path: '/orders', status: fails ? 500 : 200 }, 'request completed')
  if (seq % 100 === 0) await setImmediate()
}
await close()
process.stderr.write(String(performance.now() - start))

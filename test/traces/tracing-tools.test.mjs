// The manual's recipes, as they stand there, with the real OpenTelemetry and Sentry. Both export to memory.

import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { appFolder, httpGet, parseLines, start } from '../support/index.mjs'
import { sampleUnder } from '../support/manual.mjs'
import { toJavaScript } from '../support/source.mjs'

const recipe = (page, heading) => sampleUnder(`docs/${page}`, heading).replaceAll('export const', 'const')

/** The instrumentation hooks `require`, so everything runs as CommonJS. */
function run(app, tracing = '') {
  const toJs = (code) => toJavaScript(code, { module: 'commonjs', esModuleInterop: true })
  const cwd = appFolder({ 'tracing.js': toJs(tracing), 'app.js': toJs(app) })
  return start(process.execPath, ['--require', './tracing.js', 'app.js'], { cwd }).done.then((result) => ({
    ...result,
    cwd,
  }))
}

const TRACING = recipe('context.md', 'With OpenTelemetry')
const OPTIONS = "{ formatter: 'pino', hold: { by: 'traceId' } }"
const withLogger = (logger, rest = '') => `import Fastify from 'fastify'
  import pino from 'pino'
  import { createLogger, createStream, createTransport } from 'pino-dry'
  const app = Fastify({ loggerInstance: ${logger} }); ${rest}`
const APPS = {
  createTransport: withLogger(`pino({ level: 'debug' }, createTransport(${OPTIONS}))`),
  createStream: withLogger(`pino({ level: 'debug' }, createStream(${OPTIONS}))`),
  createLogger: withLogger(`createLogger('app', { level: 'debug', ...${OPTIONS} })`),
  'the target': withLogger(`pino({ level: 'debug', transport: { target: 'pino-dry', options: ${OPTIONS} } })`),
  'the Fastify plugin': withLogger(
    `createLogger('app', { level: 'debug', ...${OPTIONS} })`,
    "app.register(require('pino-dry/fastify'))",
  ),
}
const ROUTES = `
  app.get('/:outcome', async ({ log, params: { outcome } }) => {
    log.debug('Detail of ' + outcome)
    await new Promise(setImmediate)
    if (outcome === 'crash') await new Promise(() => setImmediate(() => { throw new Error('crash') }))
    if (outcome === 'fail') throw new Error('failed')
    return 'ok'
  })
  const visit = (...outcomes) => app.listen({ host: '127.0.0.1', port: 0 }).then(async (origin) => {
    for (const outcome of outcomes) await (${httpGet})(origin + '/' + outcome)
    await app.close()
  })\n`
const detailsIn = (records) => records.filter(({ level }) => level === 20).map(({ msg }) => msg)

describe('Fastify under the instrumentation', { concurrency: 2 }, () => {
  for (const [name, app] of Object.entries(APPS)) {
    test(`${name}: each entry has its request's trace id, and only the failed trace has debug entries`, async () => {
      const { stdout, stderr } = await run(`${app}${ROUTES} visit('pass', 'fail', 'pass')`, TRACING)
      const records = parseLines(stdout)
      const ofRequests = records.filter(({ reqId }) => reqId)
      assert.equal(stderr, '')
      for (const { trace_id } of ofRequests) assert.match(trace_id, /^[\da-f]{32}$/)
      assert.equal(new Set(ofRequests.map(({ trace_id }) => trace_id)).size, 3)
      assert.equal(new Set(ofRequests.map(({ trace_id, reqId }) => trace_id + reqId)).size, 3)
      assert.deepEqual(detailsIn(records), ['Detail of fail'])
    })
  }

  test('a crash writes the debug entries of the open trace only', async () => {
    const { stdout, code } = await run(`${APPS.createTransport}${ROUTES} visit('pass', 'crash')`, TRACING)
    assert.equal(code, 1)
    assert.deepEqual(detailsIn(parseLines(stdout)), ['Detail of crash'])
  })

  test('the flush of createLogger, of its child and of a transport waits for the file', async () => {
    const app = `import pino from 'pino'
      import { createLogger, createTransport } from 'pino-dry'
      const [logger, transport] = [createLogger('app', { stream: 'a.log' }), createTransport({ stream: 'b.log' })]
      const print = (name) => () => console.log(require('fs').readFileSync(name, 'utf8').trim())
      for (const each of [logger, pino(transport)]) each.info('Written')
      logger.child({}).flush(print('a.log'))
      transport.flush(print('b.log'))`
    assert.equal((await run(app, TRACING)).stdout, 'Written\nWritten\n')
  })
})

/** The secret is made at run time, because Sentry also sends the lines of source around an error. */
const PLANTED = `
  const secret = ['S3', 'CR3T'].join('')
  logger.info({ password: secret, user: { ssn: secret } }, 'Signed up')
  logger.warn('Cannot reach postgres://app:' + secret + '@db/shop')
  logger.child({ token: secret }).error(new Error('Query failed', { cause: new Error('Refused postgres://app:' + secret + '@db') }))\n`
const SENDERS = {
  OpenTelemetry: {
    tracing: `import { InMemoryLogRecordExporter, LoggerProvider, SimpleLogRecordProcessor } from '@opentelemetry/sdk-logs'
      ${TRACING.replace('new PinoInstrumentation()', '')}
      const exporter = new InMemoryLogRecordExporter()
      const provider = new LoggerProvider({ processors: [new SimpleLogRecordProcessor({ exporter })] })
      new PinoInstrumentation()
      require('module').createRequire(require.resolve('@opentelemetry/instrumentation-pino'))('@opentelemetry/api-logs').logs.setGlobalLoggerProvider(provider)
      globalThis.sent = () => provider.forceFlush().then(() => exporter.getFinishedLogRecords().map(({ body, attributes }) => [body, attributes]))`,
    code: recipe('secrets.md', 'OpenTelemetry'),
    withoutRedactor: (code) => code.replace('streamWrite: redactor.line', ''),
  },
  Sentry: {
    code: recipe('secrets.md', 'Sentry').replace(
      'Sentry.init({',
      `const envelopes = []
      globalThis.sent = () => Sentry.flush(10_000).then(() => envelopes)
      Sentry.init({ dsn: 'http://public@127.0.0.1/1', transport: () => ({ send: async (each) => envelopes.push(each) && {}, flush: async () => true }),`,
    ),
    withoutRedactor: (code) => code.replace(/beforeSend\w*: value,/g, ''),
  },
}

describe('a planted secret does not reach', { concurrency: 2 }, () => {
  for (const [name, { tracing, code, withoutRedactor }] of Object.entries(SENDERS)) {
    test(name, async () => {
      const sentBy = (app) => run(`${app}${PLANTED} sent().then((all) => console.error(JSON.stringify(all)))`, tracing)
      const { stdout, stderr: sent } = await sentBy(code)
      assert.doesNotMatch(stdout + sent, /S3CR3T/)
      for (const text of ['Signed up', 'app:[FILTERED]@db/shop', 'Refused postgres://app:[FILTERED]@db'])
        assert.ok(sent.includes(text), `${text} is not in ${sent}`)
      assert.match((await sentBy(withoutRedactor(code))).stderr, /S3CR3T/)
    })
  }
})

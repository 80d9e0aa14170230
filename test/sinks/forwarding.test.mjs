import assert from 'node:assert/strict'
import { createServer as createHttpServer } from 'node:http'
import { createServer } from 'node:net'
import { join } from 'node:path'
import { Writable } from 'node:stream'
import { text } from 'node:stream/consumers'
import { describe, test } from 'node:test'
import Fastify from 'fastify'
import pino from 'pino'
import { createLogger } from 'pino-dry'
import { createTestLogger } from 'pino-dry/testing'
import pinoHttp from 'pino-http'
import winston from 'winston'
import { collector, httpGet, linesOf, listen, parseLines, read, runApp, tempFolder, until } from '../support/index.mjs'
import { notUnderWine } from '../support/needs.mjs'

const LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'unknown']

async function logEverythingTo(outside) {
  const logger = createLogger('app', { level: 'trace', filters: ['token'], logger: outside })
  for (const level of LEVELS) logger[level](level)
  logger.error('100%s', 'x', Object.assign(new TypeError('bad'), { code: 7 }), {
    user: { token: 's3cr3t' },
    level: 'gold',
  })
  await logger.close()
}

describe('outside loggers', () => {
  test('another Pino', async () => {
    const output = collector()
    await logEverythingTo(pino({ level: 'trace', base: null, timestamp: false }, output))
    const records = parseLines(output.text)
    const { err, ...last } = records.pop()
    assert.deepEqual(
      records.map(({ level }) => level),
      [10, 20, 30, 40, 50, 60, 60],
    )
    assert.deepEqual(last, { level: 50, user: { token: '[FILTERED]' }, payload_level: 'gold', msg: '100x' })
    assert.deepEqual([err.type, err.message, err.code], ['TypeError', 'bad', 7])
  })

  for (const [name, lowest, expected] of [
    ['npm', 'silly', 'silly debug info warn error error error'],
    ['syslog', 'debug', 'debug debug info warning error crit crit'],
  ]) {
    test(`winston with ${name} levels`, async () => {
      const records = []
      const stream = new Writable({ write: (chunk, _, done) => done(void records.push(JSON.parse(chunk))) })
      const transports = [new winston.transports.Stream({ stream })]
      await logEverythingTo(winston.createLogger({ level: lowest, levels: winston.config[name].levels, transports }))
      await until(() => records.length === 8)
      const { message, user, err } = records.pop()
      assert.equal(records.map(({ level }) => level).join(' '), expected)
      assert.deepEqual([message, user, err.message], ['100x', { token: '[FILTERED]' }, 'bad'])
    })
  }

  test('console', async () => {
    const { stdout, stderr } =
      await runApp(`const logger = createLogger('app', { level: 'trace', logger: console, template: '%{severity} %{message}' })
      for (const level of ['trace', 'info', 'warn', 'fatal']) logger[level]('100%%')`)
    assert.deepEqual([stdout, stderr], ['TRACE 100%%\nINFO 100%%\n', 'WARN 100%%\nFATAL 100%%\n'])
  })
})

describe('servers take the logger', () => {
  test("Fastify's loggerInstance", async () => {
    const logger = createTestLogger({ formatter: 'rack' })
    const app = Fastify({ loggerInstance: logger }).get(
      '/',
      async (request) => request.log.info('inside', { a: 1 }) ?? 'ok',
    )
    await app.inject('/')
    assert.match(logger.output, /^.* inside reqId="req-1" a=1\n.* GET 200 [\d.]+ms 127.0.0.1 \/ - reqId="req-1"\n$/)
  })

  test('pino-http', async () => {
    const logger = createTestLogger({ formatter: 'rack' })
    const middleware = pinoHttp({ logger })
    const server = createHttpServer((request, response) => middleware(request, response, () => response.end()))
    await httpGet(`http://127.0.0.1:${await listen(server)}/a`)
    await new Promise((resolve) => server.close(resolve).closeAllConnections())
    assert.match(logger.output, /^\[test\] \[INFO\] .* GET 200 [\d.]+ms 127.0.0.1 \/a - reqId=1\n$/)
  })
})

describe('forwarded transports', { concurrency: 2 }, () => {
  const backend =
    "{ target: 'pino/file', options: { destination: 'raw.log' }, level: 'warn', logIf: '!has(skip)', filters: 'token' }"
  const HOSTS = {
    'the target': `pino({ transport: { target: 'pino-dry', options: ${backend} } })`,
    createLogger: `createLogger('app', { backends: [${backend}] })`,
    createStream: `pino(createStream(${backend}))`,
  }
  for (const [name, host] of Object.entries(HOSTS)) {
    for (const ending of ['', 'process.exit()']) {
      test(`get filtered Pino lines under ${name}, up to ${ending || 'a normal exit'}`, async () => {
        const { cwd, stderr, code } = await runApp(`const logger = ${host}
          logger.info('low'); logger.warn({ skip: 1 }); logger.warn({ token: 's3cr3t' }, 'm')\n${ending}`)
        const { level, pid, token, msg } = JSON.parse(read(cwd, 'raw.log'))
        assert.deepEqual([level, typeof pid, token, msg, stderr, code], [40, 'number', '[FILTERED]', 'm', '', 0])
      })
    }
  }

  test('a slow one gets every entry, in order', async () => {
    const slow = `const { Writable } = require('node:stream')
      let text = ''
      module.exports = () => new Writable({
        write(chunk, _, done) { text += chunk; setTimeout(done, 25) },
        final(done) { require('node:fs').writeFileSync('raw.log', text); done() },
      })`
    const { cwd, stderr } = await runApp(
      `const logger = createLogger('app', { target: './slow.cjs' })
      for (let n = 0; n < 20000; n++) logger.info('é'.repeat(500), { n })
      await logger.close()`,
      { files: { 'slow.cjs': slow } },
    )
    const lines = linesOf(read(cwd, 'raw.log'))
    assert.deepEqual([stderr, lines.length, lines.every((each, n) => JSON.parse(each).n === n)], ['', 20_000, true])
  })

  test('one that fails to start is reported, and the others go on', async () => {
    const { stdout, stderr, code } = await runApp(
      "const logger = createLogger('app').addBackend({ target: './broken.cjs' }); logger.info('a'); logger.info('b')",
      { files: { 'broken.cjs': "module.exports = () => { throw new Error('no server') }" } },
    )
    assert.deepEqual([stdout, code], ['a\nb\n', 0])
    assert.match(stderr, /Logging crashed.*no server.*2 entries lost/s)
  })

  test('pino-socket, with a server that goes away and comes back', async () => {
    let received = ''
    const sockets = []
    const serve = () =>
      createServer((socket) => {
        sockets.push(socket.on('data', (data) => (received += data)).on('error', () => {}))
      })
    let server = serve()
    const port = await listen(server)
    const file = join(tempFolder(), 'app.log')
    const options = { mode: 'tcp', address: '127.0.0.1', port, reconnect: true, recovery: true }
    const logger = createLogger('app', { stream: file }).addBackend({ target: 'pino-socket', options })
    logger.info('before')
    await until(() => received.includes('before'))

    const closed = new Promise((resolve) => server.close(resolve))
    for (const socket of sockets) socket.destroy()
    await closed
    logger.info('during')
    await new Promise((resolve) => logger.flush(resolve))
    assert.equal(read(file), 'before\nduring\n')

    server = serve()
    await listen(server, port)
    await until(() => sockets.length === 2)
    logger.info('after')
    await until(() => received.includes('after'))
    await logger.close()
    await new Promise((resolve) => server.close(resolve))
    // Whether and when pino-socket recovers the entry in between is its own business.
    const messages = linesOf(received).map((each) => JSON.parse(each).msg)
    assert.deepEqual(
      messages.filter((message) => message !== 'during'),
      ['before', 'after'],
    )
  })

  for (const [target, path, needs = {}] of [
    ['pino-loki', '/loki/api/v1/push', notUnderWine('it uses fetch, which cannot connect under Wine')],
    ['pino-opentelemetry-transport', '/v1/logs'],
  ]) {
    test(`${target} reaches a recording server`, needs, async () => {
      let received = ''
      const server = createHttpServer(async (request, response) => {
        received += `${request.url} ${await text(request)}\n`
        response.end()
      })
      const host = `http://127.0.0.1:${await listen(server)}`
      const { code, stderr } = await runApp(
        `const backends = [{ target: '${target}', options: { host: '${host}' }, level: 'warn' }]
        const logger = pino({ transport: { target: 'pino-dry', options: { filters: ['card'], backends } } })
        logger.info('Cache warmed')
        logger.error({ card: '4242 4242 4242 4242' }, 'Payment declined')`,
        { env: { OTEL_EXPORTER_OTLP_ENDPOINT: host } },
      )
      server.close()
      assert.deepEqual([code, stderr], [0, ''])
      assert.ok(
        received.startsWith(path) && received.includes('Payment declined') && received.includes('[FILTERED]'),
        received,
      )
      assert.doesNotMatch(received, /4242 4242|Cache warmed/)
    })
  }
})

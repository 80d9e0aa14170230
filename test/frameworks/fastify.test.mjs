// The plugin leaves the app as it was.
import assert from 'node:assert/strict'
import { once } from 'node:events'
import { createReadStream } from 'node:fs'
import http2 from 'node:http2'
import { test } from 'node:test'
import websocket from '@fastify/websocket'
import Fastify from 'fastify'
import { createStream } from 'pino-dry'
import accessLog from 'pino-dry/fastify'
import WebSocket from 'ws'
import { collector, httpGet, parseLines, until } from '../support/index.mjs'
import { recordsOf } from '../support/servers.mjs'

function appWith(logger = {}, fastify = {}) {
  const output = collector()
  const app = Fastify({
    ...fastify,
    logger: { ...logger, stream: createStream({ formatter: 'pino', stream: output }) },
  })
  const records = () => parseLines(output.text).filter(({ msg }) => !msg.startsWith('Server'))
  return { app, output, records }
}

async function listen(t, app) {
  t.after(() => app.close())
  return app.listen({ host: '127.0.0.1', port: 0 })
}

test('redact holds, by the paths that the app knows', async () => {
  const ask = async (redact) => {
    const { app, output, records } = appWith({ redact })
    await app
      .register(accessLog)
      .get('/u/:id', async () => 'ok')
      .inject({ url: '/u/ID?code=CODE', headers: { 'user-agent': 'AGENT' } })
    return [['ID', 'CODE', 'AGENT', '127.0.0.1'].filter((text) => output.text.includes(text)), records().length]
  }
  assert.deepEqual(await ask([]), [['ID', 'CODE', 'AGENT', '127.0.0.1'], 1])
  assert.deepEqual(await ask(['req.url', 'req.remoteAddress', 'req.headers["user-agent"]']), [[], 1])
})

test("the app's serializers decide what is known, and what they add stays", async () => {
  const serializers = {
    req: ({ method, url }) => ({ method, url: url.split('?')[0], tenant: 'a' }),
    res: ({ statusCode }) => ({ statusCode, cached: true }),
  }
  const { app, output, records } = appWith({ serializers })
  await app
    .register(accessLog)
    .get('/cb', async () => 'ok')
    .inject('/cb?code=CODE')
  assert.doesNotMatch(output.text, /CODE|127\.0|lightMy/)
  assert.deepEqual(
    records().map((each) => [each.path, each['req.tenant'], each['res.cached']]),
    [['/cb', 'a', true]],
  )
})

test("routes outside its scope keep Fastify's own records", async () => {
  const { app, records } = appWith()
  app.register(async (scope) => void scope.register(accessLog).get('/in', async () => 'ok'))
  app.get('/out', async () => 'ok')
  for (const path of ['/in', '/out']) await app.inject(path)
  assert.deepEqual(
    records().map(({ msg, path }) => `${msg} ${path}`),
    ['request completed /in', 'incoming request undefined', 'request completed undefined'],
  )
})

test('levels change at run time, for other children and for a request', async () => {
  const { app, records } = appWith({ level: 'warn' })
  await app.register(accessLog)
  const db = app.log.child({ module: 'db' })
  app.log.level = 'info'
  // Under Pino 9, no child follows its parent's level.
  if (app.log.version.startsWith('9.')) db.level = 'info'
  db.info({ req: {} }, 'incoming request')
  app.log.level = 'warn'
  if (app.log.version.startsWith('9.')) db.level = 'warn'
  db.info('hidden')
  app.get('/', async (request) => Object.assign(request.log, { level: 'debug' }).debug('inside') ?? 'ok')
  await app.inject('/')
  assert.deepEqual(
    records().map(({ msg }) => msg),
    ['incoming request', 'inside', 'request completed'],
  )
})

test('HTTP/2: an answer, and a cancel', async (t) => {
  const { app, records } = appWith({}, { http2: true })
  let isHeld = false
  await app.register(accessLog)
  app
    .get('/ok', async () => 'ok')
    .get('/held', () => {
      isHeld = true
    })
  const session = http2.connect(await app.listen({ host: '127.0.0.1', port: 0 }))
  t.after(() => session.destroy() ?? app.close())
  await once(session.request({ ':path': '/ok' }).resume(), 'end')
  const held = session.request({ ':path': '/held' }).on('error', () => {})
  await until(() => isHeld)
  held.close(http2.constants.NGHTTP2_CANCEL)
  await until(() => records().length === 2)
  assert.deepEqual(
    records().map(({ status, aborted, ip, httpVersion }) => [status, aborted, ip, httpVersion]),
    [
      [200, undefined, '127.0.0.1', '2.0'],
      [undefined, true, '127.0.0.1', '2.0'],
    ],
  )
})

test('a websocket is one record, with the status 101', async (t) => {
  const { app, records } = appWith()
  await app.register(accessLog).register(websocket)
  app.get('/ws', { websocket: true }, (socket) => socket.send('hello'))
  const client = new WebSocket(`${(await listen(t, app)).replace('http', 'ws')}/ws`)
  await once(client, 'message')
  client.close(1000)
  await until(() => records().length > 0)
  assert.deepEqual(
    records().map(({ status, aborted }) => [status, aborted]),
    [[101, undefined]],
  )
})

test("a stream that fails has the length of the error's body", async (t) => {
  const { app, records } = appWith()
  await app.register(accessLog)
  app.get('/', (_, reply) => reply.send(createReadStream('/no/such/file')))
  const body = await httpGet(await listen(t, app))
  await until(() => records().length === 2)
  assert.deepEqual([records()[1].status, records()[1].length], [500, body.length])
})

test('it logs under disableRequestLogging, but not a request that is refused before any hook', async () => {
  const { app, records } = appWith({}, { disableRequestLogging: true })
  await app.register(accessLog)
  app.get('/:name', async () => 'ok')
  assert.equal((await app.inject('/%E0')).statusCode, 400)
  await app.inject('/a')
  assert.deepEqual(
    records().map(({ path }) => path),
    ['/a'],
  )
})

test('the host and a logged traceparent header still reach OTLP', async () => {
  const traceId = '4bf92f3577b34da6a3ce929d0e0e4736'
  const req = ({ method, url, host, headers: { traceparent } }) => ({ method, url, host, headers: { traceparent } })
  const { app, output } = appWith({ serializers: { req } })
  await app.register(accessLog)
  app.get('/', async () => 'ok')
  await app.inject({ url: '/', headers: { host: 'shop.example', traceparent: `00-${traceId}-00f067aa0ba902b7-01` } })
  const [record] = await recordsOf({}, output.text.trim())
  assert.deepEqual([record.traceId, record.attributes['server.address']], [traceId, 'shop.example'])
})

test("Fastify's check of the plugin's version range lets version 6 load it", async () => {
  const { app } = appWith()
  Object.defineProperty(app, 'version', { value: '6.0.0' })
  await app.register(accessLog)
  assert.ok(app.hasPlugin('pino-dry'))
})

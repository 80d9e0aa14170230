import assert from 'node:assert/strict'
import { once } from 'node:events'
import { createServer, get } from 'node:http'
import { Readable } from 'node:stream'
import { describe, mock, test } from 'node:test'
import express from 'express'
import Fastify, { LogController } from 'fastify'
import pino from 'pino'
import { createStream } from 'pino-dry'
import accessLog from 'pino-dry/fastify'
import pinoHttp from 'pino-http'
import {
  close,
  collector,
  HEADING,
  line,
  linesOf,
  listen,
  range,
  render,
  runApp,
  TIME,
  until,
} from '../support/index.mjs'

/** A real server on loopback. `finish` stops it, and returns the log's lines less their headings and varying times. */
function harness(options) {
  const output = collector()
  const stream = createStream({ formatter: 'rack', stream: output, ...options })
  return {
    stream,
    output,
    async listen(server) {
      if (!server.listening) await listen(server)
      this.server = server
    },
    url(path) {
      return `http://127.0.0.1:${this.server.address().port}${path}`
    },
    async fetch(path) {
      const [response] = await once(get(this.url(path), { agent: false }), 'response')
      await once(response.resume(), 'end')
    },
    async hangUp(path, when) {
      const request = get(this.url(path), { agent: false }).on('error', () => {})
      await when(request)
      request.destroy()
    },
    async finish() {
      await new Promise((resolve) => this.server.close(resolve))
      await close(stream)
      const lines = linesOf(output.text).filter((each) => !/Server listening|^ {2}at /.test(each))
      return lines.map((each) => each.replace(/^\[app\] (\[\w+\]) \[.*?\] /, '$1 ').replace(/ \d+\.\dms /, ' Tms '))
    },
  }
}

async function fastifyApp({ plugin, fastify, ...options } = {}) {
  const site = harness(options)
  const app = Fastify({ logger: { stream: site.stream }, ...fastify })
  if (plugin) await app.register(accessLog)
  site.held = []
  app.get('/users/:id', async () => 'hello')
  app.get('/reset/:token', async () => 'ok')
  app.get('/held/:n', (request, reply) => void site.held.push(() => reply.code(200 + (request.params.n % 4)).send('x')))
  app.get('/throws', async () => Promise.reject(new Error('boom')))
  app.get('/stream', async () => Readable.from(['ab', 'cdé']))
  app.get('/endless', (_, reply) => void reply.send(new Readable({ read() {} })).raw.write('ab'))
  app.get('/chatty', async (request) => {
    request.log.info({ res: { statusCode: 418 }, responseTime: 1 }, 'upstream answered')
    return 'ok'
  })
  await app.listen({ host: '127.0.0.1', port: 0 })
  await site.listen(app.server)
  return site
}

/** Opens 300 requests, answers them backwards, and checks that each line has its own request's facts. */
async function interleave(site) {
  const requests = range(300).map((n) => site.fetch(`/held/${n}?n=${n}`))
  await until(() => site.held.length === 300)
  for (const answer of site.held.reverse()) answer()
  await Promise.all(requests)
  const rows = (await site.finish()).map((each) => each.split(' '))
  assert.deepEqual(
    rows.map(([n]) => Number(n)).sort((a, b) => a - b),
    range(300),
  )
  for (const [n, status, path, elapsed, responseTime] of rows) {
    assert.deepEqual([Number(status), path], [200 + (n % 4), `/held/${n}`])
    assert.ok(Math.abs(Number(elapsed.slice(1, -3)) - responseTime) <= 0.0501)
  }
}

const FACTS = { template: '%{params.n} %{status} %{path} (%{elapsed}) %{responseTime}' }

describe("Fastify's stock logger", () => {
  test('interleaved requests each get their own line', async () => interleave(await fastifyApp(FACTS)))

  test('a custom request-id label and form', async () => {
    const logController = new LogController({ requestIdLogLabel: 'trace' })
    await interleave(await fastifyApp({ ...FACTS, fastify: { logController, genReqId: () => crypto.randomUUID() } }))
  })

  test('a 404, a throw, a stream, a malformed query, and an entry inside a handler', async () => {
    const site = await fastifyApp({ filters: ['token'] })
    for (const path of [
      '/nope?token=s3cr3t',
      '/throws',
      '/stream',
      '/users/1?a=%E0%A4%A&a=b+c&__proto__=1&&=',
      '/chatty',
    ])
      await site.fetch(path)
    const lines = await site.finish()
    assert.match(lines.splice(3, 1)[0], /^\[ERROR\] reqId="req-2" req="GET \/throws" res=\{"statusCode":500\}$/)
    assert.deepEqual(lines, [
      '[INFO] Route GET:/nope?token=[FILTERED] not found reqId="req-1"',
      '[INFO] GET 404 Tms 127.0.0.1 /nope - reqId="req-1"',
      '  {"token":"[FILTERED]"}',
      '  boom (Error)',
      '[INFO] GET 500 Tms 127.0.0.1 /throws - reqId="req-2"',
      '[INFO] GET 200 Tms 127.0.0.1 /stream - reqId="req-3"',
      '[INFO] GET 200 Tms 127.0.0.1 /users/1 - reqId="req-4"',
      '  {"a":["\ufffd%A","b c"],"__proto__":"1","":""}',
      '[INFO] upstream answered reqId="req-5" res={"statusCode":418} responseTime=1',
      '[INFO] GET 200 Tms 127.0.0.1 /chatty - reqId="req-5"',
    ])
  })

  test('a client that hangs up leaves a line with no status', async () => {
    const site = await fastifyApp()
    await site.hangUp('/held/1', () => until(() => site.held.length === 1))
    assert.deepEqual(await site.finish(), ['[INFO] GET - - 127.0.0.1 /held/1 - reqId="req-1"'])
  })

  test('disableRequestLogging leaves the entries of handlers', async () => {
    const site = await fastifyApp({ fastify: { logController: new LogController({ disableRequestLogging: true }) } })
    await site.fetch('/chatty')
    assert.deepEqual(await site.finish(), [
      '[INFO] upstream answered reqId="req-1" res={"statusCode":418} responseTime=1',
    ])
  })

  test('two real processes whose request ids collide', async () => {
    const serve = (path, status) =>
      runApp(`import Fastify from 'fastify'
        const app = Fastify({ logger: { transport: { target: 'pino/file' } } }).get('/*', (_, reply) => reply.code(${status}).send())
        await app.inject('${path}')`)
    const [a, b] = (await Promise.all([serve('/a', 201), serve('/b', 202)])).map(({ stdout }) => linesOf(stdout))
    const options = { formatter: 'rack', template: '%{path} %{status} %{reqId}' }
    assert.equal(render(options, a[0], b[0], a[1], b[1]), '/a 201 req-1\n/b 202 req-1\n')
  })

  test('as a target, with one line changed', async () => {
    const { stdout } = await runApp(`import Fastify from 'fastify'
      await Fastify({ logger: { transport: { target: 'pino-dry/rack' } } }).get('/', async () => 'ok').inject('/')`)
    assert.match(stdout, /^\[app\] \[INFO\] \[.*\] GET 200 \d+\.\dms 127.0.0.1 \/ - reqId="req-1"\n$/)
  })
})

describe('the Fastify plugin', () => {
  test('interleaved requests each get their own line', async () =>
    interleave(await fastifyApp({ ...FACTS, plugin: true })))

  test('one record a request, with length, route and params', async () => {
    const site = await fastifyApp({ plugin: true, filters: ['token'] })
    for (const path of ['/users/42?page=1', '/stream', '/nope', '/reset/s3cr3t']) await site.fetch(path)
    assert.deepEqual(await site.finish(), [
      '[INFO] GET 200 Tms 127.0.0.1 /users/42 5 reqId="req-1" route="/users/:id"',
      '  {"page":"1","id":"42"}',
      '[INFO] GET 200 Tms 127.0.0.1 /stream 6 reqId="req-2" route="/stream"',
      '[INFO] Route GET:/nope not found reqId="req-3"',
      '[INFO] GET 404 Tms 127.0.0.1 /nope 76 reqId="req-3"',
      '[INFO] GET 200 Tms 127.0.0.1 /reset/[FILTERED] 2 reqId="req-4" route="/reset/:token"',
      '  {"token":"[FILTERED]"}',
    ])
  })

  test("Fastify's own error record stays", async () => {
    const site = await fastifyApp({ plugin: true })
    await site.fetch('/throws')
    assert.deepEqual((await site.finish()).slice(1), [
      '  boom (Error)',
      '[INFO] GET 500 Tms 127.0.0.1 /throws 67 reqId="req-1" route="/throws"',
    ])
  })

  test('aborted requests are marked, before and after the headers', async () => {
    const site = await fastifyApp({ plugin: true, logIf: 'has(verb)', template: '%{path} %{status} %{aborted}' })
    await site.hangUp('/held/1', () => until(() => site.held.length === 1))
    await until(() => site.output.text !== '')
    await site.hangUp('/endless', (request) => once(request, 'response'))
    await until(() => site.output.text.includes('endless'))
    assert.deepEqual(await site.finish(), ['/held/1 - true', '/endless 200 true'])
  })

  test('an app with no logger is left alone', async () => {
    const app = Fastify()
      .register(accessLog)
      .get('/', async () => 'ok')
    assert.equal((await app.inject('/')).body, 'ok')
  })
})

const SERVERS = {
  'node:http': (middleware, handler) =>
    createServer((request, response) => middleware(request, response, () => handler(request, response))),
  Express: (middleware, handler) => createServer(express().use(middleware).use(handler)),
}

for (const [name, serve] of Object.entries(SERVERS)) {
  describe(`pino-http on ${name}`, () => {
    async function app(options, httpOptions) {
      const site = harness(options)
      site.held = []
      const handler = (request, response) => {
        const n = /^\/held\/(\d+)/.exec(request.url)?.[1]
        if (n) return site.held.push(() => response.writeHead(200 + (n % 4)).end())
        request.log.info('inside')
        response.setHeader('content-length', 2).end('ok')
      }
      await site.listen(serve(pinoHttp({ logger: pino(site.stream), ...httpOptions }), handler))
      return site
    }

    test('interleaved requests each get their own line', async () => interleave(await app(FACTS)))

    test('an entry inside a handler, a custom message, and filters', async () => {
      const site = await app({ filters: ['token', 'remoteAddress'] }, { customSuccessMessage: () => 'served' })
      await site.fetch('/a?token=s3cr3t')
      const [inside, ...request] = await site.finish()
      assert.equal(inside, '[INFO] inside reqId=1 req="GET /a"')
      assert.deepEqual(request, [
        '[INFO] GET 200 Tms [FILTERED] /a 2 reqId=1 message="served"',
        '  {"token":"[FILTERED]"}',
      ])
    })

    test('a client that hangs up', async () => {
      const site = await app()
      await site.hangUp('/held/1', () => until(() => site.held.length === 1))
      await until(() => site.output.text !== '')
      assert.deepEqual(await site.finish(), ['[INFO] GET - Tms 127.0.0.1 /held/1 - reqId=1 aborted=true'])
    })
  })
}

describe('joining', () => {
  const opening = (reqId, more) => ({
    reqId,
    req: { method: 'GET', url: `/${reqId}`, host: 'h' },
    ...more,
    msg: 'incoming request',
  })
  const closing = (reqId, statusCode) => ({ reqId, res: { statusCode }, responseTime: 5.55, msg: 'request completed' })

  test("derived fields serve every backend, and stay out of the others' payloads", async () => {
    const [json, text] = [collector(), collector()]
    const backends = [
      { stream: json, formatter: 'json', logIf: 'status >= 500 && path == "/b"' },
      { stream: text, template: '%{verb} %{req.host}%{path} %{status}', logIf: 'has(verb)' },
    ]
    const stream = createStream({ backends })
    for (const fields of [opening('a'), opening('b'), opening('c'), closing('b', 503), closing('a', 500)]) {
      stream.write(`${line(fields)}\n`)
    }
    await close(stream)
    assert.deepEqual(Object.keys(JSON.parse(json.text)).slice(3), ['message', 'reqId', 'res', 'responseTime'])
    assert.equal(text.text, 'GET h/b 503\nGET h/a 500\nGET h/c\n')
  })

  test('records whose keys were sorted on the way are still joined', () => {
    const sorted = (fields) => JSON.stringify(Object.fromEntries(Object.entries(JSON.parse(line(fields))).sort()))
    const lines = [opening('a'), opening('b'), closing('a', 201), closing('b', 202)].map(sorted)
    assert.equal(render({ formatter: 'rack', template: '%{path} %{status}' }, ...lines), '/a 201\n/b 202\n')
  })

  test('a template that names no field of a request is for the other entries', () => {
    const output = render(
      { formatter: 'rack', template: '> %{message}' },
      { msg: 'm' },
      opening('a'),
      closing('a', 200),
    )
    assert.equal(output, `> m\n${HEADING} GET 200 5.6ms - /a - reqId="a"\n`)
  })

  test('a second record with no first prints what it knows', () => {
    assert.equal(render({ formatter: 'rack' }, closing('a', 200)), `${HEADING} - 200 5.6ms - - - reqId="a"\n`)
  })

  test('requestIdKey joins records whose other fields differ', () => {
    const { reqId, ...rest } = closing('a', 200)
    const lines = [
      { trace: 'x', span: 1, req: opening('a').req, msg: 'incoming request' },
      { trace: 'x', span: 2, ...rest },
    ]
    assert.equal(
      render({ formatter: 'rack', template: '%{path} %{status}', requestIdKey: 'trace' }, ...lines),
      '/a 200\n',
    )
  })

  test('an unfinished request expires by the time in the log, or by the clock', async () => {
    const options = { formatter: 'rack', template: '%{path} %{status}' }
    assert.match(render(options, opening('a'), { time: TIME + 301_000, msg: 'later' }), /^\/a -\n.*later\n$/)

    mock.timers.enable({ apis: ['setInterval'] })
    let now = TIME
    const output = collector()
    const stream = createStream({ ...options, stream: output, clock: () => now })
    stream.write(`${line(opening('a'))}\n`)
    mock.timers.tick(5000)
    assert.equal(output.text, '')
    now += 301_000
    mock.timers.tick(5000)
    mock.timers.reset()
    assert.equal(output.text, '/a -\n')
    await close(stream)
  })

  test('a million unfinished requests fit a small heap, and each is printed', async () => {
    const { stdout, stderr } = await runApp(
      `let next = 0
      const write = (text) => { for (const line of text.split('\\n').slice(0, -1)) if (line === '/' + next + ' -') next++ }
      const stream = createStream({ formatter: 'rack', template: '%{path} %{status}', stream: { write } })
      for (let n = 0; n < 1e6; ) {
        let chunk = ''
        do chunk += '{"level":30,"reqId":' + n + ',"req":{"method":"GET","url":"/' + n + '"},"msg":"incoming request"}\\n'; while (++n % 1000)
        stream.write(chunk)
      }
      stream.end(() => console.log(next))`,
      { nodeFlags: ['--max-old-space-size=40'] },
    )
    assert.deepEqual([stdout, stderr], ['1000000\n', ''])
  })
})

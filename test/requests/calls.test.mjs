// Telling the requests that an app served from the calls that it made, and from each other.
import assert from 'node:assert/strict'
import { createServer } from 'node:http'
import { describe, test } from 'node:test'
import axios from 'axios'
import Fastify from 'fastify'
import { createStream } from 'pino-dry'
import accessLog from 'pino-dry/fastify'
import { httpOptions } from 'pino-dry/http'
import { pinoHttp } from 'pino-http'
import { closing, logOf, messages, opening, printed } from '../support/command.mjs'
import { collector, HEADING, linesOf, listen, render } from '../support/index.mjs'
import { recordsOf, serve } from '../support/servers.mjs'

const call = (url, more) => ({
  req: { method: 'POST', url },
  res: { statusCode: 503 },
  responseTime: 1,
  msg: 'Called',
  ...more,
})
const ownOpening = (url, more) => ({ reqId: 1, req: { method: 'GET', url, ...more }, msg: 'In' })
const ownClosing = (statusCode) => ({ reqId: 1, res: { statusCode }, responseTime: 1, msg: 'Out' })
const CLIENT = { remoteAddress: '10.0.0.1' }

/** The URL and the status of each request in the access log. */
const served = (...lines) =>
  linesOf(render({ template: 'common' }, ...lines)).map((line) => /"\S+ (\S+) \S+"( \S+)/.exec(line).slice(1).join(''))

describe('a call', () => {
  test('prints as a request does, but a condition sees only what it logged', () => {
    const line = call('https://pay.example/charges')
    assert.equal(
      render({ formatter: 'rack' }, line),
      `${HEADING} POST 503 1.0ms - https://pay.example/charges - message="Called"\n`,
    )
    assert.equal(render({ logIf: 'status == 503 || has(verb) || route != null && has(path)' }, line), '')
    assert.equal(render({ logIf: (entry) => entry.has('status') }, line), '')
    assert.equal(render({ logIf: 'res.statusCode == 503', template: '%{message}' }, line), 'Called\n')
  })

  test("does not end its request, even with the server's own message", () => {
    const same = call('https://pay.example/charges', { reqId: 1, msg: 'request completed' })
    const similar = call('/charges', { reqId: 1, msg: 'payment request completed' })
    assert.deepEqual(served(opening(1, '/orders'), same, similar, closing(1)), ['/orders 200'])
  })

  test('can be marked by the app', () => {
    assert.deepEqual(served(call('/charges', { insideRequest: true }), call('/orders')), ['/orders 503'])
  })

  test("is known under httpOptions, with a relative URL or with Node's own objects", async (t) => {
    const stream = collector()
    const hold = { until: 'status >= 400' }
    const backend = { stream, hold, template: '%{message} %{status}', logIf: 'severity == debug || status > 0' }
    const middleware = pinoHttp(httpOptions({ level: 'debug' }), createStream(backend))
    const payments = await serve(t)
    const shop = createServer(async (req, res) => {
      middleware(req, res)
      req.log.debug('Charging')
      const { request } = await axios.post(payments.url, '{}\n', { proxy: false })
      req.log.info({ req: request, res: request.res, responseTime: 1 }, 'Called')
      req.log.info(call('/charges', { res: { statusCode: 200 } }))
      res.statusCode = 402
      res.end()
    })
    const port = await listen(shop)
    t.after(() => shop.close())
    await axios.get(`http://127.0.0.1:${port}`, { proxy: false, validateStatus: null })
    assert.deepEqual(linesOf(stream.text), ['Charging', 'request completed 402'])
  })

  test('is not what a client with an absolute URL makes', () => {
    const proxied = { method: 'GET', url: 'http://a.example/', ...CLIENT }
    assert.deepEqual(served(call('', { req: proxied }), ownOpening(proxied.url, CLIENT), ownClosing(404)), [
      'http://a.example/ 503',
      'http://a.example/ 404',
    ])
  })

  test("under the plugin is marked only if its URL is relative, and the app's own formatter still runs", async () => {
    const [json, text] = [collector(), collector()]
    const backends = [
      { stream: json, formatter: 'pino' },
      { stream: text, formatter: 'rack' },
    ]
    const formatters = { log: (fields) => ({ ...fields, zone: 'eu' }) }
    const app = Fastify({ logger: { formatters, stream: createStream({ backends }) } })
    await app.register(accessLog)
    app.get('/', async ({ log }) => {
      for (const path of ['/charges', 'https://pay.example/']) log.child({}).info({ verb: 'POST', path })
      return 'ok'
    })
    await app.inject('/')
    assert.deepEqual(
      linesOf(json.text).map((line) => `${JSON.parse(line).insideRequest} ${JSON.parse(line).zone}`),
      ['true eu', 'undefined eu', 'undefined eu'],
    )
    assert.doesNotMatch(text.text, /insideRequest|req\.host/)
  })
})

describe("an app's own hooks", () => {
  test('print the opening line at once, and the closing line as the request', () => {
    const output = render({ formatter: 'rack' }, ownOpening('/a'), ownClosing(200), ownOpening('/hangs'))
    assert.deepEqual(linesOf(output.replaceAll(`${HEADING} `, '')), [
      'In reqId=1 req="GET /a"',
      'GET 200 1.0ms - /a - reqId=1 message="Out"',
      'In reqId=1 req="GET /hangs"',
    ])
  })

  test('give a closing line with no opening one a status, and nothing more', () => {
    const options = { formatter: 'rack', logIf: 'status == 503' }
    assert.equal(render(options, ownClosing(503)), `${HEADING} Out reqId=1 res={"statusCode":503} responseTime=1\n`)
    assert.deepEqual(served(ownClosing(503)), [])
  })

  test("may log a url and a status with the server's message", () => {
    const flat = (msg) => ({ reqId: 1, method: 'GET', url: '/a?b=1', statusCode: 201, msg })
    assert.deepEqual(served(flat('request completed'), flat('Called')), ['/a?b=1 201'])
    assert.equal(
      render({ formatter: 'rack' }, flat('request completed')),
      `${HEADING} GET 201 - - /a - reqId=1\n  {"b":"1"}\n`,
    )
  })

  test("count once beside Fastify's records", () => {
    const whole = call('/a', { reqId: 1 })
    assert.deepEqual(served(opening(1, '/a'), ownOpening('/a'), ownClosing(200), whole, closing(1)), ['/a 200'])
  })

  test('are not joined if two clients have one id, or to the start of a call', () => {
    const twice = [ownOpening('/a', CLIENT), ownOpening('/b', CLIENT), ownClosing(201), ownClosing(202)]
    assert.deepEqual(served(...twice), ['- 201', '- 202'])
    assert.deepEqual(served(ownOpening('/charges'), call('', { reqId: 1, req: { url: '/a', ...CLIENT } })), ['/a 503'])
  })

  test('are not ended by a call with another method, or by one whose req has no URL', () => {
    const calls = [
      { method: 'POST', url: '/' },
      { method: 'GET', host: 'pay.example' },
    ]
    for (const req of calls)
      assert.deepEqual(served(ownOpening('/a', CLIENT), call('', { reqId: 1, req }), ownClosing(200)), ['/a 200'])
  })

  test('may end with a method that a middleware has changed', () => {
    const overridden = call('/a', { reqId: 1 })
    assert.deepEqual(served(ownOpening('/a', CLIENT), overridden), ['/a 503'])
  })

  test("may end with the request's route", () => {
    const route = { reqId: 1, verb: 'GET', path: '/users/:id', status: 200 }
    assert.deepEqual(served(ownOpening('/users/7', CLIENT), route), ['/users/:id 200'])
  })
})

describe("a request's entries", () => {
  test('are told from those of another server in the process by their bindings, in any order of keys', () => {
    const lines = [
      { app: 'a', ...opening(1, '/a') },
      { app: 'b', ...opening(1, '/b') },
      { app: 'c', ...closing(1, 203) },
      { app: 'a', ...closing(1, 201) },
      { app: 'b', ...closing(1, 202) },
    ]
    const sorted = lines.map((fields) => JSON.stringify(Object.fromEntries(Object.entries(fields).sort())))
    for (const log of [lines, sorted]) assert.deepEqual(served(...log), ['- 203', '/a 201', '/b 202'])
  })

  test("stay together when one logs another process's pid", () => {
    const step = (level, pid) => `{"level":${level},"pid":1,"hostname":"h","reqId":1,"pid":${pid},"msg":"${level}"}`
    assert.equal(render({ hold: true, template: '%{message}' }, step(20, 77), step(50, 78)), '20\n50\n')
  })

  test('are told apart by their containers, for --hold and --whole-request alike', async () => {
    const step = (container, level, msg) => `${container} | ${logOf({ level, reqId: 'req-1', msg })}`
    const input = step('web-1', 20, 'healthy') + step('web-2', 20, 'failing') + step('web-2', 50, 'failure')
    const expected = 'web-2 | failing web-2 | failure'
    assert.equal(await messages(['--hold'], {}, { input }), expected)
    assert.equal(await messages(['-L', 'error', '--whole-request'], {}, { input }), expected)
    assert.equal(await messages(['-L', 'error', '--whole-request', 'a.log'], { 'a.log': input }), expected)
  })

  test("count once, but Fastify's entry for an error still counts by itself", async () => {
    const failure = { ...opening(1, '/a'), level: 50, res: { statusCode: 500 }, err: { message: 'boom' }, msg: 'boom' }
    const input = logOf(opening(1, '/a'), failure, closing(1, 500))
    const count = (...flags) => printed(['--log-if', 'res.statusCode >= 500', ...flags], {}, { input })
    assert.deepEqual(await count('--count'), ['1'])
    assert.deepEqual(await count('-L', 'error', '--count'), ['1'])
    assert.deepEqual(await count('--count-by', 'severity'), ['1  error', '1  info'])
  })
})

describe('route', () => {
  const routeOf = (path) => render({ template: '%{route}' }, { verb: 'GET', path }).trim()

  test('has :id for each kind of id', () => {
    const ids = `42 0b9f1c2e-8a7d-4c3b-9e1f-2a3b4c5d6e7f 507f1f77bcf86cd799439011 ord_1234 ORD-1234 cus_NffrFeUfNV2Hib
      cus_NffrFeUfNVxHib pi_3MtwBwLkdIwHu7ix28a3tqPa cs_test_a1b2c3d4e5 01HZX3K9Q8W7E6R5T4Y3V2M1NB
      user_01h455vb4pex5vsknk084sn02q clx9a2b3c0000d4e5f6g7h8i9 tz4a98xxat96iws9zmbrgj3a 0ujtsYcgvSTl8PAuAdqWYSMnLOv`
    for (const id of ids.split(/\s+/)) assert.equal(routeOf(`/a/${id}/b`), '/a/:id/b', id)
  })

  test('keeps words', () => {
    const words = `v2 oauth2 api_v1 user_settings get_userProfile export_report2024 auth_oauth2callback sha-256
      internationalizationhelp oauth2authorizationcallback getAllOrdersForCustomer2 main.3f2a9c1b.js`
    for (const word of words.split(/\s+/)) assert.equal(routeOf(`/a/${word}`), `/a/${word}`)
  })

  test('yields to a logged one, which alone counts for has() and for OTLP', async () => {
    const lines = [{}, { route: '/u/:name' }].map((more) => ({ verb: 'GET', path: '/u/7', ...more }))
    assert.equal(render({ template: '%{route}' }, ...lines), '/u/:id\n/u/:name\n')
    assert.equal(render({ template: '%{route}', logIf: 'has(route)' }, ...lines), '/u/:name\n')
    const formatter = (entry) => `${entry.get('route')} ${entry.has('route')} ${entry.get('req.method')}`
    assert.equal(render({ formatter }, ...lines), '/u/:id false GET\n/u/:name true GET\n')
    assert.deepEqual(
      (await recordsOf({}, ...lines)).map(({ attributes }) => attributes['http.route']),
      [undefined, '/u/:name'],
    )
  })

  test('holds no secret of the path', () => {
    const line = { verb: 'GET', path: '/reset/abc', params: { token: 'abc' } }
    assert.equal(render({ template: '%{route}', secrets: true }, line), '/reset/[FILTERED]\n')
  })
})

test("a request's time and length print also when the app logged them as text", () => {
  const line = { verb: 'GET', path: '/a', status: 200, responseTime: '12ms', length: '512' }
  for (const formatter of ['rack', 'pretty']) assert.match(render({ formatter }, line), / 512 responseTime="12ms"/)
  assert.match(render({ formatter: 'pretty' }, { verb: 'GET', path: '/a', status: 200, length: '-' }), / 200\n$/)
})

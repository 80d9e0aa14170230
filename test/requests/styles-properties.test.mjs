// The same requests give the same matches and counts, however they were logged. The frameworks are real.
import assert from 'node:assert/strict'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import fc from 'fast-check'
import Fastify, { LogController } from 'fastify'
import pino from 'pino'
import accessLog from 'pino-dry/fastify'
import pinoHttp from 'pino-http'
import { check } from '../support/fuzz.mjs'
import { capturing, collector, linesOf, render, tempFolder } from '../support/index.mjs'
import { oneOf } from '../support/mixes.mjs'
import { recordsOf } from '../support/servers.mjs'
import { readAsCommand, runCommandHere } from '../support/source.mjs'

const quiet = (loggerInstance) =>
  Fastify({ loggerInstance, logController: new LogController({ disableRequestLogging: true }) })
const opensWithReq = async (request) => request.log.info({ req: request }, 'Request in')

/** Each makes an app that logs its requests to `logger`. */
const STYLES = {
  Fastify: (logger) => Fastify({ loggerInstance: logger }),
  'our plugin': (logger) => Fastify({ loggerInstance: logger }).register(accessLog),
  'pino-http'(logger) {
    const middleware = pinoHttp({ logger })
    return Fastify().addHook('onRequest', (request, reply, next) => {
      middleware(request.raw, reply.raw)
      request.log = request.raw.log
      next()
    })
  },
  'two hooks': (logger) =>
    quiet(logger)
      .addHook('onRequest', opensWithReq)
      .addHook('onResponse', async ({ log }, res) => log.info({ res, responseTime: res.elapsedTime }, 'Request out')),
  'two hooks that both log the request': (logger) =>
    quiet(logger)
      .addHook('onRequest', opensWithReq)
      .addHook('onResponse', async (req, res) => req.log.info({ req, res, responseTime: res.elapsedTime }, 'Served')),
  'two hooks, the second with plain fields': (logger) =>
    quiet(logger)
      .addHook('onRequest', opensWithReq)
      .addHook('onResponse', async ({ log, url }, { statusCode }) => log.info({ url, statusCode }, 'Served')),
}

/** A condition sees an entry's logged keys, so no call has a value that a condition below asks for under its own key. */
const CALLS = {
  none: undefined,
  absolute: { req: { method: 'PUT', url: 'http://pay.example/charges' }, res: { statusCode: 418 }, responseTime: 0 },
  relative: { req: { method: 'PUT', url: '/charges' }, res: { statusCode: 418 }, responseTime: 0 },
  verb: { verb: 'PUT', path: '/charges', status: 200 },
  plain: { method: 'PUT', url: '/charges', status: 200, responseTime: 0 },
}

const CONDITIONS = {
  'status >= 400': ({ status }) => status >= 400,
  'res.statusCode >= 500': ({ status }) => status >= 500,
  'req.method == "POST"': ({ method }) => method === 'POST',
  'verb == "GET" && status == 200': ({ method, status }) => method === 'GET' && status === 200,
  'route == "/orders/:id"': ({ url }) => url.startsWith('/orders'),
  'req.query.page == "2" && req.host == "shop.example"': ({ url }) => url.endsWith('page=2'),
  'req.remoteAddress == "127.0.0.1" && has(req.id) && req.url contains "health"': ({ url }) => url.includes('health'),
}

const request = fc.record({
  method: oneOf('GET', 'POST'),
  url: oneOf('/orders/7', '/orders/ord_1234?page=2', '/health', '/health?page=2'),
  status: oneOf(200, 200, 404, 503),
  call: oneOf(...Object.keys(CALLS)),
})

/** Serves the requests at the same time, and returns Pino's lines. */
async function logOf(style, requests) {
  const stream = collector()
  const app = style(pino({ level: 'debug' }, stream))
  const handler = async ({ log, headers }, reply) => {
    const { status, call } = requests[headers['x-index']]
    log.debug(`step ${headers['x-index']}`)
    await new Promise(setImmediate)
    if (CALLS[call]) log.info(CALLS[call], 'Called payments')
    return reply.code(status).send('ok')
  }
  app.all('/orders/:id', handler).all('/health', handler)
  const ask = ({ method, url }, index) =>
    app.inject({ method, url, headers: { host: 'shop.example', 'x-index': index } })
  await Promise.all(requests.map(ask))
  await app.close()
  return linesOf(stream.text)
}

const LOG = join(tempFolder(), 'app.log')

async function report(lines, ...flags) {
  writeFileSync(LOG, `${lines.join('\n')}\n`)
  const { result, text } = await capturing(1, () => runCommandHere({}, ...flags, LOG))
  assert.deepEqual(result, { code: 0, stderr: '' })
  return text
}

const routeOf = ({ url }) => (url.startsWith('/orders') ? '/orders/:id' : '/health')
const sorted = (list) => list.toSorted()

for (const [name, style] of Object.entries(STYLES)) {
  test(`${name}: matches, counts, access logs and OTLP show each request once, and no call`, async () => {
    const requests = fc.array(request, { minLength: 3, maxLength: 8 })
    await check(12, requests, oneOf(...Object.entries(CONDITIONS)), async (all, [logIf, holds]) => {
      const lines = await logOf(style, all)
      const described = ({ method, url, status }) => `${method} ${url} ${status}`

      const access = linesOf(render({ template: 'common', logIf }, ...lines))
      const served = access.map((line) => /"(\S+ \S+) HTTP\S+"( \d+)/.exec(line).slice(1).join(''))
      assert.deepEqual(sorted(served), sorted(all.filter(holds).map(described)))
      assert.equal(linesOf(render({ template: 'common' }, ...lines)).length, all.length)
      assert.equal(await report(lines, '--log-if', logIf, '--count'), `${all.filter(holds).length}\n`)

      const template = '%{req.method} %{req.url} %{res.statusCode}'
      const isServed = 'route startsWith "/" && has(status)'
      assert.deepEqual(
        sorted(linesOf(render({ template, logIf: isServed, exceptions: false }, ...lines))),
        sorted(all.map(described)),
      )

      const { routes } = JSON.parse(await report(lines, '--stats', '--formatter', 'json'))
      const counted = routes.flatMap(({ route, count }) => Array(count).fill(route))
      assert.deepEqual(sorted(counted), sorted(all.map((each) => `${each.method} ${routeOf(each)}`)))

      const steps = linesOf(render({ template: '%{message}', hold: { until: 'status >= 500' } }, ...lines))
      const failed = all.flatMap(({ status }, index) => (status >= 500 ? `step ${index}` : []))
      assert.deepEqual(sorted(steps.filter((text) => text.startsWith('step'))), failed)

      const records = (await recordsOf({ logIf: isServed }, ...lines)).map(({ attributes }) =>
        ['http.request.method', 'server.address', 'url.path', 'url.query', 'http.response.status_code'].map(
          (key) => attributes[key],
        ),
      )
      const expected = all.map(({ method, url, status }) => [
        method,
        'shop.example',
        ...`${url}?`.split('?', 2),
        status,
      ])
      assert.deepEqual(sorted(records.map(String)), sorted(expected.map(String)))
    })
  })
}

test("the order of each record's keys changes no join", async () => {
  const record = (fields) => Object.entries({ level: 30, time: 1697379930123, name: 'shop', ...fields })
  const pairOf = (pid, n) => {
    const same = { pid, hostname: 'web-1', reqId: `req-${n}`, tenant: 'acme' }
    return [
      record({ ...same, req: { method: 'GET', url: `/${pid}/${n}` }, msg: 'incoming request' }),
      record({ ...same, res: { statusCode: pid * 100 + n }, responseTime: 1, msg: 'request completed' }),
    ]
  }
  const pairs = [pairOf(2, 1), pairOf(3, 1), pairOf(2, 2)]
  const records = [0, 1].flatMap((index) => pairs.map((pair) => pair[index]))
  const shuffled = records.map((members) => fc.shuffledSubarray(members, { minLength: members.length }))
  await check(700, fc.tuple(...shuffled), (all) => {
    const log = all.map((members) => JSON.stringify(Object.fromEntries(members))).join('\n')
    assert.equal(
      readAsCommand({ formatter: 'rack', template: '%{path} %{status}' }, log),
      '/2/1 201\n/3/1 301\n/2/2 202\n',
    )
  })
})

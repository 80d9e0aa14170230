// What the otlp formatter sends, decoded with OpenTelemetry's own schema.
import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import fc from 'fast-check'
import Fastify from 'fastify'
import { createTransport } from 'pino-dry'
import { check, jsonText, nastyText } from '../support/fuzz.mjs'
import { lineWith, PLACES, SHAPES } from '../support/hostile-shapes.mjs'
import { line, range, TIME } from '../support/index.mjs'
import { recordsOf, serve } from '../support/servers.mjs'

const [TRACE, SPAN] = ['4bf92f3577b34da6a3ce929d0e0e4736', '00f067aa0ba902b7']
const NANOSECONDS = BigInt(TIME) * 1_000_000n
const recordOf = async (fields, options = {}) => (await recordsOf(options, fields))[0]
const attributesOf = async (members) => (await recordOf(`${line().slice(0, -1)},${members}}`)).attributes

test('an entry gives a time, a severity, a body, a resource and attributes', async () => {
  assert.deepEqual(await recordOf({ user: { id: 7, roles: ['admin'] }, msg: 'Saved' }), {
    resource: { 'service.name': 'my_app', 'host.name': 'web-1', 'process.pid': 7n },
    scope: 'pino-dry',
    time: NANOSECONDS,
    observedTime: NANOSECONDS,
    severity: [9, 'INFO'],
    body: 'Saved',
    attributes: { user: { id: 7n, roles: ['admin'] } },
    traceId: '',
    spanId: '',
    flags: 0,
  })
})

test('each level has its number, and a custom one is in the range of the standard level below it', async () => {
  const levels = [10, 20, 30, 40, 50, 60, 35, 59, 5]
  const customLevels = { audit: 35, alert: 59, wire: 5 }
  const records = await recordsOf({ customLevels }, ...levels.map((level) => ({ level })))
  assert.equal(
    records.map(({ severity }) => severity.join(' ')).join(', '),
    '1 TRACE, 5 DEBUG, 9 INFO, 13 WARN, 17 ERROR, 21 FATAL, 11 AUDIT, 20 ALERT, 1 WIRE',
  )
})

test('a time in another form is converted, and one that OTLP cannot hold stays an attribute', async () => {
  const [iso, early] = await recordsOf({}, { time: new Date(TIME).toISOString() }, { time: '1960-01-01T00:00:00Z' })
  assert.equal(iso.time, NANOSECONDS)
  assert.equal(early.time, 0n)
  assert.deepEqual(early.attributes, { time: '1960-01-01T00:00:00Z' })
})

test('the entries of several processes keep their own resources, and their order', async () => {
  const records = await recordsOf({}, ...[1, 1, 2, 1].map((pid, msg) => ({ pid, msg: String(msg) })))
  assert.deepEqual(
    records.map(({ resource, body }) => `${resource['process.pid']}:${body}`),
    ['1:0', '1:1', '2:2', '1:3'],
  )
})

test('"resource" adds attributes, and wins over the name', async () => {
  const { resource } = await recordOf({}, { resource: { 'service.name': 'shop', zones: ['a'], canary: true } })
  assert.deepEqual(resource, {
    'service.name': 'shop',
    'host.name': 'web-1',
    'process.pid': 7n,
    zones: ['a'],
    canary: true,
  })
})

test('a line of plain text is a body', async () => {
  assert.equal((await recordOf('Killed "it"')).body, 'Killed "it"')
})

test('secrets are hidden, and ignored keys left out, before sending', async () => {
  const record = await recordOf({ password: 'a', noise: 1, msg: 'GET /?token=abc' }, { secrets: true, ignore: 'noise' })
  assert.deepEqual(record.attributes, { password: '[FILTERED]' })
  assert.equal(record.body, 'GET /?token=[FILTERED]')
})

describe('trace ids', () => {
  const SPELLINGS = {
    OpenTelemetry: { trace_id: TRACE, span_id: SPAN },
    'camel case': { traceId: TRACE.toUpperCase(), spanId: SPAN },
    'ECS, dotted': { 'trace.id': TRACE, 'span.id': SPAN },
    'ECS, nested': { trace: { id: TRACE }, span: { id: SPAN } },
    Datadog: { dd: { trace_id: TRACE, span_id: BigInt(`0x${SPAN}`).toString() } },
  }
  for (const [name, fields] of Object.entries(SPELLINGS)) {
    test(`${name} fills the record's own fields`, async () => {
      const { traceId, spanId, attributes } = await recordOf(fields)
      assert.deepEqual({ traceId, spanId, attributes }, { traceId: TRACE, spanId: SPAN, attributes: {} })
    })
  }

  test("Datadog's 64-bit trace id is padded", async () => {
    const { traceId } = await recordOf({ dd: { trace_id: '18446744073709551615' } })
    assert.equal(traceId, '0000000000000000ffffffffffffffff')
  })

  test('the flags are a number', async () => {
    assert.equal((await recordOf({ trace_id: TRACE, trace_flags: '01' })).flags, 1)
  })

  test("a request's traceparent header gives the trace id", async () => {
    const req = { method: 'GET', url: '/', headers: { traceparent: `00-${TRACE}-${SPAN}-01` } }
    const { traceId, spanId } = await recordOf({ req, res: { statusCode: 200 }, responseTime: 1 })
    assert.deepEqual({ traceId, spanId }, { traceId: TRACE, spanId: '' })
  })

  for (const id of ['abc', `${TRACE}0`, 'z'.repeat(32), '0'.repeat(32), true]) {
    test(`${id} is no id, and stays an attribute`, async () => {
      const { traceId, spanId, attributes } = await recordOf({ trace_id: id, spanId: id })
      assert.deepEqual(
        { traceId, spanId, attributes },
        { traceId: '', spanId: '', attributes: { trace_id: id, spanId: id } },
      )
    })
  }
})

test('an exception has its type, message and stack with the causes, and keeps its details', async () => {
  const cause = { type: 'Error', message: 'refused', stack: 'Error: refused\n    at connect' }
  const err = { type: 'TypeError', message: 'boom', stack: 'TypeError: boom\n    at run', code: 'E1', cause }
  const { attributes, body } = await recordOf({ level: 50, err })
  assert.equal(body, 'boom')
  assert.deepEqual(attributes, {
    'exception.type': 'TypeError',
    'exception.message': 'boom',
    'exception.stacktrace': 'TypeError: boom\n    at run\ncaused by: Error: refused\n    at connect',
    err: { code: 'E1', cause },
  })
})

describe('requests', () => {
  test("Fastify's two records are one, under the standard names", async (t) => {
    const server = await serve(t)
    const stream = createTransport({ formatter: 'otlp', url: server.url })
    const app = Fastify({ logger: { stream } }).get('/users/:id', async () => 'hello')
    await app.inject({ url: '/users/42?page=2', headers: { host: 'shop.test:8080' } })
    await stream.close()
    assert.equal(server.entries.length, 1)
    const { responseTime, ...attributes } = server.entries[0].attributes
    assert.ok(responseTime > 0)
    assert.deepEqual(attributes, {
      reqId: 'req-1',
      'http.request.method': 'GET',
      'url.path': '/users/42',
      'url.query': 'page=2',
      'http.response.status_code': 200n,
      'client.address': '127.0.0.1',
      'server.address': 'shop.test',
      'server.port': 8080n,
    })
  })

  test("pino-http's record has more of them, and what a serializer added stays", async () => {
    const headers = { 'user-agent': 'curl', referer: 'http://a.test/', host: '[::1]' }
    const { attributes } = await recordOf({
      req: { id: 1, method: 'POST', url: '/a', headers, body: { n: 1 } },
      res: { statusCode: 201, headers: { 'content-length': '12' } },
      responseTime: 2.5,
    })
    assert.deepEqual(attributes, {
      reqId: 1n,
      'req.body': { n: 1n },
      'http.request.method': 'POST',
      'url.path': '/a',
      'http.response.status_code': 201n,
      'http.response.body.size': 12n,
      'user_agent.original': 'curl',
      'http.request.header.referer': ['http://a.test/'],
      'server.address': '::1',
      responseTime: 2.5,
    })
  })

  test('a route, a version and the user of Basic authentication have their names too', async () => {
    const headers = { authorization: `Basic ${btoa('ann:secret')}` }
    const req = { method: 'GET', url: '/users/7', route: '/users/:id', httpVersion: '1.1', headers }
    const { attributes } = await recordOf({ req, res: { statusCode: 200 }, responseTime: 1 })
    assert.equal(attributes['http.route'], '/users/:id')
    assert.equal(attributes['network.protocol.version'], '1.1')
    assert.equal(attributes['user.name'], 'ann')
  })

  for (const [filter, query] of [
    ['params', '[FILTERED]'],
    ['params.page', 'page=[FILTERED]&q=tea'],
    ['page', 'page=[FILTERED]&q=tea'],
    ['url', undefined],
  ]) {
    test(`the filter ${filter} applies to the query`, async () => {
      const req = { method: 'GET', url: '/a?page=2&q=tea' }
      const done = { res: { statusCode: 200 }, responseTime: 1, msg: 'request completed' }
      const fastify = [
        { reqId: 'a', req, msg: 'incoming request' },
        { reqId: 'a', ...done },
      ]
      const records = await recordsOf({ filters: [filter] }, ...fastify, { req, ...done })
      assert.deepEqual(
        records.map(({ attributes }) => attributes['url.query']),
        [query, query],
      )
    })
  }

  test('a request that never completes is still sent', async () => {
    const { attributes } = await recordOf({ reqId: 'a', req: { method: 'GET', url: '/slow' }, msg: 'incoming request' })
    assert.equal(attributes['url.path'], '/slow')
  })
})

describe('attributes', () => {
  test('integers keep 64 bits, and larger ones their digits', async () => {
    assert.deepEqual(
      await attributesOf('"a":9223372036854775807,"b":-9223372036854775808,"c":-1,"d":9223372036854775808,"e":1.0'),
      { a: 2n ** 63n - 1n, b: -(2n ** 63n), c: -1n, d: '9223372036854775808', e: 1 },
    )
  })

  test('any double, and any safe integer, keeps its value', () =>
    check(5, fc.array(fc.tuple(fc.maxSafeInteger(), fc.nat(18)), { minLength: 400 }), async (pairs) => {
      const numbers = pairs.flatMap(([whole, places]) => [whole, (whole % 1e14) / 10 ** places, whole / 10 ** places])
      const { attributes } = await recordOf({ numbers })
      assert.deepEqual(attributes.numbers.map(Number), JSON.parse(JSON.stringify(numbers)))
    }))

  test('of repeated keys the last wins, at any depth', async () => {
    assert.deepEqual(await attributesOf('"a":1,"b":{"c":1,"c":2},"a":3'), { a: 3n, b: { c: 2n } })
  })

  test('half of a surrogate pair becomes a replacement character', async () => {
    assert.deepEqual(await attributesOf('"a\\ud800":"\\udc00b"'), { 'a\ufffd': '\ufffdb' })
  })

  test('a value nested deeper than 20 is JSON text', async () => {
    const nest = (depth, inner) => range(depth).reduce((value) => ({ a: value }), inner)
    const { attributes } = await recordOf({ deep: nest(25, 1) })
    assert.deepEqual(attributes, { deep: nest(20, JSON.stringify(nest(5, 1))) })
  })

  test('lengths of one, two, three and four bytes are encoded', async () => {
    const texts = [122, 123, 127, 128, 16_383, 16_384, 2 ** 21].map((length) => 'x'.repeat(length))
    assert.deepEqual((await recordOf({ texts })).attributes, { texts })
  })

  test('generated values arrive as JSON.parse reads them', () => {
    const key = fc.oneof(fc.constantFrom('a', 'b', 'a.b', '', 'constructor'), nastyText)
    const wellFormed = (text) => Buffer.from(text).toString()
    const normal = (value) => {
      if (typeof value === 'bigint' || typeof value === 'number') return Number(value) + 0
      if (typeof value === 'string')
        return /^(1e400|12345678901234567890)$/.test(value) ? Number(value) : wellFormed(value)
      if (Array.isArray(value)) return value.map(normal)
      if (value === null || typeof value !== 'object') return value
      return Object.fromEntries(Object.entries(value).map(([name, each]) => [wellFormed(name), normal(each)]))
    }
    return check(20, fc.array(fc.tuple(jsonText(key).value, nastyText), { minLength: 50 }), async (pairs) => {
      const lines = pairs.map(([value, msg]) => `${line({ msg }).slice(0, -1)},"data":${value}}`)
      const records = await recordsOf({}, ...lines)
      assert.deepEqual(
        records.map(({ attributes, body }) => normal({ ...attributes, body: body ?? '' })),
        pairs.map(([value, body]) => normal({ data: JSON.parse(value), body })),
      )
    })
  })

  test('any generated record gives one record that the schema can decode', () =>
    check(20, fc.array(jsonText().object, { minLength: 50 }), async (lines) => {
      const records = await recordsOf({ requestIdKey: 'none' }, ...lines)
      assert.equal(records.length, lines.length)
    }))
})

test('an entry of any hostile shape gives one record', async () => {
  const lines = Object.values(SHAPES).flatMap((shape) =>
    Object.values(PLACES).map((place) => lineWith(place(shape(20_000))).trimEnd()),
  )
  assert.equal((await recordsOf({}, ...lines)).length, lines.length)
})

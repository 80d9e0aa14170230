// Where each log service finds the parts of an entry.
import assert from 'node:assert/strict'
import { once } from 'node:events'
import { createServer, request } from 'node:http'
import { join } from 'node:path'
import { describe, test } from 'node:test'
import { ecsFormat } from '@elastic/ecs-pino-format'
import pino from 'pino'
import { createStream } from 'pino-dry'
import { httpOptions } from 'pino-dry/http'
import pinoHttp from 'pino-http'
import { collector, linesOf, listen, ROOT, read } from '../support/index.mjs'
import { flatten, PLATFORMS, recordsFor, SPAN, TRACE } from '../support/platforms.mjs'

const ISO = '2023-10-15T14:25:30.123Z'
const STACK = 'TypeError: boom\n    at run (app.js:1:1)'
const REQUEST = {
  level: 50,
  trace_id: TRACE,
  span_id: SPAN,
  trace_flags: '01',
  req: {
    id: 7,
    method: 'POST',
    url: '/orders?page=2',
    httpVersion: '1.1',
    headers: { host: 'shop.example:8080', 'user-agent': 'curl', referer: 'https://a.example/' },
    remoteAddress: '10.0.0.1',
    remotePort: 5000,
  },
  res: { statusCode: 502, headers: { 'content-length': '12' } },
  err: { type: 'TypeError', message: 'boom', stack: STACK, code: 'E1' },
  responseTime: 5.5,
  msg: 'request errored',
}

const EXPECTED = {
  ecs: {
    '@timestamp': ISO,
    'log.level': 'error',
    message: 'request errored',
    'ecs.version': '8.10.0',
    'service.name': 'my_app',
    'service.version': '1.2',
    'event.dataset': 'my_app',
    'log.logger': 'my_app',
    'host.hostname': 'web-1',
    'process.pid': 7,
    'trace.id': TRACE,
    'span.id': SPAN,
    'error.type': 'TypeError',
    'error.message': 'boom',
    'error.stack_trace': STACK,
    'http.version': '1.1',
    'http.request.id': '7',
    'http.request.method': 'POST',
    'http.request.referrer': 'https://a.example/',
    'http.response.status_code': 502,
    'http.response.body.bytes': 12,
    'url.full': 'http://shop.example:8080/orders?page=2',
    'url.path': '/orders',
    'url.query': 'page=2',
    'url.domain': 'shop.example',
    'url.port': 8080,
    'client.ip': '10.0.0.1',
    'client.address': '10.0.0.1',
    'client.port': 5000,
    'user_agent.original': 'curl',
    'event.duration': 5_500_000,
  },
  gcp: {
    time: ISO,
    severity: 'ERROR',
    message: 'request errored',
    'serviceContext.service': 'my_app',
    'serviceContext.version': '1.2',
    'logging.googleapis.com/trace': TRACE,
    'logging.googleapis.com/spanId': SPAN,
    'logging.googleapis.com/trace_sampled': true,
    stack_trace: STACK,
    'httpRequest.requestMethod': 'POST',
    'httpRequest.requestUrl': '/orders?page=2',
    'httpRequest.status': 502,
    'httpRequest.latency': '0.0055s',
    'httpRequest.responseSize': 12,
    'httpRequest.remoteIp': '10.0.0.1',
    'httpRequest.userAgent': 'curl',
    'httpRequest.referer': 'https://a.example/',
    'httpRequest.protocol': 'HTTP/1.1',
  },
  datadog: {
    date: ISO,
    status: 'error',
    message: 'request errored',
    service: 'my_app',
    version: '1.2',
    ddsource: 'nodejs',
    'logger.name': 'my_app',
    hostname: 'web-1',
    'dd.trace_id': TRACE,
    'dd.span_id': '67667974448284343',
    'error.kind': 'TypeError',
    'error.message': 'boom',
    'error.stack': STACK,
    'http.request_id': '7',
    'http.method': 'POST',
    'http.url': '/orders?page=2',
    'http.url_details.path': '/orders',
    'http.url_details.queryString.page': '2',
    'http.url_details.host': 'shop.example',
    'http.url_details.port': 8080,
    'http.status_code': 502,
    'http.useragent': 'curl',
    'http.referer': 'https://a.example/',
    'http.version': '1.1',
    'network.client.ip': '10.0.0.1',
    'network.bytes_written': 12,
    duration: 5_500_000,
  },
  lambda: {
    timestamp: ISO,
    level: 'ERROR',
    message: 'request errored',
    errorType: 'TypeError',
    errorMessage: 'boom',
    stackTrace: STACK.split('\n'),
    traceId: TRACE,
    'http.status': 502,
  },
}

/** The keys of the level, the stack, and a request's method, status and time. */
const KEYS = {
  ecs: ['log.level', 'error.stack_trace', 'http.request.method', 'http.response.status_code', 'event.duration'],
  gcp: ['severity', 'stack_trace', 'httpRequest.requestMethod', 'httpRequest.status', 'httpRequest.latency'],
  datadog: ['status', 'error.stack', 'http.method', 'http.status_code', 'duration'],
  lambda: ['level', 'stackTrace', 'http.method', 'http.status', 'http.responseTime'],
}
const LEVELS = {
  ecs: ['trace', 'debug', 'info', 'level35', 'warn', 'error', 'fatal'],
  gcp: ['DEBUG', 'DEBUG', 'INFO', 'INFO', 'WARNING', 'ERROR', 'CRITICAL'],
  datadog: ['trace', 'debug', 'info', 'info', 'warn', 'error', 'fatal'],
  lambda: ['TRACE', 'DEBUG', 'INFO', 'INFO', 'WARN', 'ERROR', 'FATAL'],
}
const SHOP = linesOf(read(join(ROOT, 'test/fixtures/shop/shop.ndjson')))

for (const formatter of PLATFORMS) {
  const [levelKey, stackKey, methodKey, statusKey, timeKey] = KEYS[formatter]
  describe(formatter, () => {
    test('a failed request has each of its parts where the service looks', () => {
      const [record] = recordsFor({ formatter, resource: { 'service.version': 1.2 } }, REQUEST)
      const flat = flatten(record)
      const found = Object.keys(EXPECTED[formatter]).map((path) => [path, flat.get(path)])
      assert.deepEqual(Object.fromEntries(found), EXPECTED[formatter])
      assert.equal(record.err.code, 'E1')
      assert.equal(record.req, undefined)
    })

    test('each level has a name that the service lists', () => {
      const lines = [10, 20, 30, 35, 40, 50, 60].map((level) => ({ level }))
      assert.deepEqual(
        recordsFor({ formatter }, ...lines).map((record) => record[levelKey]),
        LEVELS[formatter],
      )
    })

    test("the shop's log has one line for each request, and keeps every other entry with its fields", () => {
      const logged = SHOP.map((each) => JSON.parse(each)).filter(({ msg }) => msg !== 'incoming request')
      const records = recordsFor({ formatter }, ...SHOP)
      assert.equal(records.length, logged.length)
      for (const [index, { level, time, pid, hostname, msg, reqId, err, ...fields }] of logged.entries()) {
        const record = records[index]
        const flat = flatten(record)
        assert.equal(record.message, msg)
        assert.equal([flat.get(stackKey) ?? []].flat().join('\n'), err?.stack ?? '')
        assert.equal([...flat.values()].includes(reqId), reqId !== undefined)
        const { res, responseTime, ...others } = fields
        const isRequest = responseTime !== undefined
        assert.equal(flat.has(methodKey) && flat.has(timeKey), isRequest)
        assert.equal(flat.get(statusKey), isRequest ? res.statusCode : undefined)
        for (const [key, value] of Object.entries(isRequest ? others : fields))
          assert.deepEqual(record[`payload_${key}`] ?? record[key], value)
      }
    })
  })
}

test("ecs has every field that Elastic's own format writes for a request and an error", async (t) => {
  const [ours, theirs] = [collector(), collector()]
  const service = { serviceName: 'shop', serviceVersion: '1.2', serviceEnvironment: 'test' }
  const oracle = pino({ ...ecsFormat({ ...service, convertReqRes: true, apmIntegration: false }), name: 'api' }, theirs)
  const resource = { 'service.name': 'shop', 'service.version': '1.2', 'deployment.environment.name': 'test' }
  const stream = createStream({ formatter: 'ecs', resource, stream: ours })
  const middleware = pinoHttp({
    ...httpOptions(),
    logger: pino({ name: 'api' }, stream),
    customLogLevel: () => 'error',
  })
  const err = new RangeError('Out of stock')
  const server = createServer((req, res) => {
    middleware(req, res)
    Object.assign(res, { err, statusCode: 500 }).setHeader('content-length', 2)
    res.on('finish', () => oracle.error({ req, res, err }, 'request errored')).end('no')
  })
  t.after(() => server.close())
  const port = await listen(server)
  const options = { method: 'POST', agent: false, headers: { 'user-agent': 'curl' } }
  const [response] = await once(request(`http://127.0.0.1:${port}/a?b=1`, options).end('{}'), 'response')
  await once(response.resume(), 'end')

  const [record, expected] = [ours, theirs].map(({ text }) => flatten(JSON.parse(text)))
  assert.deepEqual([...record.keys()].slice(0, 3), ['@timestamp', 'log.level', 'message'])
  assert.ok(Math.abs(Date.parse(record.get('@timestamp')) - Date.parse(expected.get('@timestamp'))) < 60_000)
  expected.delete('@timestamp')
  assert.ok(expected.size > 25)
  assert.deepEqual(new Map([...expected.keys()].map((path) => [path, record.get(path)])), expected)
})

describe('traces', () => {
  const traceIn = (options, fields) =>
    recordsFor({ formatter: 'gcp', ...options }, fields)[0]['logging.googleapis.com/trace']

  test("Google's trace has its project, and one that was logged keeps its own", () => {
    const resource = { 'cloud.account.id': 'mine' }
    const logged = `projects/other/traces/${TRACE}`
    assert.equal(traceIn({ resource }, { traceId: TRACE }), `projects/mine/traces/${TRACE}`)
    assert.equal(traceIn({ resource }, { 'logging.googleapis.com/trace': logged }), logged)
  })

  test("a header's flag says whether the trace was sampled", () => {
    const req = { headers: { 'x-cloud-trace-context': `${TRACE}/1;o=0` } }
    assert.equal(recordsFor({ formatter: 'gcp' }, { req })[0]['logging.googleapis.com/trace_sampled'], false)
  })

  test('an id that the service cannot take stays a field', () => {
    assert.equal(traceIn({}, { traceId: 'job-7' }), undefined)
    assert.equal(recordsFor({ formatter: 'gcp' }, { traceId: 'job-7' })[0].traceId, 'job-7')
    assert.equal(recordsFor({ formatter: 'ecs' }, { traceId: 'job-7' })[0]['trace.id'], 'job-7')
  })

  test('what dd-trace logs reaches Datadog as it was, and the others in hexadecimal', () => {
    const dd = { trace_id: '255', span_id: '16', env: 'prod' }
    const flat = flatten(recordsFor({ formatter: 'datadog' }, { dd })[0])
    assert.deepEqual(
      { trace_id: flat.get('dd.trace_id'), span_id: flat.get('dd.span_id'), env: flat.get('dd.env') },
      dd,
    )
    assert.equal(traceIn({}, { dd }), 'ff'.padStart(32, '0'))
  })
})

describe('errors', () => {
  test('a nested cause is added to the stack', () => {
    const err = { ...REQUEST.err, cause: { type: 'Error', message: 'reset', stack: 'Error: reset' } }
    assert.equal(recordsFor({ formatter: 'gcp' }, { err })[0].stack_trace, `${STACK}\ncaused by: Error: reset`)
  })

  test('Google is told to report an error that has no stack, from the level error up', () => {
    const lines = [50, 40].map((level) => ({ level, err: { message: 'boom' } }))
    const [error, warning, withStack] = recordsFor({ formatter: 'gcp' }, ...lines, REQUEST)
    assert.match(error['@type'], /ReportedErrorEvent$/)
    assert.equal(error.message, 'boom')
    assert.equal(warning['@type'] ?? withStack['@type'], undefined)
  })
})

test('a time keeps its digits below a millisecond', () => {
  const time = '2023-10-15T14:25:30.123456789Z'
  assert.equal(recordsFor({ formatter: 'gcp' }, { time })[0].time, time)
})

test('a message that is no string becomes one, and so does a line of plain text', () => {
  const records = recordsFor({ formatter: 'ecs' }, { msg: { a: 1 } }, 'Killed', '')
  assert.deepEqual(
    records.map(({ message }) => message),
    ['{"a":1}', 'Killed'],
  )
})

test('a call to another service is not written as a request', () => {
  const [record] = recordsFor({ formatter: 'gcp' }, { verb: 'GET', path: 'https://pay.example/', status: 503 })
  assert.equal(record.httpRequest, undefined)
  assert.equal(record.status, 503)
})

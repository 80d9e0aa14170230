import assert from 'node:assert/strict'
import { test } from 'node:test'
import fc from 'fast-check'
import { anyKey, check, jsonText, nastyText, optional } from '../support/fuzz.mjs'
import { linesOf, render, TIME } from '../support/index.mjs'
import { logs, oneOf } from '../support/mixes.mjs'
import { PLATFORMS, SPAN, TRACE } from '../support/platforms.mjs'
import { loadSource, readAsCommand } from '../support/source.mjs'

const { PLATFORMS: TABLES, Rewriter } = loadSource('formatters/platforms/platform-table', 'json/json-rewriter')

const REQUEST_FIELDS = ['verb', 'path', 'status', 'ip', 'length', 'params', 'userAgent', 'httpVersion', 'responseTime']

const cause = { type: 'Error', message: 'reset', stack: 'Error: reset\n    at read (net.js:1:1)' }
const error = fc.record(
  {
    type: oneOf('TypeError', 'PaymentError'),
    message: nastyText,
    stack: nastyText.map((text) => `Error: ${text}\n    at run (app.js:1:1)`),
    code: oneOf('E1', 7),
    cause: oneOf(cause, 'text'),
  },
  { requiredKeys: ['type', 'message'] },
)
const trace = oneOf(
  {},
  { trace_id: TRACE, span_id: SPAN, trace_flags: '01' },
  { traceId: 'job-7' },
  { trace: { id: TRACE } },
  { 'logging.googleapis.com/trace': `projects/mine/traces/${TRACE}` },
  { xray_trace_id: `1-${TRACE.slice(0, 8)}-${TRACE.slice(8)}` },
)
const request = fc.record({
  req: fc.record(
    {
      method: oneOf('GET', 'POST'),
      url: oneOf('/', '/a b?x=1&x=2', '/café?q=%22'),
      httpVersion: oneOf('1.1', '2.0'),
      remoteAddress: oneOf('10.0.0.1', '::1', 'unknown'),
      headers: optional({
        host: oneOf('shop', '[::1]:80'),
        'user-agent': nastyText,
        traceparent: oneOf(`00-${TRACE}-${SPAN}-01`),
      }),
    },
    { requiredKeys: ['method', 'url'] },
  ),
  res: fc.record({ statusCode: oneOf(200, 502, null), headers: optional({ 'content-length': oneOf('0', '12') }) }),
  responseTime: fc.nat(1e10).map((microseconds) => microseconds / 1000),
  msg: oneOf('request completed', 'request aborted'),
})
const record = fc
  .tuple(
    fc.record({
      level: oneOf(10, 20, 30, 35, 40, 50, 60, 70),
      time: fc.integer({ min: TIME - 1e11, max: TIME + 1e11 }),
    }),
    optional({ err: error, msg: nastyText }),
    trace,
    fc.option(request, { nil: {} }),
  )
  .map((parts) => JSON.stringify(Object.assign(parts[0], { name: 'shop' }, ...parts)))

/** What the command finds in each entry of a log. It prints a request once, as the formats do. */
function factsIn(log) {
  const facts = []
  const formatter = (entry) => {
    const { level, time, message, exception, progname } = entry
    const isRequest = entry.has('route')
    const fields = ['traceId', 'spanId', ...(isRequest ? REQUEST_FIELDS : [])].map((name) => [name, entry.get(name)])
    if (message !== 'incoming request')
      facts.push({ level, time, message, exception, progname, ...Object.fromEntries(fields) })
    return ''
  }
  readAsCommand({ formatter }, log)
  return facts
}

test('entries read back with the same levels, times, errors, requests and traces', () =>
  check(300, oneOf(...PLATFORMS), fc.array(record, { minLength: 1, maxLength: 4 }), (formatter, lines) => {
    const expected = factsIn(`${lines.join('\n')}\n`)
    assert.equal(expected.length, lines.length)
    assert.deepEqual(factsIn(render({ formatter }, ...lines)), expected)
  }))

test("the frameworks' and the app's own records read back as the same requests and calls", () =>
  check(200, oneOf(...PLATFORMS), logs({ withText: false }), (formatter, log) => {
    assert.deepEqual(factsIn(render({ formatter }, ...linesOf(log))), factsIn(log))
  }))

const tableKeys = Object.values(TABLES).flatMap(({ keys, reserved = [] }) => [...Object.keys(keys), ...reserved])
const collidingKey = fc
  .tuple(oneOf('', '', '', 'payload_'), oneOf(...tableKeys, ...tableKeys.map((key) => key.split('.')[0])))
  .map((parts) => parts.join(''))
const keysOf = (line) =>
  new Rewriter()
    .load(line)
    .members()
    .map(({ key }) => key.name)

test('no key is repeated, whatever is logged', () =>
  check(
    400,
    oneOf(...PLATFORMS),
    record,
    jsonText(fc.oneof(anyKey, collidingKey)).object,
    (formatter, line, object) => {
      const merged = object === '{}' ? line : `${line.slice(0, -1)},${object.slice(1)}`
      for (const written of linesOf(render({ formatter, resource: { zone: 1, message: 2 } }, merged))) {
        const keys = keysOf(written)
        assert.deepEqual(keys, [...new Set(keys)])
      }
    },
  ))

test("a logged field never replaces one of the service's, and is never dropped", () => {
  // These are the entry's own parts, as a logged `status` is for a request that has none.
  const ownKeys = /^(?:level|time|msg|message|hostname|pid|req|res|status)$|trace|span/i
  const fields = fc.uniqueArray(
    collidingKey.filter((key) => !ownKeys.test(key)),
    { minLength: 1, maxLength: 5 },
  )
  return check(300, oneOf(...PLATFORMS), record, fields, (formatter, line, keys) => {
    const added = Object.fromEntries(keys.map((key, index) => [key, 9000 + index]))
    const plain = JSON.parse(render({ formatter }, line))
    const mixed = JSON.parse(render({ formatter }, JSON.stringify({ ...JSON.parse(line), ...added })))
    for (const [key, value] of Object.entries(plain)) assert.deepEqual(mixed[key], value, key)
    for (const value of Object.values(added)) assert.ok(Object.values(mixed).includes(value))
  })
})

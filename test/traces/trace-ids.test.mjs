import assert from 'node:assert/strict'
import { test } from 'node:test'
import { createLogger } from 'pino-dry'
import {
  BIN,
  collector,
  line,
  linesOf,
  pinoLog,
  range,
  render,
  runCommand,
  runInTerminal,
  tempFolder,
} from '../support/index.mjs'
import { needsTerminal } from '../support/needs.mjs'
import { recordsOf } from '../support/servers.mjs'

const [TRACE, SPAN] = ['4bf92f3577b34da6a3ce929d0e0e4736', '00f067aa0ba902b7']
const SPELLINGS = {
  plain: { traceId: TRACE, spanId: SPAN },
  OpenTelemetry: { trace_id: TRACE, span_id: SPAN, trace_flags: '01' },
  'ECS, flat': { 'trace.id': TRACE, 'span.id': SPAN },
  'ECS, nested': { trace: { id: TRACE }, span: { id: SPAN } },
  'Datadog, nested': { dd: { trace_id: TRACE, span_id: SPAN } },
  'Datadog, flat': { 'dd.trace_id': TRACE, 'dd.span_id': SPAN },
}
const req = { method: 'GET', url: '/a', headers: { traceparent: `00-${TRACE}-${SPAN}-01` } }
const closing = { res: { statusCode: 200 }, responseTime: 1, msg: 'request completed' }

for (const [name, ids] of Object.entries(SPELLINGS)) {
  test(`${name}: the ids are fields of templates, conditions and functions, and the payload stays`, () => {
    const other = { trace_id: 'other' }
    assert.equal(
      render({ template: '%{traceId} %{spanId}', logIf: `traceId == "${TRACE}"` }, ids, other),
      `${TRACE} ${SPAN}\n`,
    )
    assert.equal(
      render({ formatter: (entry) => `${entry.get('traceId')} ${entry.has('spanId')}` }, ids),
      `${TRACE} true\n`,
    )
    assert.equal(render({ formatter: 'json', logIf: 'has(spanId)' }, ids), render({ formatter: 'json' }, ids))
  })
}

test('a key that is really named traceId wins, and a traceparent header comes last', () => {
  const template = '<if traceId>%{traceId}<else>none</if>'
  const zeros = { ...req, headers: { traceparent: `00-${'0'.repeat(32)}-${SPAN}-01` } }
  const entries = [{ trace_id: 'a', traceId: 'b' }, { req, trace_id: 'a' }, { req }, { req: zeros }]
  assert.deepEqual(linesOf(render({ template }, ...entries)), ['b', 'a', TRACE, 'none'])
})

test("the record that completes Fastify's request has the header's id, also when the command skips lines", async () => {
  const lines = [{ reqId: 'req-1', req, msg: 'incoming request' }, { reqId: 'req-1', ...closing }, {}].map(line)
  const { stdout } = await runCommand(
    ['--template', '%{message}', '--log-if', `traceId == "${TRACE}"`],
    lines.join('\n'),
  )
  assert.equal(stdout, 'incoming request\nrequest completed\n')
})

test('sample keeps a trace whole, whichever key its id is under', () => {
  const entries = range(200).flatMap((id) => [{ trace_id: `t${id}` }, { dd: { trace_id: `t${id}` } }])
  const kept = linesOf(render({ template: '%{traceId}', sample: { rate: 0.5, by: 'traceId' } }, ...entries))
  assert.ok(kept.length > 100 && kept.length < 300)
  assert.deepEqual(
    kept,
    [...new Set(kept)].flatMap((id) => [id, id]),
  )
})

async function onTerminal(flags, ...entries) {
  const cwd = tempFolder({ 'a.log': pinoLog(...entries) })
  const shown = await runInTerminal(`node ${BIN} --no-colorize ${flags} a.log`, { cwd, columns: 200 })
  return linesOf(shown).flatMap((text) => text.split('(my_app) ').slice(1))
}

test('on a terminal, pretty shows the end of the trace id in place of those keys', needsTerminal, async () => {
  const entries = Object.values(SPELLINGS).map((ids) => ({ ...ids, a: 1, msg: 'Hi' }))
  assert.deepEqual(
    await onTerminal('', ...entries),
    entries.map(() => '[0e0e4736] Hi a=1'),
  )
  assert.match(render({ formatter: 'pretty', columns: 200 }, entries[1]), new RegExp(`Hi trace_id="${TRACE}" span_id=`))
})

test('on a terminal, pretty keeps what is not that id, and obeys ignore', needsTerminal, async () => {
  const entries = [
    { traceId: 'job-7', trace_id: TRACE, msg: 'Two' },
    { dd: { trace_id: '123456789', service: 'shop' }, msg: 'Datadog' },
    { trace_id: 'no id', span_id: SPAN, msg: 'Odd' },
    { req, ...closing },
  ]
  assert.deepEqual(await onTerminal('', ...entries), [
    `[job-7] Two trace_id="${TRACE}"`,
    '[23456789] Datadog dd={service: "shop"}',
    `Odd trace_id="no id" span_id="${SPAN}"`,
    '[0e0e4736] GET /a 200 1ms',
  ])
  assert.deepEqual(await onTerminal('-i pid,hostname,trace_id', { ...SPELLINGS.OpenTelemetry, msg: 'Hi' }), ['Hi'])
})

test("createLogger keeps what a tool adds to its mixin's object, as Datadog's older releases do", () => {
  const stream = collector()
  const logger = createLogger('app', { stream, context: { a: 1 } })
  const symbol = Object.getOwnPropertySymbols(logger).find(({ description }) => description === 'pino.mixin')
  const mixin = logger[symbol]
  logger[symbol] = (...args) => Object.assign(mixin(...args), { dd: { trace_id: '7' } })
  logger.child({ b: 2 }).info('Hi', { c: 3 })
  assert.equal(stream.text, 'Hi b=2 a=1 dd={"trace_id":"7"} c=3\n')
})

const X_RAY = `1-${TRACE.slice(0, 8)}-${TRACE.slice(8)}`
const withHeaders = (headers) => ({ req: { headers } })

for (const [name, fields] of Object.entries({
  "Google's key": { 'logging.googleapis.com/trace': `projects/shop/traces/${TRACE}` },
  "Powertools' key": { xray_trace_id: X_RAY },
  "Lambda's variable under that key": { xray_trace_id: `Root=${X_RAY};Parent=${SPAN};Sampled=0` },
  "Google's header": withHeaders({ 'X-Cloud-Trace-Context': `${TRACE}/1;o=1` }),
  "X-Ray's header": withHeaders({
    'x-amzn-trace-id': `Self=1-67891234-12456789abcdef0123456789;Root=${X_RAY};Sampled=1`,
  }),
  'a header beside a traceparent that is not valid': withHeaders({
    traceparent: `00-${'1'.repeat(32)}-${'0'.repeat(16)}-01`,
    'x-amzn-trace-id': `Root=${X_RAY}`,
  }),
})) {
  test(`${name} gives the trace id, in a search and in OTLP too`, async () => {
    const log = pinoLog(fields, {}, {})
    const { stdout } = await runCommand(['--log-if', `traceId == "${TRACE}"`, '--template', '%{traceId}'], log)
    assert.equal(stdout, `${TRACE}\n`)
    assert.equal((await recordsOf({}, fields))[0].traceId, TRACE)
  })
}

test("OTLP takes X-Ray's form under any key", async () => {
  assert.equal((await recordsOf({}, { traceId: X_RAY }))[0].traceId, TRACE)
})

import assert from 'node:assert/strict'
import { test } from 'node:test'
import pino from 'pino'
import { createStream } from 'pino-dry'
import { collector, line, range, render, TIME } from '../support/index.mjs'

const SUMMARY = { template: '%{progname}|%{severity}|%{time}|%{message} %{payload}', timeFormat: '%FT%T.%L' }
const NOW = '2023-10-15T14:25:30.123'

test('severity, time, message and progname are read from every form', () => {
  const cases = [
    ['{"level":35,"msg":"m"}', `app|LEVEL35|${NOW}|m`],
    ['{"level":"WaRn","msg":"m"}', `app|WARN|${NOW}|m`],
    ['{"level":"50","msg":"m"}', `app|ERROR|${NOW}|m`],
    ['{"level":"notice","msg":"m"}', `app|NOTICE|${NOW}|m`],
    ['{"severity":"WARNING","message":"m"}', `app|WARN|${NOW}|m`],
    ['{"level":"gold","severity":"error"}', `app|ERROR|${NOW}|level="gold"`],
    ['{"level":{"a":1}}', `app|INFO|${NOW}|level={"a":1}`],
    ['{"time":"1000000000"}', 'app|INFO|2001-09-09T01:46:40.000|'],
    ['{"time":1000000000.25}', 'app|INFO|2001-09-09T01:46:40.250|'],
    ['{"time":"2020-01-02 03:04:05,678901+02"}', 'app|INFO|2020-01-02T01:04:05.678|'],
    ['{"time":"yesterday"}', `app|INFO|${NOW}|time="yesterday"`],
    ['{"time":1e30}', `app|INFO|${NOW}|time=1e30`],
    [
      '{"time":1000000000,"time":"noon","msg":"first","msg":"last"}',
      'app|INFO|2001-09-09T01:46:40.000|last time="noon" msg="first"',
    ],
    ['{"msg":"","a":1}', `app|INFO|${NOW}|a=1`],
    ['{"msg":42}', `app|INFO|${NOW}|42`],
    ['{"message":{"a":1}}', `app|INFO|${NOW}|message={"a":1}`],
    ['{"name":"n","progname":"p"}', `p|INFO|${NOW}|name="n"`],
    ['{"a":1,"name":"Ada"}', `app|INFO|${NOW}|a=1 name="Ada"`],
    ['{"progname":"p","severity":"warn","time":1697379930123,"msg":"m"}', `p|WARN|${NOW}|m`],
    ['{"progname":"p","severity":"INFO","time":1697379930123,"message":"m","level":3}', `p|INFO|${NOW}|m level=3`],
    ['{"name":"n","name":"n"}', `n|INFO|${NOW}|`],
  ]
  for (const [input, expected] of cases) assert.equal(render(SUMMARY, input), `${expected}\n`, input)
})

test('a failure while reading one line is reported, and spares the next', () => {
  const crashes = []
  const clock = () => (crashes.length === 0 ? assert.fail('no time') : TIME)
  assert.equal(render({ clock, onCrash: (error) => crashes.push(error.message) }, '{"msg":"a"}', '{"msg":"b"}'), 'b\n')
  assert.deepEqual(crashes, ['no time'])
})

test('the progname option beats the name, which becomes payload if it differs', () => {
  assert.equal(render({ template: '%{progname} %{payload}', progname: 'web' }, {}), 'web name="my_app"\n')
  assert.equal(render({ template: '%{progname} %{payload}', progname: 'my_app' }, {}), 'my_app\n')
})

test('keys and levels can be named', () => {
  const options = { levelKey: 'lvl', timeKey: 'ts', messageKey: 'text', errorKey: 'oops', customLevels: { audit: 35 } }
  assert.equal(
    render({ ...SUMMARY, ...options }, '{"lvl":35,"ts":1000000000,"text":"m","msg":"x","oops":{"message":"bad"}}'),
    'app|AUDIT|2001-09-09T01:46:40.000|m msg="x"\n  bad (Error)\n',
  )
})

test('ignore takes dotted paths, and a template can still name them', () => {
  const fields = { req: { id: 1, headers: { host: 'h' } }, 'a.b': 1, only: { gone: 1 } }
  assert.equal(
    render({ ignore: 'pid,hostname,req.headers,a.b,only.gone', template: '%{req.headers.host} %{payload}' }, fields),
    'h req={"id":1}\n',
  )
})

test("the prototype's keys are ordinary text everywhere", () => {
  const input = '{"__proto__":{"x":1},"constructor":"c","toString":2}'
  assert.equal(render({}, input), '__proto__={"x":1} constructor="c" toString=2\n')
  assert.equal(render({ template: '%{__proto__.x} %{valueOf}|%{payload}' }, input), '1 |constructor="c" toString=2\n')
  assert.equal(
    render({ filters: ['__proto__'], ignore: ['constructor'] }, input),
    '__proto__="[FILTERED]" toString=2\n',
  )
  assert.equal(render({ logIf: 'constructor == "c" && !has(valueOf)', template: '%{toString}' }, input, '{}'), '2\n')
  assert.equal(render({ template: '%{severity}' }, '{"level":"constructor"}'), 'CONSTRUCTOR\n')
  const formatter = (entry) => `${Object.keys(entry.payload)} ${entry.get('__proto__.x')} ${entry.has('valueOf')}`
  assert.equal(render({ formatter }, input), '__proto__,constructor,toString 1 false\n')
  assert.equal({}.x, undefined)
})

test('keys that are data do not disturb the named ones', () => {
  const lines = range(20_000).map((n) => ({ [`id${n}`]: n, Token: 'secret' }))
  assert.equal(
    render({ filters: 'token' }, ...lines),
    range(20_000)
      .map((n) => `id${n}=${n} Token="[FILTERED]"\n`)
      .join(''),
  )
})

function logError(error, options, pinoOptions) {
  const stream = collector()
  pino({ ...pinoOptions }, createStream({ ...options, stream })).error(error)
  return stream.text
}

function failure(message, extra = {}, Kind = Error) {
  const error = Object.assign(new Kind(message), extra)
  error.stack = `${Kind.name}: ${message}\n    at ${message.split('\n')[0]} (app.js:1:1)`
  return error
}

test("causes show with either of Pino's serializers", () => {
  const error = failure('outer', { cause: failure('inner', { code: 'E_IN' }, TypeError) })
  assert.equal(
    logError(error),
    'outer: inner (Error)\n  at outer (app.js:1:1)\n  caused by: TypeError: inner\n  at inner (app.js:1:1)\n',
  )
  assert.equal(
    logError(error, {}, { serializers: { err: pino.stdSerializers.errWithCause } }),
    'outer (Error)\n  at outer (app.js:1:1)\n  caused by: inner (TypeError) code="E_IN"\n  at inner (app.js:1:1)\n',
  )
})

test("an AggregateError's members show", () => {
  const error = new AggregateError([failure('one'), failure('two')], 'both')
  error.stack = 'AggregateError: both'
  assert.equal(
    logError(error),
    'both (AggregateError)\n  [1] one (Error)\n      at one (app.js:1:1)\n  [2] two (Error)\n      at two (app.js:1:1)\n',
  )
})

test('lines of a message are not taken for frames', () => {
  const { backtrace, message } = JSON.parse(logError(failure('a\n    at fake'), { formatter: 'json' }))
  assert.deepEqual([message, backtrace], ['a\n    at fake', ['at a (app.js:1:1)']])
})

test('an error may have a stack alone, or stand under "error"', () => {
  assert.equal(render({}, { error: { stack: 'RangeError: far\n    at x' } }), 'far (RangeError)\n  at x\n')
  assert.equal(render({}, { err: { code: 1 }, msg: 'm' }), 'm err={"code":1}\n')
})

test('JSON renames clashing keys until they are free, and follows the time options', () => {
  const fields = { payload_severity: 1, severity: 2, backtrace: 3, err: { message: 'e' } }
  assert.equal(
    render({ formatter: 'json', timeZone: 'Asia/Tokyo' }, fields, '', 'plain'),
    '{"progname":"my_app","severity":"INFO","time":"2023-10-15T23:25:30+09:00","payload_severity":1,"payload_payload_severity":2,' +
      '"payload_backtrace":3,"exception":"Error","message":"e","backtrace":[]}\n' +
      '{"progname":"app","severity":"INFO","time":"2023-10-15T23:25:30+09:00","message":"plain"}\n',
  )
  assert.equal(
    JSON.parse(render({ formatter: 'json', timeFormat: '"%s"%n' }, {})).time,
    `"${Math.floor(TIME / 1000)}"\n`,
  )
})

test('our own JSON reads as the line that it came from', () => {
  const err = { type: 'TypeError', message: 'bad', stack: 'TypeError: bad\n    at x', code: 7 }
  for (const input of [
    line({ err, msg: 'Failed', job: 1 }),
    line({ err, msg: 'bad' }),
    line({ level: 35, msg: 'm' }),
  ]) {
    assert.equal(
      render({ template: 'details' }, render({ formatter: 'json' }, input).trim()),
      render({ template: 'details' }, input),
    )
  }
})

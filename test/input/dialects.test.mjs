import assert from 'node:assert/strict'
import { Writable } from 'node:stream'
import { describe, test } from 'node:test'
import { ecsFormat } from '@elastic/ecs-pino-format'
import bunyan from 'bunyan'
import Fastify from 'fastify'
import pino from 'pino'
import { createLogger, createStream } from 'pino-dry'
import winston from 'winston'
import { collector, line, render, runApp, runCommand, TIME } from '../support/index.mjs'

const boom = () => Object.assign(new TypeError('boom'), { stack: 'TypeError: boom\n    at run (app.js:10:5)' })
const TRACE = '  boom (TypeError)\n  at run (app.js:10:5)\n'
const SUMMARY = { template: '%{severity}|%{time}|%{message} %{payload}', timeFormat: '%FT%T.%L', clock: () => 0 }
const THEN = '2023-10-15T14:25:30.123'

describe('real producers', () => {
  const producers = {
    'Pino with ECS': (out) => pino(ecsFormat(), out),
    'Pino with labels and ISO times': (out) =>
      pino({ formatters: { level: (level) => ({ level }) }, timestamp: pino.stdTimeFunctions.isoTime }, out),
    'Pino with a timestamp key': (out) => pino({ timestamp: () => `,"timestamp":${Date.now()}000` }, out),
    Bunyan: (stream) => bunyan.createLogger({ name: 'b', stream, serializers: bunyan.stdSerializers }),
    winston(out) {
      const { combine, errors, json, timestamp } = winston.format
      const stream = new Writable({ write: (chunk, _, done) => done(void out.write(String(chunk))) })
      const logger = winston.createLogger({
        format: combine(errors({ stack: true }), timestamp(), json()),
        transports: [new winston.transports.Stream({ stream })],
      })
      return {
        info: (fields, text) => logger.info(text, fields),
        error: ({ err }, text) => logger.error({ message: text, stack: err.stack }),
      }
    },
  }
  for (const [name, create] of Object.entries(producers)) {
    test(name, async () => {
      const raw = collector()
      const logger = create(raw)
      logger.info({ user_id: 42 }, 'login')
      logger.error({ err: boom() }, 'failed')
      const options = { template: '%{severity} %{message}', level: 'error', logIf: 'time >= "2024-01-01"' }
      const expected = `ERROR failed\n${TRACE}`
      assert.equal(render(options, raw.text.trim()), expected)
      const { stdout, stderr } = await runCommand(
        ['--template', options.template, '-L', 'error', '--log-if', options.logIf],
        raw.text,
      )
      assert.deepEqual([stdout, stderr], [expected, ''])
    })
  }

  test('ECS, in the worker and in the logger', async () => {
    const { stdout, stderr } = await runApp(`import { ecsFormat } from '@elastic/ecs-pino-format'
      const options = { template: '%{severity} %{message}', logIf: 'error' }
      for (const logger of [pino({ ...ecsFormat(), transport: { target: 'pino-dry', options } }), createLogger('a', { ...options, pino: ecsFormat() })]) {
        logger.info('no')
        logger.error('yes')
      }`)
    assert.deepEqual([stdout, stderr], ['ERROR yes\nERROR yes\n', ''])
  })
})

test('each part is read under its other names, unless the usual key is there', () => {
  const never = '1970-01-01T00:00:00.000'
  const cases = [
    [{ log: { level: 'error', logger: 'db' }, '@timestamp': `${THEN}Z` }, `ERROR|${THEN}|log={"logger":"db"}`],
    [{ levelname: 'WARNING', asctime: '2023-10-15 14:25:30,123', message: 'm' }, `WARN|${THEN}|m`],
    [{ lvl: 'crit', ts: 1697379930.123, event: 'm' }, `CRIT|${THEN}|m`],
    [{ '@t': `${THEN}0000Z`, '@m': 'Hi Ada', '@mt': 'Hi {n}', '@l': 'Verbose' }, `VERBOSE|${THEN}|Hi Ada @mt="Hi {n}"`],
    [{ timestamp: { seconds: '1697379930', nanos: 123999999 } }, `INFO|${THEN}|`],
    ['{"time":1697379930123999}', `INFO|${THEN}|`],
    ['{"time":1697379930123000000}', `INFO|${THEN}|`],
    [{ level: 30, lvl: 'error', time: 'noon', ts: TIME }, `INFO|${never}|lvl="error" time="noon" ts=${TIME}`],
    [{ level: 30, event: 'signup' }, `INFO|${never}|event="signup"`],
    [{ stack: 'MERN' }, `INFO|${never}|stack="MERN"`],
  ]
  for (const [record, expected] of cases) {
    assert.equal(render(SUMMARY, typeof record === 'string' ? record : JSON.stringify(record)), `${expected}\n`)
  }
  assert.equal(
    render({ ...SUMMARY, levelKey: 'l', timeKey: 't' }, '{"lvl":"error","ts":1}'),
    `INFO|${never}|lvl="error" ts=1\n`,
  )
  assert.equal(render({ template: '%{progname}' }, '{"level":30,"timestamp":1,"pid":1,"name":"n"}'), 'n\n')
})

test("other languages' traces are exceptions", () => {
  const read = (key, trace) =>
    render({ logIf: 'exception' }, JSON.stringify({ level: 'error', msg: 'm', [key]: trace }))
  assert.equal(read('stacktrace', 'main.run\n\t/app/main.go:12'), 'm\n  (Error)\n  main.run\n  /app/main.go:12\n')
  assert.equal(
    read('exception', 'Traceback (most recent call last):\n  File "a.py", line 1\nValueError: bad'),
    'm\n  bad (ValueError)\n  Traceback (most recent call last):\n  File "a.py", line 1\n',
  )
  assert.equal(read('@x', 'System.Exception: bad\r\n   at Run()'), 'm\n  bad (System.Exception)\n  at Run()\n')
})

test('known labels keep their name and take a rank, and custom levels win', () => {
  const ranks = {
    trace: 'silly finest',
    debug: 'verbose http fine',
    info: 'notice information',
    error: 'err severe dpanic ERROR+2',
    fatal: 'crit alert emerg emergency panic',
  }
  for (const [logIf, labels] of Object.entries(ranks)) {
    const output = render({ template: '%{severity}', logIf }, ...labels.split(' ').map((level) => ({ level })))
    assert.equal(output, `${labels.toUpperCase().replaceAll(' ', '\n')}\n`)
  }
  assert.equal(
    render({ template: '%{severity}', level: 'warn', customLevels: { http: 45 } }, { level: 'http' }),
    'HTTP\n',
  )
})

test('key options and ignore take dotted paths, and an escaped dot is inside a key', () => {
  const keys = { levelKey: 'a.l', timeKey: 'a.t', messageKey: 'a.b.m', errorKey: 'c.err' }
  const record = JSON.stringify({ a: { l: 'warn', t: TIME, b: { m: 'm' }, keep: 1 }, c: { err: { message: 'bad' } } })
  assert.equal(render({ ...SUMMARY, ...keys }, record), `WARN|${THEN}|m a={"keep":1}\n  bad (Error)\n`)
  const both = '{"level":30,"a":{"b":"error"},"a.b":"warn","c":{"d.e":1,"d":{"e":2}}}'
  assert.equal(render({ template: '%{severity}', levelKey: 'a\\.b' }, both), 'WARN\n')
  assert.equal(render({ ignore: 'a\\.b,c.d\\.e' }, both), 'a={"b":"error"} c={"d":{"e":2}}\n')
})

describe("Pino's options", () => {
  test('nestedKey: the nested object may itself be the exception', () => {
    const err = { type: 'TypeError', message: 'bad', stack: 'TypeError: bad' }
    assert.equal(render({ nestedKey: 'err', logIf: 'exception', template: '%{message}' }, { err, msg: 'm' })[0], 'm')
  })

  test('nestedKey: the fields are at the top, and filters know both paths', () => {
    const stream = collector()
    const options = { stream, nestedKey: 'data', filters: ['data.a', 'b'], logIf: 'exception && n == 1' }
    pino({ nestedKey: 'data' }, createStream(options)).error({ err: boom(), n: 1, a: 2, b: 3, level: 4 }, 'm')
    assert.equal(stream.text, `m n=1 a="[FILTERED]" b="[FILTERED]" level=4\n${TRACE}`)
    const logger = createLogger('a', { stream, logIf: 'tag("db")', pino: { nestedKey: 'data' } })
    logger.tagged('db', () => logger.info('q'))
    assert.match(stream.text, /\nq tags=\["db"\]\n$/)
  })

  for (const options of [{ msgPrefix: '[api] ' }, { nestedKey: 'data' }]) {
    test(`Fastify's records are joined under ${Object.keys(options)}`, async () => {
      const stream = collector()
      const dry = createStream({
        stream,
        formatter: 'rack',
        template: '%{verb} %{status} %{path}',
        nestedKey: options.nestedKey,
      })
      const app = Fastify({ logger: { ...options, stream: dry } })
      await app.get('/', async (req) => req.log.info({ req }, 'checked incoming request') ?? 'x').inject('/')
      assert.match(stream.text, /^.*checked incoming request.*\nGET 200 \/\n$/)
    })
  }

  const descending = {
    customLevels: { error: 0, warn: 1, info: 2, debug: 3 },
    useOnlyCustomLevels: true,
    levelComparison: 'DESC',
  }
  const logAll = (logger) => ['debug', 'info', 'warn', 'error'].map((level) => logger[level](level))

  test('levels that run downwards, told by the logger after the options were read', () => {
    for (const rule of [
      { level: 'warn' },
      { logIf: 'severity >= warn' },
      { logIf: 'warn || error || severity >= fatal' },
    ]) {
      const stream = collector()
      logAll(pino({ ...descending, level: 'debug' }, createStream({ stream, template: '%{severity}', ...rule })))
      assert.equal(stream.text, 'WARN\nERROR\n')
    }
  })

  test("the logger's worker follows such levels, and a child's", async () => {
    const { stdout, stderr } = await runApp(`const template = '%{severity}'
      const down = createLogger('a', { template, level: 'info', pino: ${JSON.stringify(descending)}, backends: [{ level: 'warn' }] })
      ;(${logAll})(down)
      await down.close()
      const syslog = createLogger('a', { template, level: 'crit', pino: { customLevels: { alert: 70, crit: 60, info: 20 }, useOnlyCustomLevels: true } })
      for (const level of ['info', 'crit', 'alert', 'unknown']) syslog[level]('m')
      await syslog.close()
      const child = createLogger('a', { template }).child({}, { customLevels: { audit: 35 } })
      child.audit('m')
      child.unknown('m')`)
    assert.deepEqual([stdout.replaceAll('\n', ' '), stderr], ['WARN ERROR CRIT ALERT UNKNOWN AUDIT UNKNOWN ', ''])
  })
})

test('time compares with a date, in the zone of the backend', () => {
  const holds = (logIf, timeZone) => render({ logIf, timeZone }, { msg: 'm' }) === 'm\n'
  assert.deepEqual(
    [
      holds('time >= "2023-10-15T14:00Z"'),
      holds('time < "2023-10-15"'),
      holds('time > "2023-10-15 23:00"', 'Asia/Tokyo'),
      holds('time > "2023-10-15 23:00"'),
    ],
    [true, false, true, false],
  )
})

test('a string that is no date gets one warning, however many streams there are', async () => {
  const { stderr, code } = await runApp(`for (const n of [1, 2]) createStream({ logIf: 'time > "noon"' })`)
  assert.match(stderr, /^pino-dry: warning: option "logIf" of backends\[0\]: time is compared with "noon".*\n$/)
  assert.equal(code, 0)
})

test('an entry nested past the limit loses only the deep value', () => {
  const text = line({ level: 50, a: 1, deep: 0, msg: 'm' }).replace(':0', `:${'['.repeat(1500)}${']'.repeat(1500)}`)
  assert.equal(
    render({ ...SUMMARY, onCrash() {} }, text),
    `ERROR|${THEN}|m a=1 deep=${'['.repeat(999)}"[TOO DEEP]"${']'.repeat(999)}\n`,
  )
})

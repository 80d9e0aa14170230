import assert from 'node:assert/strict'
import { join } from 'node:path'
import { test } from 'node:test'
import { createStream } from 'pino-dry'
import { collector, line, render, tempFolder } from '../support/index.mjs'

test('conditions hold when they should', () => {
  const entry =
    '{"level":40,"name":"api","id":12345678901234567891,"n":5,"s":"5","nil":null,"res":{"statusCode":503},"roles":["a",1],' +
    '"tags":["db",{"zone":"eu"}],"x-id":"it\'s","err":{"message":"boom","code":"E"},"msg":"Hello"}'
  const holds = [
    ...['warn', 'WARN?', 'severity >= warn', 'severity < error', 'severity == "WARN"', 'severity in [warn, error]'],
    ...['level >= warn', 'level == 40', 'n == 5.0', 'n != "5"', 's == "5"', 's > "4"', 'nil == null', 'has(nil)'],
    ...[
      'gone != 1',
      'gone != null',
      'res.statusCode >= 500',
      'res.statusCode in [401, 503]',
      'id == 12345678901234567891',
    ],
    ...['id > 12345678901234567890', 'roles contains "a"', 'tag("db")', 'tag(zone)', "x-id == 'it\\'s'", 'exception'],
    ...[
      'err.code == "E"',
      'message startsWith "He"',
      'message endsWith "lo"',
      'message contains "ell"',
      'progname == "api"',
    ],
  ]
  const fails = [
    ...[
      'error',
      'info',
      'n == "5"',
      's == 5',
      's >= 5',
      'gone == null',
      'gone < 1',
      'gone in [null]',
      'nil < 1',
      'n in []',
    ],
    ...['n startsWith "5"', 's contains 5', 'res == "x"', 'has(res.gone)', 'tag("eu")', 'id == 12345678901234567890'],
  ]
  for (const logIf of holds) assert.notEqual(render({ logIf }, entry), '', logIf)
  for (const logIf of fails) assert.equal(render({ logIf }, entry), '', logIf)
})

test('level is a minimum, and without it everything passes', () => {
  const lines = [{ level: 5, msg: 'a' }, { level: 35, msg: 'b' }, { level: 70, msg: 'c' }, 'text']
  assert.equal(render({}, ...lines), 'a\nb\nc\ntext\n')
  assert.equal(render({ level: 'audit', customLevels: { audit: 35 } }, ...lines), 'b\nc\n')
  assert.equal(render({ level: 'silent' }, ...lines), '')
})

test('filters match the end of a key path, in whole keys', () => {
  const fields = {
    user: { token: 1, tokens: 2 },
    token: 3,
    a: [{ USER: { Token: { x: 4 } } }],
    superuser: { token: 5 },
  }
  assert.equal(
    render({ filters: 'user.token' }, fields),
    'user={"token":"[FILTERED]","tokens":2} token=3 a=[{"USER":{"Token":"[FILTERED]"}}] superuser={"token":5}\n',
  )
})

test('filters reach errors, templates, twins, queries and broken lines, but not the level or the time', () => {
  const filters = ['token', 'level', 'time']
  assert.equal(render({ filters }, { err: { message: 'e', token: 's' } }), 'e (Error) token="[FILTERED]"\n')
  assert.equal(
    render({ filters, template: '%{severity} %{token}' }, '{"level":50,"token":1,"token":2}'),
    'ERROR [FILTERED]\n',
  )
  assert.equal(
    render({ filters }, { msg: 'GET /a?x=1&user[token]=s&TOKEN=s#top failed' }),
    'GET /a?x=1&user[token]=[FILTERED]&TOKEN=[FILTERED]#top failed\n',
  )
  assert.equal(
    render({ filters }, '{"token":"s","a":1,"token":{"b":"cut'),
    '{"token":"[FILTERED]","a":1,"token":"[FILTERED]"\n',
  )
})

test("conditions see real values, and one backend's filters leave another alone", () => {
  const [filtered, plain] = [collector(), collector()]
  const backends = [
    { stream: filtered, logIf: 'token == "s"' },
    { stream: plain, filters: [] },
  ]
  createStream({ filters: ['token'], backends }).end(`${line({ token: 's' })}\n`)
  assert.deepEqual([filtered.text, plain.text], ['token="[FILTERED]"\n', 'token="s"\n'])
})

test('backends with one destination keep the order logged', () => {
  const stream = collector()
  const backends = [
    { logIf: 'error', template: 'E %{message}' },
    { logIf: 'info', template: 'I %{message}' },
  ]
  createStream({ stream, backends }).end(
    `${line({ msg: 'a' })}\n${line({ level: 50, msg: 'b' })}\n${line({ msg: 'c' })}\n`,
  )
  assert.equal(stream.text, 'I a\nE b\nI c\n')
})

test('{ module, export } loads CommonJS and ES modules', () => {
  const folder = tempFolder({
    'format.cjs': 'module.exports = (entry) => entry.severity + ":" + entry.message',
    'rules.mjs': 'export const isLoud = (entry) => entry.get("volume") > 5',
  })
  const formatter = { module: join(folder, 'format.cjs') }
  const logIf = { module: join(folder, 'rules.mjs'), export: 'isLoud' }
  assert.equal(render({ formatter, logIf }, { volume: 9, msg: 'a' }, { volume: 1, msg: 'b' }), 'info:a\n')
  assert.throws(() => render({ logIf: { ...logIf, export: 'isloud' } }), /no export "isloud". Did you mean "isLoud"\?/)
  assert.throws(() => render({ logIf: { module: logIf.module } }), /no export "default"/)
})

test('user code gets an entry that is read-only and lasts', () => {
  const entries = []
  render({ logIf: (entry) => entries.push(entry) }, { a: { b: [1] }, tags: ['t'], msg: 'one' }, { msg: 'two' })
  const [entry] = entries
  assert.deepEqual(
    { ...entry },
    {
      ...{ severity: 'info', level: 30, time: new Date(1697379930123), progname: 'my_app', message: 'one' },
      ...{ payload: { a: { b: [1] }, tags: ['t'] }, exception: undefined, tags: ['t'] },
    },
  )
  assert.deepEqual(
    [entry.get('a.b.0'), entry.get('pid'), entry.has('a.b.length'), entry.hasTag('t')],
    [1, 7, false, true],
  )
  assert.deepEqual([entry.get('message'), entry.get('severity')], ['one', 'info'])
  assert.throws(() => entry.payload.a.b.push(2), TypeError)
})

import assert from 'node:assert/strict'
import { once } from 'node:events'
import { createServer } from 'node:http'
import { test } from 'node:test'
import axios from 'axios'
import Fastify from 'fastify'
import got from 'got'
import pino from 'pino'
import { createLogger, createStream } from 'pino-dry'
import accessLog from 'pino-dry/fastify'
import { request } from 'undici'
import winston from 'winston'
import { WORKLOADS } from '../../bench/workloads.mjs'
import {
  close,
  collector,
  line,
  linesOf,
  range,
  read,
  readCases,
  render,
  runApp,
  runCommand,
  tempFolder,
} from '../support/index.mjs'
import { assertHides, hidden } from '../support/secrets.mjs'

test("names may be Pino's paths, or hold a star", () => {
  assertHides(
    { filters: ['*.password', 'users[*].pin', 'a.*.b', 'headers["x-api-key"]', '*secret*', 'all.*', 'list[*]'] },
    [
      { user: { password: '«s»' }, users: [{ pin: '«1»', id: 1 }], pin: 1 },
      { a: [{ b: '«s»' }, { x: { b: '«s»' } }], b: 1 },
      { headers: { 'X-Api-Key': '«s»' }, my_SECRET_key: '«s»', all: { x: '«s»' }, list: '«s»' },
    ],
  )
})

test('a name is hidden in each form, and the rest stays', () => {
  assertHides({ filters: ['password', 'authorization', 'token'] }, [
    { 'http.request.header.authorization': '«s»', 'user[password]': '«s»', tokens: 1 },
    'got {"a":{"password":"«x\\"y»"},"b":1}',
    JSON.stringify({ body: JSON.stringify({ token: '«s»', b: 1 }) }),
    "{ user: 'a', password: '«a b»' }",
    'a=1&password=«a%26b»&b=2',
    'user=a token=«s» then password="«a b»" ok',
    'POST / HTTP/1.1\r\nAuthorization: «Bearer a b»\r\nHost: h\r\n',
    '/a;token=«s»;b=1 /b?user%5Btoken%5D=«s»&b=1#top /c#token=«s»&b=1',
    '/login?next=%2Freset%3Ftoken%3D«s»%26b%3D1&c=1',
    'postgres://ada:«p@ss/w»@db:5432/x http://host:80/a@b',
    {
      rawHeaders: ['Host', 'h', 'Authorization', '«a=b»'],
      headers: [['token', '«s»']],
      missing: ['password', 'email'],
    },
    [{ name: 'Authorization', value: '«s»' }],
    'at check (/app/token:12:5); the token is late; tokens=3',
  ])
  assert.equal(hidden({ filters: 'pin' }, '"{\\"pin\\":[1,2],\\"a\\":1}"'), '"{\\"pin\\":\\"[FILTERED]\\",\\"a\\":1}"')
  assert.deepEqual(hidden({ filters: 'pin' }, Buffer.from('pin=1')), { type: 'Buffer', data: '[FILTERED]' })
})

test('past eight layers of escapes, a string is hidden whole', () => {
  const wrapped = (layers) => range(layers).reduce((text) => encodeURIComponent(text), 'a b')
  assert.deepEqual(
    [hidden({ filters: 'x' }, wrapped(8)), hidden({ filters: 'x' }, wrapped(9))],
    [wrapped(8), '[FILTERED]'],
  )
})

test('secrets hides the usual names and shapes, and leaves ordinary values', () => {
  const jwt = `${btoa('{"alg":"HS256"}')}.${btoa('{"sub":"123"}').replaceAll('=', '')}.c2ln`
  assertHides({ secrets: true }, [
    {
      DB_PASSWORD: '«s»',
      'x-api-key': '«s»',
      accessToken: '«s»',
      'Set-Cookie': '«s»',
      'private.key': '«s»',
      tokenCount: 3,
      hasToken: true,
    },
    `sent Bearer «abc123», Basic «${btoa('ada:pw')}» and «${jwt}».`,
    '«-----BEGIN RSA PRIVATE KEY-----\nAAAA\n-----END RSA PRIVATE KEY-----» done',
    ['ghp_', 'sk_live_', 'xoxb-', 'glpat-', 'npm_'].map((prefix) => `«${prefix}${'a1'.repeat(18)}»`),
    'card «4111 1111 1111 1111» 12/25, «378282246310005», 2024 «5555-5555-5555-4444»',
    'Bearer token missing; basic training; 4111111111111112 1697379930123 0.4111111111111111',
    [
      '550e8400-e29b-41d4-a716-446655440000',
      '41111111-1111-1111-a716-446655440000',
      'a94a8fe5ccb19ba61c4c0873d391e987982fbbd3',
      '2023-10-15T14:25:30.123Z',
      4111111111111111,
    ],
  ])
})

test('keys, patterns and env add to it, also in the worker and the command', async () => {
  const { stdout, stderr } = await runApp(
    `const options = { filters: ['a'], secrets: { keys: ['b'], patterns: [/ord-\\d+/i], env: ['KEY', 'PIN', 'UNSET'] } }
    pino({ transport: { target: 'pino-dry', options } }).info({ a: 1, b: 2, 'x y/z': 987654, token: 3 }, 'ORD-1 x+y%2Fz')`,
    { env: { KEY: 'x y/z', PIN: '987654' } },
  )
  assert.equal(stdout.replaceAll('[FILTERED]', '*'), '* * a="*" b="*" *="*" token="*"\n')
  assert.match(stderr, /^pino-dry: warning: secrets: the variable UNSET is not set.*\n$/)
  assert.equal(
    (await runCommand(['--secrets', '--template', 'default'], line({ token: 1 }))).stdout,
    'token="[FILTERED]"\n',
  )
})

test('it changes nothing in the workloads and the recorded cases but secrets', () => {
  const lines = Object.values(WORKLOADS).flatMap(({ entry }) =>
    range(100).map((seq) => line({ ...entry(seq)[1], msg: entry(seq)[2] })),
  )
  const cases = ['dry-logger', 'pino', 'sprintf', 'strftime'].flatMap((name) =>
    readCases(`${name}.jsonl`).map((each) => JSON.stringify(each)),
  )
  const changed = [...lines, ...cases].filter(
    (text) => render({ formatter: 'pino', secrets: true }, text) !== `${text}\n`,
  )
  assert.deepEqual(
    changed.filter((text) => !/password|token|secret|authorization/i.test(text)),
    [],
  )
  assert.equal(
    render({ formatter: 'pino', secrets: true }, ...lines),
    `${lines.join('\n').replace(/hunter2|abc123/g, '[FILTERED]')}\n`,
  )
})

test("real clients' errors leak nowhere", async (t) => {
  const server = createServer((_, response) =>
    response.writeHead(403, { 'set-cookie': 'sid=S3CR3T' }).end('{"token":"S3CR3T"}'),
  ).listen(0, '127.0.0.1')
  t.after(() => server.close())
  await once(server, 'listening')
  const [origin, query] = [`127.0.0.1:${server.address().port}`, '/?access_token=S3CR3T']
  const headers = { Authorization: 'Bearer S3CR3T', Cookie: 'sid=S3CR3T', 'X-Api-Key': 'S3CR3T', Connection: 'close' }
  const [url, withUser, body] = [
    `http://${origin}${query}`,
    `http://ada:S3CR3T@${origin}${query}`,
    { password: 'S3CR3T' },
  ]
  const calls = [
    axios.post(url, body, { headers, proxy: false }),
    axios.post(withUser, new URLSearchParams(body), { proxy: false }),
    got.post(withUser, { json: body, headers }),
    got.post(url, { form: body, headers }),
    request(url, { method: 'POST', body: JSON.stringify(body), headers, throwOnError: true }),
    fetch(withUser, { headers }),
  ]
  const errors = (await Promise.allSettled(calls)).map(({ reason }) => reason)
  const [stream, raw, destination] = [collector(), collector(), `${tempFolder()}/forwarded.log`]
  const dry = createStream({
    secrets: true,
    onCrash: (error, entry) => stream.write(`${error.stack} ${JSON.stringify(entry)}`),
    backends: [
      ...['string', 'json', 'rack', 'pretty', 'pino', 'logfmt'].map((formatter) => ({ stream, formatter })),
      { logger: pino({}, stream) },
      { target: 'pino/file', options: { destination } },
      { stream, logIf: (entry) => assert.fail(JSON.stringify(entry.exception)) },
    ],
  })
  for (const err of errors)
    for (const to of [dry, raw]) pino({}, to).error({ err, options: err.options?.toJSON() }, 'failed')
  await close(dry)
  // Plain Pino must leak, or this proves nothing. Whether one of the errors holds a secret depends on the versions.
  assert.ok(linesOf(raw.text).filter((text) => text.includes('S3CR3T')).length >= calls.length - 1)
  assert.equal(linesOf(read(destination)).length, calls.length)
  const spellings = ['S3CR3T', btoa('ada:S3CR3T'), [...Buffer.from('S3CR3T')].join()]
  assert.deepEqual((stream.text + read(destination)).match(new RegExp(`.{0,60}(?:${spellings.join('|')})`, 'g')), null)
})

test("a route's parameter is hidden in every record of its request, however the URL is spelt", async () => {
  for (const url of ['/reset/S3CR3T', '//reset//S3CR3T/', '/r%65set/%533CR3T?a=1']) {
    const stream = collector()
    const dry = createStream({ stream, formatter: 'pino', filters: 'token' })
    const app = Fastify({
      routerOptions: { ignoreDuplicateSlashes: true, ignoreTrailingSlash: true },
      logger: { stream: dry },
    })
    await app.register(accessLog)
    await app.get('/reset/:token', async () => assert.fail()).inject(`http://localhost${url}`)
    assert.deepEqual([linesOf(stream.text).length, /3CR3T/.test(stream.text)], [2, false], stream.text)
  }
  const hapi = { req: { url: '/reset/a%20b' }, pathParams: { token: 'a b' }, msg: 'get /reset/a%20b 200' }
  assert.doesNotMatch(render({ filters: 'token' }, hapi), /a%20b/)
})

test('a report shows no part of a filtered value, whichever backend failed', async () => {
  let told = ''
  const onCrash = (error, _, { text }) => {
    told += `${error.message} ${error.stack.split('\n')[0]} ${text}\n`
  }
  createLogger('app', { onCrash, filters: 'token', logIf: (entry) => JSON.parse(entry.get('token')) }).info({
    token: `Q7zx${'9k'.repeat(40)}`,
  })
  const stream = { write: () => assert.fail('full') }
  createLogger('app', { onCrash, stream, backends: [{ filters: 'token', level: 'error' }, {}] }).info({ token: 'Q7zx' })
  assert.equal(linesOf(told).length, 2)
  assert.doesNotMatch(told, /Q|7z|9k/)
})

test('a list that drops a default name gets a warning, and an empty one does not', async () => {
  const { stderr } = await runApp(
    `createStream({ filters: ['card', 'pin'], backends: [{ filters: [] }, { filters: ['*pin', 'x'] }] })`,
  )
  assert.match(stderr, /^pino-dry: warning: option "filters" of backends\[1\] .* so "card" will show.*\n$/)
})

test('only %j, %o and %O take an object, none an Error, and what is left is appended', () => {
  const stream = collector()
  const logger = createLogger('app', { stream, filters: 'password' })
  logger.info('for %s', { password: 's' })
  logger.info('for %j', { password: 's' })
  logger.info('/%d0 %o', Object.assign(new Error('down'), { stack: '' }))
  logger.info('rows:', 5, '100%s', { a: 1 })
  logger.info('%d at %s', 1, new URL('http://a/'), '%d')
  assert.equal(
    stream.text,
    'for %s password="[FILTERED]"\nfor {"password":"[FILTERED]"}\n/%d0 %o\n  down (Error)\nrows: 5 100%s a=1\n1 at http://a/ %d\n',
  )
})

test('no logged text can pass for another field, or turn a line around', () => {
  const forged = { progname: 'a] [FATAL', verb: 'GET', path: '/\u202e', ip: '1 /admin "x"', 'k\u2028': '\u2066' }
  assert.equal(
    render({ formatter: 'rack', timeFormat: '%Y' }, forged, 'text\u2029'),
    '[a\\u005d \\u005bFATAL] [INFO] [2023] GET - - "1 /admin \\"x\\"" "/\\u202e" - name="my_app" "k\\u2028"="\\u2066"\ntext\\u2029\n',
  )
})

test('an outside logger may change what it is given, under keys that it will not misread', async () => {
  const [stream, infos] = [collector(), []]
  const outside = pino(
    { base: null, timestamp: false, messageKey: 'text', serializers: { user: (user) => delete user.pin && user } },
    stream,
  )
  const transport = new winston.Transport({ log: (info, done) => done(void infos.push(info)) })
  const logger = createLogger('app', {
    backends: [{ logger: outside }, { logger: winston.createLogger({ transports: [transport] }) }],
  })
  logger.info({ user: { pin: 1, id: 2 }, text: 'a', exception: true }, 'm')
  await new Promise(setImmediate)
  assert.equal(stream.text, '{"level":30,"user":{"id":2},"payload_text":"a","exception":true,"text":"m"}\n')
  assert.deepEqual(
    infos.map(({ user, payload_exception }) => [user.pin, payload_exception]),
    [[1, true]],
  )
})

test('a dotted name is hidden inside strings, under its parents', () => {
  assertHides({ filters: ['value.pin', 'query.code'] }, ['pin=«1»&a=2', '{"pin":"«1»"}', '/a?code=«1»', 'spin=1'])
})

test('what the manual says is not hidden shows', () => {
  assertHides({ secrets: true }, [
    'the password is hunter2',
    { hasPassword: true, card: 4111111111111111 },
    '/reset/abc',
    { PWD: '/srv/shop', cardId: '4111111111111111', missing: ['password', 'email'] },
    'mysql -p hunter2 --password «correct» horse',
  ])
})

import assert from 'node:assert/strict'
import { test } from 'node:test'
import { createColors } from 'colorette'
import { createLogger, registerTemplate } from 'pino-dry'
import { closing, opening } from '../support/command.mjs'
import { collector, HEADING, line, render } from '../support/index.mjs'
import { readAsCommand } from '../support/source.mjs'

const req = {
  id: 7,
  method: 'GET',
  url: '/a?b=1',
  headers: { 'x-forwarded-for': 'a, b, c', 'user-agent': 'curl 8' },
  remoteAddress: '::1',
}
const record = (more) => ({ req, res: { statusCode: 200 }, responseTime: 5, msg: 'request completed', ...more })
const rack = (options, ...lines) => render({ formatter: 'rack', ...options }, ...lines).replaceAll(`${HEADING} `, '')

test('nothing that the app added is dropped', () => {
  const added = record({
    req: { ...req, body: { sku: 'A' } },
    res: { statusCode: 200, body: 'ok' },
    ip: '10.0.0.1',
    params: { id: 1 },
    status: 'paid',
    user: 'ada',
  })
  const pairs = 'reqId=7 req.body={"sku":"A"} payload_status="paid" res.body="ok" user="ada"'
  assert.equal(rack({}, added), `GET 200 5.0ms 10.0.0.1 /a - ${pairs}\n  {"id":1}\n`)
  assert.ok(render({ formatter: 'pretty' }, added).endsWith(`GET /a 200 5.0ms 10.0.0.1 params={"id":1} ${pairs}\n`))
  assert.equal(
    rack({ ignore: 'pid,hostname,req.id,req.body,res.body,user', filters: 'status' }, added),
    'GET [FILTERED] 5.0ms 10.0.0.1 /a - payload_status="[FILTERED]"\n  {"id":1}\n',
  )
})

test('renamed keys, and a stock hono-pino record', () => {
  const requestKeys = { req: 'request', res: 'response', responseTime: 'ms' }
  assert.equal(
    rack({ requestKeys }, { request: { method: 'GET', url: '/' }, response: { statusCode: 204 }, ms: 1 }),
    'GET 204 1.0ms - / -\n',
  )
  const hono = {
    res: { status: 404, headers: {} },
    req: { url: '/', method: 'GET', headers: {} },
    reqId: 1,
    responseTime: 2,
    msg: 'Request completed',
  }
  assert.equal(rack({}, hono), 'GET 404 2.0ms - / - reqId=1\n')
})

test('trustProxy counts hops back, as far as the header goes', () => {
  assert.deepEqual(
    [0, 1, 2, 9].map((trustProxy) => rack({ template: '%{ip}', trustProxy }, record())),
    ['::1\n', 'c\n', 'b\n', 'a\n'],
  )
})

test("a handler's line is short, but the app's own req is whole", () => {
  assert.equal(rack({}, { req: { ...req, tenant: 1 }, a: 1, msg: 'm' }), 'm reqId=7 req="GET /a" req.tenant=1 a=1\n')
  assert.equal(rack({}, { req: { method: 'GET', url: '/up?x' }, msg: 'm' }), 'm req={"method":"GET","url":"/up?x"}\n')
  assert.equal(
    render({ formatter: 'pretty' }, { req, err: { message: 'bad', stack: 'Error: bad\n  at x' }, msg: 'bad' }),
    '14:25:30.123 ERROR (my_app) Error: bad reqId=7 req="GET /a"\n      at x\n'.replace('ERROR', 'INFO '),
  )
})

test("pino-http's first record is no unfinished request, whatever its words", () => {
  assert.equal(
    rack({ template: '%{verb} %{status}' }, { req, msg: 'incoming request' }, record()),
    'incoming request reqId=7 req="GET /a"\nGET 200\n',
  )
})

test('the further fields, else, and the colour of a status', () => {
  const template =
    '%{url} "%{userAgent}" %{userAgent} <if user>%{user}<else><if referrer>r<else>nobody</if></if> %{status}'
  assert.equal(render({ template }, record()), '/a?b=1 "curl 8" "curl 8" nobody 200\n')
  assert.ok(
    render({ template, colorize: true }, record()).endsWith(`${createColors({ useColor: true }).green('200')}\n`),
  )
  assert.equal(render({ template: '<if a>%{message}<else>-</if> %{payload}' }, { b: 1 }, { a: 1 }), '- b=1\na=1\n')
  assert.throws(() => render({ template: '<if a><else><else></if>' }), /a second <else>/)
})

test('an app may still register a template named combined', () => {
  const stream = collector()
  registerTemplate('combined', '> %{message}')
  createLogger('app', { stream, template: 'combined' }).info('m')
  assert.equal(stream.text, '> m\n')
})

test('requests with one id print apart', () => {
  const lines = [opening(1, '/a'), opening(1, '/b'), closing(1, 201), closing(1, 202)]
  assert.equal(rack({ template: '%{path} %{status}' }, ...lines), '/a -\n/b -\n- 201\n- 202\n')
})

test("records are joined behind one prefix, whatever the time in it, and not behind another's", () => {
  const input = [
    `a 2023-10-15T14:25:30Z ${line(opening(1, '/a'))}`,
    `b 2023-10-15T14:25:30Z ${line(opening(1, '/b'))}`,
    `a 2023-10-15T14:25:31Z ${line(closing(1, 201))}`,
  ]
  assert.equal(
    readAsCommand({ formatter: 'rack', template: '%{path} %{status}' }, input.join('\n')),
    'a 2023-10-15T14:25:31Z /a 201\nb 2023-10-15T14:25:30Z /b -\n',
  )
})

test('a field with a width is still quoted, and an access log colours its status', () => {
  const blank = record({ req: { ...req, method: 'get', url: '/a b' } })
  assert.equal(rack({ template: '%<path>-8s|%{verb}' }, blank), '"/a b"  |GET\n')
  assert.ok(
    rack({ template: 'common', colorize: true }, record()).includes(createColors({ useColor: true }).green(200)),
  )
})

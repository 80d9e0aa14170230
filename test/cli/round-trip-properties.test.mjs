// Our own files read back as the log that they came from.
import assert from 'node:assert/strict'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, test } from 'node:test'
import fc from 'fast-check'
import { logOf, printed } from '../support/command.mjs'
import { check } from '../support/fuzz.mjs'
import { parseLines, render, TIME, tempFolder } from '../support/index.mjs'
import { oneOf } from '../support/mixes.mjs'
import { loadSource, readAsCommand } from '../support/source.mjs'

const FORMATS = {
  json: { formatter: 'json' },
  logfmt: { formatter: 'logfmt' },
  details: { template: 'details' },
  rack: { formatter: 'rack' },
  common: { template: 'common' },
  combined: { template: 'combined' },
}
const SECOND = TIME - (TIME % 1000)
const word = oneOf('acme', 'café', 'a b', 'say "hi"', '5')
const errorOf = (pin) => ({
  type: 'AuthError',
  message: 'Wrong code',
  stack: 'AuthError: Wrong code\n    at login (app.js:1:1)',
  pin,
})

const plain = fc.record(
  {
    level: oneOf(20, 30, 40, 50),
    name: oneOf('shop', 'db'),
    tenant: word,
    user: fc.record({ id: fc.nat(2), pin: word }),
    tags: oneOf(['db'], ['web', 'db']),
    severity: oneOf('high'),
    err: word.map(errorOf),
    msg: oneOf('Saved', 'Order placed', 'Wrong code'),
  },
  { requiredKeys: ['level', 'msg'] },
)
const request = fc
  .tuple(oneOf('GET', 'POST'), oneOf('/', '/users/42?pin=1', '/a"b'), oneOf(200, 502), oneOf('10.0.0.1', '::1'))
  .map(([method, url, statusCode, remoteAddress]) => (reqId) => [
    { reqId, req: { method, url, remoteAddress }, msg: 'incoming request' },
    { reqId, res: { statusCode }, responseTime: 5.5, msg: 'request completed' },
  ])
const logOfAll = (kinds) =>
  fc
    .array(fc.oneof(...kinds), { minLength: 1, maxLength: 8 })
    .map((events) =>
      events.flatMap((event, index) =>
        (typeof event === 'function' ? event(`req-${index}`) : [event]).map((fields) =>
          JSON.stringify({ level: 30, time: SECOND + index * 1000, pid: 7, hostname: 'web', ...fields }),
        ),
      ),
    )
const ABOUT_REQUESTS = [
  'status >= 500',
  'verb == "POST" && has(status)',
  'path startsWith "/users" && has(status)',
  'ip == "::1" && status == 200',
  'params.pin == "1" && has(status)',
]
const ABOUT_ENTRIES = [
  ...[
    'level >= 40',
    'level == "error"',
    'name == "db"',
    'has(name) && has(tenant)',
    'msg contains "Order"',
    'message == "Wrong code"',
  ],
  ...[
    'tenant == "5"',
    'tenant == 5',
    'user.id == 1',
    'has(user)',
    'tag("db")',
    'exception',
    'err.pin == "acme"',
    'err.type == "AuthError"',
  ],
]
/** An access log holds requests alone. */
const cases = fc.oneof(
  fc.tuple(
    oneOf('json', 'logfmt', 'details', 'rack'),
    logOfAll([plain, request]),
    oneOf(...ABOUT_REQUESTS, ...ABOUT_ENTRIES),
  ),
  fc.tuple(oneOf('common', 'combined'), logOfAll([request]), oneOf(...ABOUT_REQUESTS)),
)
const filters = oneOf([], ['err.pin'], ['user.pin'], ['user'], ['pin'], ['tenant', 'err.message'])
const template =
  '%{time} %{severity} %{progname} %{verb} %{path} %{status} %{ip} %{params} %{tenant} %{user} %{tags} %{err.pin}'

test('a condition and a filter give the same results in each of our formats', () =>
  check(700, cases, filters, ([format, lines, logIf], hidden) => {
    const answer = (text) => readAsCommand({ template, logIf, filters: hidden }, text)
    assert.equal(answer(render(FORMATS[format], ...lines)), answer(logOf(...lines)))
  }))

test('a file that is printed as it stood, with filters, is the file that those filters would have written', () =>
  check(400, cases, filters, ([format, lines], hidden) => {
    if (format === 'logfmt') return
    const formatter = format === 'json' ? 'pino' : 'pretty'
    const written = render(FORMATS[format], ...lines)
    assert.equal(
      readAsCommand({ formatter, filters: hidden }, written),
      render({ ...FORMATS[format], filters: hidden }, ...lines),
    )
  }))

test('counts are the same in each of our formats', async () => {
  const source = loadSource(
    'cli/print-logs',
    'cli/stats/count-output',
    'cli/search/query',
    'options/resolve-options',
    'base/calendar',
  )
  const path = join(tempFolder(), 'app.log')
  let counts
  source.CountOutput.prototype.writeReport = function () {
    counts = [this.total, this.rows.top(Infinity).sort()]
  }
  await check(
    300,
    cases,
    oneOf('route,status', 'level,name', 'tenant,user.id,err.type'),
    async ([format, lines, logIf], countBy) => {
      const answer = async (text) => {
        writeFileSync(path, text)
        const query = source.checkQuery({ countBy }, source.UTC, TIME)
        await source.print({ ...source.resolveOptions({ logIf }), query, warn() {} }, [path])
        return counts
      }
      assert.deepEqual(await answer(render(FORMATS[format], ...lines)), await answer(logOf(...lines)))
    },
  )
})

describe('our own files', { concurrency: 2 }, () => {
  const record = { level: 50, user: 42, email: 'ann@example.com', err: errorOf('4821'), msg: 'Failed' }
  const run = (format, ...args) => printed(args, {}, { input: render(FORMATS[format], record) })

  test('take the look that a flag asks for', async () => {
    assert.equal((await run('details', '--ignore', 'email'))[0], '14:25:30.000 ERROR (my_app) Failed user=42')
    assert.match((await run('details', '--time-zone', 'Asia/Tokyo'))[0], /^23:25:30/)
    assert.match((await run('details', '--formatter', 'pretty'))[0], /^14:25:30/)
  })

  test("still answer to the json formatter's names for the parts of an error", async () => {
    const lines = await run(
      'json',
      '--log-if',
      'exception_details.pin == "4821"',
      '--filters',
      'exception_details.pin',
      '--template',
      '%{exception_message}',
    )
    assert.deepEqual(lines.slice(0, 2), ['Wrong code', '  Wrong code (AuthError) pin="[FILTERED]"'])
  })

  test("give the same routes in --stats as Pino's log", async () => {
    const lines = fc.sample(logOfAll([request]), { seed: 1, numRuns: 1 })[0]
    const routes = async (input) => {
      const [summary] = await printed(['--stats', '--formatter', 'json'], {}, { input })
      return JSON.parse(summary).routes.map(({ route, count, failures }) => [route, count, failures])
    }
    const expected = await routes(logOf(...lines))
    assert.ok(expected.length > 0)
    for (const format of Object.values(FORMATS)) assert.deepEqual(await routes(render(format, ...lines)), expected)
  })

  test("read Apache's own access log too", () => {
    const text = '10.0.0.1 - ann b [15/Oct/2023:16:25:30 +0200] "GET /a\\x20b?q=1 HTTP/1.1" 200 - "-" "curl \\"8\\""\n'
    assert.deepEqual(parseLines(readAsCommand({ formatter: 'json' }, text)), [
      {
        progname: 'app',
        severity: 'INFO',
        time: '2023-10-15T14:25:30Z',
        verb: 'GET',
        path: '/a b',
        status: 200,
        ip: '10.0.0.1',
        url: '/a b?q=1',
        httpVersion: '1.1',
        userAgent: 'curl "8"',
        user: 'ann b',
        params: { q: '1' },
      },
    ])
  })
})

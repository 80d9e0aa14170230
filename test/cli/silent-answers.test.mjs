// Questions that could get a wrong answer with nothing to show it.
import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { gzipSync } from 'node:zlib'
import { closing, logOf, opening, printed } from '../support/command.mjs'
import { range, runCommand, TIME, tempFolder } from '../support/index.mjs'

describe('--top', { concurrency: 2 }, () => {
  test('counts the entries with something other than a number', async () => {
    const log = logOf({ ms: 1 }, { ms: '900' }, { ms: [5] }, { ms: null }, {})
    const { stdout, stderr } = await runCommand(['--top', 'ms', '--template', '%{ms}'], log)
    assert.equal(stdout, '1\n')
    assert.match(stderr, /^[^\n]*"ms" holds something other than a number, which was not ranked \(2 entries\).*\n$/)
  })

  test('is silent about a key that is null or missing on some entries', async () => {
    const input = logOf({ ms: 1 }, { ms: null }, {})
    assert.deepEqual(await printed(['--top', 'ms', '--template', '%{ms}'], {}, { input }), ['1'])
  })

  test("offers responseTime for a request's elapsed", async () => {
    const { stderr } = await runCommand(['--top', 'elapsed'], logOf(opening(1), closing(1)))
    assert.match(stderr, /\(1 entry\)\. Name responseTime instead\n$/)
  })
})

describe('two logs with the same entries', { concurrency: 2 }, () => {
  const logWith = (records, process = { pid: 1, hostname: 'a' }) =>
    records.map(({ level = 30, time, ...rest }) => `${JSON.stringify({ level, time, ...process, ...rest })}\n`).join('')
  const timed = (records) => records.map((record, index) => ({ time: TIME + index * 70, ...record }))
  const requestsTo = (urlOf) => timed(range(6).flatMap((id) => [opening(`req-${id}`, urlOf(id)), closing(`req-${id}`)]))
  const requests = requestsTo((id) => `/page/${id}?a=1`)
  const steps = timed(range(20_000).map((n) => ({ level: n % 5000 === 4999 ? 50 : 30, msg: `Step ${n}` })))
  const errors = steps.filter(({ level }) => level === 50)
  const render = async (records, ...args) => (await runCommand(args, logWith(records))).stdout
  const warningOf = async (files, ...args) => (await runCommand(args, '', { cwd: tempFolder(files) })).stderr
  const naming = (smaller, larger) =>
    `pino-dry: warning: ${smaller} repeats entries or requests of ${larger}, so those that match are counted twice. Name only one of the two logs\n`

  for (const report of ['--count', '--count-by route', '--stats', '--compare error'])
    test(`get a warning from ${report}, for an access log`, async () => {
      const files = { 'app.json': logWith(requests), 'access.log': await render(requests, '--template', 'common') }
      assert.equal(await warningOf(files, ...report.split(' '), '.'), naming('access.log', 'app.json'))
    })

  test('are found if the one error is deep in the full log', async () => {
    const files = { 'app.log': logWith(steps), 'errors.log': logWith(errors.slice(2, 3)) }
    assert.equal(await warningOf(files, '--count', 'app.log', 'errors.log'), naming('errors.log', 'app.log'))
  })

  test('are found in text, which has whole seconds and no pid', async () => {
    const files = {
      'app.log': await render(steps, '--template', 'details'),
      'errors.log': await render(errors, '--template', 'details'),
    }
    assert.equal(await warningOf(files, '--count', '.'), naming('errors.log', 'app.log'))
  })

  test('are found if only the full log has been rotated', async () => {
    const files = {
      'app.log.2.gz': gzipSync(logWith(steps.slice(0, 4999))),
      'app.log.1': logWith(steps.slice(4999, 12_000)),
      'app.log': logWith(steps.slice(12_000)),
      'errors.log': logWith(errors),
    }
    assert.equal(await warningOf(files, '--count', '.'), naming('errors.log', 'app.log'))
  })

  test('get no warning when they are only printed', async () => {
    assert.equal(await warningOf({ 'a.log': logWith(errors), 'b.log': logWith(errors) }, '.'), '')
  })

  for (const [name, files] of Object.entries({
    'two processes': { 'a.log': logWith(requests), 'b.log': logWith(requests, { pid: 2, hostname: 'a' }) },
    'two containers': { 'a.log': logWith(requests), 'b.log': logWith(requests, { pid: 1, hostname: 'b' }) },
    "a log's rotated files": { 'app.log.1': logWith(requests), 'app.log': logWith(requests) },
    'levels that are kept apart': {
      'app.log': logWith(steps.filter(({ level }) => level < 50)),
      'errors.log': logWith(errors),
    },
  }))
    test(`are not seen in ${name}`, async () => {
      assert.equal(await warningOf(files, '--count', ...Object.keys(files)), '')
    })

  test("are not seen in two servers' health checks", async () => {
    const log = await render(
      requestsTo(() => '/health'),
      '--template',
      'common',
    )
    assert.equal(await warningOf({ 'a.log': log, 'b.log': log }, '--count', '.'), '')
  })
})

describe("a Docker Compose line's prefix", { concurrency: 2 }, () => {
  const input = `web-1  | ${logOf({ msg: 'a' })}web-10 | ${logOf({ msg: 'b' })}`
  const on = (...args) => printed(args, {}, { input })

  test("is the service's name in a condition", async () => {
    assert.deepEqual(await on('--log-if', 'prefix == "web-1"', '--count'), ['1'])
  })

  test("is the service's name in a count", async () => {
    assert.deepEqual(await on('--count-by', 'prefix'), ['1  web-1', '1  web-10'])
  })

  test("is the service's name in a template, and stays in front of the line", async () => {
    assert.deepEqual(await on('--template', '(%{prefix})'), ['web-1  | (web-1)', 'web-10 | (web-10)'])
  })

  test('stays whole in JSON output', async () => {
    const [first] = await on('--formatter', 'json')
    assert.equal(JSON.parse(first).prefix, 'web-1  | ')
  })
})

import assert from 'node:assert/strict'
import { spawnSync } from 'node:child_process'
import { describe, test } from 'node:test'
import fc from 'fast-check'
import { closing, logOf, opening, printed } from '../support/command.mjs'
import { check } from '../support/fuzz.mjs'
import { BIN, linesOf, parseLines, range, runCommand, runInTerminal, tempFolder } from '../support/index.mjs'
import { needsProgram, needsTerminal } from '../support/needs.mjs'
import { shopLog } from '../support/shop-log.mjs'
import { loadSource } from '../support/source.mjs'

const SHOP = shopLog({ requests: 1500, cause: 'tenant', stepMs: 900 })
const countBy = (input, ...args) => printed(['--count-by', ...args], {}, { input })
const rowsOf = async (input, ...args) =>
  (await countBy(input, ...args, '--formatter', 'json')).map((row) => JSON.parse(row))
const at = (...times) => logOf(...times.map((time) => ({ time: Date.parse(time) })))

describe('periods', { concurrency: 2 }, () => {
  // Fastify's entry for an error has `res` too, and may fall in the period before its request's end.
  for (const [length, ms, key, input] of [
    ['5m', 300_000, 'status', SHOP],
    ['1h', 3_600_000, 'status', SHOP],
    ['0.1s', 100, 'res.statusCode', shopLog({ requests: 1500, cause: 'tenant' })],
  ]) {
    test(`of ${length} have the counts that jq finds`, needsProgram('jq'), async () => {
      const program = `map(select(.responseTime and .res.statusCode >= 500) | .time - .time % ${ms}) | group_by(.)[] | [.[0], length]`
      const expected = linesOf(spawnSync('jq', ['-sc', program], { input, encoding: 'utf8' }).stdout)
      const rows = await rowsOf(input, `time:${length}`, '--log-if', `${key} >= 500`)
      assert.ok(expected.length > 1)
      assert.deepEqual(
        rows.map(({ time, count }) => `[${Date.parse(time)},${count}]`),
        expected,
      )
    })
  }

  test('are in order of time, and then of count', async () => {
    const log = logOf(
      ...[
        [9, 'a'],
        [0, 'a'],
        [1, 'b'],
        [2, 'b'],
      ].map(([minute, k]) => ({ time: 1.7e12 + minute * 2e4, k })),
    )
    assert.deepEqual(await countBy(log, 'k,time:2m'), [
      '1  a  2023-11-14T22:12',
      '1  b  2023-11-14T22:12',
      '1  b  2023-11-14T22:14',
      '1  a  2023-11-14T22:16',
    ])
  })

  test("start on the zone's own hours and days, also when its clocks change", async () => {
    const inZone = (log, length, zone) => countBy(log, `time:${length}`, '--time-zone', zone)
    const autumn = at('2023-10-28T22:00Z', '2023-10-29T00:30Z', '2023-10-29T01:30Z', '2023-10-29T22:59Z')
    assert.deepEqual(await inZone(at('2023-10-15T14:20Z'), '1h', 'Asia/Kolkata'), ['1  2023-10-15T19:00'])
    assert.deepEqual(await inZone(autumn, '1d', 'Europe/Berlin'), ['4  2023-10-29'])
    assert.deepEqual((await inZone(autumn, '1h', 'Europe/Berlin')).slice(1, 3), [
      '1  2023-10-29T02:00+02:00',
      '1  2023-10-29T02:00+01:00',
    ])
  })

  test('are a chart on a terminal, which shows the quiet times', needsTerminal, async () => {
    const times = ['14:00', '14:01', '14:10', '15:00'].map((clock) => `2023-10-15T${clock}Z`)
    const cwd = tempFolder({ 'a.log': at(...times) })
    const screen = await runInTerminal(`node ${BIN} --no-colorize --count-by time:5m a.log`, { cwd })
    assert.deepEqual(linesOf(screen), [
      'count  time',
      `    2  2023-10-15T14:00  ${'█'.repeat(40)}`,
      '    0  2023-10-15T14:05',
      `    1  2023-10-15T14:10  ${'█'.repeat(20)}`,
      '    0  …',
      `    1  2023-10-15T15:00  ${'█'.repeat(20)}`,
    ])
  })

  test('leave the entries with no time for last, with a warning', async () => {
    const { stdout, stderr } = await runCommand(['--count-by', 'time:1d'], `{"a":1}\n{"a":2}\n${at('2023-10-15')}`)
    assert.equal(stdout, '1  2023-10-15\n2  -\n')
    assert.match(stderr, /is in no period \(2 entries\)/)
  })
})

describe('--measure', { concurrency: 2 }, () => {
  const exact = (numbers, percent) => numbers.toSorted((a, b) => a - b)[Math.ceil((numbers.length * percent) / 100) - 1]
  const assertNear = (actual, expected) =>
    assert.ok(Math.abs(actual - expected) <= Math.abs(expected) / 100, `${actual} is not within 1% of ${expected}`)

  test('has percentiles within 1%, for numbers of any size and sign', () => {
    const { Histogram } = loadSource('cli/stats/histogram')
    const number = fc.tuple(fc.integer(), fc.integer({ min: -20, max: 20 })).map(([n, power]) => n * 10 ** power)
    return check(200, fc.array(number, { minLength: 1, maxLength: 1500, size: 'max' }), (numbers) => {
      const histogram = new Histogram()
      for (const each of numbers) histogram.add(each)
      for (const percent of [50, 95, 99]) assertNear(histogram.percentile(percent), exact(numbers, percent))
    })
  })

  test("gives each row of the shop's requests its own figures", async () => {
    const closings = parseLines(SHOP).filter(({ responseTime }) => responseTime)
    const rows = await rowsOf(SHOP, 'tenant', '--measure', 'responseTime', '--log-if', 'has(status)')
    assert.equal(rows.length, 12)
    for (const row of rows) {
      const times = closings.filter(({ tenant }) => tenant === row.tenant).map(({ responseTime }) => responseTime)
      assert.equal(row.count, times.length)
      assert.equal(row.max, Math.max(...times))
      for (const percent of [50, 95, 99]) assertNear(row[`p${percent}`], exact(times, percent))
    }
  })

  test('puts rows with no number last, and makes way for its own keys in JSON', async () => {
    const log = logOf({ max: 'a' }, { max: 'a' }, { max: 'b', ms: 999.7 })
    assert.deepEqual(await countBy(log, 'max', '--measure', 'ms'), [
      '1  b  1000  1000  1000  1000',
      '2  a     -     -     -     -',
    ])
    assert.deepEqual(await rowsOf(log, 'max', '--measure', 'ms'), [
      { payload_max: 'b', count: 1, p50: 999.7, p95: 999.7, p99: 999.7, max: 999.7 },
      { payload_max: 'a', count: 2, p50: null, p95: null, p99: null, max: null },
    ])
  })

  test('finds the response time in a rack line', async () => {
    const rack = await runCommand(
      ['--formatter', 'rack'],
      logOf(opening(1, '/a'), closing(1, 200, { responseTime: 12.5 })),
    )
    assert.equal((await rowsOf(rack.stdout, 'route', '--measure', 'responseTime'))[0].p50, 12.5)
  })

  test('keeps its figures on a narrow terminal', needsTerminal, async () => {
    const cwd = tempFolder({ 'a.log': logOf({ a: 'x'.repeat(99), b: 'y'.repeat(99), ms: 7 }) })
    const screen = await runInTerminal(`node ${BIN} --no-colorize --count-by a,b --measure ms a.log`, { cwd })
    assert.equal(linesOf(screen)[1], `    1  ${'x'.repeat(24)}…  ${'y'.repeat(25)}…    7    7    7    7`)
  })

  test("takes a call's response time only where no request has one", async () => {
    const call = { reqId: 1, tenant: 'a', module: 'pay' }
    const log = logOf(
      opening(1),
      { ...call, req: { url: 'http://pay/' }, res: { statusCode: 200 }, responseTime: 30 },
      { ...call, method: 'GET', url: 'http://pay/', statusCode: 200, responseTime: 40 },
      closing(1, 200, { tenant: 'a', responseTime: 9 }),
      { module: 'pay', tenant: 'b', responseTime: 50 },
    )
    const greatest = async (...args) =>
      (await rowsOf(log, ...args, '--measure', 'responseTime')).map(({ p50, max }) => [p50, max])
    assert.deepEqual((await greatest('tenant'))[0], [9, 9])
    assert.deepEqual(await greatest('module', '--log-if', 'has(module)'), [[40, 50]])
  })

  test('warns of a missing key, and of other types', async () => {
    const warningOf = async (log, key) => (await runCommand(['--count-by', 'tenant', '--measure', key], log)).stderr
    const log = logOf({ tenant: 'a', query: { ms: 1 } }, ...range(3).map(() => ({ query: { ms: '2' } })))
    assert.match(await warningOf(log, 'ms'), /has a number at "ms". It is nested, so write "query.ms"/)
    assert.match(await warningOf(log, 'query.ms'), /something other than a number.*\(3 entries\)/)
  })
})

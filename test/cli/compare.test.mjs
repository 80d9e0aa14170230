import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { closing, logOf, opening, printed } from '../support/command.mjs'
import { SEED } from '../support/fuzz.mjs'
import { BIN, linesOf, range, read, runCommand, runInTerminal, tempFolder } from '../support/index.mjs'
import { needsTerminal } from '../support/needs.mjs'
import { CAUSES, shopLog } from '../support/shop-log.mjs'
import { loadSource } from '../support/source.mjs'

const FAILED = 'status >= 500'
const SEEDS = range(3).map((n) => SEED + n)

const textOf = (input, ...args) => printed(['--compare', ...args], {}, { input })
const rowsOf = async (input, ...args) =>
  (await textOf(input, ...args, '--formatter', 'json')).map((row) => JSON.parse(row))
const namesOf = (rows) => rows.map(({ key, value }) => `${key}=${value}`)

/** A log of 200 requests, of which every fourth fails. `inside` gives the entries of one. */
const requests = (inside) =>
  logOf(
    ...range(200).flatMap((n) => {
      const reqId = `req-${n}`
      const fails = n % 4 === 0
      const entries = inside(fails, n).map((fields) => ({ reqId, ...fields }))
      return [opening(reqId), ...entries, closing(reqId, fails ? 500 : 200)]
    }),
  )
const byTenant = requests((fails) => [{ tenant: fails ? 'umber' : 'acme' }])

describe("in the shop's log", { concurrency: 2 }, () => {
  for (const [cause, { row, isSlow }] of Object.entries(CAUSES)) {
    test(`a planted ${cause} is in the first three rows`, async () => {
      for (const seed of SEEDS) {
        const rows = await rowsOf(shopLog({ requests: 2500, seed, cause }), isSlow ? 'responseTime > 1000' : FAILED)
        assert.ok(namesOf(rows.slice(0, 3)).includes(row.join('=')), `seed ${seed}: ${namesOf(rows)}`)
      }
    })
  }

  test('nothing stands out if nothing was planted', async () => {
    for (const seed of SEEDS) {
      const log = shopLog({ requests: 2500, seed, failures: 0.03 })
      assert.match((await textOf(log, 'responseTime > 50'))[1], /^Nothing stands out\.$/)
      assert.match((await textOf(log, FAILED))[1], /^Nothing stands out as a cause/)
    }
  })

  test("a route's own queries come after the cause, and the answer fits a screen", needsTerminal, async () => {
    const cwd = tempFolder({ 'a.log': shopLog({ requests: 2500, cause: 'nested key' }) })
    // A slow run would show its progress on stderr.
    const screen = await runInTerminal(`node ${BIN} --no-colorize --compare '${FAILED}' a.log 2> stderr`, { cwd })
    assert.equal(read(cwd, 'stderr'), '')
    assert.match(screen, /^\d+ of 2,500 requests match\nmatching {2}others\n +\d\d% +\d% {2}card.brand=amex\n/)
    assert.match(screen, /Their errors:\n +100% +0% {2}pattern="Payment failed for order #"\n/)
    assert.match(screen, /only come with their routes:\n.*sql="insert into.*…\n/s)
    assert.ok(linesOf(screen).length < 24)
    assert.ok(linesOf(screen).every((line) => line.length <= 80))
  })
})

describe('a request is one', { concurrency: 2 }, () => {
  test('with exact shares, however often its entries repeat a value', async () => {
    const log = requests((fails, n) =>
      range(3).map(() => ({ plan: (fails ? n % 8 : n % 50) === (fails ? 0 : 1) ? 'gold' : 'free' })),
    )
    assert.deepEqual(await rowsOf(log, FAILED), [{ key: 'plan', value: 'gold', matching: 0.5, others: 0.0267 }])
  })

  test("whose own status wins over a call's, and for which != is the opposite of ==", async () => {
    const call = { req: { method: 'GET', url: 'http://pay/x' }, res: { statusCode: 503 }, responseTime: 1 }
    const log = requests(() => [{ status: 503 }, call, { msg: 'Tried again' }])
    for (const condition of [FAILED, 'res.statusCode >= 500', 'status != 200'])
      assert.equal((await textOf(log, condition))[0], '50 of 200 requests match')
  })

  test('for a condition on several of its entries, and for --log-if', async () => {
    assert.equal((await textOf(byTenant, `${FAILED} && tenant == "umber"`))[0], '50 of 200 requests match')
    assert.equal((await textOf(byTenant, FAILED, '--log-if', 'tenant != "acme"'))[0], '50 of 50 requests match')
  })

  test('with the entries that -L does not match', async () => {
    const log = requests((fails, n) => [{ tenant: fails ? 'umber' : 'acme' }, { level: n < 100 ? 40 : 30 }])
    assert.deepEqual((await textOf(log, FAILED, '-L', 'warn')).slice(0, 3), [
      '25 of 100 requests match',
      'matching  others',
      '    100%      0%  tenant=umber',
    ])
  })

  test('with what is logged after its end, and apart from the next one with its id', async () => {
    const whole = (status) => ({ reqId: 1, verb: 'GET', path: '/', status, msg: 'request completed' })
    const sameId = range(100).flatMap((n) => [{ reqId: 1, odd: n % 2 }, whole(n % 2 ? 500 : 200)])
    const late = range(100).flatMap((n) => [opening(n), closing(n, n % 2 ? 500 : 200), { reqId: n, odd: n % 2 }])
    for (const log of [sameId, late])
      assert.deepEqual(await rowsOf(logOf(...log), FAILED), [{ key: 'odd', value: 1, matching: 1, others: 0 }])
  })
})

describe('the rows', { concurrency: 2 }, () => {
  test("leave out the condition's own fields, under any name", async () => {
    assert.deepEqual(namesOf(await rowsOf(byTenant, 'res.statusCode == 500')), ['tenant=umber'])
    assert.deepEqual(namesOf(await rowsOf(byTenant, 'tenant == "umber"')), ['status=500'])
  })

  test("have an array's items, and the values of a call", async () => {
    const call = (statusCode) => ({ req: { url: 'http://pay/1' }, res: { statusCode }, responseTime: 1 })
    const log = requests((fails) => [{ flags: ['a', ...(fails ? ['beta'] : [])] }, call(fails ? 503 : 200)])
    assert.deepEqual(namesOf(await rowsOf(log, FAILED)), ['call.res.statusCode=503', 'flags=beta'])
  })

  test('do not take for a cause what only comes with many routes', async () => {
    const log = range(4000).flatMap((n) => {
      const isPrivate = n % 80 < 40
      const status = isPrivate && Math.floor(n / 80) % 5 === 0 ? 500 : 200
      return [
        { reqId: n, isPrivate },
        { reqId: n, verb: 'GET', path: `/page${n % 80}`, status, msg: 'request completed' },
      ]
    })
    assert.deepEqual((await textOf(logOf(...log), FAILED)).slice(1, 4), [
      'Nothing stands out as a cause.',
      'matching  others',
      'These only come with their routes:',
    ])
  })

  test('have no secret, although the condition sees it', async () => {
    const log = requests((fails) => [
      { token: fails ? 'hunter2' : 'other', msg: fails ? 'Bad password=swordfish' : 'Ok' },
    ])
    const lines = await textOf(log, FAILED, '--secrets')
    assert.doesNotMatch(lines.join(), /hunter2|swordfish|token=/)
    assert.match(lines.join(), /password=\[FILTERED\]/)
    assert.equal((await textOf(log, 'token == "hunter2"', '--secrets'))[0], '50 of 200 requests match')
  })

  test('show logged text as text', async () => {
    const lines = await textOf(
      requests((fails) => (fails ? [{ 'a\n\x1b[2J': '\x1b[2J' }] : [])),
      FAILED,
    )
    assert.equal(lines.length, 3)
    assert.ok(!lines.join().includes('\x1b'))
  })

  test('keep one common value among very many, and say that the rare ones were not counted', async () => {
    const log = logOf(...range(21_000).map((n) => ({ bad: n % 100 < 2, user: n % 100 === 0 ? 'ann' : `u${n}` })))
    assert.deepEqual(await rowsOf(log, 'bad == true'), [
      { key: 'user', value: 'ann', matching: 0.5, others: 0, estimated: true },
    ])
    const lines = await textOf(log, 'bad == true')
    assert.equal(lines[0], '420 of 21,000 entries match')
    assert.equal(lines.at(-1), 'Too many values to count the rare ones: user')
  })
})

describe('a warning tells of', { concurrency: 2 }, () => {
  const warningOf = async (log, ...args) => (await runCommand(['--compare', ...args], log)).stderr

  test('matches outside the requests, and its advice works', async () => {
    const jobs = logOf(...range(40).map((n) => ({ level: n % 2 ? 50 : 30, job: n % 2 ? 'mail' : 'restock' })))
    const log = requests((fails) => (fails ? [{ level: 50 }] : [])) + jobs
    const [, advice] = /also true of 20 entries of no request.*--log-if '(.*)'/.exec(await warningOf(log, 'error'))
    assert.deepEqual(namesOf(await rowsOf(log, 'error', '--log-if', advice)), ['job=mail'])
  })

  test('an empty side, in JSON', async () => {
    assert.match(await warningOf(byTenant, 'status == 418', '--formatter', 'json'), /0 of 200 requests match/)
  })

  test('each limit', async () => {
    const manyKeys = requests((_, n) => [{ byId: { [`a${n}`]: 1, [`b${n}`]: 1 } }])
    const manyValues = requests((_, n) => (n === 0 ? range(2100).map((step) => ({ step })) : []))
    const manyOpen = logOf(...range(10_005).map((n) => opening(n)), closing(10_004, 500))
    assert.match(await warningOf(manyKeys, FAILED), /incomplete: some keys were left out/)
    assert.match(await warningOf(manyValues, FAILED), /incomplete: 1 request has more values/)
    assert.match(await warningOf(manyOpen, FAILED), /incomplete: 5 requests were counted in parts/)
  })
})

test("the test of chance is Fisher's", () => {
  const { chanceOf } = loadSource('cli/compare/significance')
  // The lady who tasted eight cups of tea had 1 chance in 70 of naming all four, and 17 of naming three or more.
  const cups = { matching: 4, others: 4 }
  for (const [matching, ways] of [
    [4, 1],
    [3, 17],
    [0, 1],
  ]) {
    const ratio = chanceOf({ matching, others: 4 - matching }, cups) / ((2 * ways) / 70)
    assert.ok(Math.abs(ratio - 1) < 0.01, `${matching} cups: ${ratio}`)
  }
})

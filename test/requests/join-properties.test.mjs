import assert from 'node:assert/strict'
import { parse } from 'node:querystring'
import { describe, test } from 'node:test'
import fc from 'fast-check'
import { check, textOf } from '../support/fuzz.mjs'
import { line, linesOf, range, render } from '../support/index.mjs'
import { oneOf } from '../support/mixes.mjs'
import { readAsCommand } from '../support/source.mjs'

test("however requests interleave, no line has one's status with another's path, and no record is lost", async () => {
  const request = fc.record({
    id: fc.nat(2),
    at: fc.nat(50),
    takes: fc.nat(50),
    lacks: fc.constantFrom('', '', 'opening', 'closing'),
  })
  await check(1500, fc.array(request, { maxLength: 8 }), (requests) => {
    const records = requests.flatMap(({ id, at, takes, lacks }, n) => {
      // An answer whose first record is missing looks just like that of an open request with its id.
      const reqId = lacks === 'opening' ? `own-${n}` : `req-${id}`
      return [
        lacks !== 'opening' && [at, { reqId, req: { method: 'GET', url: `/${n}` }, msg: 'incoming request' }],
        lacks !== 'closing' && [
          at + takes + 0.5,
          { reqId, res: { statusCode: n }, responseTime: 1, msg: 'request completed' },
        ],
      ].filter(Boolean)
    })
    const ordered = records.sort(([a], [b]) => a - b).map(([, record]) => record)
    const rows = linesOf(
      readAsCommand({ formatter: 'rack', template: '%{path} %{status}' }, ordered.map(line).join('\n')),
    ).map((text) => text.split(' '))
    for (const [path, status] of rows)
      assert.ok(path === '-' || status === '-' || path === `/${status}`, `${path} ${status}`)
    assert.deepEqual(
      rows
        .flat()
        .filter((word) => word !== '-')
        .sort(),
      ordered.map(({ req, res }) => String(req?.url ?? res.statusCode)).sort(),
    )
    const isAlone = ({ id, lacks }) => lacks === '' && requests.filter((other) => other.id === id).length === 1
    for (const [n, each] of requests.entries())
      if (isAlone(each)) assert.ok(rows.some((row) => `${row}` === `/${n},${n}`))
  })
})

const RACK = { formatter: 'rack', template: '%{path} %{elapsed} %{payload}' }
const opening = (fields, url = '/a') => line({ reqId: 1, ...fields, req: { url }, msg: 'incoming request' })
const closing = (fields) => line({ reqId: 1, ...fields, res: {}, responseTime: 1, msg: 'request completed' })

test('a response time is rounded as its exact value would be, also next to a half', async () => {
  const nearHalf = fc.tuple(fc.nat(1e5), oneOf('5', '49999999999999999', '50000000000000001', '4999', '5001'))
  const texts = fc.oneof(
    fc.double({ min: 0, max: 1e12, noNaN: true }).map(String),
    nearHalf.map(([tenths, rest]) => `${(tenths / 10).toFixed(1)}${rest}`),
  )
  await check(30, fc.array(texts, { minLength: 100, maxLength: 100 }), (times) => {
    const lines = times.map((time) => closing().replace('"responseTime":1', `"responseTime":${time}`))
    assert.deepEqual(
      linesOf(render({ template: '%{elapsed}' }, ...lines)),
      times.map((time) => `${(Math.round(time * 10) / 10).toFixed(1)}ms`),
    )
  })
})

describe("the opening record's own fields reach the request's line", () => {
  const manyKeys = (count) => Object.fromEntries(range(count).map((n) => [`key${n}`, n]))

  test('when it is wide', () => {
    const pairs = range(40).map((n) => `key${n}=${n}`)
    assert.equal(render(RACK, opening(manyKeys(40)), closing()), `/a 1.0ms ${pairs.join(' ')} reqId=1\n`)
  })

  test('when it repeats a key', () => {
    const twice = opening({ user: 'ann' }).replace('"req":', '"req":{"url":"/old"},"req":')
    assert.equal(render(RACK, twice, closing()), '/a 1.0ms payload_user="ann" reqId=1\n')
  })

  test('once each, when thousands of other keys come between the two records', () => {
    const crowd = [line({ level: 20, ...manyKeys(9000) }), line({ level: 20 }), line({ level: 20 })]
    const lines = [opening({ seenTwice: 1 }), ...crowd, closing({ seenTwice: 1 })]
    assert.equal(render({ ...RACK, level: 'info' }, ...lines), '/a 1.0ms reqId=1 seenTwice=1\n')
  })

  test("and none of an earlier request's do", () => {
    const requests = [opening({ first: 1 }, `/${'x'.repeat(5000)}`), closing(), opening({ second: 2 }), closing()]
    const lines = linesOf(render(RACK, ...requests, opening(), closing(), opening(), closing()))
    assert.deepEqual(lines.slice(1), ['/a 1.0ms second=2 reqId=1', '/a 1.0ms reqId=1', '/a 1.0ms reqId=1'])
  })
})

test("a query's parameters are those that Node's querystring finds", async () => {
  const query = textOf(['a', 'b', '=', '=', '&', '&', '+', '%41', '%', '%C3%A9', '%E9', '"', '?'], 20)
  await check(30, fc.array(query, { minLength: 100, maxLength: 100 }), (queries) => {
    const lines = queries.flatMap((text) => [opening({}, `/?${text}`), closing()])
    const printed = linesOf(render({ formatter: 'rack', template: '%{path}%{params}' }, ...lines))
    assert.deepEqual(
      printed.map((text) => JSON.parse(text.slice(1) || '{}')),
      queries.map((text) => ({ ...parse(text) })),
    )
  })
})

test('a broken escape in a query leaves the text around it as it is', () => {
  const output = render({ template: '%{params}' }, opening({}, '/?off=50%é&city=東京%41%'), closing())
  assert.equal(output, '{"off":"50%é","city":"東京A%"}\n')
})

import assert from 'node:assert/strict'
import { test } from 'node:test'
import fc from 'fast-check'
import { check } from '../support/fuzz.mjs'
import { line, linesOf } from '../support/index.mjs'
import { readAsCommand } from '../support/source.mjs'

test("however requests interleave, no line has one's status with another's path, and no record is lost", async () => {
  const request = fc.record({
    id: fc.nat(2),
    at: fc.nat(50),
    takes: fc.nat(50),
    lacks: fc.constantFrom('', '', 'opening', 'closing'),
  })
  await check(3000, fc.array(request, { maxLength: 8 }), (requests) => {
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

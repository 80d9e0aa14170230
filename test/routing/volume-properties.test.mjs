import assert from 'node:assert/strict'
import { test } from 'node:test'
import fc from 'fast-check'
import { check } from '../support/fuzz.mjs'
import { line, linesOf, parseLines, range, runCommand, TIME } from '../support/index.mjs'
import { readAsCommand } from '../support/source.mjs'

const run = (options, records) =>
  parseLines(readAsCommand({ formatter: 'pino', ...options }, records.map(line).join('\n')))

test('hold writes what a plain model does', async () => {
  const event = fc.record({
    reqId: fc.constantFrom(1, 2, undefined),
    level: fc.constantFrom(20, 20, 20, 30, 50),
    status: fc.constantFrom(0, 0, 0, 200, 500),
  })
  await check(2000, fc.array(event, { maxLength: 30 }), fc.integer({ min: 1, max: 4 }), (events, max) => {
    const [groups, expected] = [new Map(), []]
    const records = events.map(({ status, ...rest }, n) => ({ n, ...rest, ...(status && { verb: 'GET', status }) }))
    for (const { n, reqId, level, status } of records) {
      const group = groups.get(reqId) ?? { held: [] }
      groups.set(reqId, group)
      if (level >= 50 || status >= 500) {
        if (group.held.length > max) expected.push(`dropped ${group.held.length - max}`)
        expected.push(...group.held.splice(0).slice(-max))
        group.hasFailed = true
      }
      ;(level >= 30 || group.hasFailed ? expected : group.held).push(n)
      if (status && reqId) groups.delete(reqId)
    }
    assert.deepEqual(
      run({ hold: { max } }, records).map(({ n, dropped }) => n ?? `dropped ${dropped}`),
      expected,
    )
  })
})

test('throttle passes what a plain model does, and written plus suppressed is what was logged', async () => {
  const event = fc.record({ msg: fc.constantFrom('a', 'b'), level: fc.constantFrom(30, 50), gap: fc.nat(400) })
  await check(2000, fc.array(event, { maxLength: 40 }), fc.integer({ min: 1, max: 3 }), (events, max) => {
    let time = TIME
    const records = events.map(({ gap, ...rest }, n) => {
      time += gap
      return { n, time, ...rest }
    })
    const output = run({ throttle: { max, per: '1s' } }, records)
    for (const [key, logged] of Object.entries(
      Object.fromEntries(
        records.map((one) => [
          one.msg + one.level,
          records.filter((other) => other.msg === one.msg && other.level === one.level),
        ]),
      ),
    )) {
      const windows = []
      for (const record of logged)
        record.time < windows.at(-1)?.[0].time + 1000 ? windows.at(-1).push(record) : windows.push([record])
      const expected = windows.flatMap((all) => [
        ...all.slice(0, max).map(({ n }) => n),
        ...(all.length > max ? [`+${all.length - max}`] : []),
      ])
      assert.deepEqual(
        output
          .filter(({ msg, level }) => msg + level === key)
          .map(({ n, suppressed }) => (suppressed ? `+${suppressed}` : n)),
        expected,
      )
    }
  })
})

test('sample keeps requests whole, near its rate, and what is severe', async () => {
  await check(20, fc.double({ min: 0, max: 1, noNaN: true }), fc.constantFrom('', 'req-'), (sample, lead) => {
    const records = range(2000).flatMap((n) => [
      { reqId: lead + n },
      { pid: 8, req: { id: lead ? lead + n : n } },
      { alone: true },
    ])
    const kept = run({ sample }, [...records, { level: 40 }])
    const ids = kept.flatMap(({ reqId }) => reqId ?? [])
    assert.deepEqual(
      kept.flatMap(({ req }) => (req ? String(req.id) : [])),
      ids,
    )
    for (const count of [ids.length, kept.filter(({ alone }) => alone).length])
      assert.ok(Math.abs(count / 2000 - sample) < 0.06)
    assert.equal(kept.at(-1).level, 40)
  })
})

test('another process makes the same choice', async () => {
  const records = range(200).map((reqId) => ({ reqId }))
  const { stdout } = await runCommand(
    ['--sample', '0.5', '--template', '%{reqId}'],
    records.toReversed().map(line).join('\n'),
  )
  assert.deepEqual(
    linesOf(stdout).map(Number).reverse(),
    run({ sample: 0.5 }, records).map(({ reqId }) => reqId),
  )
})

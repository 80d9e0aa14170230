import assert from 'node:assert/strict'
import { test } from 'node:test'
import { render } from '../support/index.mjs'
import { recordsOf } from '../support/servers.mjs'
import { readAsCommand } from '../support/source.mjs'

/** Each time as it is logged, and the nanoseconds of its second. */
const TIMES = [
  ['"2024-05-02T10:00:00.200111222Z"', '200111222'],
  ['"2024-05-02 12:00:00,9999+02:00"', '999900000'],
  ['"2024-05-02T10:00:00.200Z"', '200000000'],
  ['1714644000.2007', '200700000'],
  ['1714644000999.75', '999750000'],
  ['1.7146440002001e12', '200100000'],
  ['1714644000200111', '200111000'],
  ['1714644000200111222', '200111222'],
  ['{"seconds":1714644000,"nanos":200111222}', '200111222'],
]
const lineAt = (time) => `{"level":30,"time":${time},"msg":"m"}`

test('%N keeps the digits that were logged, in each formatter', () => {
  for (const [time, digits] of TIMES) {
    for (const options of [
      { template: '%{time}' },
      ...['json', 'logfmt', 'pino', 'pretty'].map((formatter) => ({ formatter })),
    ])
      assert.match(render({ ...options, timeFormat: '<%T.%N>' }, lineAt(time)), new RegExp(`<10:00:00.${digits}>`))
  }
  assert.equal(render({ template: '%{time}', timeFormat: '%6N %L' }, lineAt(TIMES[0][0])), '200111 200\n')
})

test('OTLP keeps them', async () => {
  const records = await recordsOf({}, ...TIMES.map(([time]) => lineAt(time)))
  assert.deepEqual(
    records.map(({ time }) => String(time)),
    TIMES.map(([, digits]) => `1714644000${digits}`),
  )
})

test('our own json keeps them when it is read back', () => {
  const json = render({ formatter: 'json', timeFormat: '%FT%T.%NZ' }, lineAt(TIMES[0][0]))
  assert.equal(readAsCommand({ template: '%{time}', timeFormat: '%N' }, json), '200111222\n')
})

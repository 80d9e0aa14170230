// A client can choose the shape of a logged body. The benchmark has the times; these tests check what is written.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import fc from 'fast-check'
import { check } from '../support/fuzz.mjs'
import { FILTERS, FORMATS, lineWith, PLACES, SHAPES } from '../support/hostile-shapes.mjs'
import { render } from '../support/index.mjs'

/** Pretty indents and colours each item, and an escaped control character takes six bytes. */
const greatestGrowth = (format) => (format === 'pretty' ? 24 : 8)
/** Logfmt may spend this much on key paths, however short the record is. */
const ALLOWANCE = 10_000

function checkSize({ shape, place, format, filters, bytes }) {
  const line = lineWith(PLACES[place](SHAPES[shape](bytes)))
  const failures = []
  const options = Object.assign({ onCrash: (error) => failures.push(error) }, FORMATS[format])
  for (const filter of filters) Object.assign(options, FILTERS[filter])
  const [input, output] = [line, render(options, line.trimEnd())].map((text) => Buffer.byteLength(text))
  const about = `${shape} in ${place}, under ${[format, ...filters].join(' and ')}`
  assert.deepEqual(failures, [], about)
  assert.ok(output <= input * greatestGrowth(format) + ALLOWANCE, `${about}: ${input} bytes became ${output}`)
  assert.ok(output > 0 || format === 'combined', `${about}: nothing was written`)
}

for (const format of Object.keys(FORMATS)) {
  test(`${format} writes a small multiple of any hostile entry`, () => {
    for (const shape of Object.keys(SHAPES))
      for (const place of Object.keys(PLACES)) checkSize({ shape, place, format, filters: [], bytes: 20_000 })
  })
}

test('so does every mix of a formatter and filters', () => {
  const oneOf = (table) => fc.constantFrom(...Object.keys(table))
  const mix = fc.record({
    shape: oneOf(SHAPES),
    place: oneOf(PLACES),
    format: oneOf(FORMATS),
    filters: fc.subarray(Object.keys(FILTERS), { minLength: 1 }),
    bytes: fc.integer({ min: 1000, max: 60_000 }),
  })
  return check(250, fc.noBias(mix), checkSize)
})

test('logfmt writes a container as JSON once its repeated path would outgrow the record', () => {
  const [key, items] = ['k'.repeat(5000), Array(100).fill(0)]
  const output = render({ formatter: 'logfmt' }, { [key]: items, short: [1, 2] })
  assert.ok(output.endsWith(` ${key}="[${items}]" short.0=1 short.1=2\n`), output.slice(-300))
})

import assert from 'node:assert/strict'
import { test } from 'node:test'
import fc from 'fast-check'
import { check, damaged, jsonText, nastyText } from '../support/fuzz.mjs'
import { parseLines, render, stripColours } from '../support/index.mjs'
import { readAsCommand } from '../support/source.mjs'

const record = jsonText().object

test('pino gives back its input, byte for byte', async () => {
  await check(2000, fc.array(damaged(record, [...' \r\t,"{\x7f']), { maxLength: 3 }), (lines) => {
    assert.equal(render({ formatter: 'pino', filters: 'absent' }, ...lines), lines.map((text) => `${text}\n`).join(''))
  })
})

test('with any option, pino and json still write JSON', async () => {
  const options = {
    rename: { a: 'b', msg: 'message', 'err.a': 'c' },
    ignore: 'time,a.b,err.type,',
    levelFormat: 'upper',
    timeFormat: '"%s',
  }
  await check(2000, record, fc.constantFrom('pino', 'json'), (text, formatter) => {
    assert.equal(parseLines(render({ ...options, formatter, onCrash: assert.fail }, text)).length, 1)
  })
})

test('logfmt reads back through the command with the same values', async () => {
  const scalar = fc.oneof(nastyText, fc.constantFrom('1', 'true', 'null', '{}', '', 1.5, -2, true, null, {}, []))
  const key = fc.constantFrom('a', 'b', 'é', 'x-y')
  const payload = fc.dictionary(key, fc.oneof(scalar, fc.dictionary(key, scalar), fc.array(scalar, { maxLength: 2 })))
  await check(2000, payload, nastyText, fc.constantFrom(10, 35, 50), (fields, msg, level) => {
    const entry = { level, ...fields, msg }
    const options = { formatter: 'json', timeFormat: '%s%L' }
    const readBack = JSON.parse(readAsCommand(options, render({ formatter: 'logfmt' }, entry)))
    assert.deepEqual(readBack, JSON.parse(render(options, entry)))
  })
})

test('pretty lays an entry out alike with colour and without, and whether or not it measures the line', async () => {
  const ignored = fc.constantFrom('pid', 'time,level,name')
  await check(2000, record, fc.integer({ min: 5, max: 90 }), ignored, (text, columns, ignore) => {
    const options = { formatter: 'pretty', columns, ignore }
    const plain = render(options, text)
    assert.equal(stripColours(render({ ...options, colorize: true }, text)), plain)
    // With a hook, it always measures.
    assert.equal(render({ ...options, customPrettifiers: { absent: String } }, text), plain)
  })
})

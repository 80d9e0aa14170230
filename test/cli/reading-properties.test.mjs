import assert from 'node:assert/strict'
import { test } from 'node:test'
import fc from 'fast-check'
import { check, damaged, jsonText, nastyText, textOf } from '../support/fuzz.mjs'
import { line, parseLines, render, TIME } from '../support/index.mjs'
import { ENVELOPES, LAYOUTS } from '../support/layouts.mjs'
import { readAsCommand } from '../support/source.mjs'

const wellFormed = (text) => text.toWellFormed()
const record = jsonText().object.map((text) => `{"level":40,"time":${TIME}${text === '{}' ? '' : ','}${text.slice(1)}`)
const records = fc.array(record, { minLength: 1, maxLength: 3 })
const cuts = fc.array(fc.nat(), { maxLength: 8 })
const forms = fc.constantFrom(...Object.values(ENVELOPES), ...Object.values(LAYOUTS))
const plain = (lines) => lines.map((text) => `${text}\n`).join('')

function cut(input, places) {
  const bytes = Buffer.from(input)
  const ends = [0, ...places.map((place) => place % (bytes.length + 1)).sort((a, b) => a - b), bytes.length]
  return ends.slice(1).map((end, index) => bytes.subarray(ends[index], end))
}

test('records in any envelope or layout, cut anywhere, read as the plain file does', async () => {
  await check(1000, records, forms, cuts, fc.constantFrom('json', 'pretty'), (lines, form, places, formatter) => {
    assert.equal(readAsCommand({ formatter }, ...cut(form(lines), places)), readAsCommand({ formatter }, plain(lines)))
  })
})

test('text, logfmt and our own lines in any envelope read as they do alone', async () => {
  const text = fc.constantFrom(
    'plain',
    'level=warn msg="a b"',
    '[a] [WARN] [2023-10-15 14:25:30 +0000] m a=1',
    '  at x',
    '{',
    '"a":1',
    '}',
  )
  await check(
    500,
    fc.array(text, { minLength: 1 }),
    fc.constantFrom(...Object.values(ENVELOPES)),
    cuts,
    (lines, form, places) => {
      const linesFrom = (...chunks) => readAsCommand({ formatter: 'json' }, ...chunks).split('\n')
      const expected = linesFrom(plain(lines))
      // What has no time of its own takes the envelope's.
      const timeKey = /(?<=^\{"progname":"(?:[^"\\]|\\.)*","severity":"(?:[^"\\]|\\.)*"),"time":"[^"]*"/
      const actual = linesFrom(...cut(form(lines), places))
      assert.deepEqual(
        actual.map((text, index) => (timeKey.test(expected[index]) ? text : text.replace(timeKey, ''))),
        expected,
      )
    },
  )
})

test('what the details template wrote reads back with its level, progname and time, and prints as it stood', async () => {
  const entry = fc.record({
    level: fc.constantFrom(10, 30, 35, 50, 'notice', 'crit'),
    time: fc.integer({ min: 1e11, max: 4e12 }),
    name: fc.constantFrom('app', 'my app', 'é/1', 'a]b', '[x]'),
    msg: nastyText.map(wellFormed),
    data: fc.jsonValue({ maxDepth: 2 }),
    err: fc.option(fc.constant({ type: 'TypeError', message: 'bad', stack: 'TypeError: bad\n    at x (a.js:1:1)' }), {
      nil: undefined,
    }),
  })
  await check(
    700,
    fc.array(entry, { maxLength: 3 }),
    fc.constantFrom('UTC', 'Asia/Kolkata'),
    cuts,
    (entries, timeZone, places) => {
      const text = render({ template: 'details', timeZone }, ...entries)
      const parts = (output) =>
        parseLines(output).map(({ progname, severity, time, data, exception }) => [
          progname,
          severity,
          time,
          data,
          exception,
        ])
      assert.deepEqual(
        parts(readAsCommand({ formatter: 'json' }, ...cut(text, places))),
        parts(render({ formatter: 'json' }, ...entries)),
      )
      assert.equal(readAsCommand({ formatter: 'pretty' }, text), text)
    },
  )
})

test("on Pino's stock line, keys that other loggers use are payload like any other", async () => {
  const key = fc.constantFrom('timestamp', 'ts', 'event', 'stack', 'stacktrace', 'exception', 'lvl', 'log', 'events')
  const value = fc.constantFrom('2020-01-02T03:04:05Z', 1e12, 'error', 'Error: x\n    at y (z.js:1:1)', {
    level: 'fatal',
  })
  await check(
    500,
    key,
    value,
    fc.constantFrom(30, 'info'),
    fc.constantFrom('m', undefined),
    (name, data, level, msg) => {
      const print = (as) => readAsCommand({ template: 'details' }, line({ level, [as]: data, msg }))
      assert.equal(print(name), print('anything').replace('anything', name))
    },
  )
})

test('damaged input of any form crashes nothing, and spares the entry after it', async () => {
  const pieces = [...'{}[]",:\\ =\n\r', '\n  ', '\0', 'é', ' (Error)', 'caused by: ', '\x1b[2K', ' | ']
  const own = record.map((text) => render({ formatter: 'rack' }, text))
  const logfmt = textOf(['level=warn ', 'a=1 ', 'b="x y" ', '"', '\\x4', '\\U0011', '=', ' '])
  const wrapped = fc.tuple(records, forms).map(([lines, form]) => String(form(lines)))
  await check(1500, damaged(fc.oneof(wrapped, own, logfmt), pieces), cuts, (text, places) => {
    const output = readAsCommand(
      { formatter: 'json', filters: 'a' },
      ...cut(`${text}\n${line({ msg: 'next' })}\n`, places),
    )
    assert.ok(
      parseLines(output).some(({ message }) => message === 'next'),
      output,
    )
  })
})

test('lines that only start like JSON come out unchanged', async () => {
  const lines = fc.array(
    fc.constantFrom('{', '[', '  "a": [', '  "b": 1,', '  c: 2', '{ a: 1 }', '[]', '[1]', ']', '', 'x'),
  )
  await check(500, lines, cuts, (list, places) =>
    assert.equal(readAsCommand({}, ...cut(plain(list), places)), plain(list)),
  )
})

import assert from 'node:assert/strict'
import { test } from 'node:test'
import fc from 'fast-check'
import { check, jsonText, nastyText } from '../support/fuzz.mjs'
import { lineWith, PLACES, SHAPES } from '../support/hostile-shapes.mjs'
import { render, TIME } from '../support/index.mjs'

const NOTE = /\.\.\. (\d+) more (?:character|item)s?$/
const cut = (truncate, line) => render({ formatter: 'pino', truncate }, line)

const longText = fc.tuple(nastyText, fc.nat(40)).map(([text, times]) => text.toWellFormed().repeat(times))
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    longText,
    fc.integer(),
    fc.array(tie('value'), { maxLength: 8 }),
    fc.dictionary(fc.constantFrom(...'abcdef'), tie('value'), { noNullPrototype: true }),
  ),
}))

/** Checks that `short` is the start of `whole`, and that its note counts the rest. */
function assertCut(short, whole, limits) {
  if (typeof whole === 'string') {
    if ([...whole].length <= limits.string) return assert.equal(short, whole)
    const kept = short.replace(NOTE, '')
    assert.ok(whole.startsWith(kept) && kept.isWellFormed() && [...kept].length <= limits.string, short)
    assert.equal([...kept].length + Number(NOTE.exec(short)[1]), [...whole].length)
  } else if (Array.isArray(whole)) {
    const kept = whole.length > limits.items ? short.slice(0, -1) : short
    assert.equal(kept.length, Math.min(whole.length, limits.items))
    if (kept !== short) assert.equal(kept.length + Number(NOTE.exec(short.at(-1))[1]), whole.length)
    for (const [index, item] of kept.entries()) assertCut(item, whole[index], limits)
  } else if (typeof whole === 'object') {
    assert.deepEqual(Object.keys(short), Object.keys(whole))
    for (const key of Object.keys(whole)) assertCut(short[key], whole[key], limits)
  } else {
    assert.equal(short, whole)
  }
}

test('what is kept and what the notes count add up to the value', () => {
  const limits = fc.record({ string: fc.integer({ min: 1, max: 30 }), items: fc.integer({ min: 1, max: 6 }) })
  return check(500, value, limits, (body, truncate) => {
    const output = cut(truncate, JSON.stringify({ level: 30, time: TIME, body }))
    assertCut(JSON.parse(output).body, body, truncate)
  })
})

test('any record fits its limit as valid JSON, keeps its level and time, and is unchanged if it fitted', () => {
  const hostile = fc
    .tuple(fc.constantFrom(...Object.values(SHAPES)), fc.integer({ min: 1000, max: 20_000 }))
    .map(([shape, bytes]) => shape(bytes))
  const json = fc.oneof(hostile, value.map(JSON.stringify), jsonText().value)
  const place = fc.constantFrom(PLACES.body, PLACES.message, PLACES.error, PLACES.request)
  return check(500, json, place, fc.integer({ min: 256, max: 4000 }), (text, members, entry) => {
    const line = lineWith(members(text))
    const output = cut({ entry }, line.trimEnd())
    const whole = cut(false, line.trimEnd())
    assert.ok(Buffer.byteLength(output) <= entry, `${Buffer.byteLength(output)} bytes`)
    assert.equal(JSON.parse(output).level, 50)
    assert.equal(JSON.parse(output).time, TIME)
    // The limit allows for control characters in their escaped form.
    if (Buffer.byteLength(whole.replace(/[\x7f-\x9f\u2028\u2029]/g, '\\u0000')) <= entry) assert.equal(output, whole)
    else if (Buffer.byteLength(whole) > entry) assert.match(output, /\d+ more (character|item|key|byte)/)
  })
})

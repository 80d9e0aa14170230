import assert from 'node:assert/strict'
import { test } from 'node:test'
import fc from 'fast-check'
import { createStream, extendFormatter, PinoDryError, sprintf } from 'pino-dry'
import { anyKey, check, damaged, jsonText, nastyText, textOf } from './support/fuzz.mjs'
import { collector, line, linesOf, render, stripColours, TIME } from './support/index.mjs'

const record = jsonText().object
const JSON_PIECES = [...'{}[]",:\\ \t\r-+.0123eEu', 'true', 'nul', '\\u12', '\0', 'é', '\x7f']
const anyLine = damaged(record, JSON_PIECES)

/** Renders with no crash allowed. */
function strictly(options, ...lines) {
  const crashes = []
  const text = render({ ...options, onCrash: (error) => crashes.push(error) }, ...lines)
  assert.deepEqual(crashes, [])
  return text
}

function parseObject(text) {
  try {
    const value = JSON.parse(text)
    return typeof value === 'object' && value !== null && !Array.isArray(value) ? value : undefined
  } catch {
    return undefined
  }
}

test('the scanner takes for a record exactly what JSON.parse does, with the same values', async () => {
  const plainKey = fc.oneof(
    fc.constantFrom('a', 'b', '', '__proto__', 'user_id', 'user_name'),
    nastyText.map((key) => `k${key}`),
  )
  await check(2000, damaged(jsonText(plainKey).object, JSON_PIECES), (text) => {
    let seen
    const formatter = (entry) => {
      seen = entry
      return ''
    }
    strictly({ formatter }, text)
    const expected = parseObject(text)
    if (expected) assert.deepEqual([seen.message, seen.payload], [undefined, expected])
    else assert.deepEqual([seen.message, seen.payload], [text.replace(/\r$/, ''), {}])
  })
})

test('output does not depend on where chunks are cut, in bytes or in strings', async () => {
  await check(
    500,
    fc.array(anyLine, { maxLength: 4 }),
    fc.array(fc.nat(), { maxLength: 12 }),
    fc.boolean(),
    (lines, cuts, asBytes) => {
      const text = lines.map((each) => `${each}\n`).join('')
      const input = asBytes ? Buffer.from(text) : text
      const places = [0, ...cuts.map((cut) => cut % (input.length + 1)).sort((a, b) => a - b), input.length]
      const stream = collector()
      const dry = createStream({ stream, template: 'details', clock: () => TIME })
      for (let index = 1; index < places.length; index++) dry.write(input.slice(places[index - 1], places[index]))
      dry.destroy()
      assert.equal(stream.text, lines.map((each) => render({ template: 'details' }, each)).join(''))
    },
  )
})

test('any bytes at all leave the next line unharmed, and the output valid UTF-8', async () => {
  await check(500, fc.uint8Array({ maxLength: 30 }), (bytes) => {
    const stream = collector()
    const dry = createStream({ stream })
    dry.write(Buffer.concat([Buffer.from('{"msg":"'), bytes, Buffer.from(`"}\n${line({ msg: 'next' })}\n`)]))
    dry.destroy()
    assert.equal(linesOf(stream.text).at(-1), 'next')
    assert.doesNotMatch(stream.text, /[\x00-\x08\x0b-\x1f\x7f-\x9f]/)
  })
})

test('JSON output parses, repeats no key, and reads back to itself', async () => {
  await check(1000, anyLine, (text) => {
    for (const output of linesOf(strictly({ formatter: 'json', colorize: true }, text))) {
      const parsed = JSON.parse(output)
      let depth = 0
      let keys = 0
      for (const [token] of output.matchAll(/"(?:[^"\\]|\\.)*"|[[\]{}:]/g)) {
        if (token === ':' && depth === 1) keys++
        depth += Number('[{'.includes(token)) - Number(']}'.includes(token))
      }
      assert.equal(keys, Object.keys(parsed).length)
      assert.doesNotMatch(output, /[\x00-\x1f\x7f-\x9f]/)
      const again = JSON.parse(strictly({ formatter: 'json' }, output))
      assert.deepEqual([again.severity, again.time, again.progname], [parsed.severity, parsed.time, parsed.progname])
    }
  })
})

const TEXT_BACKENDS = [
  { template: 'details' },
  { template: '[%{progname} %<a>10s %<b>c %<a.b>.3s %<message>-5s %{tags} %<name>p %<payload>.40s' },
  { formatter: 'rack' },
  { formatter: 'pretty', timeFormat: '[%T', columns: 30 },
  { formatter: extendFormatter('string', { a: (a) => a, message: String }), template: 'details' },
]

test('no logged value starts a line of its own or emits an escape code', async () => {
  const withError = fc.record({
    err: fc.record({ type: nastyText, message: nastyText, stack: nastyText }),
    msg: nastyText,
  })
  await check(1500, fc.oneof(record, withError.map(line)), fc.constantFrom(...TEXT_BACKENDS), (text, options) => {
    const plain = strictly(options, text)
    // Fastify's first record is held back.
    fc.pre(plain !== '' || !text.includes('incoming request'))
    const [first, ...further] = linesOf(plain)
    assert.match(first, /^\[/)
    for (const each of further) assert.match(each, /^ {2}.*[^ \t]$/s)
    assert.doesNotMatch(plain, /[\x00-\x08\x0b-\x1f\x7f-\x9f]/)
    assert.equal(stripColours(strictly({ ...options, colorize: true }, text)), plain)
  })
})

test('a filtered value appears in no output', async () => {
  const name = fc.constantFrom('password', 'PASSWORD', 'Pass\\u0077ord')
  const value = fc.constantFrom('"s3cr3t"', '["s3cr3t"]', '{"x":"s3cr3t"}', '"a\\"s3cr3t"')
  const holder = fc.oneof(
    fc.tuple(name, value).map(([key, secret]) => `"${key}":${secret}`),
    fc.constant('"url":"/x?a=1&Pass%77ord=s3cr3t&b=2"'),
  )
  const wrap = (members, [key, inArray]) =>
    `${JSON.stringify(key)}:${inArray ? `[1,{${members}}]` : `{"message":"m",${members}}`}`
  const backends = [
    ...TEXT_BACKENDS,
    { formatter: 'json' },
    { formatter: (entry) => JSON.stringify([entry, entry.get('req')]) },
  ]
  const parents = fc.array(fc.tuple(anyKey, fc.boolean()), { maxLength: 3 })
  await check(
    1500,
    holder,
    parents,
    record,
    fc.constantFrom(...backends),
    fc.nat(3),
    (secret, path, noise, options, cut) => {
      const text = `{${path.reduce(wrap, secret)}${noise === '{}' ? '' : ','}${noise.slice(1)}`
      const output = strictly({ ...options, filters: ['password'] }, cut === 3 ? text.slice(0, -1) : text)
      assert.doesNotMatch(output, /s3cr3t/)
    },
  )
})

/** Start-up either succeeds, and then nothing crashes, or fails with an error of ours that points at the place. */
function startsOrExplains(options, text, code) {
  try {
    createStream({ ...options, stream: collector() }).destroy()
  } catch (error) {
    assert.ok(error instanceof PinoDryError, error)
    assert.ok([code, 'PINO_DRY_LIMIT', 'PINO_DRY_INVALID_OPTION'].includes(error.code), error)
    assert.match(error.message, /column \d+|unknown template|not empty/)
    return
  }
  const plain = strictly(options, text)
  assert.equal(stripColours(strictly({ ...options, colorize: true }, text)), plain)
}

const DIRECTIVE_PIECES = [...'%<>{}.*$-+ #0159sdfgexobcp', '\n', '😀', '99999']

test('any template compiles or is explained', async () => {
  const part = fc.oneof(
    fc
      .tuple(
        textOf([...'-+ 0#'], 2),
        fc.constantFrom('', '7', '.2', '9.0'),
        anyKey,
        fc.constantFrom(...'sdiufeEgGxXobBcp'),
      )
      .map(([flags, size, key, type]) => `%${flags}${size}<${key.replace(/[\p{Cc}>]/gu, '') || 'payload'}>${type}`),
    fc.constantFrom(' ', '\n', '%%', '<b>', '%{message}', '%{payload}', '%{severity}', '%{tags}', '%{time}'),
  )
  const { template } = fc.letrec((tie) => ({
    template: fc.array(fc.oneof({ maxDepth: 2 }, part, tie('tagged')), { maxLength: 4 }).map((parts) => parts.join('')),
    tagged: fc
      .tuple(fc.constantFrom('red', 'bold.dim', 'reset', 'if a', 'if message'), tie('template'))
      .map(([tag, inner]) => `<${tag}>${inner}</${tag.split(' ')[0]}>`),
  }))
  await check(1500, damaged(template, DIRECTIVE_PIECES), record, (source, text) =>
    startsOrExplains({ template: source }, text, 'PINO_DRY_INVALID_TEMPLATE'),
  )
})

test('any time format compiles or is explained', async () => {
  await check(500, textOf([...'%%%-_0^#:39YSLNzZsFbV'], 6), record, (timeFormat, text) =>
    startsOrExplains({ template: 'details', timeFormat }, text, 'PINO_DRY_INVALID_OPTION'),
  )
})

test('sprintf answers or explains', async () => {
  await check(
    1500,
    textOf(DIRECTIVE_PIECES, 6),
    fc.array(fc.oneof(fc.jsonValue(), fc.double(), fc.bigInt())),
    (format, args) => {
      try {
        assert.equal(typeof sprintf(`%${format}`, ...args), 'string')
      } catch (error) {
        assert.ok(error instanceof PinoDryError && /column \d+/.test(error.message), error)
      }
    },
  )
})

const { condition } = fc.letrec((tie) => ({
  leaf: fc.oneof(
    fc.constantFrom(
      'error',
      'info?',
      'exception',
      'has(a.b)',
      'tag("a")',
      'severity >= warn',
      'a in [0, "a", null]',
      'has(verb)',
    ),
    fc
      .tuple(
        fc.constantFrom('a', 'a.b', 'message', 'time', 'status', '__proto__', 'constructor.name'),
        fc.constantFrom('==', '!=', '<', '>=', 'contains', 'startsWith'),
        fc.constantFrom('30', '"a"', "'é'", 'true', '12345678901234567890'),
      )
      .map((parts) => parts.join(' ')),
  ),
  condition: fc.oneof(
    { maxDepth: 3 },
    tie('leaf'),
    tie('condition').map((inner) => `!(${inner})`),
    fc.tuple(tie('condition'), fc.constantFrom('&&', '||'), tie('condition')).map((parts) => parts.join(' ')),
  ),
}))

test('any condition compiles or is explained', async () => {
  await check(1500, damaged(condition, [...'()[]!&|=<>"\'\\, -.?e1', '\n', '😀']), record, (logIf, text) =>
    startsOrExplains({ logIf, template: 'details' }, text, 'PINO_DRY_INVALID_CONDITION'),
  )
})

test('&&, || and ! work as in JavaScript', async () => {
  const truth = fc.constantFrom(['info', true], ['error', false])
  const term = fc.tuple(fc.boolean(), truth).map(([not, [name, value]]) => (not ? [`!${name}`, !value] : [name, value]))
  await check(
    300,
    fc.array(fc.array(term, { minLength: 1, maxLength: 3 }), { minLength: 1, maxLength: 3 }),
    (groups) => {
      const logIf = groups.map((terms) => terms.map(([text]) => text).join(' && ')).join(' || ')
      const holds = groups.some((terms) => terms.every(([, value]) => value))
      assert.equal(render({ logIf }, { msg: 'm' }), holds ? 'm\n' : '')
    },
  )
})

test('cached times equal fresh ones', async () => {
  const times = fc.array(fc.integer({ min: -70_000, max: 70_000 }), { maxLength: 8 })
  const formats = fc.constantFrom('%F %T.%L %z', '%s', '%-S.%6N', '%S %S %L %L', '%B é %S')
  await check(200, times, formats, (offsets, timeFormat) => {
    const options = { template: '%{time}', timeFormat, timeZone: 'Europe/Berlin' }
    const lines = offsets.map((offset) => ({ time: Date.UTC(2024, 2, 31, 1) + offset }))
    assert.equal(render(options, ...lines), lines.map((each) => render(options, each)).join(''))
  })
})

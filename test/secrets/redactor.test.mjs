import assert from 'node:assert/strict'
import { test } from 'node:test'
import { inspect } from 'node:util'
import fc from 'fast-check'
import pino from 'pino'
import { createRedactor } from 'pino-dry'
import { check, jsonText, nastyText } from '../support/fuzz.mjs'
import { capturingStderr, line, range, render } from '../support/index.mjs'

const HIDDEN = '[FILTERED]'
const { value: copyOf } = createRedactor({ secrets: true, filters: ['user.ssn'] })

const word = fc.constantFrom(
  'password',
  'token',
  'name',
  'value',
  'url',
  'route',
  'user',
  'ssn',
  'id',
  'msg',
  '--token',
)
const text = fc.oneof(
  word,
  nastyText,
  fc.constantFrom(
    '/reset/:token',
    '/reset/abc?token=1',
    'Bearer abc123',
    'a://b:c@d',
    '4111111111111111',
    'a token: b c',
  ),
)
const { data } = fc.letrec((tie) => ({
  data: fc.oneof(
    { maxDepth: 3 },
    text,
    fc.integer(),
    fc.boolean(),
    fc.array(tie('data'), { maxLength: 3 }),
    tie('object'),
  ),
  object: fc.dictionary(word, tie('data'), { maxKeys: 4, noNullPrototype: true }),
}))
const record = fc.dictionary(word, data, { maxKeys: 5, noNullPrototype: true })
const options = fc.constantFrom(
  { secrets: true },
  { filters: ['user.ssn', 'token'] },
  { secrets: { patterns: ['ab+'] }, nestedKey: 'user' },
)

test('line gives the text of the pino formatter', async () => {
  await check(2000, fc.oneof(record.map(line), jsonText().object, nastyText), options, (input, given) => {
    const masked = createRedactor(given).line(`${input}\n`)
    assert.equal(masked, render({ formatter: 'pino', ...given }, input))
  })
})

test('value hides what line hides, and leaves its argument alone', async () => {
  await check(2000, record, options, ({ msg, ...given }, hiding) => {
    const redactor = createRedactor({ ...hiding, nestedKey: undefined })
    const before = JSON.stringify(given)
    assert.deepEqual(redactor.value(given), JSON.parse(redactor.line(before)))
    assert.equal(JSON.stringify(given), before)
  })
})

test('masking a masked line changes nothing, so a backend may have the same options', () => {
  const { line: mask } = createRedactor({ secrets: true })
  const msg = 'a://b:c@d /a?token=1&b=2 --token x <token>x</token> {"password":1} a token: b c, password = a b'
  const once = mask(line({ msg, token: 1, pairs: [['token', 'a']] }))
  assert.equal(mask(once), once)
})

test('a value of any type is copied, and keeps its type', () => {
  const values = [
    undefined,
    null,
    1n,
    NaN,
    -0,
    'a',
    Symbol.iterator,
    Math.max,
    new Date(5),
    /a/g,
    new Float32Array([1]),
  ]
  assert.deepEqual(values.map(copyOf), values)
  assert.deepEqual(copyOf(values), values)
  assert.notEqual(copyOf(values)[8], values[8])
  assert.equal(copyOf('token=a'), `token=${HIDDEN}`)
  assert.deepEqual(Object.entries(copyOf(JSON.parse('{"__proto__":{"token":1}}'))), [['__proto__', { token: HIDDEN }]])
})

test('Maps, Sets, Buffers, URLs and Headers are searched', () => {
  const given = (secret) => ({
    user: new Map([
      ['ssn', secret],
      [{ token: secret }, 1],
      [2, 'two'],
    ]),
    set: new Set([`token=${secret}`]),
    body: Buffer.from(`a=é&token=${secret}`),
    bytes: new Uint8Array([0xff, 0]),
  })
  const original = given('s')
  assert.deepEqual(copyOf(original), given(HIDDEN))
  assert.deepEqual(original, given('s'))
  assert.deepEqual(
    copyOf([new URL('https://a:s@h/'), new Headers({ cookie: 's' }), Object('token=s'), { token: new Set() }]),
    [`https://a:${HIDDEN}@h/`, { cookie: HIDDEN }, `token=${HIDDEN}`, { token: HIDDEN }],
  )
})

test('an Error stays one, with its class, fields, cause and inner errors masked', () => {
  const secret = ['S3', 'CR3T'].join('')
  const cause = new AggregateError([new DOMException(`token=${secret}`)], 'all')
  const error = Object.assign(new TypeError(`a://b:${secret}@c`, { cause }), { code: 'E1', password: secret })
  const copy = copyOf(error)
  assert.ok(copy instanceof TypeError)
  assert.deepEqual({ ...copy }, { code: 'E1', password: HIDDEN })
  assert.equal(copy.stack, error.stack.replace(secret, HIDDEN))
  assert.equal(copy.cause.errors[0].message, `token=${HIDDEN}`)
  assert.doesNotMatch(inspect(copy, { depth: null }), /S3CR3T/)
  assert.equal(error.password, secret)
})

test('cycles, getters that throw, and endless depth get placeholders', () => {
  const shared = { token: 's' }
  const { proxy, revoke } = Proxy.revocable({}, {})
  revoke()
  const given = {
    twice: [shared, shared],
    proxy,
    get broken() {
      throw new Error('token=s')
    },
  }
  given.self = given
  assert.deepEqual(copyOf(given), {
    twice: [{ token: HIDDEN }, { token: HIDDEN }],
    proxy: '[Unreadable]',
    broken: '[Unreadable]',
    self: '[Circular]',
  })
  const deep = range(5000).reduce((inner) => [inner], 1)
  assert.deepEqual(copyOf(deep).flat(Infinity), ['[TOO DEEP]'])
})

test('objects that all refer to each other are copied in bounded size', () => {
  const nodes = range(30).map(() => [])
  for (const node of nodes) node.push(...nodes.slice(0, 12))
  assert.ok(JSON.stringify(copyOf(nodes)).length < 30_000_000)
})

test('a bad option is an error, and no option is a warning', async () => {
  assert.throws(() => createRedactor({ secret: true }), /createRedactor's options: unknown key "secret".*"secrets"/)
  assert.throws(() => createRedactor({ filters: 5 }), /option "filters"/)
  const { result, stderr } = await capturingStderr(() => createRedactor().line('{"token":1}'))
  assert.equal(result, '{"token":1}')
  assert.match(stderr, /^pino-dry: warning: createRedactor was given nothing to hide/)
})

test("a DOMException's copy is logged as the original is", () => {
  const error = new DOMException('Gave up on /a?token=abc', 'AbortError')
  const copy = copyOf(error)
  const { type, name, code, message } = pino.stdSerializers.err(copy)
  assert.ok(copy instanceof DOMException)
  assert.deepEqual(
    { type, name, code, message },
    { type: 'DOMException', name: 'AbortError', code: 20, message: `Gave up on /a?token=${HIDDEN}` },
  )
  assert.match(inspect(copy), /Gave up on \/a\?token=\[FILTERED\]/)
})

test("an error's getters and printing methods work on its copy, and show no secret", () => {
  class WithPrivateFields extends Error {
    #reply = { status: 502, token: 'abc' }
    get reply() {
      return this.#reply
    }
    toJSON() {
      return this.#reply
    }
    toString() {
      return `status=${this.#reply.status} token=${this.#reply.token}`
    }
    [inspect.custom]() {
      return this.toString()
    }
  }
  const copy = copyOf(new WithPrivateFields('Bad gateway'))
  assert.deepEqual(copy.reply, { status: 502, token: HIDDEN })
  assert.equal(JSON.stringify(copy), `{"status":502,"token":"${HIDDEN}"}`)
  assert.equal(String(copy), `status=502 token=${HIDDEN}`)
  assert.equal(inspect(copy), `status=502 token=${HIDDEN}`)

  class WithPublicFields extends Error {
    token = 'abc'
    toString() {
      return `Refused ${this.token}`
    }
  }
  assert.equal(String(copyOf(new WithPublicFields())), `Refused ${HIDDEN}`)
})

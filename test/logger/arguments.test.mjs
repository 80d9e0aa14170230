// `createLogger` loses no argument.
import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { createTestLogger } from 'pino-dry/testing'

const DATE = new Date('2031-06-15T12:00:00Z')

function logged(log, options) {
  const logger = createTestLogger(options)
  log(logger)
  return logger.entries[0]
}

describe('a value with no keys joins the message', () => {
  for (const [args, message] of [
    [['Expires', DATE], 'Expires 2031-06-15T12:00:00.000Z'],
    [[DATE], '2031-06-15T12:00:00.000Z'],
    [['Expires', new Date(NaN)], 'Expires Invalid Date'],
    [['%d tries of', 2, new URL('https://example.com/a%20b%s')], '2 tries of https://example.com/a%20b%s'],
    [['Query', new URLSearchParams('a=1'), /x/g], 'Query a=1 /x/g'],
    [['Seen', new Map([['a', 1]]), () => new Set([2])], "Seen Map(1) { 'a' => 1 } Set(1) { 2 }"],
    [['Nothing', {}, new (class Empty {})()], 'Nothing'],
  ]) {
    test(message, () => assert.equal(logged((logger) => logger.info(...args)).message, message))
  }

  test('beside fields', () => {
    const { message, payload } = logged((logger) => logger.info({ id: 1 }, 'Expires', DATE))
    assert.deepEqual([message, payload.id], ['Expires 2031-06-15T12:00:00.000Z', 1])
  })
})

describe('an Error keeps its message and stack', () => {
  const error = new TypeError('Card expired')
  const isWhole = ({ type, message, stack }) =>
    assert.deepEqual({ type, message, stack }, { type: 'TypeError', message: error.message, stack: error.stack })

  test('under error, as the exception', () => isWhole(logged((logger) => logger.error('m', { error })).exception))

  test('under any other key, at any depth, without changing the fields', () => {
    const fields = { reason: error, a: { b: { c: { d: { e: { list: [1, error] } } } } } }
    const { payload } = logged((logger) => logger.error(fields))
    for (const each of [payload.reason, payload.a.b.c.d.e.list[1]]) isWhole(each)
    assert.equal(fields.a.b.c.d.e.list[1], error)
  })

  test("in a child's bindings and in the context", () => {
    isWhole(logged((logger) => logger.child({ reason: error }).info('m')).payload.reason)
    isWhole(logged((logger) => logger.withContext({ reason: error }, () => logger.info('m'))).payload.reason)
  })

  test('beside another Error', () => {
    const { exception, payload } = logged((logger) => logger.error('m', new Error('first'), error))
    assert.equal(exception.message, 'first')
    isWhole(payload.err2)
  })

  test('beside a cycle', () => {
    const fields = { reason: error, node: {} }
    for (const key of 'abcdefgh') fields.node[key] = fields.node
    isWhole(logged((logger) => logger.error(fields)).payload.reason)
  })

  test("unless a serializer, also a child's, has its key", () => {
    const serializers = { reason: (each) => each instanceof TypeError }
    assert.equal(logged((logger) => logger.error({ reason: error }), { pino: { serializers } }).payload.reason, true)
    assert.equal(logged((logger) => logger.child({}, { serializers }).error({ reason: error })).payload.reason, true)
  })
})

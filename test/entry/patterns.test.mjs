import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import fc from 'fast-check'
import { check } from '../support/fuzz.mjs'
import { linesOf, range, render } from '../support/index.mjs'
import { loadSource } from '../support/source.mjs'

const { patternOf } = loadSource('entry/message-pattern')

describe('the pattern of', () => {
  for (const [message, pattern] of [
    ['Payment failed for order 123', 'Payment failed for order #'],
    ['Took 1.5ms, and -3 of 1,200', 'Took #ms, and # of #'],
    ['Retry 2/5 of ids 1, 2, 3', 'Retry # of ids #'],
    ['connect ECONNREFUSED 127.0.0.1:5432', 'connect ECONNREFUSED #'],
    ['connect ECONNREFUSED [::1]:5432.', 'connect ECONNREFUSED #.'],
    ['getaddrinfo ENOTFOUND api.shop.example', 'getaddrinfo ENOTFOUND #'],
    ['GET /users/42 sent to https://shop.example/a?b=c.', 'GET /users/# sent to #.'],
    ["Can't read the user's 'O'Brien' or “Zoë”", "Can't read the user's # or #"],
    ['A 30-day trial for order.paid in config.json', 'A #-day trial for order.paid in config.json'],
    ['S3Client on EC2 and k8s', 'S#Client on EC# and k#s'],
    ['findAllByOrgIdAndAge threw FST_ERR_VALIDATION', 'findAllByOrgIdAndAge threw FST_ERR_VALIDATION'],
    ['订单123失败', '订单#失败'],
    ['An open " stays', 'An open " stays'],
  ]) {
    test(message, () => assert.equal(patternOf(message), pattern))
  }
})

const matching = (pattern) => fc.stringMatching(pattern)
const value = fc.oneof(
  fc.integer().map(String),
  fc.double({ min: -1e6, max: 1e6, noNaN: true }).map((number) => number.toFixed(3)),
  fc.uuid(),
  fc.ulid().filter((id) => /\d.*[A-Z].*\d/.test(id)),
  fc.ipV4(),
  fc.ipV6().filter((address) => /\d/.test(address) && !/:$|\./.test(address)),
  fc.date({ min: new Date(0), max: new Date(4e12), noInvalidDate: true }).map((date) => date.toISOString()),
  matching(/^[\da-f]{24}$/),
  matching(/^(ord|cus|pi)_[a-zA-Z]{0,4}\d[a-zA-Z\d]{0,12}$/),
  matching(/^[a-z][a-z\d.+]{0,8}@[a-z]{1,8}\.example$/),
  matching(/^https:\/\/[a-z]{1,8}\.example\/[a-z/?=&]{0,8}[a-z]$/),
  fc.string().map((text) => JSON.stringify(text)),
  matching(/^'[a-z ]{0,12}'$/),
)
const word = matching(/^[A-Z]?[g-z][a-z]{1,9}$/)

test('messages that differ only in their values share a pattern', () =>
  check(2000, word, value, word, value, (first, one, second, other) => {
    assert.equal(patternOf(`${first} ${one} ${second} (${other}).`), `${first} # ${second} (#).`)
  }))

test('messages with different words do not share one', () =>
  check(500, word, word, value, (one, other, id) => {
    assert.equal(patternOf(`${one} ${id} failed`) === patternOf(`${other} ${id} failed`), one === other)
  }))

describe('the field', () => {
  const error = { err: { type: 'Error', message: 'Lost 7', stack: '' } }
  const entries = [{ msg: 'Order 1 failed' }, error, { pattern: 'orders.*', msg: 'Order 2 failed' }]

  test("is the message's, else the error's, unless a key of that name was logged", () => {
    const lines = linesOf(render({ template: '%{pattern}', exceptions: true }, ...entries))
    assert.deepEqual(
      lines.filter((line) => !line.startsWith(' ')),
      ['Order # failed', 'Lost #', 'orders.*'],
    )
  })

  test('works in a condition, where has() is true only if it was logged', () => {
    const shown = (logIf) => render({ template: '%{message}', logIf }, ...entries)
    assert.equal(shown('pattern == "Order # failed"'), 'Order 1 failed\n')
    assert.equal(shown('has(pattern)'), 'Order 2 failed\n')
    assert.equal(
      shown((entry) => entry.get('pattern') === 'Order # failed' && !entry.has('pattern')),
      'Order 1 failed\n',
    )
  })

  test("is not there for a template's <if>", () => {
    assert.equal(render({ template: '<if pattern>%{pattern} </if>%{message}' }, entries[0]), 'Order 1 failed\n')
  })

  test('lets throttle count messages together', () => {
    const options = { template: '%{message} %{suppressed}', throttle: { max: 1, per: '1s', by: 'pattern' } }
    const failures = range(5).map((n) => ({ msg: `Order ${n} failed` }))
    assert.deepEqual(linesOf(render(options, ...failures, { msg: 'Order 9 paid' })), [
      'Order 0 failed',
      'Order 9 paid',
      'Order 4 failed 4',
    ])
  })

  test('leaves throttle counting by message where the key is logged', () => {
    const options = { template: '%{message}', throttle: { max: 1, per: '1s', by: 'pattern' } }
    assert.equal(render(options, { pattern: 'a', msg: '1' }, { pattern: 'a', msg: '2' }), '1\n2\n')
  })
})

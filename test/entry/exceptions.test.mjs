import assert from 'node:assert/strict'
import { test } from 'node:test'
import pino from 'pino'
import { createLogger, createStream } from 'pino-dry'
import { collector, render } from '../support/index.mjs'

const err = (heading, more) => ({ type: 'TypeError', message: 'bad', stack: `${heading}\n    at x`, ...more })

test("the stack's first line stays only when it says more", () => {
  for (const heading of ['TypeError: bad', 'Error: bad', 'TypeError [E_X]: bad', 'Error']) {
    assert.equal(render({}, { err: err(heading, { code: 'E_X' }) }), 'bad (TypeError) code="E_X"\n  at x\n')
  }
  for (const heading of ['TypeError: bad input', 'ParseError: bad', 'TypeError [E_X]: bad']) {
    assert.equal(render({}, { err: err(heading) }), `bad (TypeError)\n  ${heading}\n  at x\n`)
  }
  assert.equal(render({ filters: 'err.message' }, { err: err('TypeError: bad') }), '[FILTERED] (TypeError)\n  at x\n')
})

test('a null stack is no detail, and members that are not all errors show once', () => {
  assert.equal(render({}, { err: { message: 'bad', stack: null } }), 'bad (Error)\n')
  assert.equal(
    render({}, { err: { message: 'bad', aggregateErrors: [{ message: 'a' }, 1] } }),
    'bad (Error) aggregateErrors=[{"message":"a"},1]\n',
  )
})

test("Google Cloud's copy of the stack is not repeated", () => {
  const error = err('TypeError: bad')
  assert.equal(
    render({}, JSON.stringify({ severity: 'ERROR', err: error, stack_trace: error.stack })),
    'bad (TypeError)\n  at x\n',
  )
})

test('a cause that is no Error shows, at any depth', () => {
  const stream = collector()
  const bare = (message, cause) => Object.assign(new Error(message, { cause }), { stack: '' })
  createLogger('app', { stream }).error(bare('outer', bare('inner', { code: 'E_QUOTA' })))
  createLogger('app', { stream, errorKey: 'oops' }).error(bare('outer', 'timeout'))
  assert.equal(
    stream.text,
    'outer (Error)\n  caused by: inner (Error) cause={"code":"E_QUOTA"}\nouter (Error) cause="timeout"\n',
  )
})

test('a template that prints the stack does not get it again, and loses nothing else', () => {
  const print = (template, more) => render({ template }, { err: err('TypeError: bad', more), msg: 'm' })
  assert.equal(print('%{message}\n%{err.stack}'), 'm\nTypeError: bad\n      at x\n')
  assert.equal(print('%{err.stack}', { code: 1 }), 'TypeError: bad\n      at x\n  bad (TypeError) code=1\n')
  assert.equal(print('%{message}<if nope>%{err.stack}</if>'), 'm\n  bad (TypeError)\n  at x\n')
})

test('exceptions: false leaves them out of one backend, and keeps the entries', () => {
  const [text, json, full] = [collector(), collector(), collector()]
  const backends = [
    { stream: text, exceptions: false, logIf: 'exception' },
    { stream: json, formatter: 'json', exceptions: false },
    { stream: full },
  ]
  const logger = pino(createStream({ backends }))
  logger.error(new Error('alone'))
  logger.error({ err: new Error('bad'), a: 1 }, 'failed')
  assert.equal(text.text, 'alone\nfailed a=1\n')
  assert.doesNotMatch(json.text, /bad|backtrace/)
  assert.match(full.text, /bad \(Error\)\n {2}at /)
})

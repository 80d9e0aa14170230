import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { closing, opening } from '../support/command.mjs'
import { capturingStderr, linesOf, range, render, runApp, TIME } from '../support/index.mjs'

const template = '%{message}'
const messages = (hold, ...entries) => linesOf(render({ template, hold }, ...entries))
const debug = (msg, fields) => ({ level: 20, ...fields, msg })
const details = (...args) => messages(...args).filter((text) => !text.includes('request'))
const BY_TRACE = { by: 'traceId' }

test("a trace's earlier request is written too when a later one fails", () => {
  const request = (id, trace, status) => [
    opening(id, '/', { trace_id: trace }),
    debug(id, { reqId: id, trace_id: trace }),
    closing(id, status, { trace_id: trace }),
  ]
  assert.deepEqual(details(BY_TRACE, ...request('a1', 'a'), ...request('b1', 'b'), ...request('a2', 'a', 500)), [
    'a1',
    'a2',
  ])
})

test('a quiet trace is forgotten after five minutes, and one that goes on logging is not', () => {
  const at = (minutes, trace_id, level = 20) => ({
    level,
    time: TIME + minutes * 60_000,
    trace_id,
    msg: `${trace_id}${minutes}`,
  })
  const entries = [at(0, 'a'), at(0, 'b'), at(4, 'a'), at(8, 'a', 50), at(8, 'b', 50)]
  assert.deepEqual(messages(BY_TRACE, ...entries), ['a0', 'a4', 'a8', 'b8'])
})

test('a flood of traces gives no warning, and those that have ended make room first', async () => {
  const flood = (end) =>
    range(11_000).flatMap((id) => [
      debug('x', { trace_id: `t${id}` }),
      ...(end ? [closing(id, 200, { trace_id: `t${id}` })] : []),
    ])
  const slow = (end) =>
    details(BY_TRACE, debug('slow', { trace_id: 's' }), ...flood(end), { level: 50, trace_id: 's', msg: 'failed' })
  const { result, stderr } = await capturingStderr(() => [slow(true), slow(false)])
  assert.deepEqual(result, [['slow', 'failed'], ['failed']])
  assert.equal(stderr, '')
})

test('a fatal entry writes what all open requests hold, in the order that it was logged', () => {
  const entries = [debug('a1', { reqId: 'a' }), debug('b1', { reqId: 'b' }), debug('none'), debug('c1', { reqId: 'c' })]
  const ending = (level) => [...entries, closing('c'), debug('a2', { reqId: 'a' }), { level, reqId: 'z', msg: 'end' }]
  assert.deepEqual(details(true, ...ending(60)), ['a1', 'b1', 'none', 'a2', 'end'])
  assert.deepEqual(details(true, ...ending(70)), ['end'])
  assert.deepEqual(details({ until: 'has(failed)' }, ...ending(60)), ['end'])
})

test('a fatal entry writes a trace until the last of its requests has ended', () => {
  const entries = [
    opening(1, '/', { trace_id: 'a' }),
    opening(2, '/', { trace_id: 'a' }),
    opening(3, '/', { trace_id: 'b' }),
    ...['a', 'b'].map((id) => debug(id, { trace_id: id })),
  ]
  const closings = [closing(1, 200, { trace_id: 'a' }), closing(3, 200, { trace_id: 'b' })]
  assert.deepEqual(details(BY_TRACE, ...entries, ...closings, { level: 60, msg: 'end' }), ['a', 'end'])
})

describe('how the app ends decides whether held entries are written', { concurrency: 2 }, () => {
  const THROWS = "setTimeout(() => { throw new Error('boom') })"
  const REJECTS = "Promise.reject(new Error('boom'))"
  const WITH_HOLD = 'pino({ level: "debug" }, createTransport({ hold: true }))'
  const ENDINGS = [
    ['an uncaught exception', WITH_HOLD, THROWS, 'Held\n', 1],
    ['an unhandled rejection', WITH_HOLD, REJECTS, 'Held\n', 1],
    [
      "a rejection with the app's handler",
      WITH_HOLD,
      `process.on('unhandledRejection', () => process.exit(3)); ${REJECTS}`,
      'Held\n',
      3,
    ],
    ['createStream', 'pino({ level: "debug" }, createStream({ hold: true }))', THROWS, 'Held\n', 1],
    [
      'hold set later',
      'createLogger("a", { name: "out", level: "debug" }).configure("out", { hold: true })',
      THROWS,
      'Held\n',
      1,
    ],
    ['a normal exit', WITH_HOLD, 'process.exit(2)', '', 2],
    ["the user's own until", WITH_HOLD.replace('true', '{ until: "error" }'), THROWS, '', 1],
  ]
  for (const [name, logger, ending, written, exitCode] of ENDINGS) {
    test(name, async () => {
      const { stdout, code } = await runApp(`${logger}.child({ reqId: 1 }).debug('Held'); ${ending}`)
      assert.equal(stdout.replace(' reqId=1', ''), written)
      assert.equal(code, exitCode)
    })
  }
})

import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { createStream } from 'pino-dry'
import { HEADING, line, linesOf, range, read, render, runApp, runCommand, TIME } from '../support/index.mjs'

const cut = (truncate, fields, more) => JSON.parse(render({ formatter: 'pino', truncate, ...more }, fields))

describe('truncate by length', () => {
  test('a number limits every string, and says how much is missing', () => {
    const { msg, user, exact } = cut(6, { msg: 'Hello, world', user: { names: ['Augusta'] }, exact: 'abcdef' })
    assert.equal(msg, 'Hello,... 6 more characters')
    assert.deepEqual(user, { names: ['August... 1 more character'] })
    assert.equal(exact, 'abcdef')
  })

  test('keys, numbers, the level and the time stay whole', () => {
    const fields = { level: 'warn', time: '2023-10-15T14:25:30.123Z', long_key: 1234567 }
    assert.equal(render({ formatter: 'pino', truncate: 1 }, JSON.stringify(fields)), `${JSON.stringify(fields)}\n`)
  })

  for (const [name, text, expected] of [
    ['an emoji counts as one character', '😀😀😀😀', '😀😀😀... 1 more character'],
    ['an escape counts as one character', '\n"\\\t', '\n"\\... 1 more character'],
    ['a letter keeps its accent', 'abe\u0301', 'ab... 2 more characters'],
    ['a flag is not cut in half', 'ab🇫🇮', 'ab... 2 more characters'],
  ]) {
    test(name, () => assert.equal(cut(3, { text }).text, expected))
  }

  test('items limits arrays at every depth', () => {
    const { rows } = cut({ items: 2 }, { rows: [range(3), range(2), range(9), 'x'] })
    assert.deepEqual(rows, [[0, 1, '... 1 more item'], [0, 1], '... 2 more items'])
  })

  test('a second cut adds to the count of the first', () => {
    const once = cut({ string: 8, items: 8 }, { text: 'x'.repeat(20), list: range(20) })
    const { text, list } = cut({ string: 7, items: 1 }, JSON.stringify(once))
    assert.equal(text, 'xxxxxxx... 13 more characters')
    assert.deepEqual(list, [0, '... 19 more items'])
  })

  test('a line that is no JSON is cut too', () => {
    assert.match(render({ truncate: 5 }, 'plain text line'), /^plain\.\.\. 10 more characters\n$/)
  })
})

describe('truncate by size', () => {
  test('the longest values are cut, and the short ones stay', () => {
    const output = render(
      { formatter: 'pino', truncate: { entry: '1KB' } },
      { a: 'a'.repeat(5000), id: 'keep', b: 'b'.repeat(900) },
    )
    const { a, b, id } = JSON.parse(output)
    assert.ok(output.length <= 1024 && output.length > 900, `${output.length} bytes`)
    assert.equal(id, 'keep')
    for (const [text, whole] of [
      [a, 5000],
      [b, 900],
    ]) {
      const [, kept, missing] = /^(\w+)\.\.\. (\d+) more characters$/.exec(text)
      assert.equal(kept.length + Number(missing), whole)
    }
  })

  test('with too many keys, the last ones go, but not the message or the error', () => {
    const many = Object.fromEntries(range(500).map((n) => [`key${n}`, n]))
    const record = cut({ entry: 512 }, { ...many, err: { message: 'boom', stack: 'at x' }, msg: 'Failed' })
    const kept = Object.keys(record).filter((key) => key in many)
    assert.equal(record.msg, 'Failed')
    assert.equal(record.err.message, 'boom')
    assert.equal(record['...'], `${500 - kept.length} more keys`)
  })
})

describe('truncate with other options', () => {
  test('secrets are hidden first, so a cut never shows the start of one', () => {
    const { msg } = cut(30, { msg: `Calling https://ada:${'hunter2'.repeat(9)}@db/x` }, { secrets: true })
    assert.doesNotMatch(msg, /hunter/)
    assert.match(msg, /^Calling https:/)
  })

  test('a condition sees the whole value', () => {
    assert.equal(render({ truncate: 2, logIf: 'message == "whole"' }, { msg: 'whole' }), 'wh... 3 more characters\n')
  })

  test('each backend has its own limit, and false turns the default off', () => {
    const texts = []
    const stream = { write: (text) => texts.push(text) }
    const backends = [{}, { truncate: 3 }, { truncate: false }].map((each) => ({ ...each, stream: { ...stream } }))
    const dry = createStream({ truncate: 1, backends })
    dry.write(`${line({ msg: 'hello' })}\n`)
    dry.destroy()
    assert.deepEqual(texts, ['h... 4 more characters\n', 'hel... 2 more characters\n', 'hello\n'])
  })

  test("a request's two records are joined, and cut once", () => {
    const req = { method: 'GET', url: `/${'a'.repeat(39)}` }
    const output = render(
      { formatter: 'rack', template: '%{verb} %{path} %{status}', truncate: 20 },
      { reqId: 'req-1', req, msg: 'incoming request' },
      { reqId: 'req-1', res: { statusCode: 200 }, responseTime: 1, msg: 'request completed' },
    )
    assert.equal(output, `GET "/${'a'.repeat(19)}... 20 more characters" 200\n`)
  })

  test('a limit shorter than the message of a request does not keep its records apart', () => {
    const output = render(
      { formatter: 'rack', template: '%{verb} %{path} %{status}', truncate: 4 },
      { reqId: 'req-100', req: { method: 'GET', url: '/a' }, msg: 'incoming request' },
      { reqId: 'req-101', req: { method: 'PUT', url: '/b' }, msg: 'incoming request' },
      { reqId: 'req-100', res: { statusCode: 200 }, responseTime: 1, msg: 'request completed' },
      { reqId: 'req-101', res: { statusCode: 201 }, responseTime: 1, msg: 'request completed' },
    )
    assert.equal(output, 'GET /a 200\nPUT /b 201\n')
  })

  test('another transport gets the cut entry', async () => {
    const { cwd } = await runApp(
      "pino(createTransport({ truncate: 3, target: 'pino/file', options: { destination: 'sent' } })).info('hello')",
    )
    assert.equal(JSON.parse(read(cwd, 'sent')).msg, 'hel... 2 more characters')
  })

  test('the command takes a number, or named limits', async () => {
    const input = `${line({ time: TIME, msg: 'Hello, world', list: range(5) })}\n`
    const outputOf = async (limit) => (await runCommand(['--template', 'details', '--truncate', limit], input)).stdout
    assert.deepEqual(linesOf(await outputOf('7')), [`${HEADING} Hello, ... 5 more characters list=[0,1,2,3,4]`])
    assert.deepEqual(linesOf(await outputOf('items:1,entry:4KB')), [
      `${HEADING} Hello, world list=[0,"... 4 more items"]`,
    ])
  })
})

for (const [truncate, problem] of [
  [true, /"truncate": must be a number, or some of/],
  [-1, /whole number from 1 up/],
  [1.5, /whole number from 1 up/],
  [{ strings: 5 }, /strings/],
  [{ entry: 'big' }, /entry: must be a number of bytes/],
  [{ entry: 100 }, /256/],
]) {
  test(`truncate: ${JSON.stringify(truncate)} is refused`, () => {
    assert.throws(() => createStream({ truncate }), { code: 'PINO_DRY_INVALID_OPTION', message: problem })
  })
}

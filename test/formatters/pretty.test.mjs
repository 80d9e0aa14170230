import assert from 'node:assert/strict'
import { test } from 'node:test'
import { createColors } from 'colorette'
import { linesOf, range, render } from '../support/index.mjs'

const { bold, cyan, dim, green, magenta, red, white, yellow } = createColors({ useColor: true })
const pretty = (fields, options) => render({ formatter: 'pretty', ...options }, fields)
const START = '14:25:30.123 INFO  (my_app)'

test('an entry is one line', () => {
  assert.equal(
    pretty({ user_id: 42, role: 'admin', msg: 'User logged in' }),
    `${START} User logged in user_id=42 role="admin"\n`,
  )
  assert.equal(pretty({ a: 1 }, { ignore: 'time,pid,hostname' }), 'INFO  (my_app) a=1\n')
})

test('keys are dim, and values and levels coloured', () => {
  assert.equal(
    pretty({ n: 1, s: 'x', o: { ok: true }, msg: 'm' }, { colorize: true }),
    `${dim('14:25:30.123')} ${green('INFO')}  ${dim('(my_app)')} m ${dim('n=')}${cyan('1')} ${dim('s=')}${green('"x"')} ` +
      `${dim('o=')}${dim('{"ok":')}${magenta('true')}${dim('}')}\n`,
  )
  for (const [level, label] of [
    [20, white('DEBUG')],
    [40, yellow('WARN')],
    [50, red('ERROR')],
    [60, red(bold('FATAL'))],
  ]) {
    assert.ok(pretty({ level }, { colorize: true }).includes(label), label)
  }
})

test('what does not fit moves down, and what is too wide unfolds', () => {
  const order = {
    id: 'ord_1',
    items: [{ sku: 'A' }, { sku: 'B', title: 'a title of some length', count: 22 }],
    ids: range(16),
  }
  assert.deepEqual(
    linesOf(
      pretty(
        { a: 1, note: 'a note that is long', order, sql: `SELECT ${'x'.repeat(30)}\nFROM t`, z: 2, msg: 'm' },
        { columns: 40 },
      ),
    ),
    [
      `${START} m a=1`,
      '    note="a note that is long"',
      '    order:',
      '      id: "ord_1"',
      '      items:',
      '        - {"sku":"A"}',
      '        - sku: "B"',
      '          title: "a title of some length"',
      '          count: 22',
      '      ids:',
      '        0, 1, 2, 3, 4, 5, 6, 7, 8, 9,',
      '        10, 11, 12, 13, 14, 15',
      '    sql:',
      `      SELECT ${'x'.repeat(30)}`,
      '      FROM t',
      '    z=2',
    ],
  )
})

test('a line is filled to its last column, and wide characters count twice', () => {
  const fields = { k: '日本', msg: 'm' }
  assert.equal(linesOf(pretty(fields, { columns: 38 })).length, 1)
  assert.equal(linesOf(pretty(fields, { columns: 37 })).length, 2)
})

test("errors show their causes, with libraries' frames dim", () => {
  const frames = ['at run (/app/a.js:1:1)', 'at x (/app/node_modules/y.js:1:1)', 'at z (node:internal/timers:1:1)']
  const err = {
    type: 'Error',
    message: 'outer',
    stack: ['Error: outer', ...frames].join('\n    '),
    code: 7,
    cause: { message: 'inner' },
  }
  assert.deepEqual(linesOf(pretty({ err, msg: 'Failed' })), [
    `${START} Failed`,
    '    Error: outer code=7',
    ...frames.map((frame) => `      ${frame}`),
    '    caused by: Error: inner',
  ])
  const lines = linesOf(pretty({ err }, { colorize: true })).map((each) => each.trim())
  assert.deepEqual(lines.slice(2, 5), [frames[0], dim(frames[1]), dim(frames[2])])
})

test('a cause that Pino left in the stack prints like one in a field', () => {
  const inStack = { message: 'outer', stack: 'Error: outer\ncaused by: TypeError: inner\n    at x' }
  const inField = { message: 'outer', cause: { stack: 'TypeError: inner\n    at x' } }
  assert.equal(pretty({ err: inStack }, { colorize: true }), pretty({ err: inField }, { colorize: true }))
})

test('a request is one line, with its status coloured by class', () => {
  const request = (statusCode) => ({
    req: { method: 'GET', url: '/users?page=1', remoteAddress: '::1' },
    res: { statusCode, headers: { 'content-length': '20480' } },
    responseTime: 5.54,
    msg: 'request completed',
  })
  assert.equal(pretty(request(200), { columns: 40 }), `${START} GET /users 200 5.5ms 20.5kB ::1 params={"page":"1"}\n`)
  for (const [status, text] of [
    [200, green('200')],
    [302, cyan('302')],
    [404, yellow('404')],
    [500, red(bold('500'))],
  ]) {
    assert.ok(pretty(request(status), { colorize: true }).includes(text), text)
  }
})

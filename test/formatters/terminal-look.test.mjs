// Values, SQL, durations, errors and widths on a terminal.
import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import fc from 'fast-check'
import { check, textOf } from '../support/fuzz.mjs'
import { linesOf, render, stripColours } from '../support/index.mjs'
import { FRAMEWORKS } from '../support/requests.mjs'
import { loadSource, renderOnTerminal } from '../support/source.mjs'

const { widthOfText, formatDuration } = loadSource('formatters/text-width', 'formatters/pretty/durations')
const HEADING = ['time', 'level']
const rowsOf = (fields, options) => linesOf(renderOnTerminal({ ignore: HEADING, ...options }, { level: 30, ...fields }))
const shown = (fields, options) =>
  rowsOf({ msg: 'm', ...fields }, options)
    .join('\n')
    .slice(2)
const coloured = (fields) => rowsOf(fields, { colorize: true }).join('\n')

describe('a string', () => {
  for (const [value, expected] of [
    ['acme', 'acme'],
    ['ann@shop.example', 'ann@shop.example'],
    ['/a/b', '/a/b'],
    ['two words', '"two words"'],
    ['', '""'],
    ['7', '"7"'],
    ['true', '"true"'],
    ['a=b', '"a=b"'],
    ['say "hi"', `'say "hi"'`],
    [`"it's"`, '`"it\'s"`'],
    ['"\'`', '«"\'`»'],
    ['"\'`»', '"\\"\'`»"'],
    ['C:\\"', `'C:\\\\"'`],
    ['"\x1b[2J', `'"\\u001b[2J'`],
  ]) {
    test(`${JSON.stringify(value)} shows as ${expected}`, () => assert.equal(shown({ a: value }), `a=${expected}`))
  }

  test('inside an object keeps its quotes, and a plain key loses them', () => {
    assert.equal(
      shown({ a: { id: 'x', 'a b': ['"q"', 1, null], e: {} } }),
      `a={id: "x", "a b": ['"q"', 1, null], e: {}}`,
    )
  })
})

describe('SQL', () => {
  const sql = 'select "id", "sku", "name", "price", "stock" from "products" where "products"."id" = ? order by "id"'

  test('breaks between words, with its parameters beside it', () => {
    assert.deepEqual(rowsOf({ sql, params: [1], msg: 'm' }), [
      `m sql='select "id", "sku", "name", "price", "stock" from "products" where`,
      `      "products"."id" = ? order by "id"' params=[1]`,
    ])
  })

  test('keeps its own lines and their indents', () => {
    const query = '\n    SELECT a -- why\n    FROM t\n\n      JOIN u\n  '
    assert.deepEqual(rowsOf({ query, msg: 'm' }), ['m query="SELECT a -- why', '      FROM t', '        JOIN u"'])
    assert.deepEqual(rowsOf({ query, msg: 'm' }, { columns: undefined, singleLine: true }), [
      `m query=${JSON.stringify(query)}`,
    ])
  })

  test('keeps the blanks in a text, and a comment in one piece', () => {
    assert.equal(shown({ sql: "select 'a\n\n  b\t'" }), `sql="select 'a\\n\\n  b\\t'"`)
    const comment = `-- it's ${'not from here '.repeat(6).trim()}`
    assert.equal(rowsOf({ sql: `select 1 ${comment}\nfrom t`, msg: 'm' })[1].trim(), comment)
  })

  test("is found in node-postgres' object, but not in any text", () => {
    assert.match(rowsOf({ query: { text: sql, values: [1] }, msg: 'm' })[2], /^ {6}text: 'select .* where$/)
    assert.equal(rowsOf({ mail: { text: 'Select a plan. '.repeat(9) }, msg: 'm' }).length, 3)
  })

  test('breaks inside an object too', () => {
    assert.deepEqual(rowsOf({ db: { statement: sql, rows: 1 }, msg: 'm' }).slice(1), [
      '    db:',
      `      statement: 'select "id", "sku", "name", "price", "stock" from "products"`,
      `        where "products"."id" = ? order by "id"'`,
      '      rows: 1',
    ])
  })

  test('has its keywords highlighted, but not those in a text, a name or a search', () => {
    const keywordsIn = (fields) => [...coloured(fields).matchAll(/\x1b\[35m(\w+)/g)].map(([, word]) => word)
    assert.deepEqual(keywordsIn({ sql: `SELECT "from", t.order from t where a = 'or'` }), ['SELECT', 'from', 'where'])
    assert.deepEqual(keywordsIn({ query: 'tea from china', note: 'select 1' }), [])
  })
})

describe('a module', () => {
  test('stands before the message', () => {
    assert.deepEqual(rowsOf({ module: 'db:query', context: 'Users', msg: 'm' }), ['[db:query] m context=Users'])
    assert.deepEqual(rowsOf({ context: 'Users', msg: 'm' }), ['[Users] m'])
  })

  test('stays a field if it is no plain name, or if the options have other plans for it', () => {
    assert.equal(shown({ module: 'a] [b' }), 'module="a] [b"')
    assert.equal(shown({ context: { id: 1 } }), 'context={id: 1}')
    assert.deepEqual(rowsOf({ module: 'db', msg: 'm' }, { headline: '%{message}' }), ['m module=db'])
    assert.deepEqual(rowsOf({ module: 'db', msg: 'm' }, { ignore: [...HEADING, 'module'] }), ['m'])
  })
})

describe('a duration', () => {
  const requestOf = (responseTime) => ({ ...FRAMEWORKS['our plugin'].close(1), responseTime })

  test('has at most six characters', () => {
    const times = [0.44, 9.96, 999.4, 999.6, 59_960, 245_000, 9_000_000]
    assert.deepEqual(times.map(formatDuration), ['0.4ms', '10ms', '999ms', '1.0s', '1m00s', '4m05s', '2h30m'])
  })

  test('of a slow request stands out, with colour or without', () => {
    assert.deepEqual(rowsOf(requestOf(499)), ['GET /r1 200 499ms reqId=req-1'])
    assert.deepEqual(rowsOf(requestOf(1362.99)), ['GET /r1 200 1.4s (slow) reqId=req-1'])
    assert.match(coloured(requestOf(1362.99)), /\x1b\[33m\x1b\[1m1\.4s/)
  })

  test('in a field is rounded, and no other number is', () => {
    const fields = { durationMs: 67.556, took: 1353.97, ms: 0.004567, items: 1.23456, price: 67.556 }
    assert.equal(shown(fields), 'durationMs=67.6 took=1354 ms=0.00457 items=1.23456 price=67.556')
  })

  test('in a field is slow only if it was measured in milliseconds', () => {
    const isSlow = (fields) => coloured(fields).includes('\x1b[33m')
    assert.deepEqual([{ durationMs: 500 }, { query_time_ms: 900 }].map(isSlow), [true, true])
    const others = [{ durationMs: 499 }, { timeoutMs: 5000 }, { duration: 900 }, { startTimeMs: 1697379930123 }]
    assert.deepEqual(others.filter(isSlow), [])
  })
})

describe('colour', () => {
  test('is not spent on ordinary fields, and a message stands out', () => {
    assert.equal(coloured({ a: 'b c', n: 1, msg: 'm' }), '\x1b[1mm\x1b[22m \x1b[2ma=\x1b[22m"b c" \x1b[2mn=\x1b[22m1')
  })

  test("stays with a request's id, and differs from that of the next", () => {
    const coloursOf = (fields) => [...new Set(renderOnTerminal({ colorize: true }, fields).match(/38;5;\d+/g))]
    for (const { entry, close } of Object.values(FRAMEWORKS)) {
      assert.equal(coloursOf(entry(1, { msg: 'm' })).length, 1)
      assert.deepEqual(coloursOf(entry(1, { msg: 'm' })), coloursOf(close(1)))
      assert.notDeepEqual(coloursOf(close(1)), coloursOf(close(2)))
    }
  })
})

describe('an error', () => {
  const frames = [
    'at check (/node_modules/a/a.js:1:1)',
    'at own (/x/a.js:1:1)',
    'at node:events:1:1',
    'at main (/x/b.js:1:1)',
  ]
  const cause = ['caused by: TypeError: reset', 'at TCP.onRead (node:net:1:1)']
  const stack = `PayError: failed\n    ${frames.join('\n    ')}\n${cause.join('\n    ')}`
  const err = { type: 'PayError', message: 'failed: reset', stack, name: 'PayError', code: 'E_PAY', order: 3 }

  test("below warn has its text, its code and the app's first frame", () => {
    assert.deepEqual(rowsOf({ err }), ['PayError: failed: reset code=E_PAY', '      at own (/x/a.js:1:1)'])
    assert.deepEqual(rowsOf({ err: { message: 'a', cause: { message: 'b', cause: { message: 'c' } } } }), [
      'Error: a: b: c',
    ])
  })

  test("from warn up has each thing once, without Node's frames", () => {
    assert.deepEqual(rowsOf({ level: 40, err }), [
      'PayError: failed code=E_PAY order=3',
      ...[frames[0], frames[1], frames[3]].map((frame) => `      ${frame}`),
      '    caused by: TypeError: reset',
    ])
  })

  test('with fullStack has everything', () => {
    const rows = rowsOf({ err }, { fullStack: true }).map((row) => row.trim())
    assert.deepEqual(rows, ['PayError: failed: reset name=PayError code=E_PAY order=3', ...frames, ...cause])
  })
})

describe('the width of text', () => {
  const SAMPLES = { '👨‍👩‍👧': 2, '🇩🇪': 2, '✅': 2, '❤️': 2, 'e\u0301': 1, 日本: 4, ｱ: 1, ꙮ: 1, 𝐀: 1, ü: 1, '\u200b': 0 }

  for (const [text, width] of Object.entries(SAMPLES)) {
    test(`${JSON.stringify(text)} takes ${width}`, () => {
      assert.equal(widthOfText(text), width)
      const rowsIn = (columns) => rowsOf({ a: text.repeat(5), msg: text.repeat(5).concat('m') }, { columns }).length
      const needed = width * 10 + 'm a=""'.length
      assert.deepEqual([rowsIn(needed), rowsIn(needed - 1)], [1, 2])
    })
  }

  test('in a file is measured as it always was', () => {
    const options = { formatter: 'pretty', ignore: [...HEADING, 'name', 'pid', 'hostname'], columns: 9 }
    assert.equal(render(options, { a: 1, msg: '✅✅✅✅✅' }), '✅✅✅✅✅ a=1\n')
  })
})

describe('logged text stays text', () => {
  const PIECES = [
    '"',
    "'",
    '`',
    '«',
    '»',
    '\\',
    ' ',
    '=',
    'a',
    'admin',
    'true',
    '1',
    '\n',
    '\t',
    '\x1b[2J',
    '\u202e',
    '│',
    '└',
    'select ',
  ]
  const text = textOf(PIECES, 8)
  const STRING = /"(?:[^"\\]|\\.)*"|'[^']*'|`[^`]*`|«[^»]*»|[A-Za-z/_][^\s"'`«]*/
  const PAIR = new RegExp(` (\\w+)=(${STRING.source})`, 'gy')

  function decode(shownValue) {
    if (shownValue.startsWith('"')) return JSON.parse(shownValue)
    if (!/^['`«]/.test(shownValue)) return shownValue
    return JSON.parse(`"${shownValue.slice(1, -1).replaceAll('"', '\\"')}"`)
  }

  test('the pairs on a line read back as exactly the fields that were logged', () =>
    check(1000, text, text, text, (a, b, c) => {
      const pairs = [...` ${shown({ a, b, c }, { columns: undefined, singleLine: true })}`.matchAll(PAIR)]
      assert.deepEqual(Object.fromEntries(pairs.map(([, key, value]) => [key, decode(value)])), { a, b, c })
    }))

  test('no value starts an entry, draws a bar or sends a code, and colour changes no layout', () =>
    check(
      400,
      fc.array(textOf(PIECES, 30), { minLength: 5, maxLength: 5 }),
      fc.integer({ min: 30, max: 100 }),
      (texts, columns) => {
        const [msg, sql, module, message, stack] = texts
        const { entry, close } = FRAMEWORKS['our plugin']
        const fields = { level: 50, sql, module, object: { [msg]: sql, sql }, err: { message, stack }, msg }
        const records = [fields, entry(1, fields), entry(1, fields), { ...close(1), ...fields }]
        const screen = renderOnTerminal({ group: true, columns }, ...records)
        assert.doesNotMatch(screen, /[\x1b\u202e]|CRASH/)
        const starts = linesOf(screen).flatMap((row) => (/^\S+ ERROR|^ {2}[│└] +\+\S+ ERROR/.exec(row) ? [] : [row]))
        assert.equal(linesOf(screen).length - starts.length, 4, screen)
        for (const row of starts) assert.match(row, /^(?: {4}| {2}│ {16})/, screen)
        assert.equal(stripColours(renderOnTerminal({ group: true, columns, colorize: true }, ...records)), screen)
      },
    ))
})

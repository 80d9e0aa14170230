import assert from 'node:assert/strict'
import { once } from 'node:events'
import { join } from 'node:path'
import { describe, test } from 'node:test'
import {
  BIN,
  HEADING,
  line,
  parseLines,
  ROOT,
  read,
  render,
  runCommand,
  runInTerminal,
  start,
  startCommand,
  TIME,
  tempFolder,
  until,
} from '../support/index.mjs'
import { ENVELOPES, LAYOUTS } from '../support/layouts.mjs'
import { needsTerminal } from '../support/needs.mjs'
import { readAsCommand } from '../support/source.mjs'

const err = { type: 'TypeError', message: 'boom', stack: 'TypeError: boom\n    at run (app.js:10:5)' }
const LINES = [line({ user_id: 42, password: 'hunter2', msg: 'login' }), line({ level: 50, err, msg: 'failed' })]
const FAILED = '[my_app] [ERROR] [2023-10-15 14:25:30 +0000] failed\n  boom (TypeError)\n  at run (app.js:10:5)\n'
const LOGIN = `${HEADING} login user_id=42 password="[FILTERED]"\n`
const json = (input, options) => parseLines(readAsCommand({ formatter: 'json', ...options }, input))

for (const [name, form] of Object.entries({
  ...ENVELOPES,
  ...LAYOUTS,
  details: (lines) => render({ template: 'details' }, ...lines),
})) {
  test(`${name}: levels, conditions and filters hold`, () => {
    assert.equal(readAsCommand({ template: 'details', level: 'error' }, form(LINES)), FAILED)
    assert.equal(
      readAsCommand({ template: 'details', logIf: 'user_id == 42', filters: 'password' }, form(LINES)),
      LOGIN,
    )
  })
}

test("the pieces of stdout's and stderr's lines are joined apart", () => {
  const piece = (stream, log) => `${JSON.stringify({ log, stream, time: 't' })}\n`
  assert.equal(
    readAsCommand({}, piece('stdout', 'a'), piece('stderr', 'x\n'), piece('stdout', 'b\n'), piece('stdout', 'cut')),
    'x\nab\ncut\n',
  )
})

test('an array that holds no log stays text, and one that is cut short gives what it has', () => {
  for (const text of ['[{"id":1},{"id":2}]\n', '[\n  {"id":1},\n  2\n]\n']) {
    assert.equal(readAsCommand({ formatter: 'pretty', level: 'warn' }, text), text)
  }
  assert.equal(readAsCommand({}, '[{"msg":"a"},\n{"msg":"b"},\n{"msg":"c'), 'a\nb\n{"msg":"c\n')
})

test('logfmt is an entry only if all of it is pairs, and one is a level', () => {
  assert.deepEqual(json('ts=2023-10-15T14:25:30Z lvl=warn msg="a \\"b\\"\\x21" n=1 id=007 none= ok=true'), [
    {
      progname: 'app',
      severity: 'WARN',
      time: '2023-10-15T14:25:30Z',
      message: 'a "b"!',
      n: 1,
      id: '007',
      none: '',
      ok: true,
    },
  ])
  assert.equal(
    readAsCommand({ level: 'error' }, 'set level=info now\na=1 b=2\nweb-1  | level=info\n'),
    'set level=info now\na=1 b=2\n',
  )
})

test("rack's lines are requests, and an exception reads back with its cause", () => {
  const text = readAsCommand({ formatter: 'rack' }, read(ROOT, 'examples/sample.log'))
  const [notFound, badGateway] = json(text, { logIf: 'status >= 400' })
  assert.deepEqual([notFound.path, notFound.params, badGateway.responseTime], ['/search', { q: 'tea' }, 1302.4])
  const [{ exception, exception_details: details }] = json(text, { logIf: 'exception' })
  assert.deepEqual([exception, details.code, details.cause.message], ['PaymentError', 'E_CARD', 'connect ETIMEDOUT'])
})

test('our own text is read in colour, and behind a prefix', () => {
  const text = render({ template: 'details', colorize: true }, ...LINES).replace(/^(?=.)/gm, 'web-1  | ')
  assert.equal(readAsCommand({ level: 'error' }, text), FAILED.replace(/^(?=.)/gm, 'web-1  | '))
})

test('no time is invented', () => {
  const input = '{"level":30,"msg":"a"}\n{"level":30,"time":"2:25 PM","msg":"b"}\ntext\n'
  assert.equal(readAsCommand({ formatter: 'pretty' }, input), 'INFO  (app) a\n2:25 PM INFO  (app) b\ntext\n')
  assert.equal(readAsCommand({ template: '<if time>[%{time}] </if>%{message}' }, input), 'a\n[2:25 PM] b\ntext\n')
  assert.equal(readAsCommand({}, input), 'a\nb time="2:25 PM"\ntext\n')
  assert.deepEqual(
    json(input).map(({ time, payload_time }) => [time, payload_time]),
    [
      [undefined, undefined],
      [undefined, '2:25 PM'],
      [undefined, undefined],
    ],
  )
  assert.equal(readAsCommand({}, '{"progname":"p","severity":"WARN","message":"m","level":3}'), 'm level=3\n')
})

test('a prefix loses the codes that cannot be shown, is filtered, and stays in JSON', () => {
  const input = '\x1b[2K\x1b[36mweb-1  | \x1b[0m{"msg":"m","prefix":1}\n'
  assert.equal(readAsCommand({}, input, '\x1b[2K\x1b[36mweb-1  | \x1b[0mtext'), 'web-1  | m prefix=1\nweb-1  | text\n')
  assert.ok(readAsCommand({ colorize: true }, input).startsWith('\x1b[36mweb-1  | \x1b[0m'))
  assert.deepEqual(json(input), [
    { progname: 'app', severity: 'INFO', message: 'm', prefix: 'web-1  | ', payload_prefix: 1 },
  ])
  assert.equal(readAsCommand({ filters: 'token' }, '/a?token=s {"msg":"m"}'), '/a?token=[FILTERED] m\n')
})

test('pretty tells when the day changes in its zone, unless the time does', () => {
  const lines = [0, 1, 60].map((minutes) => ({ time: TIME + minutes * 60_000 }))
  assert.equal(
    render({ formatter: 'pretty', timeZone: 'Asia/Tokyo', timeFormat: '%R' }, ...lines),
    '23:25 INFO  (my_app)\n23:26 INFO  (my_app)\n--- Monday 2023-10-16 ---\n00:25 INFO  (my_app)\n',
  )
  assert.doesNotMatch(render({ formatter: 'pretty', timeZone: 'Asia/Tokyo', timeFormat: '%F %R' }, ...lines), /---/)
})

test('on a terminal, a first entry that is not from today gets its date', needsTerminal, async () => {
  const cwd = tempFolder({ old: LINES[0], fresh: line({ time: undefined, timestamp: Date.now() + 1000 }) })
  assert.ok((await runInTerminal(`node ${BIN} old`, { cwd })).startsWith('\x1b[2m--- Sunday 2023-10-15 ---\x1b[22m\n'))
  assert.doesNotMatch(await runInTerminal(`node ${BIN} fresh`, { cwd }), /---/)
})

describe('warnings', { concurrency: 2 }, () => {
  const crash = `${LINES[0]}\nTypeError: boom\n\n    at run (app.js:10:5)\n`
  const cases = [
    [
      'none for text under --level, which stays',
      ['-L', 'warn'],
      crash,
      undefined,
      'TypeError: boom\n\n    at run (app.js:10:5)\n',
    ],
    ['text that a condition hides', ['--log-if', 'error'], crash, /2 lines that are no entries were hidden/, ''],
    ['text that JSON output hides', ['--formatter', 'json', '-L', 'warn'], crash, /2 lines .* hidden/, ''],
    [
      'text that filters cannot read',
      ['--filters', 'password'],
      'the password is x',
      /1 line .* filters may have missed/,
    ],
    [
      'a level that is not known',
      ['-L', 'warn'],
      '{"level":"gold"}\n{"level":"tin"}',
      /"gold" is not known.*--custom-levels/,
      '',
    ],
    ['a record with no level', ['--log-if', 'error'], '{"sev":"error"}\n{"sev":"x"}', /no level.*--level-key/, ''],
    ['CSV', [], '1,"{""level"":30}"', /JSON inside CSV/],
    [
      'UTF-16 amid UTF-8',
      [],
      Buffer.concat([Buffer.from('ok\n'), Buffer.from('\ufeff{"level":30}\r\n', 'utf16le')]),
      /UTF-16 amid UTF-8/,
    ],
    ["the journal's missing message", [], '{"__REALTIME_TIMESTAMP":"1","MESSAGE":null}', /journalctl with --all/],
  ]
  for (const [name, args, input, warning, output] of cases) {
    test(name, async () => {
      const { stdout, stderr, code } = await runCommand(args, input)
      assert.match(stderr, warning ? /^pino-dry: warning: .*\n$/ : /^$/)
      assert.match(stderr, warning ?? /^$/)
      assert.deepEqual([stdout, code], [output ?? stdout, 0])
    })
  }

  test('a string that is no date is a usage error', async () => {
    const { stderr, code } = await runCommand(['--log-if', 'time > "2023-02-30"'])
    assert.match(stderr, /^pino-dry: --log-if: time is compared with "2023-02-30", which is no date/)
    assert.equal(code, 2)
  })
})

test('a live pipe is never held up', async () => {
  const { child, output, done } = startCommand([])
  let expected = ''
  for (const text of ['{ a: 1 }\n', '{\n  a: 1,\n', '{\n  "a": 1,\n', '[\n', `${HEADING} held\n`]) {
    child.stdin.write(`${line({ msg: 'm' })}\n${text}`)
    expected += `14:25:30.123 INFO  (my_app) m\n${text}`
    await until(() => output.stdout === expected)
  }
  child.stdin.end()
  assert.equal((await done).stdout, expected)
})

describe('large input, in a small heap', { concurrency: 2 }, () => {
  /** Feeds the command `head`, `count` times `piece`, and `tail`. */
  async function feed(args, head, piece, count, tail) {
    const peak = join(
      tempFolder({ 'peak.cjs': 'process.on("exit", () => console.error(process.memoryUsage().arrayBuffers))' }),
      'peak.cjs',
    )
    const { child, done } = start(process.execPath, ['--max-old-space-size=48', '-r', peak, BIN, ...args])
    child.stdin.write(head)
    for (let n = 0; n < count; n++) if (!child.stdin.write(piece)) await once(child.stdin, 'drain')
    child.stdin.end(tail)
    return done
  }

  test('an array on one line may be longer than any line', async () => {
    const item = `${line({ text: 'é, "x", '.repeat(100) })},`
    const { stdout, stderr } = await feed(
      ['--template', 'details', '-L', 'error'],
      '[',
      item.repeat(1000),
      70,
      `${LINES[1]}]`,
    )
    assert.deepEqual([stdout, /^\d+\n$/.test(stderr)], [FAILED, true])
  })

  const text = 'x'.repeat(1 << 20)
  const oversized = {
    'an indented record': ['{\n', `"a": "${text}",\n`, '"b": 1\n}\n'],
    "Docker's pieces": [
      '',
      `{"log":"${text}","stream":"stdout","time":"t"}\n`,
      '{"log":"\\n","stream":"stdout","time":"t"}\n',
    ],
  }
  for (const [name, [head, piece, tail]] of Object.entries(oversized)) {
    test(`${name} past the limit is refused by name, and the next entry is unharmed`, async () => {
      const { stdout, stderr } = await feed(['--template', 'details'], head, piece, 70, tail + LINES[1])
      assert.equal(stdout, FAILED)
      assert.match(stderr, /over the size limit of 64 MiB, and was dropped/)
    })
  }
})

test("Serilog's record with no level is info, with no warning", async () => {
  const { stdout, stderr } = await runCommand(['-L', 'warn'], '{"@t":"2023-10-15T14:25:30Z","@mt":"Hello"}\n')
  assert.deepEqual([stdout, stderr], ['', ''])
})

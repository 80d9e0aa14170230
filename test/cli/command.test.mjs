import assert from 'node:assert/strict'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { describe, test } from 'node:test'
import { gzipSync } from 'node:zlib'
import { readNumbered } from '../support/files.mjs'
import {
  BIN,
  HEADING,
  line,
  linesOf,
  ROOT,
  range,
  read,
  runCommand,
  runInTerminal,
  start,
  startCommand,
  tempFolder,
  until,
} from '../support/index.mjs'
import { needsShell, needsSignals, needsTerminal } from '../support/needs.mjs'
import { serve } from '../support/servers.mjs'

const LOG = `${line({ user: 'Zoë 😀', msg: 'one' })}\nplain text\n${line({ level: 50, msg: 'two' })}\n`
const PRETTY = '14:25:30.123 INFO  (my_app) one user="Zoë 😀"\nplain text\n14:25:30.123 ERROR (my_app) two\n'
const utf16 = (text) => Buffer.from(`\ufeff${text}`, 'utf16le')
const outcome = ({ stdout, stderr, code }) => [stdout, stderr, code]

describe('input forms', { concurrency: 2 }, () => {
  const bunyan = (level, msg, more) =>
    JSON.stringify({
      name: 'my_app',
      hostname: 'h',
      pid: 1,
      level,
      ...more,
      msg,
      time: '2023-10-15T14:25:30.123Z',
      v: 0,
    })
  const FORMS = {
    'a clean file': LOG,
    'a BOM': `\ufeff${LOG}`,
    CRLF: LOG.replaceAll('\n', '\r\n'),
    'no last newline': LOG.trimEnd(),
    'UTF-16LE': utf16(LOG.replaceAll('\n', '\r\n')),
    'UTF-16BE': utf16(LOG).swap16(),
    gzip: gzipSync(LOG),
    'gzip of UTF-16, in two members': Buffer.concat(
      [utf16(LOG).subarray(0, 33), utf16(LOG).subarray(33)].map((part) => gzipSync(part)),
    ),
    'JSON with blanks and escapes': LOG.replaceAll('":', '": ').replace('ë', '\\u00eb').replace('{', ' {'),
    Bunyan: `${bunyan(30, 'one', { user: 'Zoë 😀' })}\nplain text\n${bunyan(50, 'two')}\n`,
  }
  for (const [name, content] of Object.entries(FORMS)) {
    test(`${name}, from a file and from a pipe`, async () => {
      assert.deepEqual(outcome(await runCommand(['log'], '', { cwd: tempFolder({ log: content }) })), [PRETTY, '', 0])
      assert.deepEqual(outcome(await runCommand([], content)), [PRETTY, '', 0])
    })
  }

  test('its own JSON', async () => {
    const json = (await runCommand(['--formatter', 'json'], `${line({ a: 1, msg: 'm' })}\n`)).stdout
    assert.equal((await runCommand(['--template', 'details'], json)).stdout, `${HEADING} m a=1\n`)
  })

  test('JSON after a prefix, which text keeps', async () => {
    const input = `web-1  | ${line({ msg: 'm' })}\nConfig: {"port":1}\n`
    assert.equal(
      (await runCommand(['--template', 'details'], input)).stdout,
      `web-1  | ${HEADING} m\nConfig: {"port":1}\n`,
    )
    assert.equal(JSON.parse(linesOf((await runCommand(['--formatter=json'], input)).stdout)[0]).message, 'm')
  })

  test('other text keeps its colours, and nothing else, when colour is on', async () => {
    const input = '\x1b[32mready\x1b[0m\x1b[2J\n'
    assert.equal((await runCommand(['-c'], input)).stdout, '\x1b[32mready\x1b[0m\\u001b[2J\n')
    assert.doesNotMatch((await runCommand([], input)).stdout, /\x1b/)
  })

  test('a form that it cannot read is named', async () => {
    const cwd = tempFolder({
      wide: Buffer.from(LOG, 'utf16le'),
      zip: 'PK\x03\x04',
      cut: gzipSync(LOG.repeat(99)).subarray(0, -4),
    })
    const { stdout, stderr, code } = await runCommand(['wide', 'zip', 'cut'], '', { cwd })
    assert.deepEqual([stdout === PRETTY.repeat(99), code], [true, 1])
    assert.match(
      stderr,
      /wide: it is UTF-16 with no byte order mark.*zip: it is a zip archive.*cut: its gzip data is damaged or cut short/s,
    )
  })

  test('a legacy code page is shown as well as it can be, with one warning', async () => {
    const { stdout, stderr, code } = await runCommand([], Buffer.from('Zoë\n'.repeat(50_000), 'latin1'))
    assert.deepEqual([stdout === 'Zo\ufffd\n'.repeat(50_000), code], [true, 0])
    assert.match(stderr, /^pino-dry: warning: some input is not UTF-8.*\n$/)
  })

  test('several files, and stdin among them', async () => {
    const cwd = tempFolder({ a: 'one', b: gzipSync('three\n'.repeat(200_000)), empty: '' })
    const { stdout } = await runCommand(['a', '-', 'empty', 'b'], 'two', { cwd })
    assert.ok(stdout === `one\ntwo\n${'three\n'.repeat(200_000)}`)
  })
})

describe('flags', { concurrency: 2 }, () => {
  const input = `${line({ level: 20, text: 'quiet' })}\n${line({ level: 35, token: 's', a: 1, text: 'loud' })}\n`
  const cases = [
    [
      ['-m', 'text', '-L', 'info', '-i', 'pid,hostname', '-i', 'a,time', '--filters=token'],
      'LEVEL35 (my_app) loud token="[FILTERED]"\n',
    ],
    [['--template', '%{severity}', '--custom-levels', 'audit:35', '--log-if', 'audit'], 'AUDIT\n'],
    [['--template', '%{severity}', '-cL30', '--severity-colors', 'info:blue'], '\x1b[34mLEVEL35\x1b[39m\n'],
    [
      [
        '--template',
        '%{time}',
        '--level=35',
        '--time-zone',
        'Asia/Tokyo',
        '--time-format',
        '%R',
        '-c',
        '--no-colorize',
      ],
      '23:25\n',
    ],
  ]
  for (const [args, expected] of cases) {
    test(args.join(' '), async () => assert.deepEqual(outcome(await runCommand(args, input)), [expected, '', 0]))
  }

  test('colour is on for a terminal', needsTerminal, async () => {
    assert.match(await runInTerminal(`node ${BIN} log`, { cwd: tempFolder({ log: LOG }) }), /\x1b\[32mINFO/)
  })

  test('rotation', async () => {
    const cwd = tempFolder()
    await runCommand(['--stream', 'logs/app.log', '--shift-size', '4', '--shift-age', '9', '--compress'], 'a\nb\nc\n', {
      cwd,
    })
    assert.deepEqual(
      [readNumbered(join(cwd, 'logs')), existsSync(join(cwd, 'logs/app.log.1.gz'))],
      [['a\nb\n', 'c\n'], true],
    )
  })

  test('--help and --version', async () => {
    const { stdout, code } = await runCommand(['--help'])
    assert.doesNotMatch(stdout, /.{81}/)
    assert.match(stdout, /-L, --level <level>.*--log-if <condition>.*--shift-period-suffix.*--config/s)
    assert.match(stdout, /^Usage:.*\n.*\n\nExamples:\n/)
    assert.match(
      stdout,
      /Find entries:.*--log-if.*Print less:.*--truncate.*Write to files:.*--shift-age.*Send to a server:.*--max-backlog/s,
    )
    assert.equal(code, 0)
    assert.equal((await runCommand(['--version'])).stdout, `${JSON.parse(read(ROOT, 'package.json')).version}\n`)
  })

  test('the examples in --help run', async (t) => {
    const { stdout } = await runCommand(['--help'])
    const examples = [...stdout.matchAll(/^ {2}pino-dry (?!-F)(.*?) {2}/gm)].map(([, args]) => args)
    const [cwd, { url }] = [tempFolder({ 'app.log': LOG }), await serve(t)]
    assert.ok(examples.length > 5)
    for (const example of examples) {
      const { code, stderr } = await runCommand(example.replace('URL', url).replace('logs/', '.').split(' '), '', {
        cwd,
      })
      assert.equal(code, 0, `${example}\n${stderr}`)
    }
  })

  test('config files, which flags override', async () => {
    const backends = [{}, { stream: 'errors.log', logIf: 'error' }]
    const cwd = tempFolder({
      'a.json': utf16(JSON.stringify({ level: 'fatal', backends })),
      'b.mjs': 'await null; export default { formatter: (entry) => entry.message.toUpperCase() }',
      'c.cjs': 'module.exports = { template: "%{severity}" }',
    })
    assert.equal((await runCommand(['--config', 'a.json', '-L', 'info'], LOG, { cwd })).stdout, PRETTY)
    assert.equal(read(cwd, 'errors.log'), 'two\n')
    assert.equal((await runCommand(['--config', 'b.mjs'], LOG, { cwd })).stdout, 'ONE\nPLAIN TEXT\nTWO\n')
    assert.equal((await runCommand(['--config', 'c.cjs'], LOG, { cwd })).stdout, 'INFO\nplain text\nERROR\n')
  })
})

describe('failures', { concurrency: 2 }, () => {
  const files = {
    log: LOG,
    'bad.json': '{nope',
    'list.json': '[]',
    'proto.json': '{"__proto__":{"level":"x"}}',
    'bad.mjs': 'throw new Error("boom")',
  }
  const cases = [
    [['--logif', 'x'], 2, /unknown flag --logif. Did you mean "--log-if"\?/],
    [['-Z', '--nope'], 2, /unknown flag -Z\npino-dry: unknown flag --nope/],
    [['-L', 'wran', '--columns', 'x'], 2, /^pino-dry: --level: .*\npino-dry: --columns: .*\nSee pino-dry --help.\n$/],
    [['--level'], 2, /--level needs a value/],
    [['--template', '--compress'], 2, /--template needs a value/],
    [['--log-if', 'a ='], 2, /--log-if: unexpected "=" at column 3/],
    [['--config', 'bad.json'], 2, /config file bad.json: is not valid JSON/],
    [['--config', 'list.json'], 2, /must be an object, not an array/],
    [['--config', 'proto.json'], 2, /unknown option "__proto__"/],
    [['--config', 'bad.mjs'], 2, /cannot load .*bad.mjs: boom/],
    [['--config', 'gone.json'], 1, /gone.json cannot be read: ENOENT/],
    [[tempFolder()], 1, /cannot read .*: it is a directory with no logs/],
    [['--stream', 'log/x'], 1, /--stream: cannot open .*(?:ENOTDIR|EEXIST)/],
    ...(existsSync('/dev/full') ? [[['--stream', '/dev/full'], 1, /ENOSPC/]] : []),
  ]
  for (const [args, exitCode, message] of cases) {
    test(`${args.join(' ').replace(/^\/.*/, 'an empty folder')} exits with ${exitCode}`, async () => {
      const { stdout, stderr, code } = await runCommand(args, LOG, { cwd: tempFolder(files) })
      assert.deepEqual([stdout, code], ['', exitCode])
      assert.match(stderr, message)
    })
  }

  test('a missing file does not stop the next', async () => {
    const { stdout, stderr, code } = await runCommand(['gone', 'log'], '', { cwd: tempFolder(files) })
    assert.deepEqual([stdout, code], [PRETTY, 1])
    assert.match(stderr, /^pino-dry: cannot read gone: ENOENT/)
  })
})

describe('pipes', () => {
  async function running() {
    const command = startCommand([])
    command.child.stdin.write('first\n')
    await until(() => command.output.stdout === 'first\n')
    return command
  }

  test('each line shows as it arrives, and the first Ctrl-C is outlived', needsSignals, async () => {
    const { child, done } = await running()
    child.kill('SIGINT')
    child.stdin.end('last words\n')
    assert.deepEqual(outcome(await done), ['first\nlast words\n', '', 0])
  })

  test('a further Ctrl-C ends it', async () => {
    const { child, done } = await running()
    await until(() => !child.kill('SIGINT'))
    assert.equal((await done).code ?? 130, 130)
  })

  test('| head -1 ends it quietly, though the input never ends', needsShell, async () => {
    const { stdout, stderr } = await start('sh', [
      '-c',
      `yes 2>/dev/null | { node ${BIN}; echo "exit $?" >&2; } | head -1`,
    ]).done
    assert.deepEqual([stdout, stderr], ['y\n', 'exit 0\n'])
  })

  test('a slow reader gets everything', async () => {
    const text = range(300_000)
      .map((n) => `line ${n}\n`)
      .join('')
    const { child, done } = startCommand(['log'], { cwd: tempFolder({ log: text }) })
    child.stdout.on('data', () => setTimeout(() => child.stdout.resume(), 1) && child.stdout.pause())
    assert.ok((await done).stdout === text)
  })
})

import assert from 'node:assert/strict'
import { spawnSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, test } from 'node:test'
import { gzipSync } from 'node:zlib'
import fc from 'fast-check'
import { closing, logOf, messages, opening, printed } from '../support/command.mjs'
import { check } from '../support/fuzz.mjs'
import { range, read, startCommand, tempFolder, until } from '../support/index.mjs'
import { needsProgram } from '../support/needs.mjs'
import { runCommandHere } from '../support/source.mjs'

const said = (text) =>
  text.split(' ').map((msg) => (msg.startsWith('~') ? msg : { level: /[A-Z]/.test(msg) ? 50 : 30, msg }))
const logSaying = (text) => logOf(...said(text))

test('context on one-line entries is what grep prints', needsProgram('grep'), async () => {
  const folder = tempFolder()
  const [path, stream] = [join(folder, 'app.log'), join(folder, 'output')]
  const words = fc.array(fc.constantFrom('a', 'b', 'c', 'd', 'HIT'), { minLength: 1, maxLength: 25, size: 'max' })
  await check(150, words, fc.nat(4), fc.nat(4), fc.boolean(), async (list, before, after, byLevel) => {
    const lines = list.map((word, index) => `${word}${index}`)
    const flags = ['-B', `${before}`, '-A', `${after}`]
    writeFileSync(path, logSaying(lines.join(' ')))
    const match = byLevel ? ['-L', 'error'] : ['--grep', 'HIT']
    await runCommandHere({ template: '%{message}', stream, append: false }, ...match, ...flags, path)
    assert.equal(
      read(stream),
      spawnSync('grep', [...flags, 'HIT'], { input: `${lines.join('\n')}\n` }).stdout.toString(),
    )
  })
})

describe('context', { concurrency: 2 }, () => {
  for (const [name, args, log, expected] of [
    ['-A and -B override it', '-L error --context 2 -A 0', 'a b c D e', 'b c D'],
    [
      'text comes with its entry, and is not counted',
      '-L error --context 1',
      'a b ~1 ~2 C ~3 d ~4 e',
      'b ~1 ~2 C ~3 d ~4',
    ],
    ['text far from a match is still printed, on its own', '-L error -B 1', 'a ~1 b c D e ~2', '~1 -- c D -- ~2'],
    ['text that --grep finds makes its entry a match', '--grep ~2 --context 1', 'a b c ~1 ~2 ~3 d e', 'b c ~1 ~2 ~3 d'],
    ['--tail counts the context too', '-L error -B 1 -n 3', 'a b C d e F', 'C -- e F'],
    ['--head counts the context too', '-L error -B 1 --head 3', 'a b C d e F', 'b C -- e'],
  ])
    test(name, async () =>
      assert.equal(await messages([...args.split(' '), 'a.log'], { 'a.log': logSaying(log) }), expected),
    )

  test('reaches across a rotated set, but not into another log', async () => {
    const files = { 'a.log.1.gz': gzipSync(logSaying('a b')), 'a.log': logSaying('C'), 'b.log': logSaying('d e F') }
    assert.equal(await messages(['-L', 'error', '--context', '1', '.'], files), 'b C -- e F')
  })

  test('has no separator in JSON, and hides secrets like any entry', async () => {
    const log = logOf({ token: 'abc' }, { level: 50 }, {}, {}, { level: 50 })
    const lines = await printed(['-L', 'error', '-B', '1', '--secrets', '--formatter', 'json'], {}, { input: log })
    assert.deepEqual(
      lines.map((text) => JSON.parse(text).token),
      ['[FILTERED]', undefined, undefined, undefined],
    )
  })

  test('does not hold a crash back on a live pipe', async () => {
    const { child, output, done } = startCommand(['--template', '%{message}', '-L', 'error', '-B', '2'])
    child.stdin.write(logSaying('a ~crash'))
    await until(() => output.stdout === '~crash\n')
    child.stdin.end(logSaying('b C'))
    assert.equal((await done).stdout, '~crash\nb\nC\n')
  })
})

describe('--whole-request', { concurrency: 2 }, () => {
  const FLAGS = ['-L', 'error', '--whole-request', '--template', '%{message}']
  const step = (reqId, msg, fields) => ({ reqId, ...said(msg)[0], ...fields })
  const whole = (id, fields) => ({
    req: { id, method: 'GET', url: '/' },
    res: { statusCode: 200 },
    responseTime: 0,
    ...fields,
    msg: 'end',
  })
  const short = (lines) => lines.join(' ').replaceAll('incoming request', 'in').replaceAll('request completed', 'out')
  const trace = '4bf92f3577b34da6a3ce929d0e0e4736'
  const CASES = {
    'prints what came before and after the match': [
      [
        opening('req-1'),
        opening('req-2'),
        step('req-1', 'a'),
        step('req-2', 'x'),
        step('req-1', 'B'),
        closing('req-2'),
        closing('req-1'),
        step('req-1', 'c'),
      ],
      'in a B out c',
    ],
    'tells processes apart': [
      [step('req-1', 'a', { pid: 1 }), step('req-1', 'x', { pid: 2 }), step('req-1', 'B', { pid: 1 })],
      'a B',
    ],
    'tells a restart with the same pid apart': [
      [
        opening('req-1'),
        step('req-1', 'x'),
        closing('req-1'),
        opening('req-1'),
        step('req-1', 'A'),
        opening('req-1'),
        step('req-1', 'y'),
      ],
      'in A',
    ],
    'follows a trace over its requests': [
      [
        step('req-1', 'a', { trace_id: trace }),
        step('req-3', 'x', { trace_id: 'other' }),
        step('req-2', 'B', { trace_id: trace }),
      ],
      'a B',
    ],
    'prints a match that has no id alone': [[step(undefined, 'x'), step(undefined, 'A'), step(undefined, 'y')], 'A'],
  }
  for (const [name, [records, expected]] of Object.entries(CASES)) {
    test(`${name}, in a file and on a pipe`, async () => {
      assert.equal(short(await printed([...FLAGS, 'a.log'], { 'a.log': logOf(...records) })), expected)
      assert.equal(short(await printed(FLAGS, {}, { input: logOf(...records) })), expected)
    })
  }

  test("tells pino-http's requests apart when their ids start again, or on a pipe, warns", async () => {
    const request = (...texts) => [...texts.map((msg) => step(undefined, msg, { req: { id: 1 } })), whole(1)]
    const log = logOf(...request('x'), ...request('a', 'B'), ...request('y'))
    assert.equal(short(await printed([...FLAGS, 'a.log'], { 'a.log': log })), 'a B end')
    assert.match((await startCommand(FLAGS, { input: log }).done).stderr, /request ids started again/)
    assert.equal((await startCommand(FLAGS, { input: logOf(...request('a', 'B')) }).done).stderr, '')
  })

  test('reaches back into compressed files and other logs, by a header too', async () => {
    const req = { method: 'GET', url: '/', headers: { traceparent: `00-${trace}-00f067aa0ba902b7-01` } }
    const files = {
      'api.log.1.gz': gzipSync(logOf(opening('req-1', '/', { req }), step('req-1', 'a'), step('req-2', 'x'))),
      'api.log': logOf({}, {}, {}, closing('req-1')),
      'worker.log': logOf({ traceId: trace, msg: 'b' }, { level: 50, traceId: trace, msg: 'C' }),
    }
    assert.equal(short(await printed([...FLAGS, '.'], files)), 'in a out b C')
  })

  test('combines with context and counts', async () => {
    const files = {
      'a.log': logOf({ msg: 'x' }, { msg: 'a' }, step('id', 'b'), { msg: 'y' }, { msg: 'c' }, step('id', 'D')),
    }
    assert.equal(short(await printed([...FLAGS, '-B', '1', 'a.log'], files)), 'a b -- c D')
    assert.deepEqual(await printed(['-L', 'error', '--whole-request', '--count', 'a.log'], files), ['2'])
  })

  test('says so when a limit may have cut a request', async () => {
    const many = (level, count) => logOf(...range(1000).map((id) => ({ level, reqId: `${id}-@` }))).repeat(count)
    const numbered = (text) => text.split('@').reduce((all, part, index) => all + index + part)
    const cwd = tempFolder({ 'a.log': numbered(many(50, 101)) })
    const run = (args, input) =>
      startCommand(['-L', 'error', '--whole-request', '--count', ...args], { cwd, input }).done
    const [file, pipe] = await Promise.all([
      run(['a.log'], ''),
      run([], numbered(many(30, 100)) + logOf(step('0-1', 'A'))),
    ])
    assert.equal(file.stdout, '101000\n')
    assert.match(file.stderr, /over 100,000 requests and traces have a match/)
    assert.match(pipe.stderr, /the start of a request may be missing/)
  })
})

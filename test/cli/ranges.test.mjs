// What a range of time takes in, and what a search leaves unread.
import assert from 'node:assert/strict'
import { utimesSync } from 'node:fs'
import { availableParallelism } from 'node:os'
import { join } from 'node:path'
import { describe, test } from 'node:test'
import { gzipSync } from 'node:zlib'
import { closing, logOf, messages, opening, printed } from '../support/command.mjs'
import { HOUR, range, runCommand, TIME, tempFolder } from '../support/index.mjs'

const iso = (time) => new Date(time).toISOString()
const SINCE = ['--since', iso(TIME)]

describe('--since and --until', { concurrency: 2 }, () => {
  test('give plain text the time of the entry before it, even a skipped one', async () => {
    const log = logOf({ time: TIME - HOUR }, 'old', ...range(5).map(() => ({ time: TIME - HOUR })), {}, 'new', {})
    assert.equal(await messages([...SINCE, '-L', 'error', 'a.log'], { 'a.log': log }), 'new')
  })

  const WRAPPERS = {
    Docker: (time, log) => JSON.stringify({ log: `${log}\n`, stream: 'stderr', time: iso(time) }),
    CRI: (time, text) => `${iso(time)} stderr F ${text}`,
    journald: (time, MESSAGE) => JSON.stringify({ __REALTIME_TIMESTAMP: `${time}000`, MESSAGE }),
    kubectl: (time, text) => `[pod/web-1/app] ${iso(time)} ${text}`,
  }
  for (const [name, wrap] of Object.entries(WRAPPERS)) {
    test(`give what has no time that of its ${name} wrapper`, async () => {
      const lines = [TIME - HOUR, TIME].flatMap((time) => [wrap(time, 'text'), wrap(time, '{"level":30,"msg":"m"}')])
      const input = logOf(...lines, wrap(TIME, `{"level":30,"time":${TIME - HOUR}}`))
      const entries = (await printed([...SINCE, '--merge', '--formatter', 'json'], {}, { input })).map((text) =>
        JSON.parse(text),
      )
      assert.deepEqual(
        entries.map(({ time }) => time),
        ['2023-10-15T14:25:30Z', '2023-10-15T14:25:30Z'],
      )
    })
  }

  test('show a request that began before the end', async () => {
    const slow = { time: TIME + HOUR, responseTime: HOUR }
    const whole = (url, responseTime) => ({ ...opening(3, url), ...closing(3, 200, { ...slow, responseTime }) })
    const log = logOf(opening(1, '/slow'), closing(1, 504, slow), whole('/whole', HOUR), whole('/later', 1), {})
    const args = ['--until', iso(TIME), '--template', '%{path} %{status}', 'a.log']
    assert.deepEqual(await printed(args, { 'a.log': log }), ['/slow 504', '/whole 200'])
  })

  test('name a time that they cannot read', async () => {
    const { stderr } = await runCommand(SINCE, logOf({ time: '10/15/2023, 2:25 PM' }))
    assert.match(stderr, /such as "10\/15\/2023, 2:25 PM".*ISO 8601/)
  })
})

describe('--since skips an old file', { concurrency: 2 }, () => {
  /** The oldest file has an entry that shows whether it was read. */
  async function reads({ writtenAt, nextBeginsAt, args = ['.'] }) {
    const cwd = tempFolder({
      'a.log.2': logOf({ msg: 'planted' }),
      'a.log.1.gz': gzipSync(logOf({ time: nextBeginsAt, msg: 'next' })),
      'a.log': logOf({ msg: 'live' }),
    })
    utimesSync(join(cwd, 'a.log.2'), new Date(writtenAt), new Date(writtenAt))
    const { stdout } = await runCommand([...SINCE, ...args], '', { cwd })
    assert.match(stdout, /live/)
    return stdout.includes('planted')
  }
  const old = { writtenAt: TIME - HOUR, nextBeginsAt: TIME - HOUR }

  test('if it was last written before then, and the next file begins before then', async () => {
    assert.equal(await reads(old), false)
    assert.equal(await reads({ ...old, args: ['a.log', 'a.log.1.gz', 'a.log.2'] }), false)
  })

  test('only if both hold', async () => {
    assert.equal(await reads({ ...old, writtenAt: TIME }), true)
    assert.equal(await reads({ ...old, nextBeginsAt: TIME }), true)
  })

  test('unless a request may have begun in it', async () =>
    assert.equal(await reads({ ...old, writtenAt: TIME - 1000 }), true))
})

describe('threads change no output', { concurrency: 2 }, () => {
  const lines = range(3000).map((n) =>
    n % 301 === 0 && n > 0 ? 'Killed' : { level: n % 97 ? 30 : 50, n, msg: n % 89 ? 'é' : 'rare' },
  )
  const files = {
    'a.log': logOf(...lines).slice(0, -1),
    'b.log': logOf(...lines, opening(1, '/rare'), ...lines, closing(1, 500, { level: 50 }), ...lines),
  }
  for (const flags of ['-L error', '--grep rare', `--since ${TIME + 1500} -L error --head 9`]) {
    test(flags, async () => {
      const args = [...flags.split(' '), 'a.log', 'b.log']
      const expected = await printed(args, files)
      assert.ok(expected.length > 8)
      assert.deepEqual(await printed(args, files, { env: { PINO_DRY_RANGE_BYTES: '5000' } }), expected)
    })
  }

  // The command reads on if its threads fail, so the tests above would not notice.
  test('and they do start and answer', { skip: availableParallelism() < 2 && 'needs two cores' }, async () => {
    const spy = "process.once('worker', (worker) => worker.once('message', () => console.error('answered')))"
    const cwd = tempFolder({ ...files, 'spy.cjs': spy })
    const env = { PINO_DRY_RANGE_BYTES: '5000', NODE_OPTIONS: '--require ./spy.cjs' }
    assert.equal((await runCommand(['-L', 'error', 'a.log'], '', { cwd, env })).stderr, 'answered\n')
  })
})

test("--tail takes an array's last records, and the last lines of a file that has no entries", async () => {
  const records = range(3000).map((n) => logOf({ msg: `${n}` }).trim())
  const files = { 'a.json': `[\n${records.join(',\n')}\n]\n`, 'b.txt': logOf(...range(30_000).map(String)) }
  assert.equal(await messages(['-n', '2', 'a.json'], files), '2998 2999')
  assert.equal(await messages(['-n', '2', 'b.txt'], files), '29998 29999')
})

test("--grep finds a request's line under any formatter", async () => {
  const input = logOf(opening(1, '/users'), closing(1), opening(2, '/users'), closing(2, 500))
  assert.deepEqual(await printed(['--grep', 'GET /users 200', '--template', '%{reqId}'], {}, { input }), ['1'])
  assert.deepEqual(await printed(['--grep', 'GET /users', '--count'], {}, { input }), ['2'])
})

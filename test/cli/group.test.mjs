import assert from 'node:assert/strict'
import { join } from 'node:path'
import { describe, test } from 'node:test'
import {
  BIN,
  linesOf,
  ROOT,
  read,
  runCommand,
  runInTerminal,
  startCommand,
  TIME,
  tempFolder,
  until,
} from '../support/index.mjs'
import { needsTerminal } from '../support/needs.mjs'
import { FRAMEWORKS } from '../support/requests.mjs'

const SHOP = join(ROOT, 'test/fixtures/shop/shop.ndjson')
const { open, entry, close } = FRAMEWORKS.Fastify
const logOf = (...timed) =>
  timed.map(([ms, fields]) => `${JSON.stringify({ level: 30, time: TIME + ms, ...fields })}\n`).join('')
const requestOf = (id) =>
  [open(id), entry(id, { msg: `a${id}` }), entry(id, { msg: `b${id}` }), close(id)].map((each) => [0, each])
const wordsIn = (text) => text.match(/\/r\d|[ab]\d|running|unfinished/g).join(' ')

async function run(flags, log) {
  const { stdout, stderr } = await runCommand(['--group', ...flags, 'a.log'], '', { cwd: tempFolder({ 'a.log': log }) })
  return { words: wordsIn(stdout), stdout, stderr }
}

/** Each string and number in a value. */
const leavesOf = (value) => (Object(value) === value ? Object.values(value).flatMap(leavesOf) : [String(value)])

describe('--group', { concurrency: 2 }, () => {
  test('shows the shop in 75 rows of 100 columns, with all that the app logged', needsTerminal, async () => {
    const screen = await runInTerminal(`node ${BIN} --group --no-colorize ${SHOP}`, { columns: 100 })
    const rows = linesOf(screen)
    assert.ok(rows.length <= 75, screen)
    assert.deepEqual(
      rows.filter((row) => row.length > 100),
      [],
    )
    const blocks = screen.split(/^(?=\S)/m).map((block) => block.replace(/[\s│└]+/g, ' '))

    for (const text of linesOf(read(SHOP))) {
      const { level, time, pid, hostname, reqId, req, res, responseTime, err, msg, durationMs, module, ...fields } =
        JSON.parse(text)
      const shown = blocks
        .filter((block) => (reqId ? block.includes(`reqId=${reqId}`) : !block.includes('reqId')))
        .join(' ')
      const stacks = [err, ...(err?.aggregateErrors ?? [])].map((each) => each?.stack ?? '').join('\n')
      const expected = [
        ...(/^(incoming request|request completed)$/.test(msg) ? [] : [msg]),
        ...Object.keys(fields).map((key) => `${key}=`),
        ...leavesOf(fields),
        ...(module ? [`[${module}]`] : []),
        ...(durationMs ? [`durationMs=${durationMs > 100 ? Math.round(durationMs) : durationMs.toFixed(1)}`] : []),
        ...(err?.orderId ? [`orderId=${err.orderId}`] : []),
        ...(stacks.match(/caused by: .*|\/srv\/shop\/src\/[^)]*/g) ?? []),
      ]
      assert.deepEqual(
        expected.filter((each) => !shown.includes(each)),
        [],
        shown,
      )
    }
  })

  test('in a file waits five minutes for a request, whatever the wait is', async () => {
    const log = (end) => logOf([0, open(1)], [0, entry(1, { msg: 'a1' })], [end, { msg: 'b9' }], [end, close(1)])
    assert.equal((await run(['--group=1ms'], log(299_000))).words, 'b9 /r1 a1')
    assert.equal((await run([], log(301_000))).words, '/r1 unfinished a1 b9')
  })

  test('gives up on a request with no opening record after those five minutes too', async () => {
    const log = logOf([0, entry(1, { msg: 'a1' })], [301_000, { msg: 'b8' }], [301_000, { msg: 'b9' }])
    assert.equal((await run([], log)).words, 'b8 unfinished a1 b9')
  })

  test('on a pipe shows a request that hangs', async () => {
    const { child, output, done } = startCommand(['--group', '10ms'])
    child.stdin.write(logOf([0, open(1)], [0, entry(1, { msg: 'a1' })]))
    await until(() => output.stdout.includes('a1'))
    child.stdin.end()
    assert.equal(wordsIn((await done).stdout), '/r1 running a1')
  })

  test('counts a group as one entry for --head and --tail', async () => {
    const log = logOf(...[1, 2, 3].flatMap(requestOf))
    assert.equal((await run(['--head', '2'], log)).words, '/r1 a1 b1 /r2 a2 b2')
    assert.equal((await run(['--tail', '1'], log)).words, '/r3 a3 b3')
  })

  test('with --whole-request prints the groups that have a match', async () => {
    const log = logOf(...[1, 2, 3].flatMap(requestOf))
    assert.equal((await run(['--grep', 'b2', '--whole-request'], log)).words, '/r2 a2 b2')
    assert.equal(wordsIn((await runCommand(['--group', '--grep', 'b2', '--whole-request'], log)).stdout), '/r2 a2 b2')
  })

  test('says that it has no effect beside context', async () => {
    const { words, stderr } = await run(['--grep', 'b1', '--context', '1'], logOf(...requestOf(1)))
    assert.equal(words, 'a1 b1 /r1')
    assert.match(stderr, /^pino-dry: warning: --group has no effect beside/)
  })

  test('groups our own text files', async () => {
    const { stdout } = await runCommand(['--formatter', 'rack'], logOf(...requestOf(1)))
    assert.match((await run([], stdout)).stdout, /^\S+ INFO .*GET \/r1 200 .*\n {2}│ .* a1\n {2}└ .* b1\n$/)
  })
})

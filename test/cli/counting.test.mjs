import assert from 'node:assert/strict'
import { spawnSync } from 'node:child_process'
import { describe, test } from 'node:test'
import fc from 'fast-check'
import { closing, logOf, messages, opening, printed } from '../support/command.mjs'
import { SEED } from '../support/fuzz.mjs'
import { BIN, linesOf, range, runCommand, runInTerminal, startCommand, tempFolder } from '../support/index.mjs'
import { needsProgram, needsTerminal } from '../support/needs.mjs'

describe('jq, sort and uniq give the same answers', { concurrency: 2, ...needsProgram('jq') }, () => {
  const record = fc.record(
    {
      level: fc.constantFrom(30, 30, 50),
      tenant: fc.constantFrom('acme', 'café', 'a b', '', '5', 5, null, true, ['a']),
      user: fc.record({ id: fc.nat(3) }),
      ms: fc.oneof(fc.integer({ min: -50, max: 50 }), fc.constantFrom(0.5, '999')),
    },
    { requiredKeys: ['level'] },
  )
  const input = logOf(...fc.sample(record, { seed: SEED, numRuns: 2000 }).map((each, seq) => ({ ...each, seq })))
  const shell = (command) => linesOf(spawnSync('sh', ['-c', command], { input, encoding: 'utf8' }).stdout)
  const ours = (...args) => printed(args, {}, { input })

  test('--count', async () => {
    assert.deepEqual(await ours('--count', '-L', 'error'), shell('jq -c "select(.level >= 50)" | grep -c ""'))
  })

  test('--count-by', async () => {
    const rows = (await ours('--count-by', 'tenant,user.id', '--formatter', 'json')).map((text) => JSON.parse(text))
    const expected = shell('jq -c "[.tenant, .user.id]" | LC_ALL=C sort | uniq -c').map((text) => text.trim())
    assert.deepEqual(
      rows.map((row) => `${row.count} ${JSON.stringify([row.tenant, row['user.id']])}`).sort(),
      expected.sort(),
    )
    assert.deepEqual(
      rows,
      rows.toSorted((a, b) => b.count - a.count),
    )
  })

  test('--top', async () => {
    const expected = shell(`jq -r 'select(.ms | type == "number") | "\\(.ms) \\(.seq)"' | LC_ALL=C sort -s -k1,1gr`)
    for (const [head, count] of [
      [[], 10],
      [['--head', '70'], 70],
    ]) {
      const { stdout, stderr } = await runCommand(['--top', 'ms', ...head, '--template', '%{ms} %{seq}'], input)
      assert.deepEqual(linesOf(stdout), expected.slice(0, count))
      assert.match(stderr, /^[^\n]*"ms" holds something other than a number.*\n$/)
    }
  })
})

describe('counts', { concurrency: 2 }, () => {
  const request = (id, url, status, tenant) => [opening(id, url, { tenant }), closing(id, status, { tenant })]
  const input = logOf(
    ...request(1, '/users/7', 502, 'acme'),
    ...request(2, '/users/8?a=1', 502, 'acme'),
    ...request(3, '/', 200, 'b'),
    { level: 50 },
  )
  const count = (...args) => printed(args, {}, { input })

  test('are rows of text, commonest first', async () => {
    assert.deepEqual(await count('--count-by', 'tenant,severity'), ['4  acme  info', '2  b     info', '1  -     error'])
    assert.deepEqual(await count('--count-by', 'tenant', '--head', '1', '--formatter', 'json'), [
      '{"tenant":"acme","count":4}',
    ])
  })

  test('take a request once if they ask about its fields, and find its route', async () => {
    assert.deepEqual(await count('--count'), ['7'])
    assert.deepEqual(await count('--count', '--log-if', 'verb == "GET" || !has(level)'), ['3'])
    assert.deepEqual(await count('--count-by', 'route'), ['2  /users/:id', '1  /', '1  -'])
  })

  test('group after filters', async () => {
    assert.deepEqual(await count('--count-by', 'tenant', '--filters', 'tenant'), ['6  [FILTERED]', '1  -'])
  })

  test('include plain text only where --grep finds it', async () => {
    const withText = `${input}Killed\n`
    assert.deepEqual(await printed(['--count', '--grep', 'Killed'], {}, { input: withText }), ['1'])
    assert.equal((await runCommand(['--count', '-L', 'error'], withText)).stdout, '1\n')
  })

  test('warn about a key that no entry has, as --top does', async () => {
    assert.match(
      (await runCommand(['--count-by', 'tenant,tenat'], input)).stderr,
      /^[^\n]*no entry that matches has the key "tenat".*\n$/,
    )
    assert.match(
      (await runCommand(['--top', 'tenant'], input)).stderr,
      /no entry that matches has a number at "tenant"/,
    )
  })

  test('are marked as estimates past 100,000 values, and keep the common ones', async () => {
    const many = range(110_000).map((id) => `{"id":${id}}\n${id % 1000 ? '' : '{"id":"common"}\n'}`)
    const { stdout, stderr } = await runCommand(['--count-by', 'id', '--head', '1'], many.join(''))
    assert.equal(stdout, '110+  common\n')
    assert.match(stderr, /the counts are lower bounds/)
  })

  test('fit a terminal, under a heading', needsTerminal, async () => {
    const cwd = tempFolder({ 'a.log': logOf({ tenant: 'a', msg: 'x'.repeat(200) }) })
    const shown = await runInTerminal(`node ${BIN} --no-colorize --count-by tenant,message a.log`, { cwd })
    assert.deepEqual(linesOf(shown), ['count  tenant  message', `    1  a       ${'x'.repeat(64)}…`])
    const swapped = await runInTerminal(`node ${BIN} --no-colorize --count-by message,tenant a.log`, { cwd })
    assert.equal(linesOf(swapped)[1], `    1  ${'x'.repeat(39)}…  a`)
  })
})

describe('--head', { concurrency: 2 }, () => {
  const files = { 'a.log': logOf({ msg: 'a' }, 'text', { msg: 'b' }, { msg: 'c' }, { msg: 'd' }) }

  test('stops after that many entries, also after -n', async () => {
    assert.equal(await messages(['--head', '2', 'a.log'], files), 'a text b')
    assert.equal(await messages(['--head', '2', '-n', '3', 'a.log'], files), 'b c')
  })

  test('ends the command while its input is still open', async () => {
    const { child, done } = startCommand(['--template', '%{message}', '--head', '1'])
    child.stdin.write(files['a.log'])
    assert.equal((await done).stdout, 'a\n')
    assert.equal(await messages(['-F', '--head', '1', 'a.log'], files), 'a')
  })
})

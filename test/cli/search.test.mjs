import assert from 'node:assert/strict'
import { mkdirSync, readdirSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, test } from 'node:test'
import { gzipSync } from 'node:zlib'
import { logOf } from '../support/command.mjs'
import { BIN, linesOf, range, read, runCommand, runInTerminal, start, TIME, tempFolder } from '../support/index.mjs'
import { needsShell, needsTerminal } from '../support/needs.mjs'
import { shopLog } from '../support/shop-log.mjs'
import { loadSource } from '../support/source.mjs'

const entry = (msg, fields = {}) => logOf({ ...fields, msg: String(msg) })
const entries = (from, count) =>
  range(count)
    .map((n) => entry(from + n, { level: (from + n) % 100 === 0 ? 50 : 30 }))
    .join('')
const MESSAGES = ['--template', '%{message}']

async function shown(args, files) {
  const cwd = tempFolder(files)
  const { stdout, stderr, code } = await runCommand([...MESSAGES, ...args], '', { cwd })
  assert.deepEqual([stderr, code], ['', 0])
  assert.deepEqual(readdirSync(cwd).sort(), Object.keys(files).sort(), 'reading leaves no file behind')
  return linesOf(stdout)
}

describe('--since and --until', { concurrency: 2 }, () => {
  const log = range(5)
    .map((n) => entry(n, { time: Date.parse('2023-10-15T14:00Z') + n * 60_000 }))
    .join('')
  const config = 'export default { clock: () => Date.parse("2023-10-15T14:05Z") }'
  for (const [args, expected] of [
    ['--since 2023-10-15T14:01Z --until 2023-10-15T14:03Z', '1 2 3'],
    ['--since 2023-10-15T23:03 --time-zone Asia/Tokyo', '3 4'],
    ['--until 9:01 --time-zone America/Chicago', '0 1'],
    ['--since 2m', '3 4'],
    ['--since 1m90s', '3 4'],
    ['--since 1697378580 --until 1697378580000', '3'],
    // In Brisbane, the first entry is at midnight.
    ['--since today --time-zone Australia/Brisbane', '0 1 2 3 4'],
    ['--since yesterday --until today --time-zone Australia/Brisbane', '0'],
    ['--since 23:59 --time-zone Australia/Brisbane', '0 1 2 3 4'],
    ['--since 23:58 --until 23:59 --time-zone Australia/Brisbane', ''],
    ['--since 23:59 --until 0:01 --time-zone Australia/Brisbane', '0 1'],
    ['--since 2d --until 150s', '0 1 2'],
  ]) {
    test(args, async () => {
      const lines = await shown([...args.split(' '), '-C', 'c.mjs', 'a.log'], { 'a.log': log, 'c.mjs': config })
      assert.equal(lines.join(' '), expected)
    })
  }

  test('what has no time is hidden with a warning', async () => {
    const { stdout, stderr } = await runCommand(
      [...MESSAGES, '--since', '2023-01-01'],
      `${entry('a')}{"level":30,"msg":"b"}\nKilled\n`,
    )
    assert.equal(stdout, 'a\n')
    assert.match(stderr, /a record has no time.*\n.*1 line that is no entry was hidden/)
  })
})

describe('a bad value is a usage error that shows a right one', { concurrency: 2 }, () => {
  for (const [args, pattern] of [
    ['--since tomorrow', /--since.*15m.*14:30.*2023-10-15T14:30/],
    ['--until 2023-02-30', /--until.*15m/],
    ['--since 25:00', /--since.*14:30/],
    ['--since 1h --until 2h', /--since 2h --until 1h/],
    ['--grep /a(/', /--grep.*Unterminated group.*\/time/],
    ['--tail -3', /--tail.*such as 100/],
    ['-A x', /--after-context.*-A 5/],
    ['--context 1.5', /--context 5/],
    ['--head=', /--head 20/],
    ['--count-by a,,b', /--count-by tenant,route/],
    ['--top 5', /--top responseTime/],
    ['--top a,b', /--top responseTime/],
    ['--count --stats', /--stats cannot go with --count.*pino-dry --count-by/],
    ['--top a --count-by b', /--count-by cannot go with --top/],
    ['-L error -B 1 --count', /--before-context cannot go with --count.*--context 5/],
    ['-L error --whole-request --top a', /--grep ID --whole-request/],
    ['--count-by a,b --stream x.log', /one report, on stdout.*pino-dry --count-by a,b app.log > report.txt/],
    ['-F --count-by a', /--follow cannot go with --count-by.*--since 15m/],
    ['--context 2', /--context needs something to match.*-L error --context 5/],
    ['--whole-request', /-L error --whole-request/],
    ['-L error --whole-request -A 1', /needs files.*app.log/],
    ['--grep a --grep b', /'\/one\|two\/'/],
    ['--count-by time:5', /"time:5" is no period.*--count-by time:5m/],
    ['--count-by time:0m', /is no period/],
    ['--count-by time:5min,tenant', /"time:5min" is no period/],
    ['--count-by time:', /is no period/],
    ['--count-by timestamp:5m', /is no period.*--count-by time:5m/],
    ['--count-by time:5m,time:1h', /only once, as in --count-by time:5m,tenant/],
    ['--measure ms', /--measure needs --count-by.*--count-by route --measure responseTime/],
    ['--stats --measure ms', /--measure needs --count-by/],
    ['--count-by a --measure b,c', /one key, as in --measure responseTime/],
    ['--count-by a --measure b --measure c', /--measure: can be given once/],
    ['--compare tenant', /--compare: unknown level "tenant".*pino-dry --compare 'status >= 500'/s],
    ['--compare time>"noon"', /"noon" is no date/],
    ['--compare error --compare warn', /--compare: can be given once.*&&/],
    ['--compare error --stats', /--stats cannot go with --compare/],
    ['--compare error -F', /--follow cannot go with --compare/],
    ['--compare error -n 5', /--tail cannot go with --compare.*--since 15m --compare/],
    ['--compare error --stream x.log', /pino-dry --compare 'error' app.log > report.txt/],
    ['--stats --stream x.log', /--stats app.log > report.txt/],
  ]) {
    test(args, async () => {
      const { code, stderr } = await runCommand(args.split(' '), '', { cwd: tempFolder() })
      assert.equal(code, 2)
      assert.match(stderr, pattern)
    })
  }
})

describe('--grep', { concurrency: 2 }, () => {
  const log = `${entry('say "hi"')}${entry('Timeout', { dir: 'C:\\tmp' })}{"level":30,"msg":"caf\\u00e9 a\\/b"}\nplain timeout\n${entry('z', { id: 42, tenant: 'acme' })}`
  for (const [text, expected] of [
    ['"hi"', ['say "hi"']],
    ['café a/b', ['café a/b']],
    ['C:\\tmp', ['Timeout']],
    ['C:\\\\tmp', ['Timeout']],
    ['/^timeout|n t/i', ['Timeout', 'plain timeout']],
    ['"id":42', ['z']],
    ['.*', []],
    ['id=42', ['z']],
    ['id=42 tenant=acme', ['z']],
    ['INFO  Timeout', ['Timeout']],
    ['/a/us', []],
    ['/^TIME.*/im', ['Timeout']],
  ]) {
    test(text, async () => assert.deepEqual(await shown(['--grep', text, 'a.log'], { 'a.log': log }), expected))
  }

  test('sees a prefix, and values before filters', async () => {
    const files = { 'a.log': `${entry('one', { token: 'abc' })}abc | ${entry('two')}${entry('three')}` }
    assert.deepEqual(await shown(['--grep', 'abc', '--filters', 'token', '--', 'a.log'], files), ['one', 'abc | two'])
  })

  test('pretty marks the matches, and leaves its colour codes whole', async () => {
    const { stdout } = await runCommand(['-c', '--grep', '/m/'], entry('time'))
    assert.equal(stdout.replace('\x1b[7mm\x1b[27m', 'm'), (await runCommand(['-c'], entry('time'))).stdout)
    assert.match(stdout, /ti\x1b\[7mm/)
  })
})

describe('--tail', { concurrency: 2 }, () => {
  const big = entries(0, 20_000)
  test('gives the last that match', async () => {
    assert.deepEqual(await shown(['--tail', '3', '-L', 'error', 'a.log'], { 'a.log': big }), [
      '19700',
      '19800',
      '19900',
    ])
    assert.equal((await shown(['--tail', '150', '-L', 'error', 'a.log'], { 'a.log': big }))[0], '5000')
    assert.deepEqual(await shown(['--tail', '0', 'a.log'], { 'a.log': big }), [])
  })

  test("does not read a plain file's start", async () => {
    const log = Buffer.concat([Buffer.from('a\xff would get a warning\n', 'latin1'), Buffer.from(big)])
    assert.deepEqual(await shown(['--tail', '1', 'a.log'], { 'a.log': log }), ['19999'])
  })

  test('reaches into older and compressed files, and reads pipes', async () => {
    const files = { 'a.log.2': entries(0, 5), 'a.log.1.gz': gzipSync(entries(5, 5)), 'a.log': entries(10, 2) }
    assert.deepEqual(await shown(['--tail', '4', '.'], files), ['8', '9', '10', '11'])
    assert.equal((await runCommand([...MESSAGES, '--tail', '2'], `${entries(0, 9)}Killed`)).stdout, '7\n8\nKilled\n')
  })

  test('under hold, has what was held long before the end', async () => {
    const log = `${entry('held', { level: 20, reqId: 1 })}${entries(1, 99).repeat(50)}${entry('failed', { level: 50, reqId: 1 })}`
    assert.deepEqual(await shown(['--hold', '--tail', '2', 'a.log'], { 'a.log': log }), ['held', 'failed'])
  })

  test('finds a request by what only its distant first record holds', async () => {
    const opening = entry('incoming request', { reqId: 1, req: { method: 'GET', url: '/needle' } })
    const closing = entry('request completed', { reqId: 1, res: { statusCode: 200 }, responseTime: 1 })
    const log = `${entries(0, 3000)}${opening}${entries(0, 3000)}${entry('needle').repeat(3)}${closing}${entries(0, 9)}`
    const { stdout } = await runCommand(['--grep', 'needle', '--tail', '1', 'a.log'], '', {
      cwd: tempFolder({ 'a.log': log }),
    })
    assert.match(stdout, /^\S+ INFO +\(app\) GET \/needle 200 /)
  })

  test('joins a request that opened long before the end', async () => {
    const opening = entry('incoming request', { reqId: 'req-1', req: { method: 'GET', url: '/slow' } })
    const closing = entry('request completed', { reqId: 'req-1', res: { statusCode: 200 }, responseTime: 5 })
    const files = { 'a.log': big + opening + big + closing }
    assert.deepEqual(await shown(['--tail', '1', '--template', '%{verb} %{path}', 'a.log'], files), ['GET /slow'])
  })
})

describe('a folder', { concurrency: 2 }, () => {
  for (const names of [
    'app.log.10.gz app.log.2 app.log.1 app.log',
    'app.2.log.gz app.1.log app.log',
    'app.log.20231014 app.log.20231015.gz app.log.20231015.1 app.log.20231015.10 app.log',
    'app.log-20231014.gz app.log-20231015 app.log',
    'app.1.log app.2.log app.10.log',
    'app.2023-10-14.1.log app.2023-10-14.2.log app.2023-10-15.1.log',
    'app.31-12-2023.1.log app.01-01-2024.1.log',
    'worker-1.log.1 worker-1.log worker-2.log',
  ]) {
    test(`is read as ${names}`, async () => {
      const order = names.split(' ')
      const cwd = tempFolder(
        Object.fromEntries(order.map((name) => [name, name.endsWith('.gz') ? gzipSync(entry(name)) : entry(name)])),
      )
      for (const [index, name] of order.entries()) utimesSync(join(cwd, name), 1000 + index, 1000 + index)
      symlinkSync(order.at(-1), join(cwd, 'current.log'))
      assert.deepEqual(linesOf((await runCommand([...MESSAGES, cwd])).stdout), order)
    })
  }

  test('is read whole though it rotates meanwhile', async () => {
    const cwd = tempFolder({ 'a.log.2': entry(1), 'a.log.1': entry(2), 'a.log': entry(3) })
    const rotate = `import { renameSync } from 'node:fs'
      const shift = () => ['.2', '.1', ''].forEach((tail, n) => renameSync('a.log' + tail, 'a.log.' + (3 - n)))
      export default { logIf: ({ message }) => (message === '1' && shift(), true) }`
    const config = join(tempFolder({ 'c.mjs': rotate }), 'c.mjs')
    assert.equal((await runCommand([...MESSAGES, '-C', config, '.'], '', { cwd })).stdout, '1\n2\n3\n')
  })

  test('leaves out locks, subfolders and a half-made twin, and tells of other files', async () => {
    const files = { 'a.log.1': entry(1), 'a.log.1.gz': gzipSync(entry(1)), '.a.log.lock': 'x', 'core.png': 'x' }
    const folder = tempFolder(files)
    mkdirSync(join(folder, 'old'))
    writeFileSync(join(folder, 'old', 'b.log'), entry(2))
    const { stdout, stderr } = await runCommand([...MESSAGES, folder])
    assert.equal(stdout, '1\n')
    assert.match(stderr, /core.png are not named like logs/)
  })
})

describe('--merge', { concurrency: 2 }, () => {
  const at = (...times) => times.map((time) => entry(time, { time: TIME + time })).join('')
  const files = { 'api.log.1.gz': gzipSync(at(1)), 'api.log': `${at(4)}Killed\n`, 'db.log': at(2, 3, 5) }

  test('interleaves by time, and keeps text with the entry before it', async () => {
    const expected = ['api.log | 1', 'db.log  | 2', 'db.log  | 3', 'api.log | 4', 'api.log | Killed', 'db.log  | 5']
    assert.deepEqual(await shown(['--merge', '.'], files), expected)
    assert.deepEqual(await shown(['--merge', '--tail', '3', '.'], files), expected.slice(-4))
  })

  test("takes a set's files in the order of a shell's glob", async () => {
    const expected = ['api.log.1.gz | 1', 'api.log      | 4', 'api.log      | Killed']
    assert.deepEqual(await shown(['--merge', 'api.log', 'api.log.1.gz'], files), expected)
  })

  test('sorts files of many chunks, and leaves JSON as it is', async () => {
    const part = (rest) =>
      range(9000)
        .map((n) => at(n * 3 + rest))
        .join('')
    const cwd = tempFolder({ 'a.log': part(2), 'b.log': part(0), 'c.log': part(1) })
    const { stdout } = await runCommand(['--merge', '--formatter', 'pino', cwd])
    assert.ok(
      stdout ===
        range(27_000)
          .map((n) => at(n))
          .join(''),
    )
  })

  test("joins each file's requests apart", async () => {
    const request = (url, start, end) =>
      entry('incoming request', { time: TIME + start, reqId: 'req-1', req: { method: 'GET', url } }) +
      entry('request completed', { time: TIME + end, reqId: 'req-1', res: { statusCode: 200 }, responseTime: 1 })
    const logs = { 'a.log': request('/a', 0, 3), 'b.log': request('/b', 1, 2) }
    assert.deepEqual(await shown(['--merge', '--template', '%{path}', '.'], logs), ['b.log | /b', 'a.log | /a'])
  })
})

describe('--stats', { concurrency: 2 }, () => {
  const summaryOf = async (log, ...args) =>
    JSON.parse((await runCommand(['--stats', '--formatter', 'json', ...args], log)).stdout)
  const requests = range(600).map((n) => ({
    level: n % 7 === 0 ? 50 : 30,
    time: TIME + ((n * 7919) % 600) * 3000,
    req: { method: 'GET', url: n % 3 ? `/users/${n}?a=1` : '/health' },
    res: { statusCode: n % 7 === 0 ? 502 : 200 },
    responseTime: (n * 31) % 400,
  }))
  const log = requests.map((fields, n) => entry(`m${n % 4 ? 1 : 2}`, fields)).join('')

  const words = range(50)
    .map((n) => entry('x'.repeat(n + 1)))
    .join('')

  test('agrees with a plain count', async () => {
    const summary = await summaryOf(`${log}Killed\n`)
    const routeOf = (route, url) => {
      const own = requests.filter(({ req }) => req.url.startsWith(url))
      const times = own.map(({ responseTime }) => responseTime).sort((a, b) => a - b)
      const failures = own.filter(({ res }) => res.statusCode >= 500).length
      return {
        route,
        count: own.length,
        failures,
        median: times[own.length / 2 - 1],
        p95: times[own.length * 0.95 - 1],
      }
    }
    assert.deepEqual(
      [summary.entries, summary.otherLines, summary.levels, summary.estimated],
      [600, 1, { info: 514, error: 86 }, []],
    )
    assert.deepEqual(summary.messages, [
      { message: 'm1', count: 450 },
      { message: 'm2', count: 150 },
    ])
    assert.deepEqual(summary.routes, [routeOf('GET /users/:id', '/users'), routeOf('GET /health', '/health')])
    assert.equal(
      summary.timeline.reduce((sum, { count }) => sum + count, 0),
      600,
    )
    for (const { time, count, errors } of summary.timeline) {
      const own = requests.filter(
        (each) => each.time >= Date.parse(time) && each.time < Date.parse(time) + summary.stepMs,
      )
      assert.deepEqual([count, errors], [own.length, own.filter(({ level }) => level === 50).length])
    }
  })

  test('counts only what matches, after filters', async () => {
    const summary = await summaryOf(entry('a') + entry('url ?token=abc', { level: 50 }), '-L', 'warn', '--secrets')
    assert.deepEqual([summary.entries, summary.errors], [1, [{ error: 'url ?token=[FILTERED]', count: 1 }]])
  })

  test('finds a common message among very many, and says that it is an estimate', async () => {
    const summary = await summaryOf(
      range(30_000)
        .map((n) => entry(n % 100 ? n : 'common'))
        .join(''),
    )
    assert.deepEqual([summary.messages[0], summary.estimated], [{ message: 'common', count: 300 }, ['messages']])
  })

  test('rounds times to three digits, and forgets rare routes past a thousand', async () => {
    const request = (path, responseTime) => entry('m', { verb: 'GET', path, responseTime })
    const log = range(2000).map((n) => request('/a', 1234 + n * 7) + request(`/x${n}`, 1))
    const { routes, estimated } = await summaryOf(log.join(''))
    assert.deepEqual(routes[0], { route: 'GET /a', count: 2000, failures: 0, median: 8230, p95: 14_500 })
    assert.deepEqual([routes.length <= 1000, estimated], [true, ['routes']])
  })

  test('keeps to its columns with wide characters and many levels, and tells the time under the chart', async () => {
    const wide = range(600).map((n) => entry('注文'.repeat(50), { level: 21 + (n % 9), time: TIME + n * 3000 }))
    const { stdout } = await runCommand(['--stats', '--columns', '80'], wide.join(''))
    const widths = linesOf(stdout).map((line) => line.replace(/[注文]/g, '..').length)
    assert.ok(Math.max(...widths) <= 80, stdout)
    assert.match(stdout, /level21 67 .*\n {12}level.*level29 66\n/)
    assert.match(stdout, /\n {16}└14:27:30 {6}└14:35:00 /)
  })

  test('is refused for a backend that is an outside logger', async () => {
    const cwd = tempFolder({ 'c.mjs': 'export default { logger: console }' })
    const { code, stderr } = await runCommand(['--stats', '--config', 'c.mjs'], entry('m'), { cwd })
    assert.equal(code, 2)
    assert.match(stderr, /--stats prints one report/)
  })

  test('fills the screen with messages where there are no errors or routes', async () => {
    const lines = linesOf((await runCommand(['--stats'], words)).stdout)
    assert.equal(lines.length, 23)
    assert.equal(lines.filter((line) => /^ +1 {2}x+$/.test(line)).length, 15)
  })

  test('shows a rare route that fails, and the requests that never ended', async () => {
    const request = (path, status) => entry('m', { verb: 'GET', path, status })
    const healthy = range(90).map((n) => request(`/page${n % 30}`, 200))
    const hung = entry('incoming request', { reqId: 1, req: { method: 'GET', url: '/' } })
    const { stdout } = await runCommand(['--stats'], healthy.join('') + request('/hook', 500) + hung)
    assert.match(stdout, /^92 entries.*\n1 request did not end/)
    assert.match(stdout, /p95\n +1 {2}GET \/hook +1 /)
  })

  test("uses a tall terminal's rows", needsTerminal, async () => {
    const cwd = tempFolder({ 'a.log': words })
    assert.equal(linesOf(await runInTerminal(`stty rows 50; node ${BIN} --stats a.log`, { cwd })).length, 49)
  })

  test("groups by pattern, shows a rare warning, and leaves out the framework's messages", async () => {
    const incident = shopLog({ requests: 600, cause: 'message', failures: 0.05 }) + words
    const countOf = (text) => incident.split('\n').filter((line) => line.includes(text)).length
    const { stdout } = await runCommand(['--stats'], incident)
    assert.match(stdout, new RegExp(`Errors\n +${countOf('"err"')}  PaymentError: Payment failed for order #\n`))
    assert.match(stdout, new RegExp(`Warnings\n +${countOf('XTS')}  Currency XTS has no rate for refund #\n`))
    assert.doesNotMatch(stdout, /incoming request|request completed/)
    const { messages, errors, patterns } = await summaryOf(incident)
    assert.deepEqual(messages[0], { message: 'incoming request', count: 600 })
    assert.match(errors[0].error, /^PaymentError: Payment failed for order \d+$/)
    assert.deepEqual(patterns[0], { pattern: 'query', count: 600 })
    assert.equal(patterns.find(({ pattern }) => pattern === 'Payment failed for order #').count, countOf('"err"'))
  })

  test('fits one screen, with logged text as text', needsTerminal, async () => {
    const cwd = tempFolder({ 'a.log': `${log}${entry(`\x1b[2J\n${'x'.repeat(300)}`, { level: 50 })}Killed\n` })
    const lines = linesOf(await runInTerminal(`node ${BIN} --stats --no-colorize a.log`, { cwd }))
    assert.ok(
      lines.length <= 23 && lines.every((line) => line.length <= 80 && !line.includes('\x1b')),
      lines.join('\n'),
    )
    assert.match(lines.join('\n'), /^601 entries from .*█.*400 {2}GET \/users\/:id/s)
    assert.equal((await runCommand(['--stats'])).stdout, '0 entries\n')
    assert.equal((await runCommand(['--stats', '--stream', 'stdout'])).stdout, '0 entries\n')
  })
})

test('a long run shows its progress on a terminal, and not in its output', needsTerminal, async () => {
  const cwd = tempFolder({ 'a.log': entries(0, 40_000) })
  const terminal = await runInTerminal(`node ${BIN} a.log | (head -c 1; sleep 1.2; cat) > out`, { cwd })
  assert.match(terminal, /^(?:\d+% of 2 MB\x1b\[K\r)+\x1b\[K$/)
  assert.equal(linesOf(read(cwd, 'out')).length, 40_000)
})

test('-f on a terminal tells of -F', needsTerminal, async () => {
  const cwd = tempFolder({ 'a.log': entry('m') })
  assert.match(await runInTerminal(`node ${BIN} -f a.log`, { cwd }), /^pino-dry: warning: -f is --crlf.* use -F\n/)
})

test('a named pipe is read as a file is', needsShell, async () => {
  const cwd = tempFolder({ 'a.log': entries(0, 2) })
  const { stdout } = await start('bash', ['-c', `node ${BIN} --merge --template '%{message}' <(cat a.log)`], { cwd })
    .done
  assert.match(stdout, /^\d+ \| 0\n\d+ \| 1\n$/)
})

test('progress shows after a second, and is erased at the end', () => {
  const { Progress } = loadSource('cli/files/progress')
  const shown = []
  let now = 0
  const progress = new Progress(
    4 * 2 ** 20,
    (text) => shown.push(text),
    () => now,
  )
  progress.add(2 ** 20)
  now = 1000
  progress.add(2 ** 20)
  progress.end()
  assert.deepEqual(shown, ['50% of 4 MB\x1b[K\r', '\x1b[K'])
})

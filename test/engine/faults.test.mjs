import assert from 'node:assert/strict'
import { chmodSync, existsSync, mkdirSync, renameSync, rmSync, statSync, symlinkSync, truncateSync } from 'node:fs'
import { join } from 'node:path'
import { Writable } from 'node:stream'
import { describe, test } from 'node:test'
import { createStream } from 'pino-dry'
import { contents, fileBackend } from '../support/files.mjs'
import {
  appFolder,
  close,
  line,
  linesOf,
  range,
  read,
  runApp,
  start,
  startApp,
  tempFolder,
  until,
} from '../support/index.mjs'
import { IS_WINDOWS, needsDevFull, needsModes, needsShell, notOnWindows } from '../support/needs.mjs'

const brief = (reports) => reports.map(({ code, state, lost }) => `${code} ${state} ${lost}`)

for (const [kind, options] of Object.entries({ 'a plain file': {}, 'a rotating file': { shiftAge: 3 } })) {
  describe(kind, () => {
    test('is reopened when moved or truncated', () => {
      const { folder, path, log } = fileBackend(options)
      log('a')
      renameSync(path, `${path}.moved`)
      log('b')
      assert.deepEqual(contents(folder), { 'app.log': 'b\n', 'app.log.moved': 'a\n' })
      truncateSync(path)
      log('c')
      assert.equal(read(path), 'c\n')
    })

    test(
      'is reopened when deleted with its folder',
      notOnWindows('Windows may keep a folder with an open file'),
      () => {
        const { folder, log } = fileBackend(options)
        log('a')
        rmSync(folder, { recursive: true })
        log('b')
        assert.deepEqual(contents(folder), { 'app.log': 'b\n' })
      },
    )

    test('is appended to or emptied at start, and a torn last line is ended', () => {
      const kept = fileBackend(options, tempFolder({ 'app.log': 'torn' }))
      const emptied = fileBackend({ ...options, append: false }, tempFolder({ 'app.log': 'old\n' }))
      for (const { log } of [kept, emptied]) log('a')
      assert.deepEqual([read(kept.path), read(emptied.path)], ['torn\na\n', 'a\n'])
    })

    test('is made again with its mode', needsModes, () => {
      const { path, log } = fileBackend({ ...options, mode: 0o600 })
      rmSync(path)
      log('b')
      assert.equal(statSync(path).mode & 0o777, 0o600)
    })

    test('on a full disk: one report, and then the count of lost entries', needsDevFull, () => {
      const { path, log, reports } = fileBackend(options)
      rmSync(path)
      symlinkSync('/dev/full', path)
      for (const n of range(50)) log(`lost\n${n}`, 'lost too')
      assert.deepEqual([brief(reports), reports[0].text], [['ENOSPC failed 2'], 'lost\n  0'])
      rmSync(path)
      log('back')
      assert.deepEqual([brief(reports), reports[1].count], [['ENOSPC failed 2', 'ENOSPC resumed 100'], 50])
      assert.equal(read(path), 'back\n')
    })

    test('a partial write leaves whole entries only', needsShell, async () => {
      // Past the shell's file size limit, a write is cut short and the next one fails.
      const app = `process.on('SIGXFSZ', () => {})
        const stream = require('pino-dry').createStream({ stream: 'app.log', ...${JSON.stringify(options)} })
        stream.write(('{"msg":"' + 'x'.repeat(99) + '"}\\n').repeat(30))
        stream.write('{"msg":"fits"}\\n')`
      const cwd = appFolder({ 'app.cjs': app })
      const { stderr, code } = await start('bash', ['-c', `ulimit -f 1; "${process.execPath}" app.cjs`], { cwd }).done
      assert.deepEqual([read(cwd, 'app.log'), code], [`${`${'x'.repeat(99)}\n`.repeat(10)}fits\n`, 0])
      assert.match(stderr, /Logging crashed\n.*\n {2}EFBIG.*Logging resumed: 20 entries lost in 1 failure/s)
    })

    test('a denied permission: one report, and writing resumes', needsModes, async () => {
      const folder = tempFolder()
      chmodSync(folder, 0o777)
      const { stdout } = await runApp(`import { chmodSync, rmSync, readFileSync } from 'node:fs'
        if (process.getuid() === 0) process.setuid(65534)
        const logs = ${JSON.stringify(join(folder, 'logs'))}
        const onCrash = (error, _, { state, lost }) => lost > 0 && console.log(error.code, state, lost)
        const logger = pino(createStream({ stream: logs + '/app.log', onCrash, ...${JSON.stringify(options)} }))
        rmSync(logs + '/app.log')
        chmodSync(logs, 0o555)
        for (const n of [1, 2, 3]) logger.info('lost')
        chmodSync(logs, 0o755)
        logger.info('back')
        console.log(readFileSync(logs + '/app.log', 'utf8'))`)
      assert.equal(stdout, 'EACCES failed 1\nEACCES resumed 3\nback\n\n')
    })
  })
}

test('a destination that keeps failing and recovering is reported on once a minute', needsDevFull, async () => {
  const backend = fileBackend()
  const flap = () => {
    rmSync(backend.path)
    symlinkSync('/dev/full', backend.path)
    backend.log('lost')
    rmSync(backend.path)
    backend.log('kept')
  }
  range(10).forEach(flap)
  backend.now += 60_000
  backend.log('kept')
  assert.deepEqual(brief(backend.reports), ['ENOSPC failed 1', 'ENOSPC resumed 1', 'ENOSPC resumed 9'])
})

test(
  'a disk that stays full stops neither the app nor the other backends, and memory stays bounded',
  needsDevFull,
  async () => {
    const { stdout, stderr, code, cwd } = await runApp(
      `const backends = [{ stream: '/dev/full' }, { stream: 'a.log', template: '%{n}' }]
    const logger = pino({ name: 'my_app' }, createStream({ backends }))
    for (let n = 0; n < 3000; n++) { logger.info({ n }, 'x'.repeat(100000)); if (n % 100 === 0) await new Promise(setImmediate) }
    gc(); await new Promise(setImmediate); gc()
    console.log(process.memoryUsage().arrayBuffers < 30e6)`,
      { nodeFlags: ['--expose-gc'] },
    )
    assert.deepEqual([stdout, code, linesOf(read(cwd, 'a.log')).length], ['true\n', 0, 3000])
    assert.equal(stderr.match(/\[my_app\] \[FATAL\] .* Logging crashed/g).length, 1)
    assert.match(stderr, /ENOSPC.*3000 entries lost/s)
  },
)

const TWO_BACKENDS = "pino({ transport: { target: 'pino-dry', options: { backends: [{}, { stream: 'a.log' }] } } })"

test('a closed pipe is reported once, and the file goes on', async () => {
  const { child, done } = startApp(`const logger = ${TWO_BACKENDS}
    for (let n = 0; n < 1000; n++) { logger.info(String(n)); if (n % 100 === 0) await new Promise((go) => setTimeout(go, 20)) }`)
  child.stdout.destroy()
  const { stderr, code, cwd } = await done
  assert.deepEqual([code, linesOf(read(cwd, 'a.log')).length, stderr.match(/Logging crashed/g).length], [0, 1000, 1])
  assert.match(stderr, /EPIPE.*1000 entries lost/s)
})

test(
  'a reader that stalls loses nothing, and does not hold up the file',
  notOnWindows('on Windows, a write to a full pipe waits'),
  async () => {
    // This overfills the pipe but not Pino's 4 MiB buffer, at whose end Pino 9 can lose lines: see docs/options.md.
    const expected = range(25_000)
      .map((n) => `${n} ${'x'.repeat(40)}\n`)
      .join('')
    const { child, done, cwd } = startApp(`const logger = ${TWO_BACKENDS}
    for (let n = 0; n < 25000; n++) { logger.info(n + ' ' + 'x'.repeat(40)); if (n % 1000 === 0) await new Promise(setImmediate) }
    process.stdin.resume()`)
    child.stdout.pause()
    await until(() => existsSync(join(cwd, 'a.log')) && read(cwd, 'a.log').length === expected.length)
    child.stdin.end()
    child.stdout.resume()
    const { stdout, stderr } = await done
    assert.ok(stdout === expected && stderr === '')
  },
)

test('a reader that is slower than the backlog allows gets back-pressure, not loss', async () => {
  const { child, done } = startApp(`const logger = ${TWO_BACKENDS}
    for (let n = 0; n < 400; n++) { logger.info(String(n % 10).repeat(100000)); await new Promise(setImmediate) }
    console.error('logged')`)
  child.stdout.pause()
  child.stderr.once('data', () => child.stdout.resume())
  const { stdout } = await done
  assert.ok(
    stdout ===
      range(400)
        .map((n) => `${String(n % 10).repeat(100_000)}\n`)
        .join(''),
  )
})

test("a writable's errors are reported, not thrown, and it is left open", async () => {
  const reports = []
  const failing = new Writable({ write: (_, __, done) => done(Object.assign(new Error('no'), { code: 'E_NO' })) })
  const chunks = []
  const slow = new Writable({ write: (chunk, _, done) => setImmediate(() => done(void chunks.push(chunk))) })
  const stream = createStream({
    backends: [{ stream: failing }, { stream: slow }],
    onCrash: (error, _, report) => reports.push({ code: error.code, ...report }),
  })
  for (const msg of 'ab') stream.write(`${line({ msg })}\n`)
  await close(stream)
  assert.deepEqual(
    [brief(reports), chunks.join(''), slow.writable, slow.listenerCount('error')],
    [['E_NO failed 1', 'E_NO closed 2'], 'a\nb\n', true, 0],
  )
})

test('an onCrash that throws falls back on stderr', async () => {
  const { stderr, code } = await runApp(`const fail = (message) => () => { throw new Error(message) }
    pino(createStream({ formatter: fail('first'), onCrash: fail('second') })).info('m')`)
  assert.equal(code, 0)
  assert.match(stderr, /first \(Error\).*second \(Error\) backend="onCrash"/s)
})

test('where rotation fails, entries still reach the live file', () => {
  const { folder, path, log, reports } = fileBackend({ shiftAge: 1, shiftSize: 2 })
  mkdirSync(`${path}.1`)
  log('a', 'b', 'c')
  assert.deepEqual(
    [read(folder, 'app.log'), brief(reports)],
    ['a\nb\nc\n', [`${IS_WINDOWS ? 'EPERM' : 'EISDIR'} failed 0`]],
  )
})

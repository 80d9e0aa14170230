// Deadlines are a fifth as long here.

import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import { once } from 'node:events'
import {
  constants,
  createReadStream,
  existsSync,
  openSync,
  readdirSync,
  readSync,
  statSync,
  writeFileSync,
} from 'node:fs'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { describe, test } from 'node:test'
import { appFolder, linesOf, range, read, runApp, start, startApp, tempFolder, until } from '../support/index.mjs'
import { IS_WINDOWS, needsFifo, needsProc, notOnWindows } from '../support/needs.mjs'

const COUNT = 20_000
const ALL = range(COUNT)
  .map((n) => `${String(n).padEnd(999, '.')}\n`)
  .join('')
const LOG_ALL = `for (let n = 0; n < ${COUNT}; n++) { logger.info(String(n).padEnd(999, '.')); if (n % 500 === 0) await new Promise(setImmediate) }\n`
const HOSTS = {
  createTransport: (options) =>
    `const transport = createTransport(${JSON.stringify(options)}); const logger = pino(transport)\n`,
  'the target': (options) =>
    `const logger = pino({ transport: { target: 'pino-dry', options: ${JSON.stringify(options)} } })\n`,
}
/** A transport that takes nothing until the file `go` is there. */
const GATED = `const fs = require('node:fs')
  module.exports = () => new (require('node:stream').Writable)({
    write: function write(chunk, _, done) { fs.existsSync('go') ? done(fs.appendFileSync('sent', chunk)) : setTimeout(write, 5, chunk, _, done) },
  })`
const messagesOf = (lines) =>
  linesOf(lines)
    .map((each) => `${JSON.parse(each).msg}\n`)
    .join('')
const savedIn = (stderr) =>
  /(\d+) entr\w+ that it did not take \w+ in (\S+)/.exec(stderr)?.slice(1) ?? assert.fail(stderr)

function setUp(files) {
  const [cwd, TMPDIR] = [appFolder({ 'gated.cjs': GATED, ...files }), tempFolder()]
  if (!IS_WINDOWS) execFileSync('mkfifo', [join(cwd, 'fifo')])
  return { cwd, env: { PINO_DRY_PATIENCE: '0.2', TMPDIR } }
}

const STALLS = {
  stdout: {
    needs: notOnWindows('on Windows, a write to a full pipe waits'),
    backend: {},
    resume: ({ child, done }) => child.stdout.resume() && done.then(({ stdout }) => stdout),
  },
  'a FIFO with no reader': {
    needs: needsFifo,
    backend: { stream: 'fifo' },
    resume: ({ cwd }) => text(createReadStream(join(cwd, 'fifo'))),
  },
  'a transport': {
    backend: { target: './gated.cjs' },
    resume: ({ cwd, done }) => writeFileSync(join(cwd, 'go'), '') ?? done.then(() => messagesOf(read(cwd, 'sent'))),
  },
}

describe('a stalled destination', { concurrency: 2 }, () => {
  for (const [hostName, host] of Object.entries(HOSTS)) {
    for (const [name, { backend, resume, needs = {} }] of Object.entries(STALLS)) {
      const code = host({ backends: [backend, { stream: 'a.log' }] }) + LOG_ALL

      test(`${name}, under ${hostName}, holds nothing up, and gets everything when it resumes`, needs, async () => {
        const { cwd, env } = setUp()
        const app = startApp(`${code}process.stdin.resume()`, { cwd, env: { TMPDIR: env.TMPDIR } })
        app.child.stdout.pause()
        await until(() => existsSync(join(cwd, 'a.log')) && statSync(join(cwd, 'a.log')).size === ALL.length)
        if (!IS_WINDOWS) assert.equal(statSync(join(env.TMPDIR, readdirSync(env.TMPDIR)[0])).mode & 0o777, 0o600)
        const received = resume(app)
        app.child.stdout.resume()
        app.child.stdin.end()
        assert.deepEqual([(await received) === ALL, (await app.done).stderr, readdirSync(env.TMPDIR)], [true, '', []])
      })

      test(`${name}, under ${hostName}, that never resumes has the rest saved at exit`, needs, async () => {
        const { child, done, cwd } = startApp(`${code}process.exit()`, setUp())
        child.stdout.pause()
        await once(child, 'exit')
        child.stdout.resume()
        const { stdout, stderr } = await done
        const [count, path] = savedIn(stderr)
        const rest = backend.target ? messagesOf(read(path)) : read(path)
        assert.deepEqual(
          [read(cwd, 'a.log') === ALL, stdout.replace(/[^\n]*$/, '') + rest === ALL, linesOf(rest).length],
          [true, true, Number(count)],
        )
      })
    }
  }

  for (const [name, options, env] of [
    ['a temporary folder that takes nothing', {}, { TMPDIR: '/proc' }],
    ['maxBacklog', { maxBacklog: '2MB' }, {}],
  ]) {
    test(`past ${name}, entries are dropped and counted`, needsFifo, async () => {
      const place = setUp()
      const code = HOSTS.createTransport({ backends: [{ stream: 'fifo', ...options }, { stream: 'a.log' }] })
      const { stderr, cwd } = await runApp(`${code}${LOG_ALL}await transport.close()`, {
        ...place,
        env: { ...place.env, ...env },
      })
      const saved = options.maxBacklog ? linesOf(read(savedIn(stderr)[1])).length : 0
      assert.deepEqual(
        [read(cwd, 'a.log') === ALL, Number(/(\d+) entries lost/.exec(stderr)[1]) + saved],
        [true, COUNT],
      )
    })
  }

  test('stdout that a child has made blocking', needsProc, async () => {
    const { cwd, env } = setUp()
    const unread = openSync(join(cwd, 'fifo'), constants.O_RDWR)
    const code = `${HOSTS.createTransport({ backends: [{}, { stream: 'a.log' }] })}await transport.flush()
      ;(await import('node:child_process')).spawnSync('true', { stdio: 'inherit' })\n${LOG_ALL}`
    const { stderr } = await runApp(code, { cwd, env, stdio: ['ignore', unread, 'pipe'] })
    const taken = Math.floor(readSync(unread, Buffer.alloc(ALL.length)) / 1000)
    assert.deepEqual([read(cwd, 'a.log') === ALL, Number(savedIn(stderr)[0]) + taken], [true, COUNT])
  })

  test('flush and close return, also for a writable that never calls back', needsFifo, async () => {
    const { stdout, stderr } = await runApp(
      `import { Writable } from 'node:stream'
      const logger = createLogger('app', { backends: [{ stream: 'fifo' }, { stream: new Writable({ write() {} }) }] })
      logger.info('m')
      await new Promise((go) => logger.flush(go))
      await logger.close()
      console.log('closed')`,
      setUp(),
    )
    assert.deepEqual([stdout, read(savedIn(stderr)[1])], ['closed\n', 'm\n'])
    assert.match(stderr, /the stream has stalled/)
  })

  test('several of them share one budget at exit, which a healthy transport does not wait for', needsFifo, async () => {
    const stalled = range(8)
      .map(() => `createLogger('app', { stream: 'fifo' }).info('m')`)
      .join('\n')
    const healthy = "pino(createStream({ target: 'pino/file', options: { destination: 'sent' } })).info('m')"
    // Eight budgets of their own would take twelve seconds.
    const { stderr, cwd, code } = await runApp(`${stalled}\n${healthy}\nprocess.exit()`, {
      ...setUp(),
      timeout: 11_000,
    })
    assert.deepEqual([code, stderr.match(/did not take/g).length, messagesOf(read(cwd, 'sent'))], [0, 8, 'm\n'])
  })
})

describe('a forwarded transport', { concurrency: 2 }, () => {
  test('that never starts is told of, and its entries are saved', async () => {
    const place = setUp({ 'never.cjs': 'module.exports = () => new Promise(() => setInterval(() => {}, 1000))' })
    const { stderr, code } = await runApp("pino(createStream({ target: './never.cjs' })).info('m')", place)
    assert.match(stderr, /did not start in time/)
    assert.deepEqual([code, messagesOf(read(savedIn(stderr)[1]))], [0, 'm\n'])
  })

  test('that crashes is started again, and only what it had in hand is lost', async () => {
    const fragile = `module.exports = () => new (require('node:stream').Writable)({
      write: (chunk, _, done) => done(chunk.includes('poison') ? new Error('choked') : require('node:fs').appendFileSync('sent', chunk)),
    })`
    const { stderr, cwd } = await runApp(
      `const logger = createLogger('app', { target: './fragile.cjs' })
      for (const message of ['before', 'poison', 'after']) await new Promise((go) => logger.info(message) ?? logger.flush(go))`,
      { ...setUp({ 'fragile.cjs': fragile }), env: {} },
    )
    assert.equal(messagesOf(read(cwd, 'sent')), 'before\nafter\n')
    assert.match(stderr, /choked.*Logging resumed: 1 entry lost/s)
  })

  test('is started once for all the entries of an exit handler', async () => {
    const counted = `const fs = require('node:fs')
      module.exports = () => fs.appendFileSync('starts', '.') ?? fs.createWriteStream('sent', { flags: 'a' })`
    const { cwd } = await runApp(
      `const logger = pino(createTransport({ target: './counted.cjs' }))
      process.on('exit', () => { for (const message of 'abc') logger.info(message) })`,
      { files: { 'counted.cjs': counted } },
    )
    assert.equal(messagesOf(read(cwd, 'sent')), 'a\nb\nc\n')
    assert.equal(read(cwd, 'starts'), '.')
  })

  test('that finishes but never closes has not stalled', async () => {
    const unclosed = `module.exports = () => Object.assign(new (require('node:stream').Writable)({
      write: (chunk, _, done) => done(require('node:fs').appendFileSync('sent', chunk)),
    }), { destroy() { return this } })`
    const { stderr, cwd } = await runApp("pino(createTransport({ target: './unclosed.cjs' })).info('m')", {
      files: { 'unclosed.cjs': unclosed },
    })
    assert.equal(stderr, '')
    assert.equal(messagesOf(read(cwd, 'sent')), 'm\n')
  })

  test('is found beside the main script, wherever the app was started', async () => {
    const cwd = appFolder({
      'app.cjs': "require('pino-dry').createLogger('app', { target: 'pino-pretty' }).info('found')",
    })
    const { stdout } = await start(process.execPath, [join(cwd, 'app.cjs')], { cwd: tempFolder() }).done
    assert.match(stdout, /INFO.*found/)
  })

  test('gets a flush', async () => {
    const batching = `let text = ''
      module.exports = () => Object.assign(new (require('node:stream').Writable)({ write: (chunk, _, done) => done(void (text += chunk)) }), {
        flush: (done) => require('node:fs').writeFile('sent', text, done),
      })`
    const { cwd } = await runApp(
      `const logger = createLogger('app', { target: './batching.cjs' })
      logger.info('m')
      logger.flush(() => process.kill(process.pid, 'SIGKILL'))`,
      { files: { 'batching.cjs': batching } },
    )
    assert.equal(messagesOf(read(cwd, 'sent')), 'm\n')
  })
})

// What holds while backends are added, configured and removed.
import assert from 'node:assert/strict'
import { chmodSync } from 'node:fs'
import { join } from 'node:path'
import { describe, test } from 'node:test'
import pino from 'pino'
import { createLogger, createStream, createTransport } from 'pino-dry'
import { close, linesOf, range, read, runApp, tempFolder, until } from '../support/index.mjs'
import { needsModes } from '../support/needs.mjs'
import { sender, serve } from '../support/servers.mjs'

describe('a backend that a function moves out of the worker', { concurrency: 2 }, () => {
  for (const hasFolder of [false, true]) {
    test(`keeps its server's entries in order through an outage${hasFolder ? ', with backlogDir' : ''}`, async (t) => {
      const server = await serve(t, () => 503)
      const app = sender({ url: server.url, batch: { size: '2KB' }, backlogDir: hasFolder ? tempFolder() : undefined })
      app.log(100)
      await until(() => server.requests.length > 0)
      app.stream.configure('server', { logIf: () => true })
      for (const _ of range(1500)) app.log(1)
      server.answer = () => 200
      assert.deepEqual(await app.finish(), { written: 1600, lost: 0, waiting: 0 })
      assert.deepEqual(server.messages, app.logged)
    })
  }

  test('still sends at process.exit(), with the counts that its stages held', async (t) => {
    const server = await serve(t)
    const { stderr } =
      await runApp(`const transport = createTransport({ name: 'server', url: '${server.url}', throttle: '1/1h' })
      const logger = pino(transport)
      logger.info('again')
      transport.configure('server', { logIf: () => true })
      logger.info('again')
      process.exit()`)
    assert.equal(stderr, '')
    assert.deepEqual(
      server.entries.map((entry) => JSON.parse(entry).suppressed),
      [undefined, 1],
    )
  })

  test('keeps the one instance of its transport', async () => {
    const counted = `const fs = require('node:fs')
      module.exports = () => fs.appendFileSync('starts', '.') ?? fs.createWriteStream('sent', { flags: 'a' })`
    const { cwd } = await runApp(
      `const logger = createLogger('app', { name: 'other', target: './counted.cjs' })
      logger.info('before')
      logger.configure('other', { logIf: () => true }).info('after')
      await logger.removeBackend('other')`,
      { files: { 'counted.cjs': counted } },
    )
    assert.match(read(cwd, 'sent'), /"before".*\n.*"after".*\n$/)
    assert.equal(read(cwd, 'starts'), '.')
  })
})

test('a slow module that configure has set gets only its share of the time at exit', async () => {
  const { stderr, cwd } = await runApp(
    `const logger = createLogger('app', { name: 'audit', stream: 'a.log' })
    logger.configure('audit', { logIf: { module: './slow.cjs' } })
    for (let n = 0; n < 2000; n++) logger.info('m')
    process.exit()`,
    {
      files: { 'slow.cjs': 'module.exports = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10)' },
      env: { PINO_DRY_PATIENCE: '0.1' },
    },
  )
  const [, lost] = /too slow to finish.* (\d+) entries lost/s.exec(stderr) ?? assert.fail(stderr)
  assert.equal(linesOf(read(cwd, 'a.log')).length + Number(lost), 2000)
})

describe('a module that cannot be loaded in the worker', { concurrency: 2 }, () => {
  const files = { 'rule.cjs': "exports.notHidden = (entry) => entry.message !== 'hidden'" }
  const logIf = (name) => `{ module: './rule.cjs', export: '${name}' }`

  test('is reported by configure, which keeps the old condition and makes the other changes', async () => {
    const { stdout, stderr } = await runApp(
      `const logger = createLogger('app', { name: 'out', logIf: ${logIf('notHidden')} })
      logger.configure('out', { level: 'warn', logIf: ${logIf('typo')} })
      logger.info('low')
      logger.warn('hidden')
      logger.warn('shown')`,
      { files },
    )
    assert.equal(stdout, 'shown\n')
    assert.match(stderr, /has no export "typo"/)
  })

  test('costs its backend the entries until configure gives one that can', async () => {
    const { stdout, stderr } = await runApp(
      `const logger = createLogger('app', { name: 'out', secrets: true, logIf: ${logIf('typo')} })
      logger.info('lost')
      logger.configure('out', { logIf: ${logIf('notHidden')} })
      logger.info('hidden')
      logger.info('shown', { password: 'hunter2' })
      console.error('lost', (await logger.stats())[0].lost)`,
      { files },
    )
    assert.equal(stdout, 'shown password="[FILTERED]"\n')
    assert.match(stderr, /has no export "typo".*lost 1\n/s)
  })
})

test('a report about a shared destination names a backend that still writes there', async () => {
  const stream = { write: () => assert.fail('disk full') }
  const named = new Set()
  const onCrash = (_error, _entry, { backend }) => named.add(backend)
  const logger = createLogger('app', { onCrash, stream, backends: [{ name: 'old' }, { name: 'current' }] })
  await logger.removeBackend('old')
  logger.info('Paid')
  await logger.close()
  assert.deepEqual([...named], ['current'])
})

test("a removed backend's total is reported when it is removed", async () => {
  const { stderr } = await runApp(
    `const logger = createLogger('app', { name: 'picky', logIf: { module: './rule.cjs' } })
    for (const message of 'abc') logger.info(message)
    await logger.removeBackend('picky')
    process.kill(process.pid, 'SIGKILL')`,
    { files: { 'rule.cjs': 'module.exports = (entry) => entry.no.such' } },
  )
  assert.match(stderr, /3 entries lost in 3 failures backend="picky"/)
})

test("a new backend with a removed one's name has counts and a backlog of its own", async (t) => {
  const [old, current] = [await serve(t, () => 503), await serve(t)]
  const transport = createTransport({ onCrash() {}, backends: [{ name: 'server', url: old.url }] })
  const logger = pino(transport)
  logger.info('old')
  const removal = transport.removeBackend('server')
  transport.addBackend({ name: 'server', url: current.url })
  logger.info('current')
  old.answer = () => 200
  await removal
  await transport.close()
  assert.deepEqual(await transport.stats(), [{ name: 'server', written: 1, lost: 0, waiting: 0 }])
  assert.deepEqual(old.messages, ['old'])
  assert.deepEqual(current.messages, ['current'])
})

describe('an app that drops its privileges at once still writes its file', { concurrency: 2, ...needsModes }, () => {
  const FATAL = "{ stream: '/dev/null', logIf: { module: process.argv[3] } }"
  for (const [name, backends] of Object.entries({
    'with one backend': '{}',
    'when a second backend adds a mode': "{}, { level: 'fatal', mode: 0o600 }",
    'with rotation': "{ shiftSize: '1MB' }",
    'after its worker has died': `{ level: 'warn' }, ${FATAL}`,
  })) {
    test(name, async () => {
      const folder = tempFolder({ 'rule.cjs': "module.exports = (entry) => entry.message !== 'die' || process.exit()" })
      const path = join(folder, 'app.log')
      chmodSync(folder, 0o755)
      await runApp(
        `import { chmodSync } from 'node:fs'
        const logger = pino(createTransport({ stream: process.argv[2], backends: [${backends}] }))
        if (process.getuid() === 0) process.setuid(65534)
        else chmodSync(process.argv[2], 0o444)
        logger.warn('one')
        logger.info('die')
        logger.warn('two')`,
        { args: [path, join(folder, 'rule.cjs')] },
      )
      assert.match(read(path), /^one\n(?:die\n)?two\n$/)
    })
  }
})

for (const create of [createStream, createTransport]) {
  test(`under ${create.name}, a transport's options may hold shared memory`, async () => {
    const folder = tempFolder({
      'counting.cjs': `module.exports = ({ counter }) => new (require('node:stream').Writable)({
        write: (_chunk, _encoding, done) => done(void Atomics.add(counter, 0, 1)),
      })`,
    })
    const counter = new Int32Array(new SharedArrayBuffer(4))
    const stream = create({ target: join(folder, 'counting.cjs'), options: { counter } })
    pino(stream).info('Paid')
    await close(stream)
    assert.equal(counter[0], 1)
  })
}

test('a worker that dies three times for one backend leaves the others running in a fourth', async () => {
  const { stdout, stderr, cwd } = await runApp(
    `const logger = createLogger('app', { backends: [{ stream: 'a.log' }, { name: 'bad', logIf: { module: './rule.cjs' } }] })
    for (const message of ['die', 'die', 'die', 'die', 'last']) logger.info(message)
    await logger.flush()
    console.log(logger.backends[0].thread, (await logger.stats())[1].lost)`,
    { files: { 'rule.cjs': "module.exports = (entry) => entry.message !== 'die' || process.exit()" } },
  )
  assert.equal(stdout, 'worker 5\n')
  assert.equal(read(cwd, 'a.log'), 'die\nlast\n')
  assert.match(stderr, /bad has killed the logger's worker 3 times in a minute, and is switched off .*PINO_DRY_WORKER/)
})

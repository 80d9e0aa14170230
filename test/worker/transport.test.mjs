import assert from 'node:assert/strict'
import { realpathSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { describe, test } from 'node:test'
import { appFolder, linesOf, range, read, runApp, start, tempFolder } from '../support/index.mjs'
import { needsProc, needsSymlinks, notUnderWine } from '../support/needs.mjs'

const numbers = (count) =>
  range(count)
    .map((n) => `${n}\n`)
    .join('')

describe('createTransport', { concurrency: 2 }, () => {
  test("any logger gets the worker, closures, later backends and Pino's settings", async () => {
    const { stdout, stderr, cwd } = await runApp(`import Fastify from 'fastify'
      const transport = createTransport({ stream: 'a.log', template: '%{severity} %{message}' })
      const logger = pino({ messageKey: 'text', customLevels: { audit: 35 } }, transport)
      logger.audit('one')
      transport.addBackend({ stream: 'b.log', level: 'audit', logIf: (entry) => entry.message === 'two' })
      logger.audit('two')
      await transport.flush()
      console.log(transport.backends.map(({ thread }) => thread).join())
      await transport.close()
      await Fastify({ logger: { stream: createTransport({ formatter: 'rack', template: '%{verb} %{status}' }) } }).inject('/')`)
    assert.match(stdout, /^worker,calling\n.*not found.*\nGET 404\n$/)
    assert.deepEqual([read(cwd, 'a.log'), read(cwd, 'b.log'), stderr], ['AUDIT one\nAUDIT two\n', 'AUDIT two\n', ''])
  })

  test('entries are written while the event loop is blocked, and so outlive a kill', async () => {
    const { cwd, code } = await runApp(`import { statSync } from 'node:fs'
      const logger = pino(createTransport({ stream: 'a.log' }))
      for (let n = 0; n < 5000; n++) logger.info(String(n))
      for (const end = Date.now() + 20000; statSync('a.log').size < ${numbers(5000).length} && Date.now() < end; );
      process.kill(process.pid, 'SIGKILL')`)
    assert.deepEqual([read(cwd, 'a.log') === numbers(5000), code === 0], [true, false])
  })

  test('a line longer than the ring crosses, and no byte in a line is a command', async () => {
    const { cwd, stderr } = await runApp(`const transport = createTransport({ stream: 'a.log', formatter: 'pino' })
      for (const line of ['é'.repeat(5e6), '{"a\\0":"ÿ\\0"}', 'last']) transport.write(line + '\\n')`)
    assert.deepEqual([read(cwd, 'a.log') === `${'é'.repeat(5e6)}\n{"a\0":"ÿ\0"}\nlast\n`, stderr], [true, ''])
  })

  const slow = notUnderWine('100,000 single writes take minutes there')
  for (const [when, count, ending] of [
    ['later', 1000, 'await transport.close()'],
    ['at exit', 1000, 'process.exit()'],
    ['when the ring is full', 100_000, ''],
  ]) {
    test(`a new worker takes over from one that dies, ${when}`, count > 1000 ? slow : {}, async () => {
      const { stdout, cwd } = await runApp(
        `const onCrash = (error, _, { backend, lost }) => console.log(backend, lost)
        const transport = createTransport({ onCrash, backends: [{ stream: 'a.log', logIf: { module: './rule.cjs' } }, { stream: 'b.log', logIf: () => true }] })
        const logger = pino(transport)
        for (let n = 0; n < ${count}; n++) logger.info(String(n))\n${ending}`,
        {
          files: {
            'rule.cjs': "module.exports = (entry) => entry.message !== '500' || process.exit(1)",
          },
        },
      )
      assert.deepEqual(
        [stdout, read(cwd, 'a.log') === numbers(count).replace('\n500\n', '\n'), read(cwd, 'b.log') === numbers(count)],
        ['worker 1\n', true, true],
      )
    })
  }

  test('a logger that is collected releases its worker and its file', needsProc, async () => {
    const { stdout, cwd } = await runApp(
      `import { readdirSync } from 'node:fs'
      const census = () => String(['fd', 'task'].map((name) => readdirSync('/proc/self/' + name).length))
      await createLogger('app', { stream: 'a.log' }).close()
      const before = census()
      ;(() => createLogger('app', { stream: 'a.log' }).info('m'))()
      do { await new Promise((go) => setTimeout(go, 10)); gc() } while (census() !== before)
      console.log('released')`,
      { nodeFlags: ['--expose-gc'], timeout: 30_000 },
    )
    assert.deepEqual([stdout, read(cwd, 'a.log')], ['released\n', 'm\n'])
  })

  test("preloads, --input-type and an app's own worker", async () => {
    const cwd = appFolder({ 'preload.cjs': "require('pino-dry').createLogger('app').info('once')" })
    const code =
      "import { createLogger } from 'pino-dry'; const logger = createLogger('app'); logger.info(logger.backends[0].thread)"
    assert.equal((await runApp('', { cwd, env: { NODE_OPTIONS: '--require ./preload.cjs' } })).stdout, 'once\n')
    assert.equal((await start(process.execPath, ['--input-type=module', '-e', code], { cwd }).done).stdout, 'worker\n')
    const { stdout } = await runApp(`import { isMainThread, parentPort, Worker } from 'node:worker_threads'
      if (isMainThread) new Worker(new URL(import.meta.url)).on('message', () => process.exit())
      else for (createLogger('app').error('last'), parentPort.postMessage(0); ; );`)
    assert.equal(stdout, 'last\n')
  })

  test("the app's preloads do not run again in the worker, unless a module of the app's may need their loader", async () => {
    const cwd = appFolder({
      'preload.cjs': `require('node:fs').appendFileSync('loads', '.')
        require.extensions['.rule'] = (module, path) => { module.exports = (entry) => entry.message === require('node:fs').readFileSync(path, 'utf8') }`,
      'wanted.rule': 'two',
      'app.cjs': `const logger = require('pino-dry').createLogger('app', JSON.parse(process.argv[2]))
        for (const message of ['one', 'two']) logger.info(message)`,
    })
    const run = (options) =>
      start(process.execPath, ['-r', './preload.cjs', 'app.cjs', JSON.stringify(options)], { cwd }).done
    assert.equal((await run({})).stdout, 'one\ntwo\n')
    assert.equal(read(cwd, 'loads'), '.')
    assert.equal((await run({ logIf: { module: './wanted.rule' } })).stdout, 'two\n')
  })

  test("logging to a pipe does not keep Node from following the app's links", needsSymlinks(), async () => {
    const cwd = appFolder()
    symlinkSync(tempFolder(), join(cwd, 'link'), 'junction')
    const { stderr } = await runApp(
      `import fs from 'node:fs'
      pino(createStream()).info('m')
      console.error(fs.realpathSync('link'))`,
      { cwd },
    )
    assert.equal(stderr, `${realpathSync(join(cwd, 'link'))}\n`)
  })

  test('a worker that runs out of memory in the middle of a write does not hang the exit', async () => {
    const rule = `const fs = require('node:fs')
      if (!fs.existsSync('died')) fs.writeSync = () => { for (const kept = []; ; ) kept.push(new Array(1e5).fill(0)) }
      fs.mkdirSync('died', { recursive: true })
      module.exports = () => true`
    const { stderr, cwd } = await runApp(
      "createLogger('app', { stream: 'a.log', logIf: { module: './rule.cjs' } }).info('m'); process.exit()",
      { files: { 'rule.cjs': rule }, nodeFlags: ['--max-old-space-size=64'] },
    )
    assert.match(stderr, /worker ran out of memory.*may appear twice/)
    assert.equal(read(cwd, 'a.log'), 'm\n')
  })

  for (const flush of ["logger.fatal('After')", 'transport.flushSync()']) {
    test(`${flush} is safe right after close, where the worker has ended before its port closes`, async () => {
      const { code, stdout, stderr } = await runApp(`import { Worker } from 'node:worker_threads'
        // This forces the order that a busy machine gives now and then.
        const { terminate } = Worker.prototype
        Worker.prototype.terminate = function () { terminate.call(this) }
        const transport = createTransport({ template: '%{message}' })
        const logger = pino(transport)
        logger.info('Before')
        await transport.close()
        ${flush}`)
      assert.deepEqual({ code, stdout }, { code: 0, stdout: 'Before\n' }, stderr)
    })
  }

  test('where process.stdout.write has been replaced, stdout goes through it', async () => {
    const { stdout, stderr } = await runApp(`process.stdout.write = (text) => process.stderr.write('> ' + text)
      for (const logger of [pino(createTransport()), createLogger('app'), pino(createStream())]) logger.info('m')`)
    assert.deepEqual([stdout, linesOf(stderr)], ['', ['> m', '> m', '> m']])
  })
})

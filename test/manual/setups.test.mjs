// The README's setups, run as they stand there, and the manual's limits on an exit.
import assert from 'node:assert/strict'
import { appendFileSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { describe, test } from 'node:test'
import { appFolder, parseLines, read, runApp, runInTerminal, start, stripColours, until } from '../support/index.mjs'
import { FASTIFY_APP, FASTIFY_SCREEN, LOGGER, loggerWith, sampleUnder, timeless } from '../support/manual.mjs'
import { needsSignals, needsTerminal } from '../support/needs.mjs'
import { serve } from '../support/servers.mjs'

const WITH_FILE = loggerWith(sampleUnder('README.md', 'Files on one machine'))
const WITH_SERVER = loggerWith(sampleUnder('README.md', 'A log server'))
const ONE_REQUEST = FASTIFY_APP.replace(/^await app.listen.*/m, "await app.inject('/login')")
const STAYING = 'setInterval(() => {}, 1000)\n'

const messagesIn = (text) => parseLines(text).map(({ msg }) => msg)

function run(code, cwd = appFolder()) {
  return { cwd, ...start(process.execPath, ['--input-type=module', '-e', code], { cwd }) }
}

test("in a terminal, the README's app prints what the README shows", needsTerminal, async () => {
  const cwd = appFolder({ 'logger.mjs': LOGGER, 'app.mjs': ONE_REQUEST })
  const screen = await runInTerminal(`${process.execPath} app.mjs`, { cwd, columns: 100 })
  const withoutDurations = (text) => timeless(text).replace(/\b\d+ms/g, 'Tms')
  assert.equal(withoutDurations(stripColours(screen)), withoutDurations(FASTIFY_SCREEN))
})

test('on one machine, a request is one line, with its exact time and its process', async () => {
  const cwd = appFolder({ 'logger.mjs': WITH_FILE })
  const { child, done } = run(ONE_REQUEST, cwd)
  const { stdout, stderr } = await done
  const [entry, request, ...others] = parseLines(read(cwd, 'logs/app.log'))
  assert.equal(entry.password, '[FILTERED]')
  assert.equal(request.path, '/login')
  assert.equal(request.pid, child.pid)
  assert.ok(request.time > 1e12)
  assert.deepEqual(others, [])
  assert.equal(stdout, read(cwd, 'logs/app.log'))
  assert.equal(stderr, '')
})

describe('a signal that comes before the worker has started loses nothing', needsSignals, () => {
  for (const signal of ['SIGINT', 'SIGTERM']) {
    const ending = `logger.error('Failed')\n${STAYING}process.kill(process.pid, '${signal}')`

    test(`${signal}, on one machine`, async () => {
      const { cwd, done } = run(WITH_FILE + ending)
      const { stdout, stderr } = await done
      assert.deepEqual(messagesIn(stdout), ['Failed'])
      assert.equal(read(cwd, 'logs/app.log'), stdout)
      assert.equal(stderr, '')
    })

    test(`${signal}, with a handler that flushes and sends it again`, async () => {
      const again = `process.once('${signal}', () => transport.flush().then(() => process.kill(process.pid, '${signal}')))`
      const result = await run(WITH_FILE.replace(/^for .*/m, again) + ending).done
      assert.deepEqual(messagesIn(result.stdout), ['Failed'])
      assert.equal(result.signal, signal)
    })
  }
})

test('node --watch restarts an app through its signal handler', needsSignals, async (t) => {
  const app = `${LOGGER}process.on('exit', () => logger.info('Exiting'))\nlogger.info('Started')\n${STAYING}`
  const cwd = appFolder({ 'app.mjs': app })
  const { child, output } = start(process.execPath, ['--watch', 'app.mjs'], { cwd })
  t.after(() => child.kill())
  await until(() => output.stdout.includes('Started'))
  // Node may not be watching the file yet, so it is changed until Node notices.
  const changing = setInterval(() => appendFileSync(join(cwd, 'app.mjs'), '\n'), 500)
  await until(() => output.stdout.includes('Exiting')).finally(() => clearInterval(changing))
  assert.equal(output.stderr, '')
})

test('with a log server that is down, the next start sends the entries', async (t) => {
  const server = await serve(t, () => 503)
  const app = `${WITH_SERVER.replace('http://localhost:4318', server.url)}logger.warn('Payment is late')`
  const { cwd, done } = run(app)
  const first = await done
  assert.deepEqual(messagesIn(first.stdout), ['Payment is late'])
  assert.match(first.stderr, /Logging delayed.*The next start will send 1 entry.*: 0 entries lost/s)

  await server.recover()
  await run(app, cwd).done
  assert.deepEqual(server.messages, ['Payment is late', 'Payment is late'])
  assert.deepEqual(readdirSync(join(cwd, 'logs/unsent')), [])
})

test('where stdout is written later, as under PM2, an exit loses its last lines and a file keeps them', async () => {
  const later =
    'const { write } = process.stdout\nprocess.stdout.write = (text) => setTimeout(() => write.call(process.stdout, text))\n'
  const { cwd, done } = run(`${later}${WITH_FILE}logger.info('Last')\nprocess.exit()`)
  assert.equal((await done).stdout, '')
  assert.deepEqual(messagesIn(read(cwd, 'logs/app.log')), ['Last'])
})

test("a target's waiting entries outlast a garbage collection if its logger is kept", async (t) => {
  const server = await serve(t)
  const code = `import { once } from 'node:events'
    import { setTimeout } from 'node:timers/promises'
    async function log(message) {
      const transport = pino.transport({ target: 'pino-dry', options: { url: '${server.url}', batch: { wait: '1h' } } })
      await once(transport, 'ready')
      const logger = pino(transport)
      logger.info(message)
      return logger
    }
    let isCollected = false
    const registry = new FinalizationRegistry(() => (isCollected = true))
    globalThis.kept = await log('Kept')
    await log('Dropped').then((logger) => registry.register(logger[pino.symbols.streamSym]))
    while (!isCollected) await setTimeout(10).then(() => gc())`
  await runApp(code, { nodeFlags: ['--expose-gc'] })
  assert.deepEqual(server.messages, ['Kept'])
})

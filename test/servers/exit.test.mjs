// A backend with a server under each entry point, and each way in which an app ends.
import assert from 'node:assert/strict'
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { describe, test } from 'node:test'
import { CONDITIONS } from '../support/faults.mjs'
import { httpGet, linesOf, range, read, runApp, TOOLS, tempFolder } from '../support/index.mjs'
import { messageOf, serve } from '../support/servers.mjs'

const NO_FLUSH =
  !read(TOOLS, 'thread-stream/lib/worker.js').includes('flush') && "this Pino's flush does not reach a target"
const MESSAGES = range(2000).map(String)
const ENTRY_POINTS = {
  createTransport: 'pino(createTransport(options))',
  createLogger: "createLogger('app', options)",
  createStream: 'pino(createStream(options))',
  'the target pino-dry/otlp':
    "pino({ transport: { target: 'pino-dry/otlp', options: { ...options, formatter: undefined } } })",
}
const appWith = (entryPoint, options, ending) => `const options = ${JSON.stringify({ formatter: 'otlp', ...options })}
  const logger = ${ENTRY_POINTS[entryPoint]}
  for (let n = 0; n < ${MESSAGES.length}; n++) logger.info(String(n))
  ${ending}`
const messagesIn = (folder) =>
  readdirSync(folder)
    .sort()
    .flatMap((name) => linesOf(read(folder, name)).map(messageOf))

for (const entryPoint of Object.keys(ENTRY_POINTS)) {
  describe(entryPoint, { concurrency: 2 }, () => {
    const endings = {
      'ends by itself': '',
      'is killed after flush': 'logger.flush(() => process.kill(process.pid, 9))',
    }
    if (entryPoint !== 'createStream') endings['calls process.exit()'] = 'process.exit()'
    for (const [name, ending] of Object.entries(endings)) {
      const skip = entryPoint.includes('target') && ending.includes('flush') && NO_FLUSH
      test(`sends everything if the app ${name}`, { skip }, async (t) => {
        const server = await serve(t)
        const { stderr } = await runApp(appWith(entryPoint, { url: server.url, batch: { wait: '60s' } }, ending))
        assert.equal(stderr, '')
        assert.deepEqual(server.messages, MESSAGES)
      })
    }

    test('leaves everything in backlogDir if the server is down, and says so', async (t) => {
      const server = await serve(t)
      server.stop()
      const { stderr, code, cwd } = await runApp(appWith(entryPoint, { url: server.url, backlogDir: 'unsent' }, ''))
      assert.equal(code, 0)
      assert.match(stderr, /ECONNREFUSED.*The next start will send 2000 entries from/s)
      // Waiting for as long as an exit may would take thirty tries.
      assert.ok(Number(/in (\d+) failures?/.exec(stderr)[1]) < 15, stderr)
      assert.deepEqual(messagesIn(join(cwd, 'unsent')), MESSAGES)
    })
  })
}

describe('at exit', { concurrency: 2 }, () => {
  test('the calling thread cannot send during process.exit(), so it leaves a backlog file', async (t) => {
    const [server, TMPDIR] = [await serve(t), tempFolder()]
    const { stderr } = await runApp(appWith('createStream', { url: server.url }, 'process.exit()'), { env: { TMPDIR } })
    assert.match(stderr, /cannot be waited for once this thread is exiting\. 2000 entries that it did not take are in/)
    assert.deepEqual(messagesIn(TMPDIR), MESSAGES)
  })

  test("the worker sends what the app's last handlers log", async (t) => {
    const server = await serve(t)
    const ending = "process.on('exit', () => logger.info('last')); throw new Error('crash')"
    await runApp(appWith('createTransport', { url: server.url }, ending))
    assert.deepEqual(server.messages, [...MESSAGES, 'last'])
  })

  for (const [name, last] of Object.entries({
    returns: '',
    'calls process.exit()': 'process.exit(3)',
    throws: 'throw 1',
  })) {
    test(`all that an exit handler logs goes in one request, if the handler then ${name}`, async (t) => {
      const server = await serve(t)
      await runApp(`const logger = pino(createTransport({ url: '${server.url}', batch: { wait: '60s' } }))
        process.on('exit', () => { for (let n = 0; n < 100; n++) logger.info(String(n)); ${last} })`)
      assert.deepEqual(server.messages, MESSAGES.slice(0, 100))
      assert.equal(server.requests.length, 1)
    })
  }

  test('a server that never answers does not hold the process', async (t) => {
    const [server, TMPDIR] = [await serve(t, () => {}), tempFolder()]
    const env = { TMPDIR, PINO_DRY_PATIENCE: '0.2' }
    const { stderr, code } = await runApp(appWith('createTransport', { url: server.url }, ''), { env })
    assert.equal(code, 0)
    assert.match(stderr, /has stalled, and may have got a request .*\. 2000 entries that it did not take are in/)
    assert.deepEqual(messagesIn(TMPDIR), MESSAGES)
  })
})

describe('if the worker dies during an outage, only one entry is lost', { concurrency: 2 }, () => {
  for (const backlogDir of [undefined, 'unsent']) {
    test(backlogDir ? 'with backlogDir' : 'without backlogDir', async (t) => {
      const server = await serve(t, () => 503)
      const control = await serve(t, () => {
        server.answer = () => 200
        return 200
      })
      const backends = [
        { name: 'server', formatter: 'otlp', url: server.url, backlogDir, batch: { wait: 0 } },
        { stream: 'fatal.log', logIf: { module: './conditions.cjs', export: 'exiting' } },
      ]
      const { stdout } = await runApp(
        `const transport = createTransport({ backends: ${JSON.stringify(backends)} })
        const logger = pino(transport)
        for (let n = 0; n < 2000; n++) {
          logger.info(String(n))
          if (n % 500 === 499) await transport.stats()
        }
        await (${httpGet})('${control.url}')
        await transport.close()
        console.log(JSON.stringify((await transport.stats())[0]))`,
        { files: { 'conditions.cjs': CONDITIONS }, env: { FATAL_AT: '1234' } },
      )
      assert.deepEqual(JSON.parse(stdout), { name: 'server', written: 1999, lost: 1, waiting: 0 })
      assert.deepEqual(server.messages, MESSAGES.toSpliced(1234, 1))
    })
  }
})

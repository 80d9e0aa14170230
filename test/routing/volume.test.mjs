import assert from 'node:assert/strict'
import { once } from 'node:events'
import { createServer, get } from 'node:http'
import { join } from 'node:path'
import { test } from 'node:test'
import Fastify from 'fastify'
import { createLogger, createStream } from 'pino-dry'
import pinoHttp from 'pino-http'
import {
  collector,
  httpGet,
  line,
  linesOf,
  listen,
  ROOT,
  range,
  read,
  render,
  runApp,
  runCommand,
  start,
  TIME,
  until,
} from '../support/index.mjs'
import { needsProc } from '../support/needs.mjs'

const SERVERS = {
  async Fastify(stream, handle) {
    const app = Fastify({ logger: { level: 'debug', stream } })
    app.get('/:n', async (request, reply) => reply.code(await handle(request)).send())
    await app.listen({ host: '127.0.0.1', port: 0 })
    return app.server
  },
  async 'pino-http'(stream, handle) {
    const log = pinoHttp({ level: 'debug' }, stream)
    const server = createServer((request, response) =>
      log(request, response, async () => response.writeHead(await handle(request)).end()),
    )
    await listen(server)
    return server
  },
}

for (const [name, serve] of Object.entries(SERVERS)) {
  test(`${name}: of interleaved requests, exactly the failed ones get their debug entries`, async () => {
    const [held, all, waiting] = [collector(), collector(), []]
    const stream = createStream({
      formatter: 'pino',
      filters: 'token',
      logIf: 'debug',
      backends: [{ stream: held, hold: true }, { stream: all }],
    })
    const server = await serve(stream, async ({ url, log }) => {
      const n = Number(url.slice(1))
      log.debug({ n, token: 's' }, 'first')
      await new Promise((go) => waiting.push(go))
      if (n % 10 === 1) log.error('failed')
      log.debug({ n }, 'second')
      return n % 10 === 2 ? 503 : 200
    })
    const answers = range(300).map((n) =>
      once(get({ host: '127.0.0.1', port: server.address().port, path: `/${n}`, agent: false }), 'response'),
    )
    await until(() => waiting.length === 300)
    for (const go of waiting.reverse()) go()
    for (const [response] of await Promise.all(answers)) response.resume()
    await new Promise((resolve) => server.close(resolve))
    const of = ({ text }, n) => linesOf(text).filter((each) => JSON.parse(each).n === n)
    for (const n of range(300)) assert.deepEqual(of(held, n), n % 10 === 1 || n % 10 === 2 ? of(all, n) : [])
    assert.equal(held.text.match(/FILTERED/g).length, 60)
  })
}

test('processes whose ids collide stay apart, and a release says how many were pushed out', () => {
  const debug = (pid, msg) => ({ level: 20, pid, reqId: 'req-1', msg })
  assert.equal(
    render({ hold: { max: 2 } }, debug(1, 'a'), debug(2, 'other'), debug(1, 'b'), debug(1, 'c'), {
      ...debug(1, 'failed'),
      level: 50,
    }).replaceAll(' reqId="req-1"', ''),
    'Earlier entries were dropped dropped=1\nb\nc\nfailed\n',
  )
})

for (const ending of ['process.exit()', 'throw 1']) {
  test(`held entries and counts come out before ${ending}, at every entry point`, async () => {
    const options = "{ hold: true, throttle: { max: 1, per: '1h' } }"
    const { stdout } = await runApp(`const level = 'debug'
      for (const logger of [pino({ level }, createTransport(${options})), pino({ level }, createStream(${options})),
        pino({ level, transport: { target: 'pino-dry', options: ${options} } }), createLogger('app', { level, ...${options} })]) {
        logger.debug('story'); logger.error('failed'); logger.error('failed')
      }\n${ending}`)
    assert.deepEqual(
      linesOf(stdout).sort(),
      ['failed', 'failed suppressed=1', 'story'].flatMap((text) => Array(4).fill(text)),
    )
  })
}

test('they are flags too', async () => {
  const input = [{ level: 20, msg: 'held' }, { msg: 'sampled' }, ...Array(3).fill({ level: 40, msg: 'm' })]
    .map(line)
    .join('\n')
  assert.equal(
    (await runCommand(['--template=default', '--hold', '--sample', '0', '--throttle', '1/1m'], input)).stdout,
    'm\nm suppressed=2\n',
  )
})

test("a storm's count is written once the log has gone quiet", (t) => {
  t.mock.timers.enable({ apis: ['setInterval'] })
  const stream = collector()
  createStream({ stream, throttle: { max: 1 } }).write(`${line({ msg: 'm' })}\n`.repeat(3))
  t.mock.timers.tick(2000)
  assert.equal(stream.text, 'm\nm suppressed=2\n')
})

test('a level that leaves nothing to hold gets a warning', async () => {
  const { stderr } = await runApp(`createStream({ name: 'a', hold: true, level: 'info' })
    createLogger('app', { name: 'b', hold: true })
    pino(createTransport({ name: 'c', hold: true })).info({})
    pino(createStream({ name: 'd', hold: true })).info({})
    pino({ level: 'debug' }, createStream({ name: 'e', hold: true })).info({})`)
  assert.deepEqual(
    linesOf(stderr).map((each) => /^pino-dry: warning: option "hold" of (\w) has nothing/.exec(each)[1]),
    [...'abcd'],
  )
})

test('a million groups that never end, and a million messages, fit a small heap', async () => {
  const { stdout } = await runApp(
    `let count = 0
    const stream = createStream({ stream: { write(text) { count += text.split('\\n').length - 1 } }, backends: [{ hold: true }, { throttle: { per: '1h' } }] })
    for (let n = 0; n < 1e6; ) {
      let chunk = ''
      do chunk += '{"level":20,"time":1e12,"reqId":' + n + ',"msg":"m' + n + '"}\\n'; while (++n % 1000)
      stream.write(chunk)
    }
    console.log(count)`,
    { nodeFlags: ['--max-old-space-size=48'] },
  )
  assert.equal(stdout, '1000000\n')
})

test('matches takes * and ?, over the whole text', () => {
  const holds = (pattern) =>
    render({ logIf: `path matches "${pattern}"`, template: '%{severity}' }, { path: '/api/😀/a.b' }) !== ''
  assert.deepEqual(['/api/*', '*/?/a.b', '*', '/*/*/*b', '/api', '*/a?', '*a.b*a'].map(holds), [
    true,
    true,
    true,
    true,
    false,
    false,
    false,
  ])
})

for (const sync of [false, true]) {
  test(`configure and removeBackend take effect between two entries (sync: ${sync})`, needsProc, async () => {
    const { stdout, stderr, cwd } = await runApp(`import { readdirSync, readlinkSync } from 'node:fs'
      const backends = [{ name: 'a', stream: 'a.log', hold: true }, { name: 'b', stream: 'b.log' }, { name: 'c', stream: 'a.log', level: 'fatal' }]
      const logger = createLogger('app', { sync: ${sync}, level: 'debug', backends })
      logger.debug('0')
      logger.configure('a', { level: 'warn', hold: { below: 'info' } }).configure('a', { level: undefined }).configure('b', { throttle: { max: 1 } })
      for (const level of ['error', 'error']) logger[level]('1')
      const removed = [logger.removeBackend('b'), logger.removeBackend('c')]
      logger.configure('a', { logIf: (entry) => entry.message !== '2' })
      for (const message of '23') logger.info(message)
      await Promise.all(removed)
      const open = readdirSync('/proc/self/fd').map((fd) => { try { return readlinkSync('/proc/self/fd/' + fd).slice(-5) } catch {} })
      console.log(open.includes('a.log'), open.includes('b.log'), logger.backends.length)`)
    assert.deepEqual(
      [stdout, read(cwd, 'a.log'), read(cwd, 'b.log')],
      ['true false 1\n', '0\n1\n1\n3\n', '0\n1\n1 suppressed=1\n'],
      stderr,
    )
  })
}

test('a name is what reports and errors use, and bad changes throw at once', () => {
  const told = []
  const logger = createLogger('app', {
    onCrash: (_, __, { backend }) => told.push(backend),
    backends: [{ name: 'audit', formatter: assert.fail }],
  })
  logger.info('m')
  assert.deepEqual(told, ['audit'])
  assert.throws(
    () => logger.configure('audit', { sample: 2, stream: 1 }),
    /unknown option "stream" of audit.*\n.*"sample" of audit: must be a rate/,
  )
  assert.throws(() => logger.removeBackend('adit'), /Did you mean "audit"/)
  assert.throws(() => logger.addBackend({ name: 'audit' }), /two backends are named "audit"/)
})

test('the example tells the story of the failed request alone', async (t) => {
  const { child, output } = start(process.execPath, [join(ROOT, 'examples/hold.mjs')], { env: { PORT: '0' } })
  t.after(() => child.kill())
  await until(() => /127.0.0.1:\d+/.test(output.stdout))
  for (const id of [1, 0]) await httpGet(`${/http:\/\/127.0.0.1:\d+/.exec(output.stdout)[0]}/orders/${id}`)
  await until(() => output.stdout.includes('/orders/0 500'))
  assert.deepEqual(output.stdout.match(/Loading.*/g), ['Loading the order reqId="req-2" id="0"'])
})

test('by groups the entries for hold, sample and throttle', () => {
  const jobs = range(200).flatMap((id) => range(2).map(() => ({ level: 50, job: { id }, msg: 'm' })))
  const options = { template: '%{job.id}' }
  const sampled = linesOf(render({ ...options, sample: { rate: 0.5, by: 'job.id', keep: false } }, ...jobs))
  assert.ok(sampled.length > 140 && sampled.length < 260 && sampled.length === new Set(sampled).size * 2)
  const throttled = render(
    { template: '%{job.id} %{suppressed}', throttle: { max: 1, per: '500ms', by: 'job.id' } },
    ...jobs.slice(0, 3),
  )
  assert.equal(throttled, '0\n1\n0 1\n')
  const held = [1, 2].map((id) => ({ level: 20, job: { id } }))
  assert.equal(render({ ...options, hold: { by: 'job.id' } }, ...held, { level: 50, job: { id: 2 } }), '2\n2\n')
})

test("a failed request's later entries pass for five minutes, also under an id label of the app's", () => {
  const entry = (level, minutes, id = 'req-1') => ({
    level,
    time: TIME + minutes * 60_000,
    trace: id,
    msg: `${id} ${minutes}`,
  })
  const lines = [entry(50, 0), entry(20, 4), entry(20, 4, 'req-2'), entry(20, 6)]
  assert.equal(render({ hold: true, template: '%{message}' }, ...lines), 'req-1 0\nreq-1 4\n')
})

test('throttle tells long messages apart by their ends', () => {
  const lines = ['a', 'b', 'b'].map((end) => ({ msg: 'x'.repeat(1000) + end }))
  assert.equal(render({ throttle: '1/1s', template: '%<message>.1s%{suppressed}' }, ...lines), 'x\nx\nx1\n')
})

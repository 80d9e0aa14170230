// Which of `pid`, `hostname` and `name` are the logger's own, and which the app's.
import assert from 'node:assert/strict'
import { join } from 'node:path'
import { describe, test } from 'node:test'
import pino from 'pino'
import { createStream, createTransport } from 'pino-dry'
import { close, collector, linesOf, read, render, runApp, tempFolder } from '../support/index.mjs'
import { recordsOf, serve } from '../support/servers.mjs'
import { readAsCommand } from '../support/source.mjs'

const base = { pid: 100, hostname: 'web-1' }
const ANN = { name: 'Ann', hostname: 'db-2', pid: 7, plan: 'gold' }
const NAMED = { template: '%{progname}|%{message} %{payload}' }

/** What a backend prints for the calls that `log` makes on a real logger. */
function logged(options, pinoOptions, log) {
  const stream = collector()
  log(pino({ base, timestamp: false, ...pinoOptions }, createStream({ ...options, stream })))
  return linesOf(stream.text)
}

/** Pino's own lines for those calls, which are all that a target or the command gets. */
function linesFor(pinoOptions, log) {
  const stream = collector()
  log(pino({ base, ...pinoOptions }, stream))
  return linesOf(stream.text)
}

describe("in the app's process", () => {
  for (const [title, pinoOptions] of Object.entries({
    'a logger with no name': {},
    'a named logger': { name: 'shop' },
    'a logger with no base': { base: null },
    'a base with fields of its own': { base: { pid: 100, hostname: 'web-1', name: 'shop' } },
  })) {
    test(`${title} prints a logged name, hostname and pid`, () => {
      const lines = logged({}, pinoOptions, (logger) => {
        logger.info(ANN, 'Signed up')
        logger.info({ pid: 7, hostname: 'db-2' }, 'Died')
      })
      assert.deepEqual(lines, ['Signed up name="Ann" hostname="db-2" pid=7 plan="gold"', 'Died pid=7 hostname="db-2"'])
    })
  }

  test("a child's name is shown as the app's, and a logged one is not", () => {
    const lines = logged(NAMED, {}, (logger) => {
      logger.child({ name: 'db' }).info({ name: 'Ann' }, 'a')
      logger.child({}).info({ name: 'Ann' }, 'b')
      logger.child({ name: 'db' }).child({ id: 1 }).info('c')
      logger.info({ name: 'app' }, 'd')
    })
    assert.deepEqual(lines, ['db|a name="Ann"', 'app|b name="Ann"', 'db|c id=1', 'app|d'])
    assert.deepEqual(
      logged({}, {}, (logger) => logger.info({ name: 'app' }, 'd')),
      ['d name="app"'],
    )
  })

  test('several roots can share a stream, also behind a multistream', () => {
    const stream = collector()
    const dry = createStream({ ...NAMED, stream })
    const loggers = [pino({ name: 'a' }, dry), pino(dry), pino({ name: 'b' }, pino.multistream([dry]))]
    for (const logger of [...loggers, ...loggers]) logger.info({ name: 'Ann' }, 'm')
    pino(dry).info({ name: 'Bo' }, 'late')
    const round = ['a|m name="Ann"', 'app|m name="Ann"', 'b|m name="Ann"']
    assert.deepEqual(linesOf(stream.text), [...round, ...round, 'app|late name="Bo"'])
  })

  test("Pino's costly metadata is off once each root has logged, and a child from before then is still known", () => {
    const stream = collector()
    const dry = createStream({ ...NAMED, stream })
    const logger = pino(dry)
    const child = logger.child({ name: 'db' })
    logger.info('a')
    child.info('b')
    assert.equal(dry[Symbol.for('pino.metadata')], false)
    assert.deepEqual(linesOf(stream.text), ['app|a', 'db|b'])
  })

  test("a logger behind a proxy such as pino-caller's, or with two of our streams, is read rightly too", () => {
    const { asJsonSym } = pino.symbols
    const [first, second, third] = [collector(), collector(), collector()]
    const dry = (stream) => createStream({ ...NAMED, stream })
    const root = pino(dry(first))
    function withCaller(fields, ...rest) {
      return root[asJsonSym].call(this, { ...fields, caller: 'a.js' }, ...rest)
    }
    const proxy = new Proxy(root, { get: (target, key) => (key === asJsonSym ? withCaller : target[key]) })
    const shared = pino({}, pino.multistream([dry(second), dry(third)]))
    for (const logger of [proxy, shared, proxy, shared]) logger.info({ name: 'Ann' }, 'm')
    assert.equal(first.text, 'app|m name="Ann" caller="a.js"\n'.repeat(2))
    for (const { text } of [second, third]) assert.equal(text, 'app|m name="Ann"\n'.repeat(2))
  })

  test('an entry that is held or edited is read as it first was', () => {
    const lines = logged({ ...NAMED, hold: true, exceptions: false, secrets: true }, { level: 'debug' }, (logger) => {
      logger.debug({ name: 'Ann', token: 'a' }, 'held')
      logger.error({ err: new Error('boom'), name: 'Bo' }, 'failed')
    })
    assert.deepEqual(lines, ['app|held name="Ann" token="[FILTERED]"', 'app|failed name="Bo"'])
  })

  test("the pino formatter gives Pino's bytes, in the worker too", async () => {
    const path = join(tempFolder(), 'app.log')
    const transport = createTransport({ formatter: 'pino', stream: path })
    const hooks = { streamWrite: (line) => (line.includes('text') ? 'no JSON\n' : line) }
    const logger = pino({ base, timestamp: false, hooks }, transport)
    logger.info({ name: 'Ann' })
    logger.info('text')
    await transport.close()
    assert.equal(read(path), '{"level":30,"pid":100,"hostname":"web-1","name":"Ann"}\nno JSON\n')
  })
})

describe('`ignore` and templates', () => {
  const connect = (logger) => logger.info({ hostname: 'db-2' }, 'm')

  test("a list hides the app's field too, or shows both", () => {
    assert.deepEqual(logged({ ignore: 'pid,hostname' }, {}, connect), ['m'])
    assert.deepEqual(logged({ ignore: 'pid' }, {}, connect), ['m hostname="web-1" payload_hostname="db-2"'])
  })

  test("a token prints the logger's own, and a condition sees the last one", () => {
    const options = { template: '%{host} %{pid} %{payload}', logIf: 'hostname == "db-2"' }
    assert.deepEqual(logged(options, {}, connect), ['web-1 100 hostname="db-2"'])
    assert.deepEqual(logged(options, { base: null }, connect), ['db-2'])
  })

  test("a prettifier for `pid` leaves the app's hostname in", () => {
    const options = { formatter: 'pretty', timeFormat: '-', customPrettifiers: { pid: (pid) => `#${pid}` } }
    assert.match(logged(options, {}, connect)[0], /m pid=#100 hostname="db-2"$/)
  })
})

describe('with only the lines', () => {
  const lines = linesFor({}, (logger) => {
    logger.info({ name: 'Ann' }, 'a')
    logger.info({ name: 'Bo' }, 'b')
    logger.info({ name: 'Ann' }, 'c')
  })

  test('a leading name is kept as a field once the process has had another', () => {
    assert.deepEqual(linesOf(render({}, ...lines)), ['a', 'b name="Bo"', 'c name="Ann"'])
    assert.deepEqual(linesOf(render(NAMED, ...lines)), ['Ann|a', 'Bo|b', 'Ann|c'])
  })

  test('and then no longer names the service', async () => {
    const records = await recordsOf({}, ...lines)
    assert.deepEqual(
      records.map(({ resource, attributes }) => `${resource['service.name']} ${attributes.name}`),
      ['Ann undefined', 'app Bo', 'app Ann'],
    )
  })

  test('each process has its own name', () => {
    assert.equal(render({}, { pid: 1, name: 'a', msg: 'm' }, { pid: 2, name: 'b', msg: 'm' }), 'm\nm\n')
  })

  test("the command takes a leading name for the app's", () => {
    assert.equal(readAsCommand({}, lines.join('\n')), 'a\nb\nc\n')
  })

  test("in one of our own files, a pid and a hostname are the logger's only at the start of the payload", () => {
    const written = linesFor({}, (logger) => {
      logger.info({ job: 1, pid: 7, hostname: 'db-2' }, 'a')
      logger.info({ verb: 'GET', path: '/', status: 200, responseTime: 1, job: 2 })
    })
    const template = '%{payload}'
    for (const formatter of ['json', 'logfmt', 'rack'])
      for (const ignore of [undefined, []]) {
        const [job, request] = linesOf(readAsCommand({ template }, render({ formatter, ignore }, ...written)))
        assert.equal(job, 'job=1 pid=7 hostname="db-2"', formatter)
        assert.doesNotMatch(request, /pid|hostname/, formatter)
      }
  })

  test('a lone hostname is a field once a line has had none', () => {
    const bare = linesFor({ base: null }, (logger) => {
      logger.info('a')
      logger.info({ hostname: 'db-2' }, 'b')
    })
    assert.equal(render({}, ...bare), 'a\nb hostname="db-2"\n')
  })

  test("a custom base, sorted keys and Bunyan's order keep their pid and hostname", () => {
    const inputs = [
      '{"level":30,"time":1,"env":"prod","pid":1,"hostname":"h","msg":"m"}',
      '{"env":"prod","hostname":"h","level":30,"msg":"m","pid":1,"time":1}',
      '{"name":"n","hostname":"h","pid":1,"level":30,"env":"prod","msg":"m","time":1,"v":0}',
    ]
    for (const input of inputs) assert.equal(readAsCommand({}, input), 'm env="prod"\n')
  })

  test("our own files give the app's fields back", () => {
    for (const options of [{ formatter: 'json' }, { template: 'details' }]) {
      const [line] = logged(options, {}, (logger) => logger.info({ hostname: 'db-2', name: 'Ann' }, 'm'))
      assert.equal(readAsCommand(NAMED, line), 'app|m hostname="db-2" name="Ann"\n')
    }
  })

  test('a real target', async () => {
    const { stdout } = await runApp(`const logger = pino({ transport: { target: 'pino-dry' } })
      logger.info('Started')
      logger.info(${JSON.stringify(ANN)}, 'Signed up')`)
    assert.equal(stdout, 'Started\nSigned up name="Ann" hostname="db-2" pid=7 plan="gold"\n')
  })
})

describe('a server', () => {
  async function sent(t, options, pinoOptions, log) {
    const server = await serve(t)
    const stream = createStream({ url: server.url, ...options })
    log(pino({ base, timestamp: () => ',"time":5', ...pinoOptions }, stream))
    await close(stream)
    return server.entries
  }

  test("gets each key once, and the app's copy of one of Pino's under a prefix", async (t) => {
    const lines = await sent(t, { ignore: ['hostname'] }, { name: 'shop' }, (logger) => {
      const child = logger.child({ id: 1, name: 'db', msg: 'bound' }).child({ id: 2 })
      child.info({ id: 3, level: 'gold', time: 12, payload_time: 0, ...ANN }, 'm')
    })
    const own = '"level":30,"time":5,"pid":100,"name":"shop"'
    const apps = '"id":3,"payload_level":"gold","payload_payload_time":12,"payload_time":0,"payload_name":"Ann"'
    assert.deepEqual(lines, [`{${own},"payload_msg":"bound",${apps},"payload_pid":7,"plan":"gold","msg":"m"}`])
  })

  test("of OTLP gets the root's name as the service, also behind a custom base", async (t) => {
    const log = (logger) => logger.child({ name: 'db' }).info({ pid: 7 })
    for (const [pinoOptions, service] of [
      [{}, 'app'],
      [{ name: 'shop' }, 'shop'],
      [{ name: 'shop', base: { ...base, env: 'prod' } }, 'shop'],
    ]) {
      const [{ resource, attributes }] = await sent(t, { formatter: 'otlp', ignore: ['env'] }, pinoOptions, log)
      assert.deepEqual(resource, { 'process.pid': 100n, 'host.name': 'web-1', 'service.name': service })
      assert.deepEqual(attributes, { name: 'db', pid: 7n })
    }
  })
})

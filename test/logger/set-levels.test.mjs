import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import Fastify from 'fastify'
import pino from 'pino'
import { createLogger, createStream, createTransport, setLevels } from 'pino-dry'
import pinoHttp from 'pino-http'
import pino9 from 'pino9'
import { logOf, messages } from '../support/command.mjs'
import { capturingStderr, collector, linesOf, render, runApp } from '../support/index.mjs'

const RULES = 'info,db:*=debug,http=silent'
const levelsOf = (...loggers) => loggers.map(({ level }) => level).join(' ')

for (const [name, create] of Object.entries({
  'Pino 10': (stream) => pino({ name: 'shop' }, stream),
  'Pino 9': (stream) => pino9({ name: 'shop' }, stream),
  createLogger: (stream) => createLogger('shop', { formatter: 'pino', stream }),
})) {
  describe(name, () => {
    function setUp(rules = RULES) {
      const stream = collector()
      const logger = create(stream)
      setLevels(logger, rules)
      return { logger, messages: () => linesOf(stream.text).map((line) => JSON.parse(line).msg) }
    }

    test('each module logs at its own level, and its children at that too', () => {
      const { logger, messages } = setUp()
      logger.debug('root')
      logger.child({ module: 'db:query' }).debug('db')
      logger.child({ module: 'db:query' }).child({ id: 1 }).debug('child of db')
      logger.child({ module: 'http' }).fatal('http')
      logger.child({ module: 'mail' }).debug('mail')
      assert.deepEqual(messages(), ['db', 'child of db'])
    })

    test('a call below the level runs no code of ours', () => {
      const { logger } = setUp()
      assert.equal(logger.child({ module: 'db:query' }).trace, create(collector()).trace)
    })

    test("a module is `module`, else a child's name, else `context`", () => {
      const { logger } = setUp('warn,a=debug,b=trace,c=error,shop=fatal')
      const named = logger.child({ name: 'b', context: 'c' })
      assert.equal(levelsOf(logger, logger.child({ context: 'c' }), named), 'warn error trace')
      assert.equal(levelsOf(named.child({ context: 'c' }), named.child({ module: 'a' })), 'trace debug')
      assert.equal(logger.child({ module: 'a' }).child({ name: 'b' }).level, 'debug')
      assert.equal(logger.child({ module: { id: 1 }, context: 'c' }).level, 'error')
    })

    test("a child of another module gets the default, and not its parent's rule", () => {
      const { logger } = setUp()
      assert.equal(logger.child({ module: 'db:query' }).child({ module: 'cache' }).level, 'info')
    })

    test('new rules replace the old ones in the loggers that exist, also after an empty first call', () => {
      const { logger, messages } = setUp('')
      const db = logger.child({ module: 'db' })
      const all = [logger, db, db.child({ id: 1 }), db.child({ module: 'cache' }), logger.child({}, { level: '' })]
      setLevels(logger, 'warn,db=debug')
      assert.equal(levelsOf(...all), 'warn debug debug warn warn')
      setLevels(logger, 'error,cache=trace')
      assert.equal(levelsOf(...all), 'error error error trace error')
      for (const each of all) each.trace('shown')
      assert.deepEqual(messages(), ['shown'])
      for (const nothing of ['', ' ', undefined, null]) setLevels(logger, nothing)
      assert.equal(levelsOf(...all), 'error error error trace error')
    })

    test("a module with no rule follows the logger's level", () => {
      const { logger } = setUp()
      const [mail, db] = ['mail', 'db:query'].map((module) => logger.child({ module }))
      logger.level = 'error'
      assert.equal(levelsOf(mail, db), 'error debug')
    })

    test('a level that the app gave a child stays, unless a rule fits its module', () => {
      const { logger } = setUp()
      const children = [{}, { module: 'mail' }, { module: 'db:query' }].map((each) =>
        logger.child(each, { level: 'warn' }),
      )
      assert.equal(levelsOf(...children), 'warn warn debug')
      setLevels(logger, 'trace,mail=error')
      assert.equal(levelsOf(...children), 'warn error warn')
    })

    test('a child may have rules of its own, until the root gets new ones', () => {
      const { logger } = setUp()
      const app = logger.child({})
      setLevels(app, 'warn,mail=trace')
      const all = [logger, app, app.child({ module: 'mail' }), app.child({ module: 'db:query' })]
      assert.equal(levelsOf(...all), 'info warn trace warn')
      setLevels(logger, 'error,db:*=debug')
      assert.equal(levelsOf(...all), 'error error error debug')
    })

    test('a child with levels of its own follows the rules too', () => {
      const { logger } = setUp()
      const child = logger.child({ module: 'db:query' }, { customLevels: { audit: 35 } })
      assert.equal(child.level, 'debug')
      setLevels(logger, 'error')
      assert.equal(child.level, 'error')
    })
  })
}

describe('rules', () => {
  const levelUnder = (rules, module, options = {}) => {
    const logger = pino(options, collector())
    setLevels(logger, rules)
    return logger.child({ module }).level
  }

  for (const [rules, module, level] of [
    ['db*=debug,db:pool=error', 'db:pool', 'error'],
    ['db:pool=error,db*=debug', 'db:pool', 'debug'],
    ['db=debug,warn', 'db', 'debug'],
    ['db:*=debug', 'db', 'info'],
    ['*:query=trace', 'db:query', 'trace'],
    ['a?.=debug', 'abc', 'info'],
    [' WARN , my app = Debug ,', 'my app', 'debug'],
    ['db=20', 'db', 'debug'],
    ['*=debug', undefined, 'debug'],
  ]) {
    test(`${JSON.stringify(rules)} gives ${module} ${level}`, () => assert.equal(levelUnder(rules, module), level))
  }

  test('may name a custom level', () =>
    assert.equal(levelUnder('db=audit', 'db', { customLevels: { audit: 35 } }), 'audit'))

  for (const [rules, message] of [
    ['info,db=debgu', /in "db=debgu": unknown level "debgu"\. Did you mean "debug"/],
    ['info,db:*', /in "db:\*": unknown level/],
    ['info,db=', /in "db=": the level after "=" is missing/],
    ['info,=debug', /in "=debug": the module before "=" is missing/],
    ['a=info b=debug', /in "a=info b=debug": put a comma between rules/],
    ['info;db=debug', /in "info;db=debug": put a comma between rules/],
  ]) {
    test(`${rules} is an error that names the bad part, wherever rules are taken`, () => {
      const logger = pino({ level: 'warn' }, collector())
      const expected = { code: 'PINO_DRY_INVALID_OPTION', message }
      assert.throws(() => setLevels(logger, rules), expected)
      assert.equal(logger.level, 'warn')
      assert.throws(() => createStream({ level: rules }), expected)
      assert.throws(() => createLogger('app', { level: rules, sync: true }), expected)
    })
  }

  test("need a logger of Pino's", () => assert.throws(() => setLevels(Fastify().log, RULES), /needs a Pino logger/))
})

for (const [name, create] of Object.entries({ 'Pino 10': pino, 'Pino 9': pino9 })) {
  test(`Fastify's request loggers follow the rules under ${name}, also in the middle of a request`, async () => {
    const stream = collector()
    const app = Fastify({ loggerInstance: create({}, stream), disableRequestLogging: true })
    setLevels(app.log, RULES)
    app.get('/', async ({ log }) => {
      const db = log.child({ module: 'db:query' })
      log.debug('hidden')
      db.debug('query')
      setLevels(app.log, 'debug,db:*=info')
      log.debug('handler')
      db.debug('hidden')
    })
    app.get('/quiet', { logLevel: 'warn' }, async ({ log }) => log.child({ module: 'mail' }).info('hidden'))
    await app.inject('/')
    await app.inject('/quiet')
    assert.deepEqual(stream.text.match(/(?<="msg":")\w+/g), ['query', 'handler'])
  })
}

test("pino-http's request loggers follow the rules", () => {
  const logger = pino({}, collector())
  setLevels(logger, RULES)
  const req = { headers: {}, socket: {} }
  pinoHttp({ logger, autoLogging: false })(req, { on() {} })
  assert.equal(levelsOf(req.log, req.log.child({ module: 'db:query' })), 'info debug')
  setLevels(logger, 'error')
  assert.equal(req.log.level, 'error')
})

test("createLogger's level takes rules", () => {
  const logger = createLogger('shop', { level: 'warn,db=debug', sync: true })
  assert.equal(levelsOf(logger, logger.child({ module: 'db' })), 'warn debug')
})

test('no child is kept alive', async () => {
  const { stdout } = await runApp(
    `import { setLevels } from 'pino-dry'
    const logger = pino()
    setLevels(logger, '${RULES}')
    const make = () => [
      logger.child({ module: 'db:query' }),
      logger.child({ module: 'db:query' }, { level: 'warn' }),
      Object.getPrototypeOf(logger.child({ reqId: 1 }).child({ module: 'db:query' })),
    ].map((child) => new WeakRef(child))
    const children = make()
    await new Promise((done) => setTimeout(done))
    gc()
    console.log(children.filter((child) => child.deref()).length, logger.level)`,
    { nodeFlags: ['--expose-gc'] },
  )
  assert.equal(stdout, '0 info\n')
})

describe("a backend's level", () => {
  const ENTRIES = [
    { level: 20, msg: 'root' },
    { level: 20, module: 'db:query', msg: 'db' },
    { level: 60, module: 'http', msg: 'http' },
    { level: 20, context: 'db:pool', msg: 'context' },
    { level: 20, module: 'mail', context: 'db:pool', msg: 'mail' },
    { level: 30, msg: 'info' },
  ]

  test("goes by each entry's fields", () => {
    assert.equal(render({ level: RULES, template: '%{message}' }, ...ENTRIES), 'db\ncontext\ninfo\n')
  })

  test('lets all other modules through if it has no default', () => {
    assert.equal(render({ level: 'db*=info,http=silent', template: '%{message}' }, ...ENTRIES), 'root\nmail\ninfo\n')
  })

  test("counts a child's name, and not the root's", () => {
    const stream = collector()
    const logger = pino({ name: 'shop', level: 'debug' }, createStream({ level: 'info,shop=debug,mail=debug', stream }))
    logger.debug('root')
    logger.child({ name: 'mail' }).debug('mail')
    assert.match(stream.text, /^mail\b.*\n$/)
  })

  test('is what -L takes', async () => {
    const files = { 'a.log': logOf(...ENTRIES, { level: 20, name: 'db:child', msg: 'named' }, ...ENTRIES) }
    assert.equal(await messages(['-L', RULES, 'a.log'], files), 'db context info named db context info')
  })
})

describe("configure warns of a level that the logger's own makes useless", () => {
  async function warningsOf(name, work) {
    const transport = createTransport({ name, stream: collector() })
    const logger = pino(transport)
    const { stderr } = await capturingStderr(async () => work((level) => transport.configure(name, { level }), logger))
    await transport.close()
    return stderr
  }

  test('at once, if the logger has written', async () => {
    const stderr = await warningsOf('early', (configure, logger) => {
      logger.info('Started')
      configure('warn,db=debug')
    })
    assert.match(
      stderr,
      /^pino-dry: warning: early now has the level "debug", but the logger's own level "info" applies first/,
    )
  })

  test('and else at its first entry', async () => {
    const stderr = await warningsOf('late', (configure, logger) => {
      configure('trace')
      logger.info('Started')
    })
    assert.match(stderr, /late now has the level "trace"/)
  })

  for (const [name, lower] of Object.entries({
    'logger.level': (logger) => Object.assign(logger, { level: 'debug' }),
    setLevels: (logger) => setLevels(logger, RULES),
  })) {
    test(`but not if the next statement lowers it with ${name}`, async () => {
      const stderr = await warningsOf(name, (configure, logger) => {
        logger.info('Started')
        configure('debug')
        lower(logger)
      })
      assert.equal(stderr, '')
    })
  }
})

import assert from 'node:assert/strict'
import { join } from 'node:path'
import { describe, test } from 'node:test'
import { setImmediate } from 'node:timers/promises'
import { createLogger, extendFormatter, registerFormatter, registerTemplate } from 'pino-dry'
import { createTestLogger } from 'pino-dry/testing'
import { readNumbered } from '../support/files.mjs'
import { collector, linesOf, range, read, runApp, TIME, tempFolder } from '../support/index.mjs'
import { needsProc, needsSignals } from '../support/needs.mjs'

function printed(options, log) {
  const logger = createTestLogger(options)
  log(logger)
  return logger.output
}

const failure = (message, more) => Object.assign(new Error(message, more), { stack: '' })

describe('calls', () => {
  const error = failure('bad')
  const cases = [
    [['text', { id: 1 }], 'text id=1'],
    [[{ id: 1 }, 'text'], 'text id=1'],
    [[{ id: 1 }], 'id=1'],
    [['%d of %s', 1, 'two'], '1 of two'],
    [['%d of %j', 1, { a: 1 }], '1 of {"a":1}'],
    [['%d%% done', 50, { id: 1 }], '50% done id=1'],
    [['50% done', { id: 1 }], '50% done id=1'],
    [[{ id: 1 }, 'n=%d', 2], 'n=2 id=1'],
    [[error, { id: 1 }], 'id=1\n  bad (Error)'],
    [[error, 'text'], 'text\n  bad (Error)'],
    [['text', error, { id: 1 }], 'text id=1\n  bad (Error)'],
    [[() => 'lazy', { id: 1 }], 'lazy id=1'],
    [['text', () => ({ id: 1 })], 'text id=1'],
    [[() => ({ id: 1 })], 'id=1'],
    [[null, 'text'], 'text'],
  ]
  test('either order, placeholders, errors and lazy parts', () => {
    for (const [args, expected] of cases) {
      assert.equal(
        printed({}, (logger) => logger.child({}).info(...args)),
        `${expected}\n`,
      )
    }
  })

  test('a lazy message costs nothing while its level is off, and the level can be lowered', () => {
    const logger = createTestLogger({ level: 'INFO', template: '%{severity} %{message}', customLevels: { audit: 35 } })
    logger.debug(() => assert.fail('called'))
    logger.level = 'debug'
    logger.debug(() => 'now')
    logger.unknown('odd')
    logger.audit('seen', { a: 1 })
    assert.equal(logger.output, 'DEBUG now\nUNKNOWN odd\nAUDIT seen\n')
  })

  test('errors keep the fields of their causes', () => {
    const cause = Object.assign(failure('inner'), { code: 'E_IN' })
    assert.equal(
      printed({}, (logger) => logger.error(failure('outer', { cause }))),
      'outer (Error)\n  caused by: inner (Error) code="E_IN"\n',
    )
  })

  test("Pino's own options still work", () => {
    const pino = {
      redact: ['card'],
      messageKey: 'text',
      mixin: () => ({ mixed: 1 }),
      hooks: {
        logMethod([fields, message], method) {
          method.call(this, fields, `${message}!`)
        },
      },
    }
    assert.equal(
      printed({ pino, context: { c: 1 } }, (logger) => logger.info('m', { card: 1 })),
      'm! c=1 mixed=1 card="[Redacted]"\n',
    )
  })
})

describe('backends', () => {
  test('stdout is the default, unless backends or setup adds one', async () => {
    const { stdout } = await runApp(`
      for (const logger of [
        createLogger('a').addBackend({ stream: 'x.log' }),
        createLogger('b', { backends: [{ stream: 'x.log' }] }),
        createLogger('c', {}, (logger) => logger.addBackend({ stream: 'x.log' })),
        createLogger('d', () => {}),
      ]) { logger.info(logger.bindings().name); await logger.close() }
      console.log('stdout is open')`)
    assert.equal(stdout, 'a\nd\nstdout is open\n')
  })

  test('one added late gets every entry from then on, and none from before, on either thread', async () => {
    const folder = tempFolder()
    const logger = createLogger('app', { stream: join(folder, '0') })
    const child = logger.child({})
    const floor = { value: 0 }
    for (const n of range(30_000)) {
      if (n === 10_000) child.addBackend({ stream: join(folder, '10000') })
      if (n === 20_001) {
        logger.addBackend({ stream: join(folder, '20001'), logIf: (entry) => entry.level > floor.value })
      }
      child.info(String(n))
      if (n % 7000 === 0) await setImmediate()
    }
    assert.deepEqual(
      child.backends.map(({ thread }) => thread),
      ['worker', 'worker', 'calling'],
    )
    await logger.close()
    for (const first of [0, 10_000, 20_001]) {
      assert.ok(read(folder, String(first)) === `${range(30_000).slice(first).join('\n')}\n`)
    }
  })

  test('both threads can share a rotating file', async () => {
    const folder = tempFolder({ 'app.log': 'old\n' })
    const logger = createLogger('app', { stream: join(folder, 'app.log'), append: false, template: 'w%{message}' })
    logger.addBackend({ formatter: (entry) => `c${entry.message}`, shiftSize: 1000, shiftAge: 100, compress: true })
    for (const n of range(2000)) logger.info(String(n))
    await logger.close()
    const files = readNumbered(folder)
    assert.ok(files.every((text) => text.length <= 1000))
    assert.deepEqual(
      linesOf(files.join('')).sort(),
      range(2000)
        .flatMap((n) => [`w${n}`, `c${n}`])
        .sort(),
    )
  })

  test('a bad option throws at once, and adds nothing', async () => {
    const logger = createLogger('app', { stream: collector() })
    assert.throws(() => logger.addBackend({ template: 'detials' }), /"template" of backends\[1\].*"details"/)
    assert.throws(() => logger.addBackend({ stream: tempFolder() }), { code: 'PINO_DRY_FILE' })
    assert.equal(logger.backends.length, 1)
    assert.throws(() => createLogger('app', { synk: true }), /Did you mean "sync"\?/)
    assert.throws(() => createLogger('app', { level: 'wran' }), /option "level".*"warn"/)
    assert.throws(() => createLogger('app', { pino: { transport: {} } }), /Add it as a backend/)
    assert.throws(() => createLogger({}), /progname: must be a string/)
    await logger.close()
  })
})

describe('formatters', () => {
  const log = (logger) => logger.info('m', { user_id: 7, user: { name: 'ada' } })

  test('functions and objects', () => {
    assert.equal(printed({ formatter: (entry) => `${entry.progname}:${entry.message}` }, log), 'test:m\n')
    const object = {
      mark: '>',
      format(entry) {
        return `${this.mark}${entry.message}\n`
      },
    }
    assert.equal(printed({ formatter: object }, log), '>m\n')
  })

  test('extendFormatter rewrites single fields, after the filters', () => {
    const fields = {
      user_id: (id) => `#${id}`,
      'user.name': (name) => name.length,
      message: (text) => `${text}!`,
      gone: assert.fail,
    }
    const formatter = extendFormatter(extendFormatter('string', fields), {
      severity: (name) => name[0],
      time: (time) => +time,
    })
    assert.equal(
      printed({ formatter, template: 'details', filters: 'user_id', clock: () => TIME }, log),
      `[test] [i] [${TIME}] m! user_id="#[FILTERED]" user={"name":3}\n`,
    )
    const request = { req: { method: 'GET', url: '/' }, res: { statusCode: 200 }, responseTime: 1 }
    const rack = extendFormatter('rack', { status: (status) => `<${status}>` })
    assert.equal(
      printed({ formatter: rack, template: '%{verb} %{status}' }, (logger) => logger.info(request)),
      'GET <200>\n',
    )
  })

  test('registered names serve any backend', async () => {
    const folder = tempFolder()
    registerTemplate('brief', '%<severity>.1s %{message}')
    registerFormatter('shout', (entry) => entry.message.toUpperCase())
    const backends = [
      { stream: join(folder, 'a'), template: 'brief' },
      { stream: join(folder, 'b'), formatter: 'shout' },
    ]
    const logger = createLogger('app', { backends })
    log(logger)
    await logger.close()
    assert.deepEqual(
      [read(folder, 'a'), read(folder, 'b'), ...logger.backends.map(({ thread }) => thread)],
      ['I m\n', 'M\n', 'worker', 'calling'],
    )
    assert.equal(printed({ template: 'brief' }, log), 'I m\n')
    assert.throws(() => registerTemplate('details', '%{a}'), /built in/)
  })
})

describe('tags and context', () => {
  test('nest, reach children, and unwind after a throw', () => {
    const logger = createTestLogger({ template: '[%{tags}] %{message} %{payload}', tags: ['app'], context: { a: 1 } })
    const child = logger.child({ child: true })
    const result = logger.tagged('web', { zone: 'eu' }, () =>
      child.withContext({ a: 2, b: 2 }, () => {
        child.info('inside', { b: 3, tags: ['own'] })
        assert.throws(() => logger.tagged('doomed', () => assert.fail()))
        logger.info('after')
        return 'result'
      }),
    )
    logger.info('outside')
    assert.equal(result, 'result')
    assert.equal(
      logger.output,
      '[app web zone="eu" own] inside child=true a=2 b=3\n[app web zone="eu"] after a=2 b=2\n[app] outside a=1\n',
    )
  })

  test('stay apart across concurrent calls', async () => {
    const logger = createTestLogger()
    const work = async (n) => {
      for (let turn = 0; turn < n % 5; turn++) await setImmediate()
      logger.info(String(n))
      if (n % 3 === 0) throw new Error('unwind')
    }
    await Promise.allSettled(
      range(500).map((n) => logger.tagged(`t${n}`, () => logger.withContext({ n }, () => work(n)))),
    )
    assert.equal(logger.entries.length, 500)
    for (const { message, payload } of logger.entries) {
      assert.deepEqual(payload, { n: Number(message), tags: [`t${message}`] })
    }
  })
})

describe('user code that misbehaves', () => {
  const boom = () => {
    throw new Error('boom')
  }
  const BACKENDS = {
    condition: (code) => ({ logIf: code }),
    formatter: (code) => ({ formatter: code }),
    destination: (info) => ({ logger: { info } }),
  }

  async function run(backendFor, options) {
    const [stream, crashes] = [collector(), []]
    const logger = createLogger('app', {
      stream,
      filters: ['token'],
      onCrash: (...crash) => crashes.push(crash),
      ...options,
    })
    logger.addBackend({ stream: collector(), ...backendFor(logger) })
    for (const message of 'abc') logger.info(message, { token: 's3cr3t' })
    await logger.close()
    assert.doesNotMatch(JSON.stringify(crashes.map(([error, ...rest]) => [error.stack, error.message, rest])), /s3cr3t/)
    return { crashes, messages: linesOf(stream.text).map((each) => each.split(' ')[0]) }
  }

  for (const [stage, backend] of Object.entries(BACKENDS)) {
    const own = stage === 'destination' ? { stream: undefined } : {}
    test(`a ${stage} that throws is reported once`, async () => {
      const { crashes, messages } = await run(() => ({ ...own, ...backend(boom) }))
      const [[error, entry, report], ...more] = crashes
      assert.deepEqual([messages, more], [['a', 'b', 'c'], []])
      assert.deepEqual(
        [error.message, entry.payload, report.stage, report.count],
        ['boom', { token: '[FILTERED]' }, stage, 3],
      )
    })

    test(`a ${stage} that logs to its own logger is reported once`, async () => {
      const { crashes, messages } = await run((logger) => ({ ...own, ...backend(() => logger.info('inner') ?? 'x') }))
      assert.deepEqual(messages, ['a', 'inner', 'b', 'inner', 'c', 'inner'])
      assert.deepEqual(
        crashes.map(([error]) => error.code),
        ['PINO_DRY_REENTRY'],
      )
    })

    test(`an async ${stage} that rejects is reported`, async () => {
      assert.equal((await run(() => ({ ...own, ...backend(async () => boom()) }))).crashes.length, 1)
    })
  }

  test("a filtered value is taken out of a condition's own error", async () => {
    const logIf = (entry) => {
      throw new Error(`bad token ${entry.get('token')}`)
    }
    assert.equal((await run(() => ({ logIf, filters: [] }))).crashes[0][0].message, 'bad token [FILTERED]')
  })

  test('onCrash may log to the logger', () => {
    const logger = createTestLogger({
      backends: [{ logIf: boom }],
      onCrash: (error) => logger.error(`crashed: ${error.message}`),
    })
    logger.info('m')
    logger.info(boom)
    assert.equal(logger.output, 'm\ncrashed: boom\ncrashed: boom\n')
  })

  test("crashes in the worker reach the calling thread's onCrash, also at exit", async () => {
    const { stdout } = await runApp(
      `const onCrash = (error, entry) => console.log(error.code, entry.get('token'))
      createLogger('app', { filters: 'token', logIf: { module: './rule.cjs' }, onCrash }).info({ token: 1 })
      process.exit()`,
      { files: { 'rule.cjs': "module.exports = () => { throw Object.assign(new Error(), { code: 'E_RULE' }) }" } },
    )
    assert.equal(stdout, 'E_RULE [FILTERED]\n')
  })

  test('if the worker dies, its backends move to a new one', async () => {
    const { stdout, code } = await runApp(
      `const onCrash = () => logger.info('after, on the ' + logger.backends[0].thread + ' thread')
      const logger = createLogger('app', { logIf: { module: './rule.cjs' }, onCrash })
      logger.info('die')
      await new Promise((resolve) => logger.flush(resolve))
      await logger.close()`,
      { files: { 'rule.cjs': "module.exports = (entry) => entry.message !== 'die' || process.exit(3)" } },
    )
    assert.deepEqual([stdout, code], ['after, on the worker thread\n', 0])
  })
})

describe('lifetime', { concurrency: 2 }, () => {
  test('40 loggers leave no descriptor, thread, timer or listener', needsProc, async () => {
    const { stdout, stderr, cwd } = await runApp(`import { readdirSync } from 'node:fs'
      const census = () => JSON.stringify([readdirSync('/proc/self/fd').length, readdirSync('/proc/self/task').length,
        process.getActiveResourcesInfo().filter((name) => !/Pipe|Close|FSReq/.test(name)), process.eventNames().map((name) => process.listenerCount(name)),
        process.stdout.eventNames().map((name) => process.stdout.listenerCount(name))])
      async function cycle() {
        const logger = createLogger('app', { stream: 'a.log', formatter: 'rack', shiftAge: 5 }).addBackend({ stream: 'b.log', logIf: () => true })
        logger.tagged('t', () => logger.info({ reqId: 1, req: { method: 'GET', url: '/' } }, 'incoming request'))
        await Promise.all([logger.close(), logger.close()])
        logger.info('too late')
      }
      await cycle()
      const before = census()
      for (let n = 0; n < 20; n++) await Promise.all([cycle(), cycle()])
      console.log(before + '\\n' + census())`)
    const [before, after] = linesOf(stdout)
    assert.deepEqual([after, stderr], [before, ''])
    assert.deepEqual([linesOf(read(cwd, 'a.log')).length, linesOf(read(cwd, 'b.log')).length], [41, 41])
  })

  const ENDINGS = {
    'by itself': '',
    'with process.exit()': 'process.exit()',
    'with an exception': 'throw 1',
    'while closing': 'logger.close(); process.exit()',
  }
  for (const [name, ending] of Object.entries(ENDINGS)) {
    test(`a program that ends ${name} loses nothing`, async () => {
      const { cwd } = await runApp(`const logger = createLogger('app', { stream: 'a.log' })
        for (let n = 0; n < 100000; n++) logger.info('é' + n)\n${ending}`)
      assert.ok(
        read(cwd, 'a.log') ===
          range(100_000)
            .map((n) => `é${n}\n`)
            .join(''),
      )
    })
  }

  for (const sync of [false, true]) {
    for (const warmUp of ['', 'await new Promise((resolve) => logger.flush(resolve))']) {
      test(`entries logged in exit handlers arrive (sync: ${sync}, warm: ${warmUp !== ''})`, async () => {
        const { stdout, stderr, code } = await runApp(`process.on('exit', () => logger.info('early'))
          const logger = createLogger('app', { sync: ${sync} })
          ${warmUp}
          process.on('exit', () => logger.info('late'))
          process.exit()`)
        assert.deepEqual([stdout, stderr, code], ['early\nlate\n', '', 0])
      })
    }
  }

  test('flush and close settle with nothing else alive', async () => {
    const { stdout } = await runApp(`import { readFileSync } from 'node:fs'
      const logger = createLogger('app', { stream: 'a.log' })
      for (const step of [(done) => logger.flush(done), (done) => logger.flush(done), (done) => logger.close().then(done)]) {
        logger.info('m')
        await new Promise(step)
        console.log(readFileSync('a.log').length)
      }`)
    assert.equal(stdout, '2\n4\n6\n')
  })

  test("flush can be awaited, also a child's", async () => {
    const { stdout } = await runApp(`import { readFileSync } from 'node:fs'
      const logger = createLogger('app', { stream: 'a.log' }).child({})
      logger.info('m')
      await logger.flush()
      console.log(readFileSync('a.log', 'utf8').trim())`)
    assert.equal(stdout, 'm\n')
  })

  test('a preloaded module may make a logger', async () => {
    const files = { 'preload.cjs': "require('pino-dry').createLogger('app').info('once')" }
    assert.equal((await runApp('', { files, nodeFlags: ['--require', './preload.cjs'] })).stdout, 'once\n')
  })

  test('a fatal entry is written before the call returns', async () => {
    const { cwd } = await runApp(
      "createLogger('app', { stream: 'a.log' }).fatal('last'); process.kill(process.pid, 'SIGKILL')",
    )
    assert.equal(read(cwd, 'a.log'), 'last\n')
  })
})

test('assertLogged finds an entry, or lists what there was', () => {
  const logger = createTestLogger('shop')
  logger.warn('Stock is low', { item: { sku: 'A', left: 2 } })
  const [entry] = logger.entries
  for (const args of [
    ['Stock is low'],
    [/low/],
    [{ severity: 'warn', payload: { item: { sku: /A/ } } }],
    ['warn', /low/, { item: { left: 2 } }],
    [(each) => each.progname === 'shop'],
  ]) {
    assert.equal(logger.assertLogged(...args), entry)
  }
  for (const args of [['Stock'], ['info', /low/], [{ payload: { item: { left: 3 } } }], [{ tags: ['x'] }]]) {
    assert.throws(() => logger.assertLogged(...args), /No entry fits.*\n.*Stock is low/)
  }
  logger.clear()
  assert.deepEqual([logger.entries, logger.output], [[], ''])
})

test("the manual's handler for SIGTERM loses nothing", needsSignals, async () => {
  const { stdout, code } = await runApp(`const logger = createLogger('my_app')
    process.once('SIGTERM', async () => {
      logger.info('Shutting down')
      await logger.close()
      process.exit(143)
    })
    setInterval(() => {}, 1000)
    for (let n = 0; n < 50_000; n++) logger.info(String(n))
    process.kill(process.pid, 'SIGTERM')`)
  assert.deepEqual([linesOf(stdout).length, linesOf(stdout).at(-1), code], [50_001, 'Shutting down', 143])
})

test('after close, entries are dropped, backends are refused, and stdout is still open', async () => {
  const { stdout, stderr } = await runApp(`const logger = createLogger('my_app', { level: 35 })
    logger.info('below the level')
    logger.warn('before')
    await logger.close()
    logger.warn('after')
    try { logger.addBackend() } catch (error) { console.log(error.message) }`)
  assert.deepEqual([stdout, stderr], ['before\npino-dry: the logger is closed\n', ''])
})

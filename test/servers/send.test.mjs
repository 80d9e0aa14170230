// `send`, as a function and as a module. `finish` checks that a file beside it has every entry.
import '../support/impatient.mjs'
import assert from 'node:assert/strict'
import { existsSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, test } from 'node:test'
import { createStream } from 'pino-dry'
import { appFolder, compile, line, linesOf, read, runApp, runCommand, tempFolder, until } from '../support/index.mjs'
import { messageOf, sender } from '../support/servers.mjs'

/** The text of a module whose `send` runs `body`. That can use `call`, which counts from 0, and `store`. */
const moduleWith = (body) => `import { appendFileSync, existsSync, writeFileSync } from 'node:fs'
  const pathOf = (name) => new URL(name, import.meta.url)
  const store = (lines) => appendFileSync(pathOf('sent.log'), lines.map((line) => line + '\\n').join(''))
  export default function send(lines, { signal }) {
    let call = 0
    while (existsSync(pathOf('call' + call))) call++
    writeFileSync(pathOf('call' + call), '')
    ${body}
  }`
const sentIn = (folder) => (existsSync(join(folder, 'sent.log')) ? linesOf(read(folder, 'sent.log')) : [])

async function start(form, code, options) {
  const folder = tempFolder({ 'send.mjs': code })
  const module = join(folder, 'send.mjs')
  const send = form === 'module' ? { module } : (await import(`file://${module}`)).default
  return { folder, app: sender({ send, ...options }), sent: () => sentIn(folder).map(messageOf) }
}

for (const form of ['function', 'module']) {
  describe(`a send ${form}`, { concurrency: 2 }, () => {
    async function run(body, options) {
      const { app, sent, folder } = await start(form, moduleWith(body), options)
      app.log(5)
      return { app, counts: await app.finish(), sent: sent(), folder }
    }

    test("gets Pino's lines, with no final newline", async () => {
      const { app, counts, folder } = await run('store(lines)')
      assert.deepEqual(
        sentIn(folder),
        app.logged.map((msg) => line({ msg })),
      )
      assert.deepEqual(counts, { written: 5, lost: 0, waiting: 0 })
      assert.deepEqual(app.reports, [])
    })

    const OUTAGES = {
      'throws at once': ["throw new Error('no connection')", /failed: no connection/],
      'rejects with no error': ['return Promise.reject(null)', /failed: null/],
      'returns a function': ['return () => {}', /it returned a function/],
      'returns a generator': ['return (async function* () {})()', /it returned a generator/],
      'has a mistake in it': ['line.trim()', /line is not defined, at .*send\.mjs:\d+/],
      'quotes its credentials': [
        'throw new Error(\'bad pg://ann:p@ss@db/x?key=1 or "Bearer abcdefgh"\')',
        /bad pg:\/\/ann:\[FILTERED\]@db\/x\?\[FILTERED\] or "Bearer \[FILTERED\]"/,
      ],
      'empties its lines and rejects': ["lines.length = 0; return Promise.reject('busy')", /failed: busy/],
    }
    for (const [name, [fault, message]] of Object.entries(OUTAGES)) {
      test(`that ${name} gets the batch again`, async () => {
        const { app, sent } = await run(`if (call === 0) { ${fault} }\nstore(lines)`)
        assert.deepEqual(sent, app.logged)
        assert.match(app.reports[0].message, message)
        assert.equal(app.reports[0].isDelay, true)
      })
    }

    test('that hangs has its signal aborted, and gets the batch again', async () => {
      const hang = "new Promise(() => signal.addEventListener('abort', () => writeFileSync(pathOf('aborted'), '')))"
      const { app, sent, folder } = await run(`if (call === 0) return ${hang}\nstore(lines)`, { timeout: 700 })
      assert.deepEqual([...new Set(sent)], app.logged)
      assert.ok(existsSync(join(folder, 'aborted')))
      assert.match(app.reports[0].message, /did not finish in 700 ms/)
    })

    test('loses the lines that it names as refused', async () => {
      const { app, counts } = await run('return { refused: [3, 1, 3] }')
      assert.deepEqual(counts, { written: 3, lost: 2, waiting: 0 })
      assert.match(app.reports[0].text, /entry 1/)
    })

    test('has its batch split for an error that is not retryable', async () => {
      const refuse = "throw Object.assign(new Error('bad row'), { retryable: false })"
      const { app, sent } = await run(`if (lines.join().includes('entry 2')) ${refuse}\nstore(lines)`)
      assert.deepEqual(sent, app.logged.toSpliced(2, 1))
      assert.match(app.reports[0].message, /refused 1 of 5 entries .*bad row/)
    })

    for (const refused of ['true', '[5]', "['0']", 'lines']) {
      test(`that resolves with refused: ${refused} gets a report`, async () => {
        const { app } = await run(`return { refused: ${refused} }`)
        assert.match(app.reports[0].message, /resolved with a "refused" that is no list of its lines' indexes/)
        assert.equal(app.reports[0].isUpperBound, true)
      })
    }

    test("may resolve with a client's own result", async () => {
      const { app, counts } = await run('return { rowCount: 5, retry() {} }')
      assert.equal(counts.written, 5)
      assert.deepEqual(app.reports, [])
    })
  })
}

describe('a send module', { concurrency: 2 }, () => {
  const FATAL = {
    'loops for ever': ['for (;;);', /did not finish in/],
    exits: ['process.exit(3)', /exited with code 3/],
  }
  for (const [name, [fault, message]] of Object.entries(FATAL)) {
    test(`that ${name} is started again`, async () => {
      const { app, sent } = await start('module', moduleWith(`if (call === 0) ${fault}\nstore(lines)`), {
        timeout: 500,
      })
      app.log(5)
      await until(() => new Set(sent()).size === 5)
      assert.deepEqual(await app.finish(), { written: 5, lost: 0, waiting: 0 })
      assert.ok(app.reports.some((report) => message.test(report.message)))
    })
  }

  const UNUSABLE = {
    "throw new Error('no password')": /send in send\.mjs failed: cannot load .*: no password/,
    'export default 5': /its export "default" is no function/,
  }
  for (const [code, message] of Object.entries(UNUSABLE)) {
    test(`that cannot be used keeps its entries: ${code}`, async () => {
      const { app } = await start('module', code, { backlogDir: tempFolder() })
      app.log(5)
      await until(() => app.reports.length > 0)
      assert.deepEqual(await app.finish(), { written: 0, lost: 0, waiting: 5 })
      assert.match(app.reports[0].message, message)
    })
  }

  test('that fails as it is loaded is loaded again', async () => {
    const connect = "if (!existsSync(pathOf('up'))) await Promise.reject(new Error('no connection'))"
    const { app, folder, sent } = await start('module', `${moduleWith('store(lines)')}\n${connect}`)
    app.log(5)
    await until(() => app.reports.length > 0)
    writeFileSync(join(folder, 'up'), '')
    await until(() => sent().length === 5)
    assert.deepEqual(await app.finish(), { written: 5, lost: 0, waiting: 0 })
  })

  test('gets what a release in another folder has left in backlogDir', async () => {
    const options = { name: undefined, backlogDir: tempFolder() }
    const older = await start('module', moduleWith("throw new Error('down')"), options)
    older.app.log(5)
    await older.app.finish()
    const newer = await start('module', moduleWith('store(lines)'), options)
    await newer.app.finish()
    assert.deepEqual(newer.sent(), older.app.logged)
  })

  const CLOSES = {
    "throw new Error('busy')": /failed in its close\(\): busy/,
    'await new Promise(() => {})': /did not finish its close\(\) in time/,
  }
  for (const [body, message] of Object.entries(CLOSES)) {
    test(`gets a report for a close that does this: ${body}`, async () => {
      const { app } = await start('module', `${moduleWith('store(lines)')}\nexport async function close() { ${body} }`)
      app.log(5)
      assert.deepEqual(await app.finish(), { written: 5, lost: 0, waiting: 0 })
      assert.match(app.reports[0].message, message)
    })
  }

  const KEEPS_A_HANDLE = `${moduleWith('store(lines)')}
    setInterval(() => {}, 1000)
    export async function close() {
      await new Promise((resolve) => setTimeout(resolve, 20))
      store(['{"msg":"closed"}'])
    }`
  const OPTIONS = "{ send: { module: './send.mjs' } }"
  const LOGGERS = {
    createTransport: `pino(createTransport(${OPTIONS}))`,
    createStream: `pino(createStream(${OPTIONS}))`,
    createLogger: `createLogger('app', ${OPTIONS})`,
    'a target': `pino({ transport: { target: 'pino-dry', options: ${OPTIONS} } })`,
  }
  for (const [name, logger] of Object.entries(LOGGERS)) {
    for (const ending of ['', 'process.exit()']) {
      test(`under ${name} sends, closes and lets the app end ${ending ? `with ${ending}` : 'by itself'}`, async () => {
        const app = `globalThis.logger = ${logger}\nlogger.info('one')\n${ending}`
        const { code, stderr, cwd } = await runApp(app, { files: { 'send.mjs': KEEPS_A_HANDLE } })
        assert.deepEqual({ code, stderr }, { code: 0, stderr: '' })
        assert.deepEqual(sentIn(cwd).map(messageOf), ['one', 'closed'])
      })
    }
  }

  test("works from the command's config file", async () => {
    const cwd = tempFolder({ 'send.mjs': KEEPS_A_HANDLE, 'config.json': '{ "send": { "module": "./send.mjs" } }' })
    const { code, stderr } = await runCommand(['--config', 'config.json'], `${line({ msg: 'one' })}\n`, { cwd })
    assert.deepEqual({ code, stderr }, { code: 0, stderr: '' })
    assert.deepEqual(sentIn(cwd).map(messageOf), ['one', 'closed'])
  })
})

describe('what send logs to its own logger goes to the other backends only', { concurrency: 2 }, () => {
  const loggerWith = (send) =>
    `pino(createTransport({ backends: [{ send: ${send} }, { stream: 'file.log', template: '%{message}' }] }))`

  function assertLeftOut({ cwd, stderr }) {
    assert.deepEqual(sentIn(cwd).map(messageOf), ['one'])
    assert.deepEqual(linesOf(read(cwd, 'file.log')), ['one', 'sending'])
    assert.match(stderr, /send logged to the logger that it serves/)
  }

  test('from a function', async () => {
    const files = {
      'send.mjs': moduleWith("return Promise.resolve().then(() => store(lines) ?? logger.info('sending'))"),
    }
    const app = `import send from './send.mjs'
      globalThis.logger = ${loggerWith('send')}
      logger.info('one')`
    assertLeftOut(await runApp(app, { files }))
  })

  test("from a module that imports the app's logger", async () => {
    const cwd = appFolder({
      'logger.mjs': `import pino from 'pino'
        import { createTransport } from 'pino-dry'
        export const logger = ${loggerWith("{ module: './send.mjs' }")}`,
      'send.mjs': `import { logger } from './logger.mjs'
        ${moduleWith("store(lines)\nlogger.info('sending')\nreturn new Promise((resolve) => logger.flush(resolve))")}`,
    })
    assertLeftOut(await runApp("import { logger } from './logger.mjs'\nlogger.info('one')", { cwd }))
  })
})

test('a send that resolves with a failed response gets a warning', async () => {
  const { stderr } = await runApp("pino(createStream({ send: () => new Response('', { status: 503 }) })).info('m')")
  assert.match(stderr, /warning: send resolved with a response of status 503/)
})

test('a bad option beside send is an error at start-up', () => {
  const send = () => {}
  assert.throws(() => createStream({ send: './send.mjs' }), /"send"/)
  assert.throws(() => createStream({ send, url: 'http://127.0.0.1:1' }), /"send".*"url"|"url".*"send"/)
  assert.throws(() => createStream({ send, concurrency: 0 }), /"concurrency"/)
  assert.throws(() => createStream({ send, headers: { a: 'b' } }), /"headers"/)
  const backends = [{ send }, { send() {} }]
  assert.throws(() => createStream({ backlogDir: tempFolder(), backends }), /same "backlogDir"\. Give each a "name"/)
})

test('the types of send are exported', async () => {
  const cwd = appFolder({
    'send.mts': `import { createStream, type SendContext, type SendFunction, type SendResult } from 'pino-dry'
      const send: SendFunction = async (lines: string[], { signal }: SendContext): Promise<SendResult> => ({
        refused: signal.aborted ? [] : [lines.length - 1],
      })
      createStream({ send, concurrency: 2, batch: { count: 10 } })`,
  })
  const { stdout, code } = await compile(cwd, ['send.mts'])
  assert.deepEqual({ stdout, code }, { stdout: '', code: 0 })
})

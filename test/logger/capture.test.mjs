import assert from 'node:assert/strict'
import { warn } from 'node:console'
import { Writable } from 'node:stream'
import { describe, test } from 'node:test'
import { setImmediate } from 'node:timers/promises'
import pino from 'pino'
import { capture, createStream } from 'pino-dry'
import { collector, linesOf, parseLines, read, runApp } from '../support/index.mjs'
import { serve } from '../support/servers.mjs'

const ENTRY_POINTS = {
  createTransport: 'pino(createTransport(options))',
  createStream: 'pino(createStream(options))',
  createLogger: "createLogger('app', options)",
  'a target': "pino({ transport: { target: 'pino-dry', options } })",
}
const CRASHES = {
  'Uncaught exception': "setTimeout(() => { throw new Error('Login failed: password=hunter2') })",
  'Unhandled rejection': "setTimeout(() => Promise.reject(new Error('Login failed: password=hunter2')))",
}
const IMPORT = "import { capture } from 'pino-dry'"
/** Each run has a file of its own. */
const reportOf = ({ stderr, code }) => ({ code, stderr: stderr.replace(/file:\S+\.mjs/g, 'app') })

/** Runs an app with `capture` and without, checks that both end alike, and returns what was logged. */
async function entriesOf(code, options) {
  const run = (call) =>
    runApp(`${IMPORT}\nconst logger = pino(createStream({ formatter: 'pino' }))\n${call}\n${code}`, options)
  const [captured, plain] = await Promise.all([run('capture(logger)'), run('')])
  assert.deepEqual(reportOf(captured), reportOf(plain))
  return parseLines(captured.stdout)
}

for (const [entryPoint, logger] of Object.entries(ENTRY_POINTS)) {
  describe(entryPoint, { concurrency: 2 }, () => {
    for (const [message, crash] of Object.entries(CRASHES)) {
      test(`${message} reaches a file and a server once, and the process ends as it would have`, async (t) => {
        const server = await serve(t)
        const options = { formatter: 'pino', secrets: true, backends: [{ stream: 'app.log' }, { url: server.url }] }
        const run = (setup) => runApp(`${IMPORT}\nconst options = ${JSON.stringify(options)}\n${setup}\n${crash}`)
        const captured = await run(`capture(${logger})`)
        assert.deepEqual(reportOf(captured), reportOf(await run('')))
        assert.equal(captured.code, 1)
        const text = read(captured.cwd, 'app.log')
        const [{ level, msg, err }, ...others] = parseLines(text)
        assert.deepEqual({ level, msg, others }, { level: 60, msg: message, others: [] })
        assert.match(err.stack, /^Error: Login failed: password=\[FILTERED\]\n +at /)
        assert.deepEqual(server.entries, linesOf(text))
      })
    }
  })
}

describe('a crash is logged once', { concurrency: 2 }, () => {
  const REJECT = "Promise.reject(new Error('boom'))"
  for (const [name, code, nodeFlags = []] of [
    ['if the module itself throws', "throw new Error('boom')"],
    ['if a handler keeps the app alive', `process.on('unhandledRejection', () => {}); ${REJECT}`],
    ['if a handler throws it again', `process.on('unhandledRejection', (error) => { throw error }); ${REJECT}`],
    ['if a handler sets the exit code', `process.on('uncaughtException', () => process.exit(3)); ${REJECT}`],
    ['if Node only warns', REJECT, ['--unhandled-rejections=none']],
    [
      'in strict mode',
      `process.on('uncaughtException', () => {}).on('unhandledRejection', () => {}); ${REJECT}`,
      ['--unhandled-rejections=strict'],
    ],
  ]) {
    test(name, async () => {
      const entries = await entriesOf(code, { nodeFlags })
      assert.deepEqual(
        entries.map(({ err }) => err.message),
        ['boom'],
      )
    })
  }

  test('if its reason is no error', async () => {
    const entries = await entriesOf('Promise.reject({ status: 503 })')
    assert.deepEqual(
      entries.map(({ reason }) => reason),
      [{ status: 503 }],
    )
  })

  test('if Pino cannot serialize it', async () => {
    const entries = await entriesOf("setTimeout(() => { throw Object.freeze(new Error('boom')) })")
    assert.equal(entries.length, 1)
    assert.match(JSON.stringify(entries[0]), /Error: boom/)
  })

  test('if capture is called twice', async () => {
    const { stdout } = await runApp(
      `${IMPORT}\nconst logger = pino(createStream())\ncapture(logger)\ncapture(logger)\nthrow 7`,
    )
    assert.equal(linesOf(stdout).length, 1)
  })
})

test('a process warning is logged once, and Node prints it as usual, also with the console captured', async () => {
  const { stdout, stderr } = await runApp(`${IMPORT}
    capture(pino(createStream({ formatter: 'pino' })), { console: true })
    process.emitWarning('Too old', 'DeprecationWarning', 'DEP1')`)
  const entries = parseLines(stdout).map(({ level, msg, err }) => ({ level, msg, code: err.code }))
  assert.deepEqual(entries, [{ level: 40, msg: 'Too old', code: 'DEP1' }])
  assert.match(stderr, /\[DEP1\] DeprecationWarning: Too old/)
})

test('the function that it returns undoes everything', async () => {
  const { stdout, code } = await runApp(`${IMPORT}
    const { log } = console
    capture(pino(createStream()), { console: true })()
    console.log(console.log === log)
    process.emitWarning('Too old')
    setTimeout(() => { throw 7 })`)
  assert.deepEqual({ stdout, code }, { stdout: 'true\n', code: 1 })
})

describe('the console', () => {
  /** Returns what reached the real `console.log` and `console.info`. */
  async function withConsole(t, logger, work) {
    const printed = []
    for (const name of ['log', 'info']) t.mock.method(console, name, (text) => printed.push(text.trim()))
    const undo = capture(logger, { console: true })
    try {
      work()
      for (let turn = 0; turn < 5; turn++) await setImmediate()
    } finally {
      undo()
    }
    return printed
  }

  test('becomes entries', async (t) => {
    const stream = collector()
    const logger = pino({ level: 'debug' }, createStream({ template: '%{severity} %{message}', secrets: true, stream }))
    const printed = await withConsole(t, logger, () => {
      console.log('%d items', 3, { password: 'hunter2' })
      console.table([{ password: `${'a'.repeat(80)}\nhunter2` }])
      warn('Imported')
      console.debug('100%s')
      console.warn('Slow')
      console.count('jobs')
      console.dir({ a: { b: 1 } }, { depth: 0 })
    })
    assert.deepEqual(printed, [])
    assert.deepEqual(linesOf(stream.text), [
      "INFO 3 items { password: '[FILTERED]' }",
      "INFO [ { password: '[FILTERED]' } ]",
      'WARN Imported',
      'DEBUG 100%s',
      'WARN Slow',
      'INFO jobs: 1',
      'INFO { a: [Object] }',
    ])
  })

  test('keeps an error, and the stack of console.trace', async (t) => {
    const stream = collector()
    await withConsole(t, pino({}, stream), () => {
      console.error('Failed:', new TypeError('boom'))
      console.trace('Here')
    })
    const [failure, trace] = parseLines(stream.text)
    assert.equal(failure.msg, 'Failed: boom')
    assert.equal(failure.err.type, 'TypeError')
    assert.match(trace.stack, /^Trace\n +at .*capture\.test\.mjs/)
  })

  const later = () =>
    new Writable({ write: (chunk, _, done) => void setImmediate().then(() => done(console.log(String(chunk)))) })
  for (const [name, create] of Object.entries({
    'a backend with the console as its logger': () => pino(createStream({ logger: console })),
    'a stream that prints later': () => pino(createStream({ stream: later() })),
    "a destination of Pino's own": () => pino({}, { write: (line) => console.log(JSON.parse(line).msg) }),
  })) {
    test(`does not loop through ${name}`, async (t) => {
      const logger = create()
      const printed = await withConsole(t, logger, () => {
        logger.info('logged')
        console.log('printed')
      })
      assert.deepEqual(printed, ['logged', 'printed'])
    })
  }

  test("still prints onCrash's report on a backend in the worker", async (t) => {
    const server = await serve(t, () => 403)
    const { stdout } = await runApp(`${IMPORT}
      const transport = createTransport({ url: '${server.url}', onCrash: (error) => console.log(error.code) })
      capture(pino(transport), { console: true })
      console.log('Started')
      await transport.flush()`)
    assert.match(stdout, /^PINO_DRY_SERVER\n/)
    assert.equal(server.requests.length, 1)
  })
})

test('a wrong argument is an error that names it', () => {
  assert.throws(() => capture(console), /capture needs a Pino logger, and this one has no fatal/)
  assert.throws(() => capture(pino(), { consol: true }), /unknown option "consol" of capture\. Did you mean "console"/)
  assert.throws(() => capture(pino(), { console: 'yes' }), /option "console": must be/)
})

import assert from 'node:assert/strict'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, test } from 'node:test'
import pino from 'pino'
import { appFolder, HEADING, linesOf, range, read, runApp, runInTerminal, TIME } from '../support/index.mjs'
import { needsTerminal } from '../support/needs.mjs'

const LOGGER = `{ name: 'my_app', timestamp: () => ',"time":${TIME}' }`
const PASS_THROUGH = "module.exports = () => new (require('node:stream').PassThrough)()"
const EXPECTED = {
  'pino-dry': 'héllo a=1\n',
  'pino-dry/string': 'héllo a=1\n',
  'pino-dry/json': '{"progname":"my_app","severity":"INFO","time":"2023-10-15T14:25:30Z","message":"héllo","a":1}\n',
  'pino-dry/rack': `${HEADING} héllo a=1\n`,
  'pino-dry/pretty': '14:25:30.123 INFO  (my_app) héllo a=1\n',
}

const SETUPS = {
  alone: (target) => `pino.transport(${target})`,
  'in targets': (target) =>
    `pino.transport({ targets: [${target}, { target: 'pino/file', options: { destination: 'raw.log' } }] })`,
  'last in a pipeline': (target) => `pino.transport({ pipeline: [{ target: './pass.cjs' }, ${target}] })`,
  'behind a wrapper': (target) => `((inner) => ({ write: (line) => inner.write(line) }))(pino.transport(${target}))`,
}

describe('each target works', { concurrency: 2 }, () => {
  for (const [name, setup] of Object.entries(SETUPS)) {
    for (const [target, expected] of Object.entries(EXPECTED)) {
      test(`${target} ${name}`, async () => {
        const code = `pino(${LOGGER}, ${setup(`{ target: '${target}' }`)}).info({ a: 1 }, 'héllo')`
        const { stdout, stderr, code: exitCode } = await runApp(code, { files: { 'pass.cjs': PASS_THROUGH } })
        assert.deepEqual([stdout, stderr, exitCode], [expected, '', 0])
      })
    }
  }
})

for (const name of ['alone', 'in targets', 'last in a pipeline']) {
  test(`the logger's levels and keys reach a target ${name}`, async () => {
    const target = `{ target: 'pino-dry', options: { template: '%{severity} %{message}', logIf: 'audit || exception' } }`
    const { stdout } = await runApp(
      `const logger = pino({ customLevels: { audit: 35 }, messageKey: 'text', errorKey: 'oops' }, ${SETUPS[name](target)})
      logger.audit('seen'); logger.info('unseen'); logger.info({ oops: { message: 'bad', stack: '' } }, 'failed')`,
      { files: { 'pass.cjs': PASS_THROUGH } },
    )
    assert.equal(stdout, 'AUDIT seen\nINFO failed\n  bad (Object)\n')
  })
}

test('a config that comes after the worker has started is in time for the first line', async () => {
  const { stdout } = await runApp(`
    const transport = pino.transport({ target: 'pino-dry' })
    transport.on('ready', () => pino({ messageKey: 'text' }, transport).info('hello'))`)
  assert.equal(stdout, 'hello\n')
})

test('a neighbour that waits for the config still gets it', async () => {
  const late = `import build from 'pino-abstract-transport'
    import { writeSync } from 'node:fs'
    await new Promise((resolve) => setTimeout(resolve, 300))
    export default () => build((source) => void source.on('data', () => writeSync(2, source.messageKey)), { expectPinoConfig: true })`
  const code =
    "pino({ messageKey: 'text', transport: { targets: [{ target: 'pino-dry' }, { target: './late.mjs' }] } }).info('m')"
  const { stdout, stderr } = await runApp(code, { files: { 'late.mjs': late } })
  assert.deepEqual([stdout, stderr], ['m\n', 'text'])
})

test('label levels and ISO times', async () => {
  const { stdout } = await runApp(`pino({
    name: 'my_app', formatters: { level: (level) => ({ level }) }, timestamp: () => ',"time":"2023-10-15T14:25:30.123Z"',
    transport: { target: 'pino-dry', options: { template: 'details' } },
  }).info('m')`)
  assert.equal(stdout, `${HEADING} m\n`)
})

describe('colour', () => {
  const cwd = appFolder({
    'app.cjs': `require('pino')({ transport: { target: 'pino-dry', options: { backends: [{}, { stream: 'a.log', append: false }] } } }).info('m')`,
  })
  const [coloured, plain] = ['\x1b[35mm\x1b[39m\n', 'm\n']
  const cases = [
    ['on a terminal', 'node app.cjs', coloured],
    ['not in a pipe', 'node app.cjs | cat', plain],
    ['not under NO_COLOR', 'NO_COLOR=1 node app.cjs', plain],
    ['not on a dumb terminal', 'TERM=dumb node app.cjs', plain],
    ['in a pipe under FORCE_COLOR', 'FORCE_COLOR=1 node app.cjs | cat', coloured],
    ['not under FORCE_COLOR=0', 'FORCE_COLOR=0 node app.cjs', plain],
    ['not under FORCE_COLOR=false', 'FORCE_COLOR=false node app.cjs', plain],
  ]
  for (const [name, command, expected] of cases) {
    test(`${name}, and never in a file`, needsTerminal, async () => {
      assert.equal(await runInTerminal(command, { cwd }), expected)
      assert.equal(read(cwd, 'a.log'), plain)
    })
  }

  test("pretty takes the terminal's width, from inside the worker", needsTerminal, async () => {
    const app = `require('pino')({ transport: { target: 'pino-dry/pretty' } }).info({ a: 'x'.repeat(30) }, 'm')`
    writeFileSync(join(cwd, 'wide.cjs'), app)
    assert.equal(linesOf(await runInTerminal('node wide.cjs', { cwd, columns: 50 })).length, 2)
    assert.equal(linesOf(await runInTerminal('COLUMNS=50 node wide.cjs | cat', { cwd })).length, 2)
    assert.equal(linesOf(await runInTerminal('node wide.cjs', { cwd, columns: 80 })).length, 1)
  })
})

describe('nothing is lost', { concurrency: 2 }, () => {
  // Pino 9 fails on such a burst of multi-byte text before any transport sees it: see docs/options.md.
  const TEXT = pino.version.startsWith('9.') ? 'ascii' : '日本語 😀'
  const ENDINGS = {
    'a normal exit': '',
    'process.exit()': 'process.exit(0)',
    'an uncaught exception': "throw new Error('boom')",
  }
  const backends = "{ target: 'pino-dry', options: { backends: [{ stream: 'a.log' }, {}] } }"
  for (const [name, ending] of Object.entries(ENDINGS)) {
    for (const setup of ['alone', 'in targets']) {
      test(`100,000 entries ${setup} after ${name}`, async () => {
        const code = `const logger = pino(${SETUPS[setup](backends)})
          for (let n = 0; n < 100000; n++) logger.info('${TEXT} ' + n)\n${ending}`
        const { stdout, cwd } = await runApp(code)
        const expected = range(100_000)
          .map((n) => `${TEXT} ${n}\n`)
          .join('')
        assert.ok(stdout === expected && read(cwd, 'a.log') === expected)
      })
    }
    test(`a short entry after a 10 MB one, before ${name}`, async () => {
      const code = `const transport = pino.transport(${backends})
        const logger = pino(transport)
        transport.on('ready', () => { logger.info('é'.repeat(5e6)); logger.info('short'); ${ending} })`
      const { cwd } = await runApp(code)
      assert.ok(read(cwd, 'a.log') === `${'é'.repeat(5e6)}\nshort\n`)
    })
  }
})

test('flush calls back once the entries are in the file', async () => {
  const { stdout } = await runApp(`import { readFileSync } from 'node:fs'
    const transport = pino.transport({ target: 'pino-dry', options: { stream: 'a.log' } })
    const logger = pino(transport)
    const alive = setInterval(() => {}, 1000)
    transport.on('ready', () => {
      logger.info('m')
      setImmediate(() => logger.flush(() => { console.log(readFileSync('a.log', 'utf8')); clearInterval(alive) }))
    })`)
  assert.equal(stdout, 'm\n\n')
})

test('a bad option stops start-up, with its code', async () => {
  const transport = "pino.transport({ target: 'pino-dry', options: { backends: [{ log_if: 'error' }] } })"
  const unhandled = await runApp(`pino(${transport})`)
  assert.equal(unhandled.code, 1)
  assert.match(unhandled.stderr, /^pino-dry: unknown option "log_if" of backends\[0\]. Did you mean "logIf"\?$/m)
  const handled = await runApp(`${transport}.once('error', (error) => console.log(error.code))`)
  assert.equal(handled.stdout, 'PINO_DRY_UNKNOWN_OPTION\n')
})

test('modules run in the worker, and one that throws does not stop the other backends', async () => {
  const rules = `import { isMainThread } from 'node:worker_threads'
    await null
    export const format = (entry) => entry.message + ' on the main thread: ' + isMainThread
    export const broken = () => { throw new Error('boom') }`
  const { stdout, stderr, code } = await runApp(
    `const logger = pino({ name: 'my_app', transport: { target: 'pino-dry', options: { filters: ['token'], backends: [
      { logIf: { module: './rules.mjs', export: 'broken' } }, { formatter: { module: './rules.mjs', export: 'format' } },
    ] } } })
    for (const n of [1, 2, 3]) logger.info({ token: 's3cr3t' }, 'm' + n)`,
    { files: { 'rules.mjs': rules } },
  )
  assert.deepEqual([stdout, code], [[1, 2, 3].map((n) => `m${n} on the main thread: false\n`).join(''), 0])
  assert.match(
    stderr,
    /^\[my_app\] \[FATAL\] \[.*\] Logging crashed\n {2}m1 token="\[FILTERED\]"\n {2}boom \(Error\) backend="backends\[0\]" stage="condition"\n/,
  )
  assert.equal(stderr.match(/Logging crashed/g).length, 1)
  assert.match(stderr, /3 entries lost in 3 failures/)
})

test("stderr can be the stream, and onCrash a module's export", async () => {
  const files = {
    'rules.mjs': `import { writeSync } from 'node:fs'
      export const fail = () => { throw new Error('no') }
      export const tell = (error, entry, { stage }) => writeSync(1, [stage, error.message, entry.message].join())`,
  }
  const [logIf, onCrash] = ['fail', 'tell'].map((name) => ({ module: './rules.mjs', export: name }))
  const options = JSON.stringify({ onCrash, backends: [{ logIf }, { stream: 'stderr' }] })
  const { stdout, stderr } = await runApp(
    `pino({ transport: { target: 'pino-dry', options: ${options} } }).info('m')`,
    { files },
  )
  assert.deepEqual([stdout, stderr], ['condition,no,m', 'm\n'])
})

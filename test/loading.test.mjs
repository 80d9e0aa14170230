// A feature that is off is not loaded, and one that is on is loaded before it can be needed.
import assert from 'node:assert/strict'
import { cpSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { describe, test } from 'node:test'
import { appFolder, ROOT, read, start } from './support/index.mjs'

/** Which of these classes and functions are in the code that a program loads on its main thread. */
async function loadedBy(code) {
  const program = `const dry = require('pino-dry'); ${code}
    const paths = Object.keys(require.cache).filter((path) => /dist.(lib|src)|colorette/.test(path))
    console.log(JSON.stringify(paths.map((path) => path + require('node:fs').readFileSync(path, 'utf8')).join()))`
  const { stdout, stderr } = await start(process.execPath, ['app.cjs'], { cwd: appFolder({ 'app.cjs': program }) }).done
  assert.equal(stderr, '')
  const text = JSON.parse(stdout.trim().split('\n').at(-1))
  const names =
    'Engine SecretFinder PrettyFormatter RotatingSink ServerSink ChannelSink Hold RequestGroups CodeFrames WorkerRunner Scopes'
  return names.split(' ').filter((name) => new RegExp(`\\b${name} = class`).test(text))
}

describe('a program loads only what its options ask for', { concurrency: 2 }, () => {
  for (const [code, expected] of [
    ['', []],
    ["dry.createStream({ template: 'details' }).write('{}\\n')", ['Engine']],
    ['dry.createStream({ secrets: true })', ['Engine', 'SecretFinder']],
    ["dry.createStream({ formatter: 'pretty', hold: true })", ['Engine', 'PrettyFormatter', 'Hold']],
    ["dry.createStream({ formatter: 'pretty', group: true })", ['Engine', 'PrettyFormatter', 'RequestGroups']],
    ["dry.createStream({ stream: 'a.log', shiftSize: 9 })", ['Engine', 'RotatingSink']],
    ["dry.createStream({ url: 'http://127.0.0.1:1' })", ['Engine', 'ServerSink']],
    ['dry.createTransport()', ['Engine', 'ChannelSink', 'WorkerRunner']],
    ["dry.createLogger('app', { sync: true })", ['Engine', 'Scopes']],
  ]) {
    test(code || 'require alone', async () => assert.deepEqual(await loadedBy(code), expected))
  }
})

test('backends outlive their worker after a deploy has removed our files', async () => {
  const cwd = appFolder({
    'exit.cjs': "module.exports = (entry) => entry.message !== 'fatal' || process.exit(1)",
    'app.cjs': `const backends = [
        { logIf: { module: './exit.cjs' }, stream: 'other.log' },
        { formatter: 'pretty', stream: 'a.log', shiftSize: '1MB', secrets: true, hold: true, include: 'password' },
      ]
      const transport = require('./dist/src/index.js').createTransport({ backends, onCrash() {} })
      const logger = require('pino')({ level: 'debug' }, transport)
      transport.flush(() => {
        require('node:fs').renameSync('dist', 'gone')
        logger.info('fatal')
        logger.info({ password: 'hunter2' }, 'after')
      })`,
  })
  cpSync(join(ROOT, 'dist'), join(cwd, 'dist'), { recursive: true })
  const { stderr } = await start(process.execPath, ['app.cjs'], { cwd }).done
  assert.deepEqual([read(cwd, 'a.log'), stderr], ['after password="[FILTERED]"\n', ''])
})

for (const sync of [true, false]) {
  test(`a change that needs code which a deploy has removed throws our error, with sync: ${sync}`, async () => {
    const cwd = appFolder({
      'app.cjs': `const transport = require('./dist/src/index.js').createTransport({ sync: ${sync}, name: 'file', stream: 'a.log' })
        transport.flush(() => {
          require('node:fs').renameSync('dist', 'gone')
          for (const change of [
            () => transport.configure('file', { level: 'error', throttle: '1/1s' }),
            () => transport.configure('file', { logIf: 'error' }),
            () => transport.addBackend({ stream: 'a.log', formatter: 'json' }),
            () => transport.addBackend({ stream: 'a.log', shiftSize: 1 }),
          ]) {
            try { change() } catch (error) { console.log(error.code) }
          }
          const logger = require('pino')({ level: 'debug' }, transport)
          logger.info('one')
          transport.configure('file', { level: 'info' })
          logger.debug('hidden')
          logger.info('one')
        })`,
    })
    cpSync(join(ROOT, 'dist'), join(cwd, 'dist'), { recursive: true })
    const { stdout, stderr } = await start(process.execPath, ['app.cjs'], { cwd }).done
    assert.equal(stdout + stderr, 'PINO_DRY_MODULE\n'.repeat(4))
    assert.equal(read(cwd, 'a.log'), 'one\none\n')
  })
}

test('a mistake in the options shows a line of readable code', async () => {
  const cwd = appFolder({ 'app.cjs': "require('pino-dry').createStream({ levl: 'info' })" })
  const { stderr } = await start(process.execPath, ['app.cjs'], { cwd }).done
  assert.match(stderr.split('\n')[1], /^ +(?:if \(first\) )?throw first;\r?$/)
})

test('a worker that was started early and is not needed is stopped', async () => {
  const app = `const workers = []
    process.on('worker', (worker) => workers.push(require('node:events').once(worker, 'exit')))
    try { require('pino-dry').createTransport({ nonsense: true }) } catch {}
    setImmediate(async () => console.log((await Promise.all(workers)).length))`
  const { stdout, stderr } = await start(process.execPath, ['app.cjs'], { cwd: appFolder({ 'app.cjs': app }) }).done
  assert.deepEqual([stdout, stderr], ['1\n', ''])
})

test("the files that keep their paths between releases are small enough for Deno's cache to notice any change", () => {
  const paths = readdirSync(join(ROOT, 'dist'), { recursive: true }).filter((path) => /^(?!lib-).*\.js$/.test(path))
  assert.ok(paths.includes(join('src/cli/bin.js')))
  assert.deepEqual(
    paths.filter((path) => read(ROOT, 'dist', path).length > 16_000),
    [],
  )
})

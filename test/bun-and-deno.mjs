// The README's setup for one machine, following a log, and upgrading, under the other runtimes.
// `npm run test:runtimes` needs both installed.

import assert from 'node:assert/strict'
import { appendFileSync, renameSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, test } from 'node:test'
import { logOf } from './support/command.mjs'
import { copyReadyToBuild } from './support/copies.mjs'
import { appFolder, BIN, read, start, tempFolder, until } from './support/index.mjs'
import { loggerWith, sampleUnder } from './support/manual.mjs'

const WITH_FILE = loggerWith(sampleUnder('README.md', 'Files on one machine'))
const RUNTIMES = { bun: ['--no-install'], deno: ['run', '--allow-all', '--cached-only'] }
const env = { DENO_DIR: tempFolder(), DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1' }

for (const [runtime, flags] of Object.entries(RUNTIMES)) {
  const run = (code) => {
    const cwd = appFolder({ 'app.mjs': code })
    return start(runtime, [...flags, 'app.mjs'], { cwd, env }).done.then((result) => ({ ...result, cwd }))
  }

  describe(runtime, () => {
    test("the README's setup for one machine prints its line, and writes its file", async () => {
      const { stdout, stderr, code, cwd } = await run(`${WITH_FILE}logger.info({ password: 'hunter2' }, 'Logged in')`)
      assert.deepEqual({ stderr, code }, { stderr: '', code: 0 })
      assert.match(stdout, /^\{"level":30,.*"password":"\[FILTERED\]","msg":"Logged in"\}\n$/)
      assert.equal(read(cwd, 'logs/app.log'), stdout)
    })

    test('pino-dry/pretty works as a stream', async () => {
      const { stdout, stderr } = await run(`import pino from 'pino'
        import pretty from 'pino-dry/pretty'
        pino(pretty({ include: 'level' })).info('m')`)
      assert.deepEqual([stdout, stderr], ['INFO  m\n', ''])
    })

    test('a send module gets its batch, and lets the app end', async () => {
      const cwd = appFolder({
        'send.mjs': `import { appendFileSync } from 'node:fs'
          setInterval(() => {}, 1000)
          export default (lines) => appendFileSync('sent.log', lines.join())`,
        'app.mjs': `import { createLogger } from 'pino-dry'
          createLogger('app', { send: { module: './send.mjs' } }).info('one')`,
      })
      const { stderr, code } = await start(runtime, [...flags, 'app.mjs'], { cwd, env }).done
      assert.deepEqual({ stderr, code }, { stderr: '', code: 0 })
      assert.equal(JSON.parse(read(cwd, 'sent.log')).msg, 'one')
    })

    test('the command follows a log through a rotation, and Ctrl-C ends it', async (t) => {
      const cwd = tempFolder({ 'a.log': logOf({ msg: 'one' }) })
      const args = [...flags, BIN, '--template', '%{message}', '-F', 'a.log']
      const { child, output, done } = start(runtime, args, { cwd, env })
      t.after(() => child.kill('SIGKILL'))
      await until(() => output.stdout === 'one\n')
      renameSync(join(cwd, 'a.log'), join(cwd, 'a.log.1'))
      appendFileSync(join(cwd, 'a.log'), logOf({ msg: 'two' }))
      await until(() => output.stdout === 'one\ntwo\n')
      child.kill('SIGINT')
      assert.deepEqual(await done, { stdout: 'one\ntwo\n', stderr: '', code: 0, signal: null })
    })
  })
}

test('after an upgrade that keeps the length of each file, Deno runs the new code and not its cached copy', async () => {
  const cwd = copyReadyToBuild()
  const output = async (command, args, input) => {
    const { stdout, stderr } = await start(command, args, { cwd, env, input }).done
    return stdout + stderr
  }
  const deno = (args, input) => output('deno', [...RUNTIMES.deno, ...args], input)
  const buildAndRun = async () => ({
    build: await output(process.execPath, ['scripts/build.mjs']),
    app: await deno(['app.cjs']),
    command: await deno(['dist/src/cli/bin.js', '--secrets', '--template', '%{message}'], logOf({ msg: 'password=x' })),
  })
  const printing = (mask) => ({ build: '', app: `password=${mask}\n`, command: `password=${mask}\n` })
  writeFileSync(
    join(cwd, 'app.cjs'),
    "require('./dist/src/index.js').createLogger('app', { secrets: true, template: '%{message}' }).info('password=x')",
  )
  assert.deepEqual(await buildAndRun(), printing('[FILTERED]'))

  const changed = join(cwd, 'src/base/placeholders.ts')
  writeFileSync(changed, read(changed).replace('[FILTERED]', '[REDACTED]'))
  assert.deepEqual(await buildAndRun(), printing('[REDACTED]'))
})

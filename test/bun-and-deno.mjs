// The README's setup for one machine, and following a log, under the other runtimes. `npm run test:runtimes` needs both installed.

import assert from 'node:assert/strict'
import { appendFileSync, renameSync } from 'node:fs'
import { join } from 'node:path'
import { describe, test } from 'node:test'
import { logOf } from './support/command.mjs'
import { appFolder, BIN, read, start, tempFolder, until } from './support/index.mjs'
import { samplesUnder, timeless } from './support/manual.mjs'

const [EXAMPLE, PRINTED] = samplesUnder('README.md', 'Production on one machine')
const RUNTIMES = { bun: ['--no-install'], deno: ['run', '--allow-all', '--cached-only'] }
const env = { DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1' }

for (const [runtime, flags] of Object.entries(RUNTIMES)) {
  const run = (code) => {
    const cwd = appFolder({ 'app.mjs': code })
    return start(runtime, [...flags, 'app.mjs'], { cwd, env }).done.then((result) => ({ ...result, cwd }))
  }

  describe(runtime, () => {
    test("the README's setup for one machine prints its line, and writes its file", async () => {
      const { stdout, stderr, code, cwd } = await run(EXAMPLE)
      assert.deepEqual({ stdout: timeless(stdout), stderr, code }, { stdout: timeless(PRINTED), stderr: '', code: 0 })
      assert.equal(read(cwd, 'logs/app.log'), stdout)
    })

    test('pino-dry/pretty works as a stream', async () => {
      const { stdout, stderr } = await run(`import pino from 'pino'
        import pretty from 'pino-dry/pretty'
        pino(pretty({ include: 'level' })).info('m')`)
      assert.deepEqual([stdout, stderr], ['INFO  m\n', ''])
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

// The manual's setups for production, run as they stand there.
import assert from 'node:assert/strict'
import { appendFileSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { describe, test } from 'node:test'
import { appFolder, linesOf, read, start, until } from '../support/index.mjs'
import { sampleUnder } from '../support/manual.mjs'
import { needsSignals } from '../support/needs.mjs'
import { serve } from '../support/servers.mjs'

const ONE_MACHINE = sampleUnder('README.md', 'Production on one machine')
const WITH_SERVER = sampleUnder('README.md', 'Production with a log server')
const HANDLER = sampleUnder('docs/shutdown.md', 'Handling signals')
const STAYING = 'setInterval(() => {}, 1000)\n'

function run(code, cwd = appFolder()) {
  return { cwd, ...start(process.execPath, ['--input-type=module', '-e', code], { cwd }) }
}

describe('a signal that comes before the worker has started loses nothing', needsSignals, () => {
  for (const signal of ['SIGINT', 'SIGTERM']) {
    const ending = `${STAYING}process.kill(process.pid, '${signal}')`

    test(`${signal}, on one machine`, async () => {
      const { cwd, done } = run(`${ONE_MACHINE}logger.error('Failed')\n${ending}`)
      const { stdout, stderr } = await done
      assert.match(stdout, /password="\[FILTERED\]"\n.* Failed\n$/)
      assert.equal(read(cwd, 'logs/app.log'), stdout)
      assert.equal(JSON.parse(read(cwd, 'logs/errors/app.json')).message, 'Failed')
      assert.equal(stderr, '')
    })

    test(`${signal}, with a handler that flushes and sends it again`, async () => {
      const again = `process.once('${signal}', () => transport.flush().then(() => process.kill(process.pid, '${signal}')))`
      const result = await run(`${ONE_MACHINE.replace(/^for .*/m, again)}${ending}`).done
      assert.match(result.stdout, /User logged in/)
      assert.equal(result.signal, signal)
    })

    test(`${signal}, with the handler that logs`, async () => {
      assert.equal((await run(HANDLER + ending).done).stdout, `Shutting down signal="${signal}"\n`)
    })
  }
})

test('node --watch restarts an app through its signal handler', needsSignals, async (t) => {
  const cwd = appFolder({ 'app.mjs': `${HANDLER}logger.info('Started')\n${STAYING}` })
  const { child, output } = start(process.execPath, ['--watch', 'app.mjs'], { cwd })
  t.after(() => child.kill())
  await until(() => output.stdout.includes('Started'))
  // Node may not be watching the file yet, so it is changed until Node notices.
  const changing = setInterval(() => appendFileSync(join(cwd, 'app.mjs'), '\n'), 500)
  await until(() => output.stdout.includes('Shutting down')).finally(() => clearInterval(changing))
  assert.match(output.stdout, /Shutting down signal="SIGTERM"/)
})

test('with a log server that is down, the next start sends the entries', async (t) => {
  let status = 503
  const server = await serve(t, () => status)
  const app = WITH_SERVER.replace('http://localhost:4318', server.url)
  const { cwd, done } = run(app)
  const first = await done
  assert.match(first.stdout, /^\[shop\] \[WARN\] .* Payment is late orderId=7\n$/)
  assert.match(first.stderr, /The next start will send 1 entry/)

  status = 200
  const second = await run(app, cwd).done
  assert.equal(linesOf(second.stdout).length, 1)
  assert.deepEqual(server.messages, ['Payment is late', 'Payment is late'])
  assert.deepEqual(readdirSync(join(cwd, 'logs/unsent')), [])
})

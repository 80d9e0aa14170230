import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import { closeSync, constants, existsSync, openSync, readSync } from 'node:fs'
import { join } from 'node:path'
import { describe, test } from 'node:test'
import { appFolder, linesOf, range, start, startApp, tempFolder, until } from '../support/index.mjs'
import { needsFifo, needsShell } from '../support/needs.mjs'

const { O_RDONLY, O_NONBLOCK } = constants

test('four loggers and console.log share a pipe with a slow reader, and no line is torn', needsShell, async () => {
  const COUNT = 600
  // The longest line has 4,096 bytes with its newline.
  const lineOf = (who, n) => `${who} ${n} `.padEnd(20 + ((n * 997) % 4076), who)
  const cwd = appFolder({
    'app.cjs': `const pino = require('pino'), dry = require('pino-dry'), who = process.argv[2]
      const logger = {
        a: () => pino(dry.createTransport()),
        b: () => dry.createLogger('app'),
        c: () => pino(dry.createStream()),
        d: () => pino({ transport: { target: 'pino-dry' } }),
        e: () => ({ info: console.log }),
      }[who]()
      const lineOf = ${lineOf}
      // Node joins the writes that wait for a full pipe, so console.log is given time for each.
      const next = (n) => n < ${COUNT} && (logger.info(lineOf(who, n)), process.stdout.write('', () => next(n + 1)))
      if (who === 'e') next(0)
      else for (let n = 0; n < ${COUNT}; n++) logger.info(lineOf(who, n))`,
    'slow.cjs': `const fs = require('node:fs'), chunk = Buffer.alloc(7001), never = new Int32Array(new SharedArrayBuffer(4))
      for (let count; (count = fs.readSync(0, chunk)); Atomics.wait(never, 0, 0, 0.3)) fs.appendFileSync('out', chunk.subarray(0, count))`,
  })
  const command = '(for who in a b c d e; do "$0" app.cjs $who & done; wait) | "$0" slow.cjs; cat out'
  const { stdout, stderr } = await start('sh', ['-c', command, process.execPath], { cwd }).done
  assert.equal(stderr, '')
  for (const who of 'abcde') {
    const own = linesOf(stdout).filter((text) => text.startsWith(who))
    assert.equal(own.length, COUNT)
    assert.equal(
      own.find((text, n) => text !== lineOf(who, n)),
      undefined,
    )
  }
})

describe('a FIFO that holds unread entries when the worker dies', { concurrency: 2 }, () => {
  const TEN = `${range(10).join('\n')}\n`

  async function startWithReader() {
    const cwd = appFolder({ 'rule.cjs': "module.exports = (entry) => entry.message !== 'die' || process.exit()" })
    const fifo = join(cwd, 'fifo')
    execFileSync('mkfifo', [fifo])
    const reader = openSync(fifo, O_RDONLY | O_NONBLOCK)
    const app = startApp(
      `import fs from 'node:fs'
      import { createInterface } from 'node:readline'
      const logger = createLogger('app', { backends: [{ stream: 'fifo' }, { stream: 'a.log', logIf: { module: './rule.cjs' } }] })
      for (let n = 0; n < 10; n++) logger.info(String(n))
      for await (const message of createInterface({ input: process.stdin })) {
        logger.info(message)
        await logger.stats()
        fs.writeFileSync(message, '')
      }`,
      { cwd, env: { TMPDIR: tempFolder() } },
    )
    const log = (message) => app.child.stdin.write(`${message}\n`) && until(() => existsSync(join(cwd, message)))
    await log('before')
    return { ...app, fifo, reader, log }
  }

  test('gives them to the next reader', needsFifo, async () => {
    const { child, done, fifo, reader, log } = await startWithReader()
    await log('die')
    closeSync(reader)
    await log('after')
    const next = openSync(fifo, O_RDONLY | O_NONBLOCK)
    child.stdin.end()
    await done
    const chunk = Buffer.alloc(100)
    assert.equal(chunk.toString('utf8', 0, readSync(next, chunk)), `${TEN}before\nafter\n`)
    closeSync(next)
  })

  test('reports them with "up to" if its reader has left too', needsFifo, async () => {
    const { child, done, reader, log } = await startWithReader()
    closeSync(reader)
    await log('die')
    child.stdin.end()
    assert.match((await done).stderr, /may not have read all.*up to 11 entries lost/s)
  })
})

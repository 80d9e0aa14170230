import assert from 'node:assert/strict'
import { appendFileSync, copyFileSync, mkdirSync, renameSync, rmSync, utimesSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, test } from 'node:test'
import { gzipSync } from 'node:zlib'
import { logOf } from '../support/command.mjs'
import { appFolder, linesOf, range, runApp, startCommand, TIME, tempFolder, until } from '../support/index.mjs'
import { IS_WINDOWS, needsSignals, notOnWindows } from '../support/needs.mjs'
import { loadSource } from '../support/source.mjs'

const entry = (msg, time = TIME) => logOf({ time, msg })

function follow(t, cwd, ...args) {
  const { child, output, done } = startCommand(['-F', '--template', '%{message}', ...args], { cwd })
  t.after(() => child.kill('SIGKILL'))
  return {
    child,
    output,
    shows: (last) => until(() => output.stdout.endsWith(`${last}\n`)),
    async stop() {
      // On Windows this kills it, so it has no exit code.
      child.kill('SIGINT')
      const { stdout, stderr, code } = await done
      assert.deepEqual([stderr.replace(/.*is not there yet.*\n/, ''), code], ['', IS_WINDOWS ? null : 0])
      return linesOf(stdout)
    },
  }
}

describe('--follow gives each entry once and in order under a real logger', { concurrency: 2 }, () => {
  const size = `stream: 'logs/app.log', formatter: 'pino', shiftSize: 8000, maxFiles: 999`
  const own = (more) => `createStream({ ${size}, ${more} })`
  for (const [name, destination] of Object.entries({
    numbered: own(''),
    compressed: own('compress: true'),
    'with the extension kept': own('keepExtension: true, compress: true'),
    dated: own(`shiftAge: 'daily', compress: true, clock: () => ${TIME} + count * 3e5`),
    'pino-dry/roll': `pino.transport({ target: 'pino-dry/roll', options: { file: 'logs/app', size: '8k' } })`,
  })) {
    test(name, async (t) => {
      const cwd = appFolder()
      const follower = follow(t, cwd, 'logs/app.log')
      await until(() => follower.output.stderr.includes('not there yet'))
      const app = `let count = 0
        const logger = pino(${destination})
        for (; count < 6000; count++) {
          logger.info(String(count))
          if (count % 20 === 0) await new Promise((resolve) => setTimeout(resolve, count % 1000 ? 1 : 300))
        }`
      assert.equal((await runApp(app, { cwd })).stderr, '')
      await follower.shows('5999')
      assert.deepEqual(await follower.stop(), range(6000).map(String))
    })
  }
})

describe('--follow', { concurrency: 2 }, () => {
  test('goes through truncation, also to a longer text', async (t) => {
    const cwd = tempFolder({ 'a.log': entry('one') + entry('two') })
    const follower = follow(t, cwd, '--tail', '1', 'a.log')
    await follower.shows('two')
    writeFileSync(join(cwd, 'a.log'), entry('three'))
    await follower.shows('three')
    writeFileSync(join(cwd, 'a.log'), entry('four') + entry('five'))
    await follower.shows('five')
    assert.deepEqual(await follower.stop(), ['two', 'three', 'four', 'five'])
  })

  test("takes a set's files as one log, in whatever order they are named", async (t) => {
    const cwd = tempFolder({ 'a.log': entry('three'), 'a.log.1': entry('two'), 'a.log.2.gz': gzipSync(entry('one')) })
    const follower = follow(t, cwd, 'a.log', 'a.log.1', './a.log.2.gz')
    await follower.shows('three')
    assert.deepEqual(await follower.stop(), ['one', 'two', 'three'])
  })

  test(
    "goes through logrotate's two ways",
    notOnWindows('logrotate renames over an open file, which Windows may refuse'),
    async (t) => {
      const cwd = tempFolder({ 'a.log': entry('one') })
      const [live, old] = [join(cwd, 'a.log'), join(cwd, 'a.log.1')]
      const follower = follow(t, cwd, 'a.log')
      await follower.shows('one')
      copyFileSync(live, old)
      appendFileSync(old, entry('only in the copy'))
      writeFileSync(live, entry('two'))
      await follower.shows('two')
      renameSync(live, old)
      writeFileSync(live, '')
      appendFileSync(old, entry('late'))
      await follower.shows('late')
      appendFileSync(old, entry('later'))
      appendFileSync(live, entry('three'))
      await follower.shows('three')
      assert.deepEqual(await follower.stop(), ['one', 'only in the copy', 'two', 'late', 'later', 'three'])
    },
  )

  test('stays with a file that a process still writes to after a rotation', async (t) => {
    const cwd = tempFolder({ 'a.log': entry('one') })
    const [live, old] = [join(cwd, 'a.log'), join(cwd, 'a.log.1')]
    const follower = follow(t, cwd, 'a.log')
    await follower.shows('one')
    renameSync(live, old)
    writeFileSync(live, entry('two') + entry('three').slice(0, 20))
    await follower.shows('two')
    appendFileSync(old, entry('late'))
    appendFileSync(live, entry('three').slice(20))
    await follower.shows('late')
    assert.deepEqual(await follower.stop(), ['one', 'two', 'three', 'late'])
  })

  test('follows numbered files that are all written to, also those before the tail', async (t) => {
    const cwd = tempFolder({ 'w.1.log': entry('one'), 'w.2.log': entry('two') + entry('three') })
    const follower = follow(t, cwd, '--tail', '1', '.')
    await follower.shows('three')
    for (const [name, text] of Object.entries({ 'w.1.log': 'four', 'w.2.log': 'five' })) {
      appendFileSync(join(cwd, name), entry(text))
      await follower.shows(text)
    }
    assert.deepEqual(await follower.stop(), ['three', 'four', 'five'])
  })

  test("reads nothing twice when the files' times change their order", async (t) => {
    const cwd = tempFolder({ 'w.1.log': entry('one'), 'w.2.log': entry('two') })
    const follower = follow(t, cwd, '.')
    await follower.shows('two')
    utimesSync(join(cwd, 'w.2.log'), 1000, 1000)
    appendFileSync(join(cwd, 'w.1.log'), entry('three'))
    await follower.shows('three')
    assert.deepEqual(await follower.stop(), ['one', 'two', 'three'])
  })

  test('warns when files were pruned before it had read them', needsSignals, async (t) => {
    const cwd = tempFolder({ 'a.log': entry('one') })
    const follower = follow(t, cwd, 'a.log')
    await follower.shows('one')
    follower.child.kill('SIGSTOP')
    rmSync(join(cwd, 'a.log'))
    writeFileSync(join(cwd, 'a.log.1'), entry('three'))
    writeFileSync(join(cwd, 'a.log'), entry('four'))
    follower.child.kill('SIGCONT')
    await follower.shows('one\nthree\nfour')
    await until(() => follower.output.stderr.includes('was pruned faster than it was read'))
  })

  test('reads UTF-16', async (t) => {
    const cwd = tempFolder({ 'a.log': Buffer.from(`\ufeff${entry('é')}`, 'utf16le') })
    const follower = follow(t, cwd, 'a.log')
    await follower.shows('é')
    appendFileSync(join(cwd, 'a.log'), entry('ü'), 'utf16le')
    await follower.shows('ü')
    assert.deepEqual(await follower.stop(), ['é', 'ü'])
  })

  test('merges what a folder has, waits for the rest of a line, and takes in new logs', async (t) => {
    const cwd = tempFolder()
    mkdirSync(join(cwd, 'logs'))
    const add = (name, text) => appendFileSync(join(cwd, 'logs', name), text)
    add('a.log', entry('2', TIME + 2) + entry('3').slice(0, 20))
    add('b.log', entry('1', TIME + 1))
    const follower = follow(t, cwd, '--merge', 'logs')
    await follower.shows('2')
    add('a.log', entry('3').slice(20))
    await follower.shows('3')
    add('c.log', entry('4'))
    await follower.shows('4')
    assert.deepEqual(await follower.stop(), ['b.log | 1', 'a.log | 2', 'a.log | 3', 'c.log | 4'])
  })
})

test('a file that was opened while empty is still known once it is compressed', () => {
  const { OpenLog } = loadSource('cli/files/open-log')
  const cwd = tempFolder({ live: '', 'own.gz': gzipSync(entry('one')), 'other.gz': gzipSync(entry('two')) })
  const [live, own, other] = ['live', 'own.gz', 'other.gz'].map((name) => new OpenLog(join(cwd, name)))
  appendFileSync(join(cwd, 'live'), entry('one'))
  assert.deepEqual([live.isCopiedIn(own), live.isCopiedIn(other)], [true, false])
})

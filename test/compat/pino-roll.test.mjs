// The real pino-roll is the oracle. Both run on this thread, so that the clock can be moved.

import assert from 'node:assert/strict'
import { once } from 'node:events'
import { existsSync, readlinkSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { describe, test } from 'node:test'
import { setImmediate } from 'node:timers/promises'
import dryRoll from 'pino-dry/roll'
import pinoRoll from 'pino-roll'
import { contents, list, readLog } from '../support/files.mjs'
import { appFolder, capturingStderr, close, HOUR, parseLines, range, runApp, tempFolder } from '../support/index.mjs'
import { needsSymlinks } from '../support/needs.mjs'

/** A Monday noon to come, so that the files' real times are before it. */
const START = Date.UTC(2046, 0, 1, 12)
const entry = (n) => `${JSON.stringify({ level: 30, msg: String(n).padEnd(79, '.') })}\n`

/** Each step writes an entry of 101 bytes, and then lets that many hours pass. */
async function run(t, build, options, steps, folder = tempFolder(), first = 0) {
  t.mock.timers.enable({ apis: ['Date', 'setTimeout'], now: START })
  const stream = await build({ mkdir: true, sync: true, ...options, file: `${folder}/${options.file ?? 'app'}` })
  // pino-roll rolls and prunes in the background, with no promise to wait for.
  const settle = async () => {
    for (const _ of range(10))
      await setImmediate()
        .then(() => import('node:fs/promises'))
        .then((fs) => fs.readdir(folder))
  }
  for (const [n, hours] of steps.entries()) {
    stream.write(entry(first + n))
    await settle()
    if (n < steps.length - 1) t.mock.timers.tick(hours * HOUR)
    await settle()
  }
  stream.end()
  await once(stream, 'close')
  t.mock.timers.reset()
  const link = join(folder, 'current.log')
  return { folder, files: contents(folder), link: existsSync(link) && readlinkSync(link) }
}

const CASES = {
  'no rolling': [{ file: 'app.txt' }, [0]],
  'a folder': [{ file: '' }, [0]],
  'a name that is a stream elsewhere': [{ file: 'stdout' }, [0]],
  'features that are turned off': [{ size: 0, frequency: false, limit: false, extension: '', symlink: 0 }, [0, 0]],
  'more of those': [{ size: false, frequency: '', limit: { count: Infinity }, dateFormat: '' }, [0, 0]],
  'a size with no whole part': [{ size: '.197265625k' }, [0, 0, 0]],
  'a limit that is no whole number': [{ size: '202b', limit: { count: 1.5 } }, Array(9).fill(0)],
  'by size': [{ size: '202b', symlink: true }, [0, 0, 0, 0, 0]],
  daily: [{ frequency: 'daily', symlink: true }, [24, 0, 24, 0]],
  'daily, dated': [{ file: 'my.app.log', frequency: 'daily', dateFormat: 'yyyy-MM-dd' }, [24, 0, 24, 0]],
  'hourly, dated by the day': [{ frequency: 'hourly', dateFormat: "dd'of'MMM" }, [1, 1, 0]],
  'by milliseconds': [{ frequency: 2 * HOUR, dateFormat: 'yyyyMMdd-HHmm' }, [1, 1, 0]],
  'a date with no frequency': [{ dateFormat: 'yyyy' }, [0]],
  // Only one entry follows the new period: pino-roll goes on counting the last file's size there.
  'by both': [{ size: '303b', frequency: 'daily', dateFormat: 'yyyy-MM-dd', symlink: true }, [0, 0, 0, 24, 0]],
  'a limit': [{ size: '202b', limit: { count: 1 } }, Array(9).fill(0)],
  'a limit on all files': [{ size: '202b', limit: { count: 2, removeOtherLogFiles: true } }, Array(9).fill(0)],
}
for (const [name, [options, steps]] of Object.entries(CASES)) {
  test(`the same files: ${name}`, async (t) => {
    const theirs = await run(t, pinoRoll, options, steps)
    const ours = await run(t, dryRoll, options, steps)
    assert.deepEqual([ours.files, ours.link], [theirs.files, theirs.link])
  })
}

for (const limit of [undefined, { count: 1 }, { count: 2, removeOtherLogFiles: true }]) {
  test(`it carries on in pino-roll's folder as that would, with the limit ${JSON.stringify(limit)}`, async (t) => {
    const after = async (build) => {
      const { folder } = await run(t, pinoRoll, { size: '202b' }, Array(5).fill(0))
      return (await run(t, build, { size: '202b', limit }, Array(6).fill(0), folder, 5)).files
    }
    assert.deepEqual(await after(dryRoll), await after(pinoRoll))
  })
}

test('a file of an earlier period is not added to, and neighbours are left alone', async (t) => {
  const folder = tempFolder({ 'app.3.log': 'old\n', 'other.9.log': 'x', 'app.notes.log': 'x' })
  const { files } = await run(t, dryRoll, { frequency: 'daily', maxFiles: 1 }, [0], folder)
  assert.deepEqual(files, { 'app.3.log': 'old\n', 'app.4.log': entry(0), 'app.notes.log': 'x', 'other.9.log': 'x' })
})

test('what it cannot do is said', async () => {
  const file = join(tempFolder(), 'app')
  await assert.rejects(
    dryRoll({ file, frequency: 'daily', dateFormat: 'YYYY' }),
    /"dateFormat": the token "YYYY" is not supported/,
  )
  await assert.rejects(dryRoll({ size: 1 }), /"file": must be given/)
  const { stderr, cwd } = await runApp(
    `pino({ transport: { target: 'pino-dry/roll', options: { file: 'logs/a', extension: '.txt', fsync: true } } }).info('m')`,
  )
  assert.match(stderr, /^pino-dry: warning: "extension" has no effect.*\n.*"fsync" has no effect/)
  assert.deepEqual(list(join(cwd, 'logs')), ['a.1.log'])
})

describe('a key that pino-roll passes over gets a warning, and the rest still applies', () => {
  for (const [stray, pattern] of [
    [{ interval: '1d' }, /"interval" has no effect, as in pino-roll.* unknown option/],
    [{ compress: 'gzip' }, /"compress" has no effect.*must be true or false/],
    [{ maxFiles: '14d' }, /"maxFiles" has no effect/],
    [{ sync: 1 }, /"sync" has no effect/],
    [{ timeout: 5 }, /"timeout" has no effect.*needs a "url"/],
    [{ destination: 'other.log' }, /"destination" has no effect/],
    [{ limit: { count: 5, days: 7 } }, /"limit.days" has no effect/],
    [{ size: true }, /"size" has no effect with this value/],
    [{ dateFormat: 'yyyy-MM' }, /"dateFormat" has no effect without "frequency"/],
    [{ frequency: 'daily', dateFormat: 'yyyy-QQQ' }, /the token "QQQ" is not supported, so the names have yyyy-MM-dd/],
  ]) {
    test(JSON.stringify(stray), async () => {
      const folder = tempFolder()
      const ours = { level: 'audit', customLevels: { audit: 25 }, template: '%{pin}', filters: 'pin' }
      const { result, stderr } = await capturingStderr(() => dryRoll({ file: join(folder, 'app'), ...ours, ...stray }))
      await close(result.write('{"level":20}\n{"level":30,"pin":1}\n') && result)
      assert.match(stderr, /^pino-dry: warning: .*\n$/)
      assert.match(stderr, pattern)
      assert.deepEqual(Object.values(contents(folder)), ['[FILTERED]\n'])
    })
  }
})

test('a mistake that would leave secrets showing stays an error', async () => {
  const file = join(tempFolder(), 'app')
  for (const stray of [{ secret: true }, { Secrets: true }, { filter: ['a'] }, { secrets: 'yes' }, { filters: 7 }])
    await assert.rejects(dryRoll({ file, interval: '1d', ...stray }), /option "(?:secrets?|filters?)"/i)
})

test('file may be a function', async () => {
  const folder = tempFolder()
  await close(await dryRoll({ file: () => join(folder, 'app') }))
  assert.deepEqual(list(folder), ['app.1.log'])
})

test('the link comes back after it, or the whole folder, was emptied', needsSymlinks(), async () => {
  const folder = tempFolder()
  const stream = await dryRoll({ file: join(folder, 'app'), symlink: true })
  for (const names of [['current.log'], ['current.log', 'app.1.log']]) {
    for (const name of names) rmSync(join(folder, name))
    stream.write(entry(0))
    await new Promise((resolve) => stream.flush(resolve))
    assert.equal(readLog(folder, 'current.log'), entry(0))
  }
  await close(stream)
})

test(
  'four processes share the files, with our options too: every entry is there once, and no file is too big',
  needsSymlinks(),
  async () => {
    const cwd = appFolder()
    const options = { file: 'logs/app', size: '20k', compress: true, symlink: true, filters: ['token'] }
    const code = (
      id,
    ) => `const logger = pino({ base: null, transport: { target: 'pino-dry/roll', options: ${JSON.stringify(options)} } })
    for (let n = 0; n < 3000; n++) { logger.info({ token: 's' }, '${id}-' + n); if (n % 50 === 0) await new Promise(setImmediate) }`
    const results = await Promise.all(range(4).map((id) => runApp(code(id), { cwd })))
    assert.deepEqual(
      results.map(({ stderr }) => stderr),
      ['', '', '', ''],
    )
    const folder = join(cwd, 'logs')
    const texts = list(folder)
      .filter((name) => name.startsWith('app.'))
      .map((name) => readLog(folder, name))
    const records = parseLines(texts.join(''))
    for (const id of range(4)) {
      assert.deepEqual(
        records.map(({ msg }) => msg).filter((msg) => msg.startsWith(`${id}-`)),
        range(3000).map((n) => `${id}-${n}`),
      )
    }
    assert.ok(texts.every((text) => text.length <= 20 * 1024) && records.every(({ token }) => token === '[FILTERED]'))
    assert.deepEqual(
      list(folder).filter((name) => !name.endsWith('.gz')),
      [readlinkSync(join(folder, 'current.log')), 'current.log'],
    )
  },
)

test('as a stream in the app, it writes everything before process.exit(), and makes no file without a number', async () => {
  const { cwd } = await runApp(`import roll from 'pino-dry/roll'
    const logger = pino(await roll({ file: 'logs/app', size: '10m', template: '%{message}' }))
    for (const message of ['one', 'two']) logger.info(message)
    process.exit()`)
  assert.deepEqual(contents(join(cwd, 'logs')), { 'app.1.log': 'one\ntwo\n' })
})

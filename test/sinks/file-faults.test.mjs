import assert from 'node:assert/strict'
import fs from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { contents, fileBackend, list } from '../support/files.mjs'
import { close, DAY, range, read, runApp, tempFolder } from '../support/index.mjs'
import { needsModes, notOnWindows } from '../support/needs.mjs'

const failure = (code) => Object.assign(new Error(code), { code })

test('a lock whose owner still runs is taken over, and that owner then renames nothing', async () => {
  const options = "{ sync: true, stream: 'logs/app.log', shiftAge: 99, shiftSize: 2 }"
  const { cwd, stderr } = await runApp(
    `import { execFileSync } from 'node:child_process'
    import fs from 'node:fs'
    const logger = createLogger('app', ${options})
    for (const letter of 'abcd') logger.info(letter)
    // The pause of a debugger, in the middle of a shift, while another process logs.
    const { renameSync } = fs
    fs.renameSync = (...paths) => {
      fs.renameSync = renameSync
      renameSync(...paths)
      execFileSync(process.execPath, ['-e', "const logger = require('pino-dry').createLogger('app', ${options}); logger.info('x'); logger.info('y')"])
    }
    logger.info('e')`,
    { env: { PINO_DRY_PATIENCE: '0.1' } },
  )
  assert.deepEqual([Object.values(contents(join(cwd, 'logs'))).join(''), stderr], ['e\ny\nx\nd\nc\nb\na\n', ''])
})

test('files dated in the future do not push real ones out', () => {
  const backend = fileBackend(
    { shiftAge: 'daily', maxFiles: 2 },
    tempFolder({ 'app.log.20400101': 'x', 'app.log.20400102': 'x' }),
  )
  for (const day of 'abcd') {
    backend.log(day)
    backend.now += DAY
  }
  assert.deepEqual(list(backend.folder), [
    'app.log',
    'app.log.20231016',
    'app.log.20231017',
    'app.log.20400101',
    'app.log.20400102',
  ])
})

test('compressing a backlog lists the folder a few times, not for each file', async (t) => {
  const folder = tempFolder(Object.fromEntries(range(60).map((n) => [`app.log.${n + 1}`, 'x'])))
  const listings = t.mock.method(fs, 'readdirSync')
  await close(fileBackend({ shiftAge: 99, compress: true }, folder).stream)
  assert.ok(listings.mock.callCount() > 0 && listings.mock.callCount() < 10)
  assert.equal(list(folder).filter((name) => name.endsWith('.gz')).length, 60)
})

test("one backend's mode holds when another asks for rotation", needsModes, async () => {
  for (const sync of [true, false]) {
    const { cwd } =
      await runApp(`const logger = createLogger('app', { sync: ${sync}, stream: 'a.log', backends: [{ mode: 0o600 }, { level: 'error', shiftSize: 2 }] })
      for (const letter of 'ab') logger.info(letter)`)
    assert.deepEqual([read(cwd, 'a.log'), fs.statSync(join(cwd, 'a.log')).mode & 0o777], ['b\n', 0o600])
  }
})

test(
  'a path that stands for a descriptor or a device is never rotated',
  notOnWindows('Windows has no /dev'),
  async () => {
    const out = join(tempFolder(), 'out')
    const { stderr } = await runApp(
      "for (const stream of ['/dev/fd/1', '/dev/null']) for (const n of 'ab') createLogger('app', { sync: true, stream, shiftSize: 1 }).info(n)",
      { stdio: ['ignore', fs.openSync(out, 'a'), 'pipe'], timeout: 20_000 },
    )
    assert.deepEqual([read(out), stderr], ['a\nb\n', ''])
  },
)

test('several short writes before a full disk are counted, and the torn entry is taken back', (t) => {
  const { folder, log, reports } = fileBackend()
  const { writeSync } = fs
  let calls = 0
  const mocked = t.mock.method(fs, 'writeSync', (fd, bytes) => {
    if (++calls > 2) throw failure('ENOSPC')
    return writeSync(fd, bytes.subarray(0, 8))
  })
  log('aaaa', 'bbbb', 'cccc', 'dddd')
  mocked.mock.restore()
  assert.deepEqual([read(folder, 'app.log'), reports[0].lost], ['aaaa\nbbbb\ncccc\n', 1])
})

test('with what Windows does: ids past 2⁵³, EPERM from a lock, no truncating an append descriptor, and an idle rmSync', async (t) => {
  for (const name of ['statSync', 'fstatSync']) {
    const real = fs[name]
    t.mock.method(fs, name, (path, options) => {
      const stats = real(path, options)
      return stats && !options?.bigint ? Object.assign(stats, { ino: 2 ** 60 }) : stats
    })
  }
  const { openSync } = fs
  let locks = 0
  t.mock.method(fs, 'openSync', (path, ...rest) => {
    if (String(path).endsWith('.lock') && locks++ % 2 === 0) throw failure('EPERM')
    return openSync(path, ...rest)
  })
  t.mock.method(fs, 'ftruncateSync', () => assert.fail('EPERM'))
  t.mock.method(fs, 'rmSync', () => {})
  const { folder, log, stream, reports } = fileBackend({ shiftAge: 2, shiftSize: 2, compress: true })
  log(...'abcd')
  await close(stream)
  assert.deepEqual(
    [contents(folder), reports],
    [{ 'app.log': 'd\n', 'app.log.1.gz': 'c\n', 'app.log.2.gz': 'b\n' }, []],
  )
})

test('pretty prints a very wide array in a small heap', async () => {
  const { stderr, cwd } = await runApp(
    `createStream({ stream: 'a.log', formatter: 'pretty', colorize: true }).write('{"a":[' + '0,'.repeat(3e6) + '0]}\\n')`,
    { nodeFlags: ['--max-old-space-size=48'] },
  )
  assert.deepEqual([stderr, fs.statSync(join(cwd, 'a.log')).size < 6.1e6], ['', true])
})

test("rotated files are compressed under Node's permission model", async () => {
  const flag = process.allowedNodeEnvironmentFlags.has('--permission') ? '--permission' : '--experimental-permission'
  const logs = tempFolder()
  const { stderr } = await runApp(
    `const logger = createLogger('app', { stream: process.argv[2], shiftSize: 100, compress: true })
    for (const letter of 'ab') logger.info(letter.repeat(99))
    await logger.close()`,
    {
      nodeFlags: ['--no-warnings', flag, '--allow-fs-read=*', `--allow-fs-write=${logs}/*`],
      args: [join(logs, 'app.log')],
    },
  )
  assert.equal(stderr, '')
  assert.deepEqual(fs.readdirSync(logs).sort(), ['app.log', 'app.log.1.gz'])
})

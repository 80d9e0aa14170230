import assert from 'node:assert/strict'
import { statSync, utimesSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, test } from 'node:test'
import { gzipSync } from 'node:zlib'
import { contents, fileBackend, list, readLog, readNumbered } from '../support/files.mjs'
import {
  appFolder,
  close,
  DAY,
  HOUR,
  linesOf,
  range,
  runApp,
  start,
  startApp,
  TIME,
  tempFolder,
  until,
} from '../support/index.mjs'
import { needsModes, notUnderWine } from '../support/needs.mjs'

const touch = (folder, name, time) => utimesSync(join(folder, name), time / 1000, time / 1000)

describe('by size', () => {
  test('old files count from 1, and the oldest goes', async () => {
    const { folder, log, stream } = fileBackend({ shiftAge: 2, shiftSize: 4 })
    log('a', 'b', 'c', 'd', 'too long', 'e\nf', 'g')
    await close(stream)
    assert.deepEqual(contents(folder), { 'app.log': 'g\n', 'app.log.1': 'e\n  f\n', 'app.log.2': 'too long\n' })
  })

  test('the defaults are seven files and 1 MiB', async () => {
    const seven = fileBackend({ shiftSize: 2 })
    seven.log(...'abcdefghij')
    assert.equal(list(seven.folder).length, 8)
    const mebibyte = fileBackend({ shiftAge: 1 })
    mebibyte.log(...range(1025).map(() => 'x'.repeat(1023)))
    assert.equal(statSync(`${mebibyte.path}.1`).size, 1 << 20)
  })

  test('a burst through a worker passes no size, splits no entry and keeps its order', async () => {
    const { cwd } = await runApp(`const options = { stream: 'logs/app.log', shiftAge: 1000, shiftSize: '20KB' }
      const logger = pino({ transport: { target: 'pino-dry', options } })
      for (let n = 0; n < 100000; n++) logger.info('日本語 😀\\n' + n)`)
    const files = readNumbered(join(cwd, 'logs'))
    assert.ok(files.length > 100)
    assert.ok(files.every((text) => Buffer.byteLength(text) <= 20 * 1024 && text.startsWith('日本語')))
    assert.ok(
      files.join('') ===
        range(100_000)
          .map((n) => `日本語 😀\n  ${n}\n`)
          .join(''),
    )
  })

  test('the gap that a crash in mid-shift leaves costs no file', async () => {
    const { folder, log } = fileBackend(
      { shiftAge: 3, shiftSize: 2 },
      tempFolder({ 'app.log': 'c\n', 'app.log.1': 'b\n', 'app.log.3': 'a\n' }),
    )
    log('d')
    assert.deepEqual(readNumbered(folder), ['a\n', 'b\n', 'c\n', 'd\n'])
  })

  test('a file rotates for every backend that shares it', async () => {
    const { folder, log } = fileBackend({
      backends: [{ template: '1%{message}' }, { template: '2%{message}', shiftSize: 6 }],
    })
    log('a', 'b')
    assert.deepEqual(readNumbered(folder), ['1a\n2a\n', '1b\n2b\n'])
  })
})

describe('by period', () => {
  function logAt(options, times, folder) {
    const backend = fileBackend(options, folder, times[0])
    for (const [index, time] of times.entries()) {
      backend.now = time
      backend.log(String(index))
    }
    return contents(backend.folder)
  }

  test('after idle periods, the name is that of the period written in', () => {
    assert.deepEqual(logAt({ shiftAge: 'daily' }, [TIME, TIME + 5 * DAY]), {
      'app.log': '1\n',
      'app.log.20231015': '0\n',
    })
  })

  test('writers that share a file rotate it once, also when it was empty at the turn', () => {
    const folder = tempFolder()
    const writers = range(2).map(() => fileBackend({ shiftAge: 'daily' }, folder))
    for (const day of [1, 2]) {
      for (const [id, writer] of writers.entries()) {
        writer.now = TIME + day * DAY
        writer.log(`${day}${id}`)
      }
    }
    assert.deepEqual(contents(folder), { 'app.log': '20\n21\n', 'app.log.20231016': '10\n11\n' })
  })

  test('a clock that steps back rotates nothing twice', () => {
    const midnight = Date.UTC(2023, 9, 16)
    assert.deepEqual(
      logAt({ shiftAge: 'daily' }, [midnight - 5, midnight + 5, midnight - 5, midnight + 9, midnight + DAY]),
      {
        'app.log': '4\n',
        'app.log.20231015': '0\n',
        'app.log.20231016': '1\n2\n3\n',
      },
    )
  })

  test('a clock that was years ahead does not stop rotation', () => {
    const files = logAt({ shiftAge: 'daily' }, [TIME + 900 * DAY, TIME, TIME + DAY])
    assert.deepEqual(files, { 'app.log': '2\n', 'app.log.20231015': '0\n1\n' })
  })

  test('a suffix that repeats overwrites nothing', () => {
    const times = [2021, 2022, 2023, 2024].map((year) => Date.UTC(year, 2, 5))
    assert.deepEqual(logAt({ shiftAge: 'monthly', shiftPeriodSuffix: 'month%m' }, times), {
      'app.log': '3\n',
      'app.log.month03': '0\n',
      'app.log.month03.1': '1\n',
      'app.log.month03.2': '2\n',
    })
  })

  test('the hour that a clock change repeats gets two files', () => {
    const times = range(3).map((hours) => Date.UTC(2024, 10, 3, 5, 30) + hours * HOUR)
    assert.deepEqual(logAt({ shiftAge: 'hourly', timeZone: 'America/New_York' }, times), {
      'app.log': '2\n',
      'app.log.2024110301': '0\n',
      'app.log.2024110301.1': '1\n',
    })
  })

  test('a day whose midnight is skipped starts at one', () => {
    const one = Date.UTC(2024, 8, 8, 4)
    const files = logAt({ shiftAge: 'daily', timeZone: 'America/Santiago' }, [one - 2 * HOUR, one - 1, one])
    assert.deepEqual(files, { 'app.log': '2\n', 'app.log.20240907': '0\n1\n' })
  })

  test('a size can be added, and pruning keeps the newest', () => {
    assert.deepEqual(logAt({ shiftAge: 'daily', shiftSize: 2, maxFiles: 2 }, Array(5).fill(TIME)), {
      'app.log': '4\n',
      'app.log.20231015.2': '2\n',
      'app.log.20231015.3': '3\n',
    })
  })

  test('at start, a file from an earlier period is rotated, and one from this period is not', () => {
    for (const [age, names] of [
      [2 * DAY, ['app.log', 'app.log.20231013']],
      [HOUR, ['app.log']],
    ]) {
      const folder = tempFolder({ 'app.log': 'old\n' })
      touch(folder, 'app.log', TIME - age)
      fileBackend({ shiftAge: 'daily' }, folder)
      assert.deepEqual(list(folder), names)
    }
  })
})

describe('pruning', () => {
  const NEIGHBOURS = [
    ...[
      'app.log.notes',
      'app.log2',
      'app.log2.20200101',
      'app.log.2.20200101',
      'app.log.20200101.bak',
      'app.log.99999999',
    ],
    ...['app.log.2020010112', 'app.log.0', 'errors.log.20200101', 'xapp.log.20200101'],
  ]

  function survivors(options, ours, neighbours = NEIGHBOURS) {
    const folder = tempFolder(Object.fromEntries([...neighbours, ...ours].map((name) => [name, 'x\n'])))
    for (const name of neighbours) touch(folder, name, 0)
    fileBackend(options, folder).log('a', 'b')
    assert.deepEqual(
      neighbours.filter((name) => !list(folder).includes(name)),
      [],
    )
    return list(folder).filter((name) => !neighbours.includes(name))
  }

  const DATED = ['app.log.20231014', 'app.log.20230901.gz', 'app.log.20231010', 'app.log.20231010.1.gz']

  test('maxFiles and maxAge take the files of earlier runs, and no neighbour', () => {
    assert.deepEqual(survivors({ shiftAge: 'daily', maxFiles: 2 }, DATED), [
      'app.log',
      'app.log.20231010.1.gz',
      'app.log.20231014',
    ])
    assert.deepEqual(survivors({ shiftAge: 'daily', maxAge: '3d' }, DATED), ['app.log', 'app.log.20231014'])
  })

  test('nothing goes unless asked', () => {
    assert.equal(survivors({ shiftAge: 'daily' }, DATED).length, 5)
  })

  test('numbered rotation leaves dated files alone', () => {
    const options = { shiftAge: 2, shiftSize: 2, maxAge: '1d' }
    const ours = ['app.log.1', 'app.log.2', 'app.log.3']
    assert.deepEqual(survivors(options, ours, [...NEIGHBOURS, 'app.log.20200101']), [
      'app.log',
      'app.log.1',
      'app.log.2',
    ])
  })
})

describe('compression', () => {
  test('happens in the background, and keeps the mode', needsModes, async () => {
    const { folder, log, path, stream } = fileBackend({ shiftSize: '5MB', compress: true, mode: 0o600 })
    const big = range(900_000).join('').slice(0, 5e6)
    log(big, big)
    assert.deepEqual(list(folder), ['app.log', 'app.log.1'])
    await until(() => list(folder).join() === 'app.log,app.log.1.gz')
    assert.ok(readLog(folder, 'app.log.1.gz') === `${big}\n`)
    assert.equal(statSync(`${path}.1.gz`).mode & 0o777, 0o600)
    await close(stream)
  })

  test('finishes what an earlier run left, and overwrites no archive that is not its own', async () => {
    const files = {
      'app.log.1': 'a\n',
      'app.log.1.gz': gzipSync('a\n'),
      'app.log.2': 'b\n',
      'app.log.3': 'c\n',
      'app.log.3.gz': gzipSync('other\n'),
    }
    const folder = tempFolder(files)
    for (const name of ['app.log.1', 'app.log.1.gz', 'app.log.3']) touch(folder, name, TIME)
    await close(fileBackend({ shiftAge: 5, compress: true }, folder).stream)
    assert.deepEqual(contents(folder), {
      'app.log': '',
      'app.log.1.gz': 'a\n',
      'app.log.2.gz': 'b\n',
      'app.log.3': 'c\n',
      'app.log.3.gz': 'other\n',
    })
  })
})

const atomicAppends = notUnderWine('without the lock of rotation, this needs atomic appends, which Wine lacks')

describe('several processes', () => {
  for (const extra of [
    {},
    { shiftAge: 1000, shiftSize: 50_000 },
    { shiftAge: 1000, shiftSize: 50_000, compress: true },
  ]) {
    test(`four share a file with ${JSON.stringify(extra)}`, extra.shiftSize ? {} : atomicAppends, async () => {
      const cwd = appFolder()
      const writer = (id) =>
        runApp(
          `const logger = pino({ transport: { target: 'pino-dry', options: ${JSON.stringify({ stream: 'logs/app.log', ...extra })} } })
          for (let n = 0; n < 20000; n++) { logger.info('${id} é ' + n); if (n % 50 === 0) await new Promise((resolve) => setTimeout(resolve)) }`,
          { cwd },
        )
      const results = await Promise.all(range(4).map(writer))
      assert.deepEqual(
        results.map(({ stderr, code }) => [stderr, code]),
        Array(4).fill(['', 0]),
      )
      const files = readNumbered(join(cwd, 'logs'))
      const lines = linesOf(files.join(''))
      assert.equal(lines.length, 80_000)
      for (const id of range(4)) {
        assert.ok(lines.filter((each) => each[0] === `${id}`).every((each, n) => each === `${id} é ${n}`))
      }
      assert.ok(files.every((text) => Buffer.byteLength(text) <= (extra.shiftSize ?? Number.POSITIVE_INFINITY)))
      const oldName = extra.compress ? /^app\.log\.\d+\.gz$/ : /^app\.log\.\d+$/
      assert.deepEqual(
        list(join(cwd, 'logs')).filter((name) => !oldName.test(name)),
        ['app.log'],
      )
    })
  }

  test('a writer killed before any one of its file operations costs nothing, and blocks nobody', async () => {
    // The writer tells of each entry once it is written, and dies at its nth call into the file system.
    const killer = `const fs = require('node:fs')
      let left = Number(process.env.KILL_AT)
      for (const name of ['renameSync', 'unlinkSync', 'rmSync', 'writeFileSync', 'fsyncSync', 'futimesSync', 'readdirSync']) {
        const real = fs[name]
        fs[name] = (...args) => (--left === 0 && process.kill(process.pid, 'SIGKILL'), real(...args))
      }
      const stream = require('pino-dry').createStream({ stream: 'logs/app.log', shiftAge: 100, shiftSize: 4, compress: true })
      for (let n = 0; n < 6; n++) { stream.write('{"msg":' + n + '}\\n'); fs.writeSync(1, n + '\\n') }`
    const cwd = appFolder({ 'killer.cjs': killer })
    let points = 0
    for (let killed = true; killed; points++) {
      const folder = tempFolder()
      const { stdout, stderr, code } = await start(process.execPath, [join(cwd, 'killer.cjs')], {
        cwd: folder,
        env: { KILL_AT: points + 1 },
      }).done
      assert.equal(stderr, '')
      killed = code !== 0
      const logs = join(folder, 'logs')
      for (const name of list(logs).filter((each) => each.endsWith('.gz'))) {
        assert.match(readLog(logs, name), /^\d\n\d\n$/)
      }
      const { log, stream, reports } = fileBackend({ shiftAge: 100, shiftSize: 4, compress: true }, logs)
      log('x', 'y', 'z')
      await close(stream)
      assert.match(
        readNumbered(logs).join(''),
        new RegExp(`^${stdout}(${linesOf(stdout).length}\n)?x\ny\nz\n$`),
        `killed at ${points + 1}`,
      )
      assert.deepEqual([reports, list(logs).filter((name) => !name.endsWith('.gz'))], [[], ['app.log']])
    }
    assert.ok(points > 30)
  })

  test('writers killed from outside, again and again, leave whole entries in order', async () => {
    const cwd = appFolder()
    const options = { stream: 'logs/app.log', shiftAge: 10_000, shiftSize: '100KB', compress: true }
    const logs = join(cwd, 'logs')
    for (const round of range(5)) {
      const { child, output, done } = startApp(
        `const logger = createLogger('app', ${JSON.stringify(options)})
        for (let n = 0; n < 1e7; n++) { logger.info('${round} ' + n + ' end'); if (n % 500 === 0) await new Promise((go) => logger.flush(go)); if (n === 20000) console.log('go') }`,
        { cwd },
      )
      await until(() => output.stdout !== '')
      child.kill('SIGKILL')
      await done
    }
    await close(fileBackend({ ...options, stream: join(logs, 'app.log') }).stream)
    const whole = readNumbered(logs)
      .join('')
      .split('\n')
      .filter((each) => each.endsWith(' end'))
    for (const round of range(5)) {
      const own = whole.filter((each) => each.startsWith(`${round} `))
      assert.ok(own.length >= 20_000 && own.every((each, n) => each === `${round} ${n} end`))
    }
  })

  test('a lock that nobody signed is taken over', async () => {
    const { folder, log } = fileBackend({ shiftAge: 1 })
    writeFileSync(join(folder, '.app.log.lock'), '')
    log('a')
    assert.deepEqual(contents(folder), { 'app.log': 'a\n' })
  })
})

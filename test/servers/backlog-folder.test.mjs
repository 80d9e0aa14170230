// `backlogDir`: what one process leaves, the next one sends.
import { needsModes, needsShell } from '../support/needs.mjs'
import '../support/impatient.mjs'
import assert from 'node:assert/strict'
import fs, { readdirSync, renameSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { describe, test } from 'node:test'
import fc from 'fast-check'
import { createStream } from 'pino-dry'
import { SCALE, SEED } from '../support/fuzz.mjs'
import {
  appFolder,
  close,
  line,
  linesOf,
  range,
  read,
  runApp,
  runCommand,
  start,
  startApp,
  tempFolder,
  until,
} from '../support/index.mjs'
import { messageOf, sender, serve } from '../support/servers.mjs'

const filesIn = (folder) =>
  readdirSync(folder)
    .sort()
    .map((name) => join(folder, name))
const textIn = (folder) =>
  filesIn(folder)
    .map((path) => read(path))
    .join('')
const messagesIn = (folder) => linesOf(textIn(folder)).map(messageOf)

/** Logs during an outage and closes. The server then works again. */
async function leave(t, count, options = {}, status = 503) {
  const server = await serve(t, () => status)
  const backlogDir = join(tempFolder(), 'unsent')
  const all = { url: server.url, backlogDir, ...options }
  const first = sender(all)
  first.log(count)
  const counts = await first.finish()
  await server.recover()
  return { server, backlogDir, options: all, first, counts }
}

describe('backlogDir', { concurrency: 4 }, () => {
  test('holds an entry before it is sent, and is empty once the server has accepted it', async (t) => {
    const backlogDir = tempFolder()
    let whileSending
    const server = await serve(t, () => {
      whileSending = messagesIn(backlogDir)
      return 200
    })
    const app = sender({ url: server.url, backlogDir })
    app.log(3)
    assert.deepEqual(await app.finish(), { written: 3, lost: 0, waiting: 0 })
    assert.deepEqual(whileSending, app.logged)
    assert.deepEqual(filesIn(backlogDir), [])
  })

  for (const formatter of ['pino', 'otlp']) {
    test(`what an outage left is sent first at the next start, with the ${formatter} formatter`, async (t) => {
      const { server, backlogDir, options, first, counts } = await leave(t, 3000, {
        formatter,
        batch: { size: '50KB' },
      })
      assert.deepEqual(counts, { written: 0, lost: 0, waiting: 3000 })
      assert.ok(first.reports.some(({ message }) => message.endsWith(`will send 3000 entries from ${backlogDir}`)))
      const second = sender(options)
      second.log(2)
      assert.deepEqual(await second.finish(), { written: 2, lost: 0, waiting: 0 })
      assert.deepEqual(server.messages, [...first.logged, ...second.logged])
      assert.deepEqual(filesIn(backlogDir), [])
    })
  }

  test('a leftover keeps the resource that it was logged with', async (t) => {
    const { server, options } = await leave(t, 1, { formatter: 'otlp', resource: { 'service.version': '1' } })
    const second = sender({ ...options, resource: { 'service.version': '2' } })
    second.log(1)
    await second.finish()
    assert.deepEqual(
      server.entries.map(({ resource }) => resource['service.version']),
      ['1', '2'],
    )
  })

  test('a parent folder that it makes is not private', needsModes, async (t) => {
    const { url } = await serve(t)
    const root = tempFolder()
    fs.mkdirSync(join(root, 'usual'))
    await sender({ url, backlogDir: join(root, 'logs/unsent') }).finish()
    assert.equal(statSync(join(root, 'logs')).mode, statSync(join(root, 'usual')).mode)
  })

  test('the files are private, already filtered, and hold no credential of the server', needsModes, async (t) => {
    const server = await serve(t, () => 503)
    const backlogDir = join(tempFolder(), 'unsent')
    const url = `${server.url.replace('//', '//ann:pass-word@')}/in?key=query-key`
    const app = sender({ url, headers: { 'x-key': 'header-key' }, backlogDir, secrets: true })
    app.log(1, { password: 'hunter2' })
    await app.finish()
    assert.equal(textIn(backlogDir), `${line({ password: '[FILTERED]', msg: 'entry 0' })}\n`)
    assert.doesNotMatch(filesIn(backlogDir).join(), /pass-word|query-key|header-key/)
    assert.deepEqual(
      [backlogDir, ...filesIn(backlogDir)].map((path) => statSync(path).mode & 0o777),
      [0o700, 0o600],
    )
  })

  test('the command prints the files in order, and sends them as they would have gone', async (t) => {
    const options = { formatter: 'otlp', batch: { size: '1KB' }, resource: { zone: 'a' } }
    const { server, backlogDir, first, options: all } = await leave(t, 100, options)
    const { stdout } = await runCommand(['--template', '%{message}', backlogDir])
    assert.deepEqual(linesOf(stdout), first.logged)
    const { code, stderr } = await runCommand(['--formatter', 'otlp', '--url', server.url, backlogDir])
    assert.deepEqual({ code, stderr }, { code: 0, stderr: '' })
    const byCommand = server.entries
    await sender(all).finish()
    assert.deepEqual(byCommand, server.entries.slice(100))
  })

  test('a leftover goes only to the backend with its name, or with no name to its origin and path', async (t) => {
    const server = await serve(t, () => 503)
    const backlogDir = tempFolder()
    const run = (options, msg) => {
      const stream = createStream({ backlogDir, onCrash() {}, ...options })
      if (msg) stream.write(`${line({ msg })}\n`)
      return close(stream)
    }
    await Promise.all([run({ url: `${server.url}/a?key=1` }, 'a'), run({ url: `${server.url}/b`, name: 'b' }, 'b')])
    await server.recover()
    await Promise.all([run({ url: `${server.url}/b` }), run({ url: `${server.url}/a`, name: 'c' })])
    assert.deepEqual(server.messages, [])
    await run({ url: `${server.url}/a?key=2` })
    await run({ url: `${server.url}/moved`, name: 'b' })
    assert.deepEqual(server.messages, ['a', 'b'])
  })

  test('a refused batch is kept, and tried once more at each start', async (t) => {
    const { server, backlogDir, options, first, counts } = await leave(t, 5, {}, 401)
    assert.deepEqual(counts, { written: 0, lost: 0, waiting: 5 })
    assert.match(first.reports[0].message, /refused 5 entries with status 401\. They are kept in/)
    server.answer = () => 401
    await sender(options).finish()
    assert.equal(server.requests.length, 2)
    server.answer = () => 200
    await sender(options).finish()
    assert.deepEqual(server.messages, first.logged)
    assert.deepEqual(filesIn(backlogDir), [])
  })

  test('the files stay within maxBacklog, and refused batches are the first to go', async (t) => {
    const server = await serve(t, () => 400)
    const backlogDir = tempFolder()
    const app = sender({ url: server.url, backlogDir, maxBacklog: 50_000, batch: { size: 5000 } })
    app.log(100)
    await app.stream.flush()
    server.answer = () => 503
    app.log(1000)
    const { lost, waiting } = await app.finish()
    assert.ok(textIn(backlogDir).length <= 50_000 && waiting > 500 && lost > 500)
    assert.deepEqual(messagesIn(backlogDir), app.logged.slice(100, 100 + waiting))
  })

  test('a torn last line is reported, and the rest is sent', async (t) => {
    const { server, backlogDir, options, first } = await leave(t, 5)
    const [path] = filesIn(backlogDir)
    fs.truncateSync(path, statSync(path).size - 10)
    const second = sender(options)
    second.log(1)
    await second.finish()
    assert.deepEqual(server.messages, [...first.logged.slice(0, 4), ...second.logged])
    assert.match(second.reports[0].message, /was cut short, and its last entry is incomplete/)
    assert.equal(second.reports[0].lost, 1)
  })

  test('a folder that is deleted is reported, and made again', async (t) => {
    const server = await serve(t, () => 503)
    const backlogDir = join(tempFolder(), 'unsent')
    const app = sender({ url: server.url, backlogDir, batch: { wait: '60s' } })
    app.log(5)
    await app.stream.stats()
    fs.rmSync(backlogDir, { recursive: true })
    server.answer = () => 200
    app.log(2)
    assert.deepEqual(await app.finish(), { written: 2, lost: 5, waiting: 0 })
    assert.match(app.reports[0].message, /was deleted/)
  })

  test('a folder that is deleted during an outage is noticed at the end, and no report promises its entries', async (t) => {
    const server = await serve(t, ({ index }) => (index === 0 ? 401 : 503))
    const backlogDir = join(tempFolder(), 'unsent')
    const app = sender({ url: server.url, backlogDir, batch: { size: 1 } })
    app.log(5)
    await until(() => server.requests.length > 1)
    fs.rmSync(backlogDir, { recursive: true })
    assert.deepEqual(await app.finish(), { written: 0, lost: 4, waiting: 1 })
    assert.deepEqual(messagesIn(backlogDir), ['entry 1'])
    assert.ok(app.reports.some(({ message }) => message.endsWith(`will send 1 entry from ${backlogDir}`)))
  })

  test('a folder that cannot be read for a while delays its entries, and keeps their order', needsModes, async (t) => {
    const server = await serve(t)
    const backlogDir = tempFolder()
    fs.chmodSync(backlogDir, 0o777)
    const { stdout } = await startApp(
      `import fs from 'node:fs'
      const backlogDir = process.argv[2] + '/unsent'
      createStream({ url: '${server.url}' })
      if (process.getuid() === 0) process.setuid(65534)
      const onCrash = ({ message }) => message.includes('cannot be read') && fs.chmodSync(backlogDir, 0o700)
      const transport = createTransport({ sync: true, url: '${server.url}', backlogDir, batch: { size: 1 }, onCrash })
      const logger = pino(transport)
      for (const message of 'abc') logger.info(message)
      fs.chmodSync(backlogDir, 0)
      logger.info('d')
      // After a failure, close would wait only half a second.
      await transport.flush()
      await transport.close()
      console.log(JSON.stringify(await transport.stats()))`,
      { args: [backlogDir] },
    ).done
    assert.deepEqual(server.messages, [...'abcd'])
    assert.deepEqual(JSON.parse(stdout), [{ name: 'backends[0]', written: 4, lost: 0, waiting: 0 }])
  })

  test('an exit says so if leftovers are still unsent', async (t) => {
    const { server, backlogDir, options } = await leave(t, 3, { batch: { size: 1 } })
    server.answer = () => 503
    const { stderr } = await runApp(`createStream(${JSON.stringify({ name: 'server', ...options })})`)
    assert.ok(stderr.includes(`${backlogDir} still holds what earlier processes left unsent, in 3 files`), stderr)
  })

  test("a running process's files are left alone", async (t) => {
    const server = await serve(t, () => 503)
    const options = { url: server.url, backlogDir: tempFolder() }
    const running = sender({ ...options, batch: { wait: '60s' } })
    running.log(5)
    await running.stream.stats()
    server.answer = () => 200
    await sender(options).finish()
    assert.deepEqual(server.messages, [])
    assert.equal((await running.finish()).written, 5)
  })

  test('the files of a process on another machine are taken once it has stopped touching them', async (t) => {
    const { server, backlogDir, options, first } = await leave(t, 5)
    const [path] = filesIn(backlogDir)
    renameSync(path, path.replace('_none.log', '_1-ffff-abc.log'))
    const second = sender(options)
    await second.stream.flush()
    assert.deepEqual(server.messages, [])
    await until(() => server.messages.length > 0)
    await second.finish()
    assert.deepEqual(server.messages, first.logged)
  })

  test('a file that nothing has sent for a day gets a warning', async (t) => {
    const { backlogDir, options } = await leave(t, 1)
    const tomorrow = 'const { now } = Date; Date.now = () => now() + 25 * 3_600_000'
    const { stderr } = await runApp(`${tomorrow}; createStream(${JSON.stringify({ ...options, name: 'new' })})`)
    assert.ok(
      stderr.startsWith(`pino-dry: warning: ${filesIn(backlogDir)} holds entries for a backend with another name`),
    )
  })

  test('three processes that start together send a leftover once', async (t) => {
    const server = await serve(t, () => 503)
    const backlogDir = join(tempFolder(), 'unsent')
    const options = { url: server.url, backlogDir, batch: { size: '2KB' } }
    // On a slow disk, a logger has no time to let go of all its files. The rest are free only once its process has ended.
    await runApp(`const logger = pino(createTransport(${JSON.stringify({ name: 'server', ...options })}))
      for (let seq = 0; seq < 2000; seq++) logger.info('entry ' + seq)`)
    await server.recover()
    const cwd = appFolder()
    const code = `import { existsSync } from 'node:fs'
      console.log('ready')
      while (!existsSync('go')) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1)
      createStream(${JSON.stringify({ name: 'server', ...options })})`
    const apps = range(3).map(() => startApp(code, { cwd, env: { PINO_DRY_PATIENCE: '1' } }))
    await until(() => apps.every(({ output }) => output.stdout !== ''))
    fs.writeFileSync(join(cwd, 'go'), '')
    for (const { done } of apps) assert.equal((await done).stderr, '')
    const logged = range(2000).map((seq) => `entry ${seq}`)
    assert.deepEqual(server.messages.sort(), logged.sort())
    assert.deepEqual(filesIn(backlogDir), [])
  })

  test('flush does not wait for leftovers when nothing of its own is behind them', async (t) => {
    const { server, options, first } = await leave(t, 5)
    const answers = []
    server.answer = () => new Promise((resolve) => answers.push(resolve))
    const second = sender(options)
    await second.stream.flush()
    assert.deepEqual(second.reports, [])
    await until(() => answers.length > 0)
    answers[0](200)
    await second.finish()
    assert.deepEqual(server.messages, first.logged)
  })

  test('leftovers that are over maxBacklog cost this process no entry, and still go first', async (t) => {
    const { server, options, first } = await leave(t, 1000, { batch: { size: 5000 } })
    const answers = []
    server.answer = () => new Promise((resolve) => answers.push(resolve))
    const second = sender({ ...options, maxBacklog: 20_000 })
    // The server takes more than is logged meanwhile, but all of it is leftovers.
    for (const _ of range(12)) {
      second.log(40)
      await second.stream.stats()
      await until(() => answers.length > 0)
      answers.shift()(200)
    }
    server.answer = () => 200
    for (const answer of answers) answer(200)
    assert.deepEqual(await second.finish(), { written: 480, lost: 0, waiting: 0 })
    assert.deepEqual(server.messages, [...first.logged, ...second.logged])
  })

  test('what was logged while the folder was unusable goes there once it works, with no new entry', async (t) => {
    const server = await serve(t, () => 503)
    const backlogDir = join(tempFolder(), 'unsent')
    const app = sender({ url: server.url, backlogDir })
    fs.rmdirSync(backlogDir)
    fs.writeFileSync(backlogDir, '')
    app.log(5)
    await until(() => app.reports.some(({ message }) => message.includes('cannot be written')))
    fs.rmSync(backlogDir)
    await until(() => fs.existsSync(backlogDir) && textIn(backlogDir).includes('entry 4'))
    app.log(5)
    await app.stream.stats()
    assert.deepEqual(messagesIn(backlogDir), app.logged)
    server.answer = () => 200
    assert.deepEqual(await app.finish(), { written: 10, lost: 0, waiting: 0 })
  })

  for (const whose of ['a leftover', 'a file of its own']) {
    test(`${whose} that cannot be read is reported, passed over, and sent once it can be`, async (t) => {
      const isLeftover = whose === 'a leftover'
      const { server, backlogDir } = await leave(t, isLeftover ? 1 : 0)
      const { stdout } = await startApp(
        `import fs from 'node:fs'
        const { readFileSync } = fs
        let badFile = fs.readdirSync(process.argv[2])[0]
        fs.readFileSync = (path, ...rest) => {
          if (String(path).includes(badFile)) throw Object.assign(new Error('bad sector'), { code: 'EIO' })
          return readFileSync(path, ...rest)
        }
        const onCrash = (error, _, { state }) => state === 'failed' && console.log(error.message)
        const options = { name: 'server', url: '${server.url}', backlogDir: process.argv[2], batch: { size: 1 }, onCrash }
        const stream = createStream(options)
        if (!badFile) pino(stream).info('entry 0')
        badFile ??= fs.readdirSync(process.argv[2])[0]
        pino(stream).info('later')
        await stream.flush()
        fs.readFileSync = readFileSync
        while (fs.readdirSync(process.argv[2]).length > 0) await new Promise((go) => setTimeout(go, 10))
        console.log(JSON.stringify(await stream.stats()))`,
        { args: [backlogDir], env: { PINO_DRY_PATIENCE: '0.1' } },
      ).done
      assert.match(stdout, /cannot be read.* \(EIO\), and was passed over/)
      assert.deepEqual(server.messages, ['later', 'entry 0'])
      assert.match(stdout, new RegExp(`"written":${isLeftover ? 1 : 2},"lost":0,"waiting":0`))
    })
  }

  test('a disk that is full is reported, and the entries still arrive in order', needsShell, async (t) => {
    const server = await serve(t)
    const cwd = appFolder({
      'app.mjs': `import pino from 'pino'
        import { createTransport } from 'pino-dry'
        const transport = createTransport({ url: '${server.url}', backlogDir: 'unsent' })
        const logger = pino(transport)
        for (let n = 0; n < 5000; n++) {
          logger.info(String(n))
          if (n === 10) await transport.stats()
        }
        await transport.close()
        console.log(JSON.stringify(await transport.stats()))`,
    })
    // A limit on the size of files makes a write stop in the middle of an entry, as a full disk does.
    const { stdout, stderr } = await start('sh', ['-c', `ulimit -f 8; exec "${process.execPath}" app.mjs`], { cwd })
      .done
    assert.deepEqual(server.messages, range(5000).map(String))
    assert.deepEqual(JSON.parse(stdout), [{ name: 'backends[0]', written: 5000, lost: 0, waiting: 0 }])
    assert.match(stderr, /unsent cannot be written \(EFBIG\)\. Entries are still sent/)
    assert.deepEqual(filesIn(join(cwd, 'unsent')), [])
  })
})

/** The app prints a number once the entries up to it have reached the worker. */
const ENDLESS_APP = `const [run, options] = process.argv.slice(2)
  const transport = createTransport(JSON.parse(options))
  const logger = pino(transport)
  for (let n = 0; ; ) {
    for (const end = n + 50; n < end; ) logger.info(run + ':' + n++)
    await transport.stats()
    console.log(n)
  }`

describe('thirty kills during outages lose nothing that had reached the worker', { concurrency: 2 }, () => {
  const plans = fc.record({ killAfter: fc.integer({ min: 1, max: 20 }), accepts: fc.nat(6), fault: fc.nat(2) })
  for (const [index, formatter] of ['pino', 'otlp'].entries()) {
    test(`with the ${formatter} formatter`, async (t) => {
      const server = await serve(t)
      const cwd = appFolder()
      const options = { formatter, url: server.url, backlogDir: join(cwd, 'unsent'), batch: { size: '10KB', wait: 1 } }
      const expected = []
      const runs = fc.sample(fc.noBias(plans), { seed: SEED + index, numRuns: 15 * SCALE })
      for (const [run, { killAfter, accepts, fault }] of runs.entries()) {
        const outageAt = server.requests.length + accepts
        server.answer = ({ index, socket }) =>
          index < outageAt ? 200 : [() => 503, () => {}, () => void socket.destroy()][fault]()
        const { child, output, done } = startApp(ENDLESS_APP, { cwd, args: [run, JSON.stringify(options)] })
        await until(() => linesOf(output.stdout).length >= killAfter)
        child.kill('SIGKILL')
        const reached = Number(linesOf((await done).stdout).at(-1))
        expected.push(...range(reached).map((n) => `${run}:${n}`))
      }
      server.answer = () => 200
      await close(createStream({ ...options, onCrash() {} }))
      const wanted = new Set(expected)
      assert.deepEqual(
        [...new Set(server.messages)].filter((message) => wanted.has(message)),
        expected,
      )
      assert.deepEqual(filesIn(options.backlogDir), [])
    })
  }
})

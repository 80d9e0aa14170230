// What differs on Windows and macOS. The tests that need neither run everywhere.
import assert from 'node:assert/strict'
import { once } from 'node:events'
import { closeSync, mkdirSync, openSync, statSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:net'
import { join, normalize } from 'node:path'
import { describe, test } from 'node:test'
import pino from 'pino'
import { createStream, createTransport } from 'pino-dry'
import { logOf, messages } from './support/command.mjs'
import { contents, fileBackend, list } from './support/files.mjs'
import { close, line, range, startCommand, tempFolder, until } from './support/index.mjs'
import { needsIgnoredCase, onlyOnLinux, onlyOnWindows } from './support/needs.mjs'
import { loadSource } from './support/source.mjs'

test('a folder as the stream is refused at start', () => {
  for (const create of [createStream, createTransport])
    assert.throws(() => create({ stream: tempFolder() }), { code: 'PINO_DRY_FILE', message: /EISDIR/ })
})

describe('rotation goes on while an old file is held open', () => {
  test('by a writer whose event loop is blocked', () => {
    const idle = fileBackend({ shiftSize: 100, maxFiles: 2 })
    const busy = fileBackend({ shiftSize: 100, maxFiles: 2 }, idle.folder)
    idle.log('entry 000')
    for (const n of range(199)) busy.log(`entry ${n + 101}`)
    assert.deepEqual({ size: statSync(busy.path).size, reports: busy.reports }, { size: 100, reports: [] })
    idle.log('entry 300')
    assert.equal(contents(idle.folder)['app.log'], 'entry 300\n')
  })

  test('by another reader', () => {
    const { folder, path, log, reports } = fileBackend({ shiftSize: 2, maxFiles: 1 })
    const held = [...'abcd'].map((message) => log(message) && openSync(path, 'r'))
    for (const fd of held) closeSync(fd)
    assert.deepEqual([contents(folder), reports], [{ 'app.log': 'd\n', 'app.log.1': 'c\n' }, []])
  })

  test('by an idle writer, which then leaves no deleted file behind', async () => {
    const options = { shiftSize: 2, maxFiles: 9, compress: true }
    const idle = fileBackend(options)
    const busy = fileBackend(options, idle.folder)
    idle.log('a')
    busy.log('b')
    await until(() => list(idle.folder).join() === 'app.log,app.log.1.gz')
    idle.log('c')
    await Promise.all([close(idle.stream), close(busy.stream)])
    assert.deepEqual(contents(idle.folder), { 'app.log': 'c\n', 'app.log.1.gz': 'b\n', 'app.log.2.gz': 'a\n' })
    assert.deepEqual([...idle.reports, ...busy.reports], [])
  })

  test('by the command under --follow', async (t) => {
    const { folder, log, reports } = fileBackend({ formatter: 'pino', shiftSize: 9, maxFiles: 2 })
    log('0')
    const { child, output } = startCommand(['--template', '%{message}', '-F', 'app.log'], { cwd: folder })
    t.after(() => child.kill())
    for (const n of range(6)) {
      await until(() => output.stdout.endsWith(`${n}\n`))
      log(String(n + 1))
    }
    await until(() => output.stdout.endsWith('6\n') && list(folder).length === 3)
    assert.deepEqual([output, reports], [{ stdout: '0\n1\n2\n3\n4\n5\n6\n', stderr: '' }, []])
  })
})

describe('names that differ in case', () => {
  async function writeAs(folder, options, runs) {
    for (const [name, texts] of Object.entries(runs)) {
      const stream = createStream({ stream: join(folder, name), shiftSize: 2, maxFiles: 9, ...options })
      for (const msg of texts) stream.write(`${line({ msg })}\n`)
      await close(stream)
    }
    return folder
  }

  for (const options of [{}, { keepExtension: true }, { shiftAge: 'daily' }, { compress: true }]) {
    test(`overwrite no old file, with ${JSON.stringify(options)}`, async () => {
      const folder = await writeAs(tempFolder(), options, { 'App.log': 'abc', 'app.LOG': 'de' })
      assert.deepEqual(Object.values(contents(folder)).sort().join(''), 'a\nb\nc\nd\ne\n')
    })
  }

  test('are one log where the file system ignores case', needsIgnoredCase(), async () => {
    const folder = await writeAs(tempFolder(), { formatter: 'pino' }, { 'app.log': 'abc', 'App.log': 'de' })
    assert.equal(await messages([folder]), 'a b c d e')
  })

  test('are one destination there', needsIgnoredCase(), () => {
    const [folder, shiftSize] = [tempFolder(), 9]
    const backends = [
      { stream: join(folder, 'app.log'), shiftSize },
      { stream: join(folder, 'App.log'), shiftSize: shiftSize + 1 },
    ]
    assert.throws(() => createStream({ backends }), /writes to the same file, and rotates it differently/)
  })

  test('are two logs elsewhere', onlyOnLinux('other systems usually ignore case'), async () => {
    const folder = await writeAs(tempFolder(), { maxFiles: 1 }, { 'App.log': 'ab', 'app.log': 'cd' })
    assert.deepEqual(contents(folder), { 'App.log': 'b\n', 'App.log.1': 'a\n', 'app.log': 'd\n', 'app.log.1': 'c\n' })
  })
})

test('wildcards are expanded as a Unix shell expands them', () => {
  const { expandWildcards } = loadSource('cli/files/expand-wildcards')
  const folder = tempFolder({ 'b.log': '', 'a.log': '', 'ab.log': '', '.a.log': '', 'a.txt': '' })
  for (const name of ['x', 'y', 'z']) mkdirSync(join(folder, name))
  for (const name of ['x', 'z']) writeFileSync(join(folder, name, 'app.log'), '')
  for (const [pattern, names] of Object.entries({
    '*.log': ['a.log', 'ab.log', 'b.log'],
    '?.log': ['a.log', 'b.log'],
    '.*': ['.a.log'],
    '*/app.log': ['x/app.log', 'z/app.log'],
    '*.none': ['*.none'],
  })) {
    assert.deepEqual(
      expandWildcards(join(folder, pattern)),
      names.map((name) => normalize(join(folder, name))),
    )
  }
})

describe('on Windows', onlyOnWindows, () => {
  test('the command expands wildcards', async () => {
    assert.equal(await messages(['*.LOG'], { 'a.log': logOf({ msg: 'a' }), 'b.log': logOf({ msg: 'b' }) }), 'a b')
  })

  for (const create of [createStream, createTransport]) {
    test(`${create === createStream ? 'createStream' : 'createTransport'} keeps entries for a named pipe until it has a reader`, async (t) => {
      const stream = `\\\\.\\pipe\\pino-dry-${process.pid}-${Math.random()}`
      const transport = create({ stream, onCrash: assert.ifError })
      const logger = pino(transport)
      let text = ''
      logger.info('one')
      const server = createServer((socket) => socket.on('data', (bytes) => (text += bytes)).on('error', () => {}))
      t.after(() => server.close())
      await once(server.listen(stream), 'listening')
      logger.info('two')
      await until(() => text === 'one\ntwo\n')
      await close(transport)
    })
  }
})

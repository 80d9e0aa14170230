import assert from 'node:assert/strict'
import fs, { readdirSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { describe, test } from 'node:test'
import fc from 'fast-check'
import { check } from '../support/fuzz.mjs'
import { appFolder, linesOf, range, read, runApp, runCommand, tempFolder } from '../support/index.mjs'
import { serve } from '../support/servers.mjs'
import { loadSource } from '../support/source.mjs'

const { Backlog, BacklogFolder, Batch, SharedStore, saveBacklog } = loadSource(
  'destinations/backlog/backlog',
  'destinations/backlog/backlog-folder',
  'destinations/backlog/saving',
  'destinations/batch',
  'base/shared-store',
)
const MB = 1024 * 1024

/** A backlog with a temporary folder of its own. `reopen` makes the backlog of an engine that takes over. */
function setUp({ backlogDir, ...settings } = {}) {
  const temp = tempFolder()
  process.env.TMPDIR = temp
  process.env.TEMP = temp
  const parts = new SharedStore().partsOf('pipe')
  const reports = []
  const listener = {
    onLoss: (error, entries) => reports.push({ message: error.message, entries }),
    onError: (error) => reports.push({ message: error.message }),
    whileWriting: (work) => work(),
  }
  const reopen = () => {
    const folder = backlogDir && new BacklogFolder(backlogDir, 'server', parts)
    return new Backlog({ parts, listener, maxBacklog: Infinity, folder, ...settings })
  }
  return { backlog: reopen(), reopen, temp, reports, listener }
}

function batchOf(texts, backendId = 1) {
  const batch = new Batch()
  for (const text of texts) {
    batch.buffer.write(text)
    batch.endEntry(backendId)
  }
  return batch
}

const wideLine = (n) => `${String(n).padEnd(MB / 2 - 1)}\n`
const filesUnder = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith('.log'))
    .sort()
    .map((name) => join(folder, name))

function takeEntry(backlog) {
  const { batch, start } = backlog.peek()
  const bytes = batch.bytes(batch.entryAt(start), batch.entryAt(start) + 1)
  const text = bytes.toString()
  backlog.take(bytes.length)
  return text
}

test('a slow reader gets every entry in order, and the files that it has taken are deleted', () => {
  const { backlog, temp, reports } = setUp({ maxBacklog: 24 * MB })
  const taken = []
  let mostOnDisk = 0
  for (const n of range(200)) {
    backlog.add(batchOf([wideLine(n)]))
    const onDisk = filesUnder(temp).reduce((sum, path) => sum + statSync(path).size, 0)
    mostOnDisk = Math.max(mostOnDisk, onDisk)
    if (backlog.size > 17 * MB) taken.push(Number(takeEntry(backlog)))
  }
  while (backlog.count > 0) taken.push(Number(takeEntry(backlog)))
  assert.deepEqual(taken, range(200))
  assert.ok(mostOnDisk > 16 * MB && mostOnDisk <= (24 + 16) * MB, `the files grew to ${mostOnDisk} bytes`)
  assert.deepEqual(readdirSync(temp), [])
  assert.deepEqual(reports, [])
})

test('an engine that takes over finds the bounds of a hundred thousand entries', () => {
  const { backlog, reopen } = setUp()
  const texts = range(100_000).map((n) => `${n}\n`)
  backlog.add(batchOf(texts))
  const taken = range(20_000).map(() => takeEntry(backlog))
  const successor = reopen()
  successor.add(batchOf(['last\n']))
  while (successor.count > 0) taken.push(takeEntry(successor))
  assert.equal(taken.join('|'), [...texts, 'last\n'].join('|'))
})

describe('a backlog of several files', () => {
  /** Four files of 16 MB, with the first three entries taken. */
  function fourFiles() {
    const all = setUp({ maxBacklog: 64 * MB })
    for (const n of range(120)) all.backlog.add(batchOf([wideLine(n)]))
    for (const _ of range(3)) takeEntry(all.backlog)
    return all
  }

  test('is saved in one folder, which the command reads in order', async () => {
    const { backlog, reports, listener } = fourFiles()
    saveBacklog(backlog, 'It has stalled', listener)
    const [, path] = /117 entries that it did not take are in (\S+)$/.exec(reports[0].message)
    assert.equal(readdirSync(path).length, 4)
    const { stdout } = await runCommand([path])
    assert.deepEqual(linesOf(stdout).map(Number), range(120).slice(3))
  })

  test('is saved without reading more than its first file', (t) => {
    const { backlog, listener } = fourFiles()
    const reads = t.mock.method(fs, 'readSync')
    saveBacklog(backlog, 'It has stalled', listener)
    const bytesRead = reads.mock.calls.reduce((sum, { result }) => sum + result, 0)
    assert.ok(bytesRead > 0 && bytesRead <= 16 * MB, `${bytesRead} bytes were read`)
  })

  test('counts what a later file has lost before it names the folder', () => {
    const { backlog, temp, reports, listener } = fourFiles()
    fs.truncateSync(filesUnder(temp)[2], MB + 100)
    saveBacklog(backlog, 'It has stalled', listener)
    const kept = filesUnder(temp).flatMap((path) => linesOf(read(path)).map(Number))
    assert.deepEqual(kept, [...range(66).slice(3), ...range(120).slice(96)])
    assert.match(reports.at(-1).message, new RegExp(`${kept.length} entries that it did not take`))
  })

  test('loses nothing if its folder is deleted', { skip: process.platform === 'win32' && 'its files are open' }, () => {
    const { backlog, temp, listener } = fourFiles()
    fs.rmSync(backlog.temporary.path, { recursive: true })
    saveBacklog(backlog, 'It has stalled', listener)
    const kept = filesUnder(temp).flatMap((path) => linesOf(read(path)).map(Number))
    assert.deepEqual(kept, range(120).slice(3))
  })
})

const entry = fc.record({ width: fc.nat(60), lines: fc.integer({ min: 1, max: 2 }) })
const step = fc.oneof(
  fc.record({ add: fc.array(entry, { minLength: 1, maxLength: 6 }), backendId: fc.integer({ min: 1, max: 2 }) }),
  fc.record({ take: fc.nat(150) }),
  fc.constantFrom({ isTakenOver: true }, { togglesFolder: true }, { readsAhead: true }, { readsAhead: true }),
)

test('any mix of adding, reading ahead, taking, takeovers and faults of the folder gives each entry once, in order', () =>
  check(150, fc.array(step, { maxLength: 40, size: 'max' }), fc.boolean(), (steps, hasFolder) => {
    const backlogDir = hasFolder ? tempFolder() : undefined
    const all = setUp({ backlogDir, maxInMemory: 300, blockBytes: 100 })
    const { openSync } = fs
    const added = { text: '', 1: 0, 2: 0 }
    const taken = { text: '', 1: 0, 2: 0 }
    let { backlog } = all
    let isFolderFull = false
    fs.openSync = (path, flags, ...rest) => {
      if (isFolderFull && path.startsWith(backlogDir) && flags & fs.constants.O_WRONLY) throw new Error('ENOSPC')
      return openSync(path, flags, ...rest)
    }
    const take = (most) => {
      const { batch, start } = backlog.peek()
      const end = Math.min(start + most, batch.buffer.length)
      taken.text += batch.buffer.text(start, end)
      for (const [id, count] of backlog.take(end - start)) taken[id] += count
    }
    try {
      for (const [number, each] of steps.entries()) {
        if (each.add) {
          const texts = each.add.map(({ width, lines }) => `${String(number).padEnd(width, '.')}\n`.repeat(lines))
          backlog.add(batchOf(texts, each.backendId))
          added.text += texts.join('')
          added[each.backendId] += texts.length
        }
        if (each.take && backlog.count > 0) take(each.take)
        if (each.readsAhead && backlog.unread.count > 0) {
          const start = added.text.length - backlog.unread.size
          const batch = backlog.readNext()
          assert.equal(batch.bytes().toString(), added.text.slice(start, added.text.length - backlog.unread.size))
        }
        if (each.togglesFolder) isFolderFull = !isFolderFull
        if (!each.isTakenOver) continue
        backlog.close()
        backlog = all.reopen()
      }
      while (backlog.count > 0) take(Infinity)
    } finally {
      fs.openSync = openSync
      backlog.close()
    }
    assert.deepEqual(taken, added)
    assert.equal(backlog.size, 0)
    assert.deepEqual(readdirSync(all.temp), [])
    if (backlogDir) assert.deepEqual(readdirSync(backlogDir), [])
  }))

describe('what an ended process left in the temporary folder', { concurrency: 2 }, () => {
  const LOG_ONE = "createLogger('app').info('m')"

  async function leaveBacklog(t) {
    const server = await serve(t)
    const place = { cwd: appFolder(), env: { TMPDIR: tempFolder() } }
    const { stderr } = await runApp(`pino(createStream({ url: '${server.url}' })).info('m'); process.exit()`, place)
    return { place, path: /did not take is in (\S+)/.exec(stderr)[1] }
  }

  test("is named once at the same app's next start, and kept", async (t) => {
    const { place, path } = await leaveBacklog(t)
    const { stderr } = await runApp(LOG_ONE, place)
    assert.ok(stderr.includes(`never delivered, in ${path}. Read them`), stderr)
    assert.equal((await runApp(LOG_ONE, place)).stderr, '')
    assert.equal(JSON.parse(read(path)).msg, 'm')
  })

  test('gets no warning in another app', async (t) => {
    const { place } = await leaveBacklog(t)
    assert.equal((await runApp(LOG_ONE, { env: place.env })).stderr, '')
  })

  test('gets no warning once it is deleted', async (t) => {
    const { place, path } = await leaveBacklog(t)
    fs.rmSync(path)
    assert.equal((await runApp(LOG_ONE, place)).stderr, '')
    assert.deepEqual(readdirSync(place.env.TMPDIR), [])
  })

  test('is found without listing that folder', async (t) => {
    const { place } = await leaveBacklog(t)
    const { stdout, stderr } = await runApp(
      `import fs from 'node:fs'
      fs.readdirSync = fs.opendirSync = (path) => console.log('listed', path)
      createStream({ url: 'http://127.0.0.1:1' })`,
      place,
    )
    assert.match(stderr, /never delivered/)
    assert.equal(stdout, '')
  })
})

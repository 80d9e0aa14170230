import assert from 'node:assert/strict'
import { readdirSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { read, runApp, start, tempFolder } from '../support/index.mjs'
import { loadSource } from '../support/source.mjs'

const { Backlog, Batch, SharedStore } = loadSource(
  'destinations/backlog/backlog',
  'destinations/batch',
  'base/shared-store',
)
const MB = 1024 * 1024

test("a slow reader gets every entry in order, and its backlog's file stays within maxBacklog", () => {
  const folder = tempFolder()
  process.env.TMPDIR = process.env.TEMP = folder
  const listener = { onDropped: assert.fail, onError: assert.fail, onNewFile() {} }
  const backlog = new Backlog(new SharedStore().partsOf('pipe'), 24 * MB, listener)
  let [added, taken, largest] = [0, 0, 0]
  const takeOne = () => {
    const { batch, start } = backlog.peek()
    assert.equal(Number.parseInt(batch.buffer.text(start, start + 8), 10), taken++)
    backlog.take(MB / 2)
  }
  while (added < 160) {
    const batch = new Batch()
    batch.buffer.write(`${String(added++).padEnd(MB / 2 - 1)}\n`)
    batch.endEntry(1)
    backlog.add(batch)
    for (const name of readdirSync(folder)) largest = Math.max(largest, statSync(join(folder, name)).size)
    if (backlog.size > 17 * MB) takeOne()
  }
  while (backlog.count > 0) takeOne()
  assert.equal(taken, 160)
  assert.ok(largest > 16 * MB && largest <= 24 * MB, `the file grew to ${largest} bytes`)
  assert.deepEqual(readdirSync(folder), [])
})

test('a backlog file that an ended process left is named once, and kept', async () => {
  const { child, done } = start(process.execPath, ['--version'])
  await done
  const [left, inUse] = [child.pid, process.pid].map((pid) => `pino-dry-backlog-${pid}-abc.log`)
  const env = { TMPDIR: tempFolder({ [left]: 'one\n', [inUse]: 'two\n' }) }
  const run = () => runApp("createLogger('app').info('m')", { env })
  const { stderr } = await run()
  assert.ok(stderr.includes(`never delivered, in ${join(env.TMPDIR, left)}. Read them`), stderr)
  assert.equal((await run()).stderr, '')
  assert.equal(read(env.TMPDIR, left), 'one\n')
})

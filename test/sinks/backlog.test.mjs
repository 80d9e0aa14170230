import assert from 'node:assert/strict'
import { readdirSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { tempFolder } from '../support/index.mjs'
import { loadSource } from '../support/source.mjs'

const { Backlog, Batch, SharedStore } = loadSource(
  'destinations/backlog/backlog',
  'destinations/batch',
  'base/shared-store',
)
const MB = 1024 * 1024

test("a slow reader gets every entry in order, and its backlog's file stays within maxBacklog", () => {
  const folder = tempFolder()
  process.env.TMPDIR = folder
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

import assert from 'node:assert/strict'
import { statSync } from 'node:fs'
import { test } from 'node:test'
import { loadSource } from '../support/source.mjs'

const { Backlog, Batch } = loadSource('destinations/backlog/backlog', 'destinations/sink')
const MB = 1024 * 1024

test("a slow reader gets every entry in order, and its backlog's file stays within maxBacklog", () => {
  const backlog = new Backlog(24 * MB, assert.fail)
  let [added, taken, largest] = [0, 0, 0]
  const takeOne = () => {
    const bytes = backlog.peek()
    assert.equal(Number.parseInt(bytes.toString('latin1', 0, 8), 10), taken++)
    backlog.take(bytes.length)
  }
  while (added < 160) {
    const batch = new Batch()
    batch.buffer.write(`${String(added++).padEnd(MB / 2 - 1)}\n`)
    batch.endEntry()
    backlog.add(batch)
    if (backlog.file) largest = Math.max(largest, statSync(backlog.file.path).size)
    if (backlog.size > 17 * MB) takeOne()
  }
  while (backlog.count > 0) takeOne()
  assert.deepEqual([taken, largest > 16 * MB && largest <= 24 * MB, backlog.file], [160, true, undefined])
})

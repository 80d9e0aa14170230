// `createStream` asks less often in a burst whether its file has moved.
import assert from 'node:assert/strict'
import { renameSync, unlinkSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import pino from 'pino'
import { createStream } from 'pino-dry'
import { linesOf, range, read, tempFolder } from '../support/index.mjs'
import { loadSource } from '../support/source.mjs'

const { WriteBursts } = loadSource('destinations/write-bursts')

/** Says for each write whether it must check, given the pause before it in milliseconds. */
function checksAfter(pauses) {
  let time = 0
  const bursts = new WriteBursts(() => time)
  return pauses.map((pause) => {
    time += pause
    const isDue = bursts.isCheckDue()
    bursts.noteWrite()
    return isDue
  })
}

const tight = (count) => range(count).map(() => 0.008)

test('every write checks until a burst is long, and then one in each tenth of a millisecond', () => {
  const checks = checksAfter(tight(1500))
  assert.ok(checks.slice(0, 200).every(Boolean))
  assert.equal(checks.slice(200).filter(Boolean).length, 100)
})

test('a short pause makes the next write check, and a long one ends the burst', () => {
  assert.deepEqual(checksAfter([...tight(300), 0.02, 0.008]).slice(-2), [true, false])
  assert.deepEqual(checksAfter([...tight(300), 2, 0.008]).slice(-2), [true, true])
})

for (const [name, remove] of Object.entries({ moved: (path) => renameSync(path, `${path}.1`), deleted: unlinkSync })) {
  test(`a file that is ${name} in the middle of a burst is followed`, async () => {
    const path = join(tempFolder(), 'app.log')
    const logger = pino(createStream({ stream: path }))
    for (const n of range(5000)) logger.info(`${n}`)
    remove(path)
    for (const n of range(5000)) logger.info(`${5000 + n}`)
    const later = linesOf(read(path))
    const all = range(10_000).map(String)
    // A tenth of a millisecond holds far fewer than a hundred writes.
    assert.ok(later.length > 4900)
    assert.deepEqual(later, all.slice(-later.length))
    if (name === 'moved') assert.deepEqual(linesOf(read(`${path}.1`)), all.slice(0, -later.length))
  })
}

import assert from 'node:assert/strict'
import { createHash } from 'node:crypto'
import { once } from 'node:events'
import { test } from 'node:test'
import { Worker } from 'node:worker_threads'
import fc from 'fast-check'
import { SCALE, SEED } from '../support/fuzz.mjs'
import { loadSource, sourceFile } from '../support/source.mjs'

const { Ring, framed } = loadSource('base/ring', 'base/ring-reader')
const READER = `const { parentPort, workerData } = require('node:worker_threads')
  const { Ring } = require(${JSON.stringify(sourceFile('base/ring'))})
  const { readRing } = require(${JSON.stringify(sourceFile('base/ring-reader'))})
  const hash = require('node:crypto').createHash('sha1')
  setInterval(() => {}, 1000)
  readRing(new Ring(workerData), {
    onBytes: (bytes) => void hash.update(bytes),
    onCommand: (command) => (command === 'end' ? parentPort.postMessage(hash.digest('hex')) : void hash.update('<' + command + '>')),
  })`

for (const size of [16, 256, 4096]) {
  test(`a ring of ${size} bytes carries every byte and command once, in order, between real threads`, async () => {
    // The counts overflow on the way.
    const ring = Ring.create(size, 2 ** 31 - 5000)
    const worker = new Worker(READER, { eval: true, workerData: ring.memory })
    const hash = createHash('sha1')
    const put = (bytes) => {
      for (let sent = ring.offer(bytes); sent < bytes.length; sent += ring.offer(bytes.subarray(sent))) {
        // The reader's signal for its last piece may end the first wait.
        const wait = () => ring.waitForReader(size, 10_000)
        if (ring.unread === size) assert.ok(wait() || wait(), 'the reader was not woken')
      }
    }
    const line = fc.tuple(
      fc.string({ unit: fc.constantFrom('a', 'é', '日', '😀', '\0', 'ÿ'), maxLength: 8 }),
      fc.nat(size / 8),
      fc.nat(40),
    )
    for (let round = 0; round < SCALE; round++) {
      for (const [text, times, dice] of fc.sample(line, { seed: SEED + round, numRuns: 1500 })) {
        const whole = `${text.repeat(times)}\n`
        hash.update(dice === 0 ? `${whole}<c${times}>` : whole)
        if (!ring.tryWrite(whole)) put(Buffer.from(whole))
        if (dice === 0) put(framed(`c${times}`))
        // Long enough for the reader to doze, and at times to fall asleep.
        if (dice === 1) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, times % 5)
      }
    }
    put(framed('end'))
    assert.deepEqual(await once(worker, 'message'), [hash.digest('hex')])
    await worker.terminate()
  })
}

// How large requests are, and how many are under way.
import '../support/impatient.mjs'
import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { setTimeout } from 'node:timers/promises'
import { startApp, tempFolder, until } from '../support/index.mjs'
import { sender, serve } from '../support/servers.mjs'
import { loadSource } from '../support/source.mjs'

const sizesOf = (requests) => requests.map(({ entries }) => entries.length)

describe('batches', { concurrency: 4 }, () => {
  for (const backlogDir of [undefined, tempFolder()]) {
    test(`have at most batch.count entries, ${backlogDir ? 'with' : 'without'} backlogDir`, async (t) => {
      const server = await serve(t)
      const app = sender({ url: server.url, backlogDir, batch: { count: 10, wait: '60s' } })
      app.log(25)
      await until(() => server.entries.length === 20)
      await app.finish()
      assert.deepEqual(sizesOf(server.requests), [10, 10, 5])
      assert.deepEqual(server.messages, app.logged)
    })
  }

  for (const [name, answer] of Object.entries({ 'times out': undefined, 'answers 429': 429 })) {
    test(`get smaller while the server ${name}, and grow back`, async (t) => {
      const server = await serve(t, ({ entries }) => (entries.length > 300 ? answer : 200))
      const app = sender({ url: server.url, timeout: 300, batch: { size: '100KB' } })
      app.log(1000)
      await until(() => server.accepted.length > 0)
      server.answer = () => 200
      app.log(10_000)
      assert.deepEqual(await app.finish(), { written: 11_000, lost: 0, waiting: 0 })
      assert.ok(Math.max(...sizesOf(server.accepted)) > 1000)
    })
  }
})

describe('under a limit on', () => {
  const FULL = 1_000_000

  /** Makes a try every 250 ms for ten minutes, and gives the size of each request that passed. */
  function sizesUnder(t, passes) {
    const { RequestSize } = loadSource('destinations/delivery/request-size')
    const size = new RequestSize(FULL, 10_000)
    const sizes = []
    let ms = 0
    t.mock.method(process, 'uptime', () => ms / 1000)
    for (; ms < 600_000; ms += 250) {
      const bytes = Math.min(size.maxBytes, FULL)
      if (passes(bytes, ms)) {
        size.onSuccess(bytes, 1)
        sizes.push(bytes)
      } else {
        size.onOutage({ strain: 'limited' }, bytes)
      }
    }
    return sizes
  }

  for (const seconds of [0.5, 3, 10]) {
    test(`requests, of one in ${seconds} s, batches end up at their full size`, (t) => {
      const sizes = sizesUnder(t, (_, ms) => (ms + 250) % (seconds * 1000) === 0)
      assert.deepEqual(sizes.slice(-3), [FULL, FULL, FULL])
    })
  }

  test('size, most tries pass', (t) => {
    const sizes = sizesUnder(t, (bytes) => bytes < 100_000)
    assert.ok(sizes.length > 2000, `${sizes.length} of 2400 passed`)
    assert.equal(sizes.at(-1), 62_500)
  })
})

describe('concurrency', { concurrency: 4 }, () => {
  test('keeps that many requests under way, and flush waits for the slowest', async (t) => {
    const answers = []
    const server = await serve(t, () => new Promise((resolve) => answers.push(() => resolve(200))))
    const app = sender({ url: server.url, concurrency: 4, batch: { count: 1 } })
    app.log(6)
    let isFlushed = false
    const flushing = app.stream.flush().then(() => {
      isFlushed = true
    })
    await until(() => answers.length === 4)
    await app.stream.stats()
    assert.equal(server.requests.length, 4)

    server.answer = () => 200
    for (const answer of answers.slice(1)) answer()
    await until(() => server.accepted.length === 5)
    assert.equal(isFlushed, false)
    answers[0]()
    await flushing
    assert.deepEqual(await app.finish(), { written: 6, lost: 0, waiting: 0 })
    assert.deepEqual(server.messages.toSorted(), app.logged)
  })

  test('is named in one warning if a healthy server cannot keep up', async (t) => {
    const server = await serve(t, () => setTimeout(20, 200))
    const { child, output, done } = startApp(
      `const logger = pino(createStream({ url: '${server.url}', batch: { count: 2 }, backlogDir: 'unsent' }))
      setInterval(() => { for (let n = 0; n < 5; n++) logger.info('entry') }, 5)`,
      { env: { PINO_DRY_PATIENCE: '0.05' } },
    )
    await until(() => output.stderr !== '')
    const { length } = server.requests
    await until(() => server.requests.length > length + 10)
    child.kill('SIGKILL')
    const { stderr } = await done
    assert.match(stderr, /^pino-dry: warning: \S+ takes entries more slowly than .* Raise "concurrency" from 1.*\n$/)
  })

  test('is not named for a burst, which only drains', async (t) => {
    const server = await serve(t, () => setTimeout(20, 200))
    const { child, done } = startApp(
      `const logger = pino(createStream({ url: '${server.url}', batch: { count: 2 } }))
      for (let n = 0; n < 80; n++) logger.info('entry')
      process.stdin.resume()`,
      { env: { PINO_DRY_PATIENCE: '0.05' } },
    )
    await until(() => server.entries.length === 80)
    child.kill('SIGKILL')
    assert.equal((await done).stderr, '')
  })
})

// An entry that a server will not take costs only that entry.
import '../support/impatient.mjs'
import assert from 'node:assert/strict'
import { readdirSync } from 'node:fs'
import { describe, test } from 'node:test'
import { range, runApp, tempFolder, until } from '../support/index.mjs'
import { sender, serve } from '../support/servers.mjs'

const BAD = { mark: 'poison' }
const refusingBad =
  (...answer) =>
  ({ body }) =>
    body.includes('poison') ? answer : 200

/** Logs one batch, in which the entries at `badPlaces` are bad. It returns the messages of the others. */
function logWithBad(app, count, badPlaces) {
  const first = app.logged.length
  let next = 0
  for (const place of badPlaces) {
    app.log(place - next)
    app.log(1, BAD)
    next = place + 1
  }
  app.log(count - next)
  return app.logged.slice(first).filter((_, place) => !badPlaces.includes(place))
}

async function start(t, answer, options) {
  const server = await serve(t, answer)
  return { server, app: sender({ url: server.url, batch: { wait: '60s' }, ...options }) }
}

describe('a batch that is refused', { concurrency: 4 }, () => {
  for (const [formatter, status] of [
    ['pino', 400],
    ['pino', 422],
    ['otlp', 400],
  ]) {
    test(`with ${status}, as ${formatter}, loses only its bad entries, and the report shows one`, async (t) => {
      const { server, app } = await start(t, refusingBad(status, 'no', { 'content-type': 'text/plain' }), { formatter })
      const good = logWithBad(app, 2000, [0, 700, 1999])
      assert.deepEqual(await app.finish(), { written: 1997, lost: 3, waiting: 0 })
      assert.deepEqual(server.messages, good)
      assert.match(app.reports[0].message, new RegExp(`refused 3 of 2000 entries with status ${status}: no`))
      assert.match(app.reports[0].text, /poison.*entry 0|entry 0.*poison/)
    })
  }

  test('takes 100 requests at most, and the report says that good entries were lost too', async (t) => {
    const { server, app } = await start(t, refusingBad(400))
    const good = logWithBad(
      app,
      2000,
      range(40).map((index) => index * 50),
    )
    const { written } = await app.finish()
    assert.ok(server.requests.length <= 100, `${server.requests.length} requests`)
    assert.ok(written > 0 && written < good.length)
    assert.equal(server.messages.length, written)
    assert.match(app.reports[0].message, /good ones are among them/)
  })

  test('in every part is the last to be split, until the server accepts something', async (t) => {
    const { server, app } = await start(t, () => 400)
    const requestsFor = async (log) => {
      const before = server.requests.length
      log()
      await app.stream.flush()
      return server.requests.length - before
    }
    assert.equal(await requestsFor(() => app.log(8)), 15)
    assert.equal(await requestsFor(() => app.log(8)), 1)
    server.answer = refusingBad(400)
    await requestsFor(() => app.log(1))
    await requestsFor(() => logWithBad(app, 8, [3]))
    assert.deepEqual(await app.finish(), { written: 8, lost: 17, waiting: 0 })
  })

  test("with 500 and ClickHouse's code for a bad row is split at once", async (t) => {
    const { server, app } = await start(t, refusingBad(500, 'Code: 117. DB::Exception: Duplicate field'))
    const good = logWithBad(app, 10, [4])
    assert.deepEqual(await app.finish(), { written: 9, lost: 1, waiting: 0 })
    assert.deepEqual(server.messages, good)
  })

  test('with 500 and any other code is kept whole', async (t) => {
    const { server, app } = await start(t, ({ index }) => (index < 5 ? [500, 'Code: 252. Too many parts'] : 200))
    app.log(10)
    assert.deepEqual(await app.finish(), { written: 10, lost: 0, waiting: 0 })
    assert.deepEqual(new Set(server.requests.map(({ entries }) => entries.length)), new Set([10]))
  })

  test('with 500 for a long time is split', async (t) => {
    const server = await serve(t, refusingBad(500))
    const { stdout, stderr } = await runApp(
      `const stream = createStream({ url: '${server.url}' })
      const logger = pino(stream)
      for (const message of ['one', 'poison', 'three']) logger.info(message)
      while ((await stream.stats())[0].waiting > 0) await new Promise((resolve) => setTimeout(resolve, 10))
      console.log(JSON.stringify(await stream.stats()))`,
      { env: { PINO_DRY_PATIENCE: '0.02' } },
    )
    assert.deepEqual(JSON.parse(stdout), [{ name: 'backends[0]', written: 2, lost: 1, waiting: 0 }])
    assert.deepEqual(server.messages, ['one', 'three'])
    assert.match(stderr, /Logging delayed.*Logging crashed.*refused 1 of 3 entries with status 500/s)
  })
})

describe('an answer that says what was stored', { concurrency: 4 }, () => {
  const tooOld = 'entry for stream \'{a="b"}\' has timestamp too old: 2020-01-01T00:00:00Z'
  const tooLarge = "stream '{a=\"b\"}' has structured metadata too large: '70000' bytes"
  const failures = [{ error: 'field too long' }]
  const CASES = {
    "Axiom's count": [
      [200, JSON.stringify({ ingested: 7, failed: 3, failures })],
      3,
      /3 of 10 entries: field too long/,
    ],
    'one fault of Loki': [[400, tooOld], 1, /rejected 1 of 10 entries: .*too old/],
    "Loki's groups of faults": [[400, `2 errors like: ${tooOld}; 3 errors like: ${tooLarge}`], 5, /rejected 5 of 10/],
    "Loki's total": [[400, 'entry too far behind, total ignored: 4 out of 10 for stream'], 4, /rejected 4 of 10/],
    'faults of Loki with no number': [[400, `${tooOld}\n${tooLarge}`], 10, /rejected up to 10 of 10/],
  }
  for (const [name, [answer, lost, message]] of Object.entries(CASES)) {
    test(`is believed, and nothing is sent again: ${name}`, async (t) => {
      const backlogDir = tempFolder()
      const { server, app } = await start(t, () => answer, { backlogDir })
      app.log(10)
      assert.deepEqual(await app.finish(), { written: 10 - lost, lost, waiting: 0 })
      assert.equal(server.requests.length, 1)
      assert.deepEqual(readdirSync(backlogDir), [])
      assert.match(app.reports[0].message, message)
    })
  }

  test('is not seen in a success that only has such words', async (t) => {
    const { app } = await start(t, () => [200, '{"failed":2,"errors":false}'])
    app.log(10)
    assert.deepEqual(await app.finish(), { written: 10, lost: 0, waiting: 0 })
  })
})

describe('with backlogDir', { concurrency: 4 }, () => {
  test('a bad entry stays alone, and each start tries it once and says that it stays', async (t) => {
    const backlogDir = tempFolder()
    const { server, app } = await start(t, refusingBad(400), { backlogDir })
    const good = logWithBad(app, 100, [42])
    assert.deepEqual(await app.finish(), { written: 99, lost: 0, waiting: 1 })
    assert.match(app.reports[0].message, /which now has 1 entry of that kind/)

    const before = server.requests.length
    const { stderr } = await runApp(
      `const logger = pino(createTransport({ name: 'server', url: '${server.url}', backlogDir: ${JSON.stringify(backlogDir)} }))
      logger.info('later')`,
    )
    assert.deepEqual(server.messages, [...good, 'later'])
    assert.equal(server.requests.length - before, 2)
    assert.match(stderr, /keeps 1 entry that \S+ has refused/)
  })

  test('the good entries that a search has left are kept, counted, and sent later', async (t) => {
    const { server, app } = await start(t, refusingBad(400), { backlogDir: tempFolder() })
    const good = logWithBad(
      app,
      500,
      range(12).map((index) => index * 40),
    )
    await until(() => app.stream.flush().then(() => server.messages.length === good.length))
    assert.deepEqual(await app.finish(), { written: good.length, lost: 0, waiting: 12 })
    assert.match(app.reports[0].message, /refused (\d+) of 500 .*good ones are among them.* now has \1 entries/)
  })

  test('entries that were refused as a whole are sent once the server accepts again', async (t) => {
    const backlogDir = tempFolder()
    const { server, app } = await start(t, () => 401, { backlogDir })
    app.log(5)
    await app.stream.flush()
    server.answer = () => 200
    app.log(1)
    await app.stream.flush()
    assert.deepEqual(await app.finish(), { written: 6, lost: 0, waiting: 0 })
    assert.deepEqual(server.messages.toSorted(), app.logged)
    assert.deepEqual(readdirSync(backlogDir), [])
  })

  test('a process that is running sends what an older one had refused', async (t) => {
    const options = { backlogDir: tempFolder(), headers: { authorization: 'new' } }
    const { server, app } = await start(t, ({ headers }) => (headers.authorization === 'new' ? 200 : 401), options)
    await app.stream.flush()
    const older = sender({ ...options, url: server.url, headers: { authorization: 'old' } })
    older.log(5)
    await older.finish()
    await until(() => server.messages.length === 5)
    await app.finish()
    assert.deepEqual(server.messages, older.logged)
  })
})

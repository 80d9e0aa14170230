// Each answer that a server can give. `finish` checks that the counts add up, and that a file beside it has every entry.
import '../support/impatient.mjs'
import assert from 'node:assert/strict'
import { rmSync } from 'node:fs'
import { describe, test } from 'node:test'
import { createStream } from 'pino-dry'
import { close, line, linesOf, range, read, runApp, until } from '../support/index.mjs'
import { ExportLogsServiceResponse, messageOf, sender, serve } from '../support/servers.mjs'
import { loadSource } from '../support/source.mjs'

const PROTOBUF = { 'content-type': 'application/x-protobuf' }
const failing =
  (times, ...answer) =>
  ({ index }) =>
    index < times ? answer : 200
const statesOf = ({ reports }) => reports.map(({ state, lost }) => `${state} ${lost}`)

/** Logs some entries to a server, and closes. */
async function send(t, answer, options, count = 10) {
  const server = await serve(t, answer)
  const app = sender({ url: server.url, ...options })
  app.log(count)
  return { server, app, counts: await app.finish() }
}

function assertAllArrived({ server, app, counts }) {
  assert.deepEqual(server.messages, app.logged)
  assert.deepEqual(counts, { written: app.logged.length, lost: 0, waiting: 0 })
}

describe('a request', { concurrency: true }, () => {
  test("has Pino's lines, the given headers, and the URL's user as Basic authentication", async (t) => {
    const server = await serve(t)
    const app = sender({ url: `${server.url.replace('//', '//ann:p%40ss@')}/in?db=a`, headers: { 'X-Tenant': 7 } })
    app.log(1)
    await app.finish()
    const [{ method, url, headers, body }] = server.requests
    assert.equal(`${method} ${url}`, 'POST /in?db=a')
    assert.equal(body.toString(), `${line({ msg: 'entry 0' })}\n`)
    assert.equal(headers['content-type'], 'application/x-ndjson')
    assert.equal(headers['content-encoding'], undefined)
    assert.equal(headers.authorization, `Basic ${btoa('ann:p@ss')}`)
    assert.equal(headers['x-tenant'], '7')
    assert.match(headers['user-agent'], /^pino-dry\/\d+\.\d+\.\d+$/)
  })

  test('of OTLP is gzipped protobuf, and goes to /v1/logs unless the URL has a path', async (t) => {
    const { server } = await send(t, undefined, { formatter: 'otlp' })
    const app = sender({ formatter: 'otlp', url: `${server.url}/own`, compress: false })
    app.log(1)
    await app.finish()
    assert.deepEqual(
      server.requests.map(({ url, headers }) => `${url} ${headers['content-type']} ${headers['content-encoding']}`),
      ['/v1/logs application/x-protobuf gzip', '/own application/x-protobuf undefined'],
    )
  })

  test('of text lines says so, and can be gzipped', async (t) => {
    const { server } = await send(t, undefined, { template: '> %{message}', compress: true }, 1)
    const [{ headers, entries }] = server.requests
    assert.deepEqual(entries, ['> entry 0'])
    assert.equal(headers['content-type'], 'text/plain; charset=utf-8')
    assert.equal(headers['content-encoding'], 'gzip')
  })

  test('of JSON lines has a line of plain text as a message', async (t) => {
    const server = await serve(t)
    const stream = createStream({ url: server.url })
    stream.write('Killed\n')
    await close(stream)
    assert.deepEqual(server.entries, ['{"msg":"Killed"}'])
  })

  test('is sent after the wait, with no flush', async (t) => {
    const server = await serve(t)
    const app = sender({ url: server.url, batch: { wait: 10 } })
    for (const count of [1, 2]) {
      app.log(1)
      await until(() => server.entries.length === count)
    }
    await app.finish()
  })

  test('is sent once it is full, and the rest waits', async (t) => {
    const server = await serve(t)
    const app = sender({ url: server.url, batch: { size: '10KB', wait: '60s' } })
    app.log(150)
    await until(async () => (await app.stream.stats())[0].written > 0)
    assert.equal(server.requests.length, 1)
    assert.equal(Math.round(server.requests[0].body.length / 1024), 10)
    await app.stream.flush()
    assert.deepEqual(server.messages, app.logged)
    await app.finish()
  })
})

for (const formatter of ['pino', 'otlp']) {
  describe(`with the ${formatter} formatter`, { concurrency: 4 }, () => {
    test('a burst arrives in order, over one connection', async (t) => {
      const result = await send(t, () => 204, { formatter, batch: { size: '100KB' } }, 20_000)
      assertAllArrived(result)
      assert.equal(result.server.connections, 1)
      assert.deepEqual(result.app.reports, [])
    })

    for (const status of [408, 429, 502, 503, 504]) {
      test(`${status} is tried again, and the outage and its end are reported once`, async (t) => {
        const result = await send(t, failing(3, status, 'busy', { 'content-type': 'text/plain' }), { formatter })
        assertAllArrived(result)
        assert.deepEqual(statesOf(result.app), ['failed 0', 'resumed 0'])
        assert.match(result.app.reports[0].message, new RegExp(`answered ${status}: busy`))
      })
    }

    for (const status of [301, 307, 401, 404, 501]) {
      test(`${status} is reported with the count, and the next batch is sent`, async (t) => {
        const server = await serve(
          t,
          failing(1, status, 'no\n\x1b[2Jway', { location: '/b', 'content-type': 'text/plain' }),
        )
        const app = sender({ formatter, url: `${server.url}/a` })
        app.log(3)
        await app.stream.flush()
        app.log(2)
        assert.deepEqual(await app.finish(), { written: 2, lost: 3, waiting: 0 })
        assert.deepEqual(server.messages, app.logged.slice(3))
        assert.deepEqual(
          server.requests.map(({ url }) => url),
          ['/a', '/a'],
        )
        assert.match(app.reports[0].message, new RegExp(`/a refused 3 entries with status ${status}: no \\[2Jway`))
        assert.deepEqual(statesOf(app), ['failed 3', 'resumed 3'])
      })
    }

    test('413 splits the batch, and only an entry that is too large alone is lost', async (t) => {
      const server = await serve(t, ({ body }) => (body.length > 2000 ? 413 : 200))
      const app = sender({ formatter, url: server.url })
      app.log(100)
      app.log(1, { pad: 'x'.repeat(3000) })
      app.log(100)
      assert.deepEqual(await app.finish(), { written: 200, lost: 1, waiting: 0 })
      assert.deepEqual(server.messages, app.logged.toSpliced(100, 1))
      assert.match(app.reports[0].message, /refused 1 entry with status 413.*"truncate"/)
    })

    test('a server that starts late gets every entry', async (t) => {
      const server = await serve(t)
      server.stop()
      const app = sender({ formatter, url: server.url, batch: { wait: 0 } })
      app.log(1000)
      await until(() => app.reports.length > 0)
      app.log(1000)
      await server.start()
      assertAllArrived({ server, app, counts: await app.finish() })
      assert.match(app.reports[0].message, /cannot be reached: connect ECONNREFUSED/)
      assert.deepEqual(statesOf(app), ['failed 0', 'resumed 0'])
    })
  })
}

test('the pause after a failure doubles up to a limit, has jitter, and starts again after a success', () => {
  const { RetrySchedule, TIMEOUTS, now } = loadSource('destinations/delivery/retry-schedule', 'base/clock')
  const schedule = new RetrySchedule()
  const shares = [...range(20), 0].map((failures) => {
    if (failures === 0) schedule.reset()
    const longest = Math.min(TIMEOUTS.firstRetry * 2 ** failures, TIMEOUTS.longestRetry)
    const before = now()
    schedule.fail()
    const next = schedule.nextTry(false)
    assert.ok(next >= before + longest / 2 && next <= now() + longest, `after ${failures} failures`)
    return ((next - before) / longest).toFixed(1)
  })
  assert.ok(new Set(shares).size > 1)
})

describe('a server', { concurrency: 4 }, () => {
  test('that answers 500 to OTLP gets it once, and its protobuf Status is read', async (t) => {
    const status = Buffer.concat([Buffer.from([0x08, 13, 0x12, 9]), Buffer.from('disk full')])
    const { server, app, counts } = await send(t, () => [500, status, PROTOBUF], { formatter: 'otlp' })
    assert.equal(server.requests.length, 1)
    assert.equal(counts.lost, 10)
    assert.match(app.reports[0].message, /with status 500: disk full$/)
  })

  test('that takes part of an OTLP request has the rest counted as lost, with no retry', async (t) => {
    const partialSuccess = { rejectedLogRecords: 3, errorMessage: 'too old' }
    const body = ExportLogsServiceResponse.encode({ partialSuccess }).finish()
    const { server, app, counts } = await send(t, () => [200, body, PROTOBUF], { formatter: 'otlp' })
    assert.equal(server.requests.length, 1)
    assert.deepEqual(counts, { written: 7, lost: 3, waiting: 0 })
    assert.match(app.reports[0].message, /rejected 3 of 10 entries: too old/)
  })

  for (const form of ['seconds', 'a date']) {
    test(`that gives Retry-After as ${form} is left alone until then, even by flush`, async (t) => {
      let askedUntil
      const server = await serve(t, ({ index, at }) => {
        if (index > 0) return 200
        askedUntil = form === 'seconds' ? at + 1000 : Math.ceil((at + 300) / 1000) * 1000
        return [429, '', { 'retry-after': form === 'seconds' ? '1' : new Date(askedUntil).toUTCString() }]
      })
      const app = sender({ url: server.url })
      app.log(5)
      await app.stream.flush()
      await until(() => server.accepted.length > 0)
      assert.ok(server.requests[1].at >= askedUntil - 5)
      assertAllArrived({ server, app, counts: await app.finish() })
    })
  }

  test('that cuts the connection in mid-request gets the batch again', async (t) => {
    const server = await serve(t)
    server.server.once('connection', (socket) => socket.once('data', () => socket.resetAndDestroy()))
    const app = sender({ url: server.url })
    app.log(10_000)
    assertAllArrived({ server, app, counts: await app.finish() })
    assert.match(app.reports[0].message, /cannot be reached: .*(ECONNRESET|EPIPE)/)
  })

  test('that cuts the connection for a large request gets smaller ones', async (t) => {
    const result = await send(t, ({ body, socket }) => (body.length > 100_000 ? void socket.destroy() : 200), {}, 2000)
    assertAllArrived(result)
  })

  test('that closes a kept-alive connection causes no report', async (t) => {
    const server = await serve(t, ({ index, socket }) => (index === 2 ? void socket.destroy() : 200))
    const app = sender({ url: server.url })
    for (const closes of [true, false, false]) {
      app.log(5)
      await app.stream.flush()
      if (closes) server.server.closeIdleConnections()
    }
    assertAllArrived({ server, app, counts: await app.finish() })
    assert.equal(server.connections, 3)
    assert.deepEqual(app.reports, [])
  })

  test('that is silent once is tried again after the timeout', async (t) => {
    const { server, app, counts } = await send(t, failing(1), { timeout: 400 })
    assert.equal(counts.written, 10)
    // On a busy machine a later answer may be late too, and its request is then repeated.
    assert.deepEqual([...new Set(server.messages)], app.logged)
    assert.match(app.reports[0].message, /cannot be reached: no answer in 400 ms/)
  })

  test('that never answers has its entries left in a named file', async (t) => {
    const { app, counts } = await send(t, () => undefined)
    const [, path] = /10 entries that it did not take are in (\S+)/.exec(app.reports.at(-1).message)
    t.after(() => rmSync(path))
    assert.deepEqual(counts, { written: 0, lost: 0, waiting: 10 })
    assert.deepEqual(linesOf(read(path)).map(messageOf), app.logged)
  })

  test('whose answer never ends is not read past 4 MiB', async (t) => {
    const { app, counts } = await send(t, ({ response }) => {
      const more = () => response.write(Buffer.alloc(65_536, 'x'), (error) => error ?? more())
      more(response.writeHead(400))
    })
    assert.equal(counts.lost, 10)
    assert.ok(app.reports[0].message.length < 700)
  })

  test('that is down for more than maxBacklog holds has the rest counted as lost', async (t) => {
    const server = await serve(t, () => 503)
    const app = sender({ url: server.url, maxBacklog: '500KB' })
    app.log(20_000)
    await app.stream.stats()
    server.answer = () => 200
    const { written, lost } = await app.finish()
    assert.ok(lost > 10_000)
    assert.equal(server.messages.length, written)
    assert.ok(app.reports.some(({ message }) => message.includes('maxBacklog')))
  })

  test('that repeats the request in its answer cannot put a credential in a report', async (t) => {
    const server = await serve(t, ({ url, headers }) => [401, `${url} ${JSON.stringify(headers)} pass-word`])
    const url = `${server.url.replace('//', '//ann:pass-word@')}/in?key=query-key`
    const app = sender({ url, headers: { 'x-key': 'Token header-key' } })
    app.log(1)
    await app.finish()
    assert.match(app.reports[0].message, /status 401: \/in\?\[FILTERED\] /)
    assert.doesNotMatch(
      JSON.stringify(app.reports),
      new RegExp(`pass-word|query-key|header-key|${btoa('ann:pass-word').slice(0, 12)}`),
    )
  })

  for (const token of ['T0K3NabcdEFGH', '0f8fad5b-d9cb-469f-a165-70867728950e', 'abcdefghijklmnopqrstuvwx']) {
    test(`is named without the token ${token} in its path`, async (t) => {
      const server = await serve(t, ({ url }) => [404, `nothing at ${url}`])
      const app = sender({ url: `${server.url}/inputs/${token}/v1` })
      app.log(1)
      await app.finish()
      assert.match(app.reports[0].message, /\/inputs\/\[FILTERED\]\/v1 refused .* at \/inputs\/\[FILTERED\]\/v1$/)
    })
  }

  test('that is down for a while gets a warning, and no report of a crash', async (t) => {
    const server = await serve(t, failing(1, 503))
    const { stderr } = await runApp(`pino(createTransport({ url: '${server.url}' })).info('m')`)
    assert.match(
      stderr,
      /^\[app\] \[WARN\] .* Logging delayed.*\n.*answered 503.*\n.*Logging resumed: 0 entries lost.*\n$/,
    )
  })
})

// The bulk API, against a mock. test/real-servers/ has OpenSearch itself.
import '../support/impatient.mjs'
import assert from 'node:assert/strict'
import { readdirSync } from 'node:fs'
import { describe, test } from 'node:test'
import { range, runCommand, tempFolder } from '../support/index.mjs'
import { bulkAnswer, documentsIn, sender, serve } from '../support/servers.mjs'

const idsOf = (request) => documentsIn(request).map(({ id }) => id)
const messagesOf = (request) => documentsIn(request).map(({ document }) => document.message)

/** `statusOf` gives the status of a document, from its message and the request. */
async function start(t, statusOf = () => 201, options = {}) {
  const server = await serve(t, (request) => bulkAnswer(messagesOf(request).map((each) => statusOf(each, request))))
  const all = { url: `${server.url}/logs/_bulk`, ...options }
  return { server, options: all, app: sender(all) }
}

describe('a url that ends in /_bulk', { concurrency: 4 }, () => {
  test('gets ECS documents, each with an id of its own and nothing added', async (t) => {
    const { server, app } = await start(t)
    app.log(3, { create: { _id: 'mine' } })
    await app.finish()
    const [request] = server.requests
    assert.equal(request.headers['content-type'], 'application/x-ndjson')
    assert.equal(new Set(idsOf(request)).size, 3)
    assert.deepEqual(documentsIn(request)[0].document, {
      '@timestamp': '2023-10-15T14:25:30.123Z',
      'log.level': 'info',
      message: 'entry 0',
      'service.name': 'my_app',
      'ecs.version': '8.10.0',
      'event.dataset': 'my_app',
      'log.logger': 'my_app',
      'process.pid': 7,
      'host.hostname': 'web-1',
      create: { _id: 'mine' },
    })
  })

  test('gets again only what it was too busy for, and loses only what it rejected', async (t) => {
    const statuses = { 'entry 1': 400, 'entry 2': 429, 'entry 3': 409 }
    const { server, app } = await start(t, (message, { index }) => (index === 0 && statuses[message]) || 201)
    app.log(5)
    assert.deepEqual(await app.finish(), { written: 4, lost: 1, waiting: 0 })
    assert.deepEqual(server.requests.slice(1).map(idsOf), [[idsOf(server.requests[0])[2]]])
    const loss = app.reports.find(({ lost }) => lost > 0)
    assert.match(loss.message, /rejected 1 of 5 entries: mapper_parsing_exception: reason 400/)
    assert.match(loss.text, /"message":"entry 1"/)
  })

  test('gets the same ids from the next process, and from the command', async (t) => {
    const backlogDir = tempFolder()
    const { server, app, options } = await start(t, () => 429, { backlogDir })
    app.log(3)
    await app.finish()
    const ids = idsOf(server.requests[0])
    server.answer = ({ entries }) => bulkAnswer(range(entries.length / 2).map(() => 201))

    assert.equal((await runCommand(['--url', options.url, backlogDir])).code, 0)
    assert.deepEqual(idsOf(server.requests.at(-1)), ids)
    assert.deepEqual(documentsIn(server.requests.at(-1)), documentsIn(server.requests[0]))
    const before = server.requests.length
    await sender(options).finish()
    assert.deepEqual(server.requests.slice(before).map(idsOf), [ids])
  })

  const SETUP_FAULTS = {
    'a missing permission': bulkAnswer([403, 403, 403]),
    'a mapping that fits no entry': bulkAnswer([400, 400, 400]),
    'a closed index': [200, bulkAnswer([400, 201, 201])[1].replace('mapper_parsing', 'index_closed')],
  }
  for (const [name, fault] of Object.entries(SETUP_FAULTS)) {
    test(`keeps in backlogDir what ${name} has refused, and sends it later`, async (t) => {
      const backlogDir = tempFolder()
      const { server, app } = await start(t, undefined, { backlogDir })
      const { answer } = server
      server.answer = (request) => (request.index === 0 ? fault : answer(request))
      app.log(3)
      await app.stream.flush()
      app.log(1)
      await app.stream.flush()
      assert.deepEqual(await app.finish(), { written: 4, lost: 0, waiting: 0 })
      assert.equal(idsOf(server.requests.at(-1))[0], idsOf(server.requests[0])[0])
      assert.deepEqual(readdirSync(backlogDir), [])
    })
  }

  test('gets a request again if its answer was cut short', async (t) => {
    const { server, app } = await start(t)
    const { answer } = server
    server.answer = (request) => {
      if (request.index > 0) return answer(request)
      request.response.writeHead(200).write('{"took":1,', () => request.socket.destroy())
    }
    app.log(3)
    assert.deepEqual(await app.finish(), { written: 3, lost: 0, waiting: 0 })
    assert.deepEqual(idsOf(server.requests[1]), idsOf(server.requests[0]))
  })

  test("gets a formatter's own action lines as they are, also after a restart, and its answer is read", async (t) => {
    const formatter = ({ message }) => `{"index":{"_index":"a"}}\n${JSON.stringify({ message })}`
    const { server, app, options } = await start(t, () => 503, { formatter, backlogDir: tempFolder() })
    app.log(2)
    await app.finish()
    server.answer = () => bulkAnswer([201, 400], 'index')
    const next = sender(options)
    await next.finish()
    assert.deepEqual(server.requests.at(-1).entries, [
      '{"index":{"_index":"a"}}',
      '{"message":"entry 0"}',
      '{"index":{"_index":"a"}}',
      '{"message":"entry 1"}',
    ])
    assert.match(next.reports[0].message, /rejected 1 of 2 entries/)
  })
})

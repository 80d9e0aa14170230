import assert from 'node:assert/strict'
import { cpSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { after, before, describe, test } from 'node:test'
import { appFolder, linesOf, range, read, startApp, tempFolder, until } from '../support/index.mjs'
import { sender, serve } from '../support/servers.mjs'
import { freePort, giveToUser, pathOf, serverProcess, USER } from './programs.mjs'

/** The folders are laid out as in conda-forge's package. */
async function prepareOpenSearch() {
  const program = pathOf('opensearch')
  const home = dirname(dirname(program))
  const folder = tempFolder()
  const config = join(folder, 'config')
  const port = await freePort()
  const settings = {
    'discovery.type': 'single-node',
    'network.host': '127.0.0.1',
    'http.port': port,
    'transport.port': await freePort(),
    'path.data': join(folder, 'data'),
    'path.logs': folder,
    'cluster.routing.allocation.disk.threshold_enabled': false,
  }
  mkdirSync(join(home, 'plugins'), { recursive: true })
  cpSync(join(home, 'config'), config, { recursive: true })
  writeFileSync(join(config, 'opensearch.yml'), JSON.stringify(settings))
  writeFileSync(join(config, 'jvm.options'), read(config, 'jvm.options').replaceAll('logs/', `${folder}/`))
  giveToUser(folder)
  const env = {
    OPENSEARCH_JAVA_HOME: join(home, '../../lib/jvm'),
    OPENSEARCH_PATH_CONF: config,
    OPENSEARCH_TMPDIR: folder,
    // The server lives only seconds, so Java's optimising compiler would be wasted.
    OPENSEARCH_JAVA_OPTS: '-Xms512m -Xmx512m -XX:TieredStopAtLevel=1',
  }
  const origin = `http://127.0.0.1:${port}`
  const isReady = () =>
    fetch(`${origin}/_cluster/health?wait_for_status=yellow&timeout=1s`).then(
      ({ ok }) => ok,
      () => false,
    )
  return { origin, ...serverProcess(program, [], { ...USER, env, cwd: folder }, isReady) }
}

describe('OpenSearch', () => {
  let server

  async function ask(method, path, body) {
    const headers = { 'content-type': 'application/json' }
    const response = await fetch(server.origin + path, { method, headers, body: JSON.stringify(body) })
    const answer = await response.json()
    assert.ok(response.ok, JSON.stringify(answer))
    return answer
  }

  /** The message of each document in a data stream. */
  async function messagesIn(name) {
    await ask('POST', `/${name}/_refresh`)
    const messages = []
    let page = await ask('POST', `/${name}/_search?scroll=1m`, { size: 10_000, _source: ['message'] })
    while (page.hits.hits.length > 0) {
      messages.push(...page.hits.hits.map(({ _source }) => _source.message))
      page = await ask('POST', '/_search/scroll', { scroll: '1m', scroll_id: page._scroll_id })
    }
    return messages
  }

  before(async () => {
    server = await prepareOpenSearch()
    await server.start()
    await ask('PUT', '/_index_template/logs', { index_patterns: ['logs-*'], data_stream: {} })
  })
  after(() => server?.kill())

  test('holds each entry once, after lost answers, its own restart and ten kills of the app', async (t) => {
    let repeats = 0
    const proxy = await serve(t, async ({ index, url, headers, body, socket }) => {
      const request = { method: 'POST', headers: { 'content-type': headers['content-type'] }, body }
      const response = await fetch(server.origin + url, request).catch(() => undefined)
      const text = await response?.text().catch(() => undefined)
      if (text?.includes('version_conflict')) repeats++
      return text === undefined || index % 3 === 0 ? void socket.destroy() : [response.status, text]
    })
    const cwd = appFolder()
    const run = (code) =>
      startApp(
        `const transport = createTransport({ url: '${proxy.url}/logs-kills/_bulk', backlogDir: 'unsent', batch: { wait: 20 } })
        const logger = pino(transport)
        ${code}`,
        { cwd },
      )
    // An entry has reached backlogDir if it is there after a kill, or was sent before.
    const reached = new Set()
    const note = (lines) => {
      for (const { message } of lines.map((text) => JSON.parse(text))) if (message) reached.add(message)
    }

    for (const life of range(10)) {
      const app = run(`let count = 0
        setInterval(() => { for (let n = 0; n < 10; n++) logger.info('${life} ' + count++) }, 10)`)
      await until(() => proxy.requests.at(-1)?.body.includes(`"message":"${life} `))
      if (life === 5) {
        await server.kill()
        await until(() => app.output.stderr.includes('Logging delayed'))
      }
      app.child.kill('SIGKILL')
      await app.done
      for (const name of readdirSync(join(cwd, 'unsent'))) note(linesOf(read(cwd, 'unsent', name)))
      if (life === 5) await server.start()
    }
    const { code, stderr } = await run('await transport.close()').done
    for (const { entries } of proxy.requests) note(entries)

    assert.equal(code, 0, stderr)
    assert.deepEqual(readdirSync(join(cwd, 'unsent')), [])
    assert.ok(repeats > 0, 'no entry was sent twice, so the test shows nothing')
    assert.deepEqual((await messagesIn('logs-kills')).sort(), [...reached].sort())
    assert.ok((await ask('GET', '/_data_stream/logs-kills')).data_streams.length === 1)
  })

  test("loses only the entry that conflicts with the mapping, and the report has the server's reason", async () => {
    const app = sender({ url: `${server.origin}/logs-conflict/_bulk`, compress: true })
    app.log(50, { user: { id: 1 } })
    app.log(1, { user: 'ann' })
    app.log(50, { user: { id: 2 } })

    assert.deepEqual(await app.finish(), { written: 100, lost: 1, waiting: 0 })
    assert.deepEqual((await messagesIn('logs-conflict')).sort(), app.logged.toSpliced(50, 1).sort())
    assert.match(app.reports[0].message, /rejected 1 of 101 entries: mapper_parsing_exception: .*\[user\]/)
    assert.match(app.reports[0].text, /"message":"entry 50"/)
  })
})

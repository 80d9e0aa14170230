// The manual's recipe for `send`, word for word.
import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import { join } from 'node:path'
import { describe, test } from 'node:test'
import pg from 'pg'
import { linesOf, ROOT, read, startApp, tempFolder, until } from '../support/index.mjs'
import { samplesUnder } from '../support/manual.mjs'
import { freePort, giveToUser, pathOf, serverProcess, succeeds, USER } from './programs.mjs'

const [CREATE_TABLE, MODULE] = samplesUnder('docs/servers.md', 'PostgreSQL, and any other service')

async function startPostgres(t) {
  const folder = tempFolder()
  const port = await freePort()
  const options = { ...USER, cwd: folder }
  giveToUser(folder)
  execFileSync(pathOf('initdb'), ['-D', 'data', '-U', 'app', '-E', 'UTF8', '--locale=C', '-A', 'trust'], options)
  const url = `postgres://app@127.0.0.1:${port}/postgres`
  async function ask(sql) {
    const client = new pg.Client(url)
    await client.connect()
    return (await client.query(sql).finally(() => client.end())).rows
  }
  const args = ['-D', 'data', '-h', '127.0.0.1', '-p', port, '-k', folder]
  const server = serverProcess(pathOf('postgres'), args, options, () => succeeds(ask('SELECT 1')))
  t.after(() => server.kill('SIGQUIT'))
  await server.start()
  await ask(CREATE_TABLE)
  return { ...server, url, ask }
}

/** A file beside the database gets the same lines. */
const startWith = ({ url }, code) =>
  startApp(
    `const transport = createTransport({
      backends: [
        { send: { module: './to-postgres.mjs' }, backlogDir: 'unsent' },
        { formatter: 'pino', stream: 'all.log' },
      ],
    })
    ${code}`,
    { files: { 'to-postgres.mjs': MODULE }, env: { LOG_DATABASE_URL: url } },
  )

describe('PostgreSQL', { concurrency: true }, () => {
  test('is killed and restarted under the shop, and then holds every entry', async (t) => {
    const postgres = await startPostgres(t)
    const { child, output, done, cwd } = startWith(
      postgres,
      `const { startShop } = await import('${join(ROOT, 'examples/shop/server.mjs')}')
      const { sendTraffic } = await import('${join(ROOT, 'examples/shop/traffic.mjs')}')
      let seq = 0
      const shop = await startShop({ logger: { level: 'debug', stream: transport, mixin: () => ({ seq: seq++ }) } })
      process.stdin.resume()
      while (!process.stdin.readableEnded) await sendTraffic(shop.url)
      await shop.close()
      await transport.close()
      console.log(JSON.stringify(await transport.stats()))`,
    )
    await until(async () => (await postgres.ask('SELECT 1 FROM logs LIMIT 101')).length > 100)
    await postgres.kill()
    await until(() => output.stderr.includes('Logging delayed'))
    await postgres.start()
    await until(() => output.stderr.includes('Logging resumed: 0 entries lost'))
    child.stdin.end()
    const { stdout, stderr } = await done

    const logged = linesOf(read(cwd, 'all.log'))
    assert.deepEqual(JSON.parse(stdout)[0], { name: 'backends[0]', written: logged.length, lost: 0, waiting: 0 })
    assert.doesNotMatch(stderr, /Logging crashed/)
    const rows = await postgres.ask(
      "SELECT DISTINCT (entry->>'seq')::int AS seq, entry->>'msg' AS msg FROM logs ORDER BY 1",
    )
    assert.deepEqual(
      rows,
      logged.map((text) => JSON.parse(text)).map(({ seq, msg }) => ({ seq, msg })),
    )
  })

  test('loses only the row that it cannot take, and its pool does not keep the app alive', async (t) => {
    const postgres = await startPostgres(t)
    const { code, stderr } = await startWith(
      postgres,
      `const logger = pino(transport)
      for (let seq = 0; seq < 1000; seq++) logger.info({ seq }, seq === 617 ? 'nul \\0' : 'good')`,
    ).done
    assert.equal(code, 0)
    assert.match(stderr, /"seq":617.*\n.*refused 1 of \d+ entries .*unsupported Unicode escape sequence/)
    assert.deepEqual(await postgres.ask("SELECT entry->>'msg' AS msg, count(*)::int FROM logs GROUP BY 1"), [
      { msg: 'good', count: 999 },
    ])
  })
})

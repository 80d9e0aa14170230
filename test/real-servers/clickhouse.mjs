import assert from 'node:assert/strict'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, test } from 'node:test'
import { createTransport } from 'pino-dry'
import accessLog from 'pino-dry/fastify'
import { startShop } from '../../examples/shop/server.mjs'
import { sendTraffic } from '../../examples/shop/traffic.mjs'
import { line, runCommand, startApp, tempFolder, until } from '../support/index.mjs'
import { samplesUnder } from '../support/manual.mjs'
import { freePort, pathOf, serverProcess, succeeds } from './programs.mjs'

const [CREATE_TABLE, RECIPE] = samplesUnder('docs/servers.md', 'ClickHouse, and other servers that take lines')
const [INSERT] = /\?query=INSERT[^']*/.exec(RECIPE)

async function startClickHouse(t) {
  const [folder, port] = [tempFolder(), await freePort()]
  const config = `<yandex>
    <logger><level>warning</level><console>1</console></logger>
    <listen_host>127.0.0.1</listen_host><http_port>${port}</http_port>
    <path>${folder}/data/</path><mark_cache_size>10000000</mark_cache_size>
    <profiles><default/></profiles><quotas><default/></quotas>
    <users><default>
      <password>p@ss-word</password><networks><ip>127.0.0.1</ip></networks><profile>default</profile><quota>default</quota>
    </default></users>
  </yandex>`
  writeFileSync(join(folder, 'config.xml'), config)
  const origin = `http://127.0.0.1:${port}`
  const isReady = () => succeeds(fetch(origin))
  const server = {
    ...serverProcess(pathOf('clickhouse-server'), ['--config-file=config.xml'], { cwd: folder }, isReady),
    urlWith: (password) => `http://default:${encodeURIComponent(password)}@127.0.0.1:${port}/${INSERT}`,
    async ask(body) {
      const headers = { authorization: `Basic ${btoa('default:p@ss-word')}` }
      const response = await fetch(origin, { method: 'POST', body, headers })
      const text = await response.text()
      assert.ok(response.ok, text)
      return text.trim()
    },
  }
  t.after(() => server.kill())
  await server.start()
  await server.ask(CREATE_TABLE)
  return server
}

describe('ClickHouse', { concurrency: true }, () => {
  test('is killed and restarted under a logging app, and then holds every entry', async (t) => {
    const clickHouse = await startClickHouse(t)
    const { child, output, done } = startApp(
      `const transport = createTransport({ url: '${clickHouse.urlWith('p@ss-word')}', backlogDir: 'unsent', compress: true })
      const logger = pino({ name: 'shop' }, transport)
      let count = 0
      const timer = setInterval(() => { for (let n = 0; n < 50; n++) logger.info({ other: { é: '😀' } }, String(count++)) }, 2)
      process.stdin.resume().on('end', async () => {
        clearInterval(timer)
        await transport.close()
        console.log(JSON.stringify({ count, stats: await transport.stats() }))
      })`,
    )
    const rows = async () => Number(await clickHouse.ask('SELECT count() FROM logs'))
    await until(async () => (await rows()) > 5000)
    await clickHouse.kill()
    await until(() => output.stderr.includes('cannot be reached'))
    await clickHouse.start()
    await until(() => output.stderr.includes('Logging resumed: 0 entries lost'))
    child.stdin.end()
    const { count, stats } = JSON.parse((await done).stdout)
    assert.deepEqual(stats, [{ name: 'backends[0]', written: count, lost: 0, waiting: 0 }])
    const query =
      "SELECT uniqExact(msg), min(toUInt32(msg)), max(toUInt32(msg)) FROM logs WHERE name = 'shop' AND level = 30"
    assert.equal(await clickHouse.ask(query), `${count}\t0\t${count - 1}`)
  })

  test('refuses a wrong password and a bad row, and the command says so', async (t) => {
    const clickHouse = await startClickHouse(t)
    const backlogDir = ['--backlog-dir', tempFolder()]
    const wrong = await runCommand(
      ['--url', clickHouse.urlWith('wrong-word'), ...backlogDir],
      `${line({ msg: 'kept' })}\n`,
    )
    assert.equal(wrong.code, 1)
    assert.match(wrong.stderr, /refused 1 entry with status \d+: .*(password|Authentication)/)
    assert.doesNotMatch(wrong.stderr, /wrong-word/)

    const right = await runCommand(['--url', clickHouse.urlWith('p@ss-word'), ...backlogDir], '')
    assert.equal(right.code, 0, right.stderr)
    assert.equal(await clickHouse.ask('SELECT msg FROM logs'), 'kept')

    const bad = await runCommand(['--url', clickHouse.urlWith('p@ss-word')], `${line({ pid: 'seven' })}\n`)
    assert.equal(bad.code, 1)
    assert.match(bad.stderr, /refused 1 entry with status \d+: .*Cannot parse/)
  })

  test("keeps the fields of the shop's requests and its error's stack, and a bad row costs only that row", async (t) => {
    const clickHouse = await startClickHouse(t)
    const reports = []
    const stream = createTransport({ url: clickHouse.urlWith('p@ss-word'), onCrash: (...all) => reports.push(all) })
    const shop = await startShop({ logger: { level: 'debug', stream } })
    stream.write(`${line({ err: 'text', msg: 'bad row' })}\n`)
    await sendTraffic(shop.url)
    await shop.close()
    await stream.close()

    const [{ written, lost }] = await stream.stats()
    assert.equal(lost, 1)
    assert.match(reports[0][2].text, /bad row/)
    assert.equal(await clickHouse.ask('SELECT count() FROM logs'), String(written))
    const requests = await clickHouse.ask(
      'SELECT max(`req.method`), max(`req.url`), max(`res.statusCode`) FROM logs GROUP BY reqId HAVING max(responseTime) > 0',
    )
    assert.match(requests, /^POST\t\/signup\t201$/m)
    assert.match(await clickHouse.ask('SELECT `err.stack` FROM logs WHERE level = 50'), /\\n {4}at .*shop/)
  })

  test("has each request in one row with the README's plugin", async (t) => {
    const clickHouse = await startClickHouse(t)
    const stream = createTransport({ url: clickHouse.urlWith('p@ss-word'), onCrash: assert.fail })
    const shop = await startShop({ logger: { level: 'debug', stream } }, [accessLog])
    await sendTraffic(shop.url)
    await shop.close()
    await stream.close()

    const requests = await clickHouse.ask("SELECT verb, path, route, status FROM logs WHERE verb != ''")
    assert.match(requests, /^POST\t\/signup\t\/signup\t201$/m)
    assert.equal((await stream.stats())[0].lost, 0)
  })
})

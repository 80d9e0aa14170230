// Sends to ClickHouse, and to the OpenTelemetry Collector's receiver inside otel-tui. `npm run test:servers` runs this
// file, and needs `clickhouse-server`, `otel-tui` and `tmux` on the PATH. `.ci/run` shows where to get them.
import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, test } from 'node:test'
import pino from 'pino'
import { createTransport } from 'pino-dry'
import { line, ROOT, read, runCommand, start, startApp, tempFolder, until } from '../support/index.mjs'
import { LogServer } from '../support/servers.mjs'

// Debian puts clickhouse-server here, which is on root's PATH only.
process.env.PATH += ':/usr/sbin'
for (const program of ['clickhouse-server', 'otel-tui', 'tmux']) {
  const { code } = await start('sh', ['-c', `command -v ${program}`]).done
  assert.equal(code, 0, `${program} is not on the PATH. See .ci/run for how to install it`)
}

async function freePort() {
  const server = await new LogServer().start()
  server.stop()
  return server.port
}

const answers = (url) =>
  fetch(url).then(
    () => true,
    () => false,
  )

/** The table and the URL are those of the manual's recipe. */
const RECIPE = read(ROOT, 'docs/servers.md')
const [, CREATE_TABLE] = /```sql\n(.*?)```/s.exec(RECIPE)
const [INSERT] = /\?query=INSERT[^'`]*/.exec(RECIPE)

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
  let running
  const server = {
    urlWith: (password) => `http://default:${encodeURIComponent(password)}@127.0.0.1:${port}/${INSERT}`,
    async start() {
      running = start('clickhouse-server', ['--config-file=config.xml'], { cwd: folder })
      await until(() => (running.child.exitCode === null ? answers(origin) : assert.fail(running.output.stderr)))
    },
    kill: () => running.child.kill('SIGKILL') && running.done,
    async ask(body) {
      const headers = { authorization: `Basic ${btoa('default:p@ss-word')}` }
      const response = await fetch(origin, { method: 'POST', body, headers })
      const text = await response.text()
      assert.ok(response.ok, text)
      return text.trim()
    },
  }
  t.after(server.kill)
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
})

test("the Collector's receiver accepts our requests, and shows the service, severity, trace id and message", async (t) => {
  const [socket, http, grpc] = [join(tempFolder(), 'tmux'), await freePort(), await freePort()]
  const tmux = (...args) => execFileSync('tmux', ['-S', socket, '-f', '/dev/null', ...args], { encoding: 'utf8' })
  const command = `exec otel-tui --host 127.0.0.1 --http ${http} --grpc ${grpc} --disable-internal-metrics`
  tmux('new-session', '-d', '-x', '250', '-y', '60', command)
  // otel-tui outlives its terminal, so it is ended by its process id.
  const pid = Number(tmux('display-message', '-p', '#{pane_pid}'))
  t.after(() => process.kill(pid, 'SIGKILL'))
  const url = `http://127.0.0.1:${http}`
  await until(() => answers(url))

  const transport = createTransport({ formatter: 'otlp', url })
  const logger = pino({ name: 'checkout' }, transport)
  const traceId = '4bf92f3577b34da6a3ce929d0e0e4736'
  logger.warn({ trace_id: traceId, span_id: '00f067aa0ba902b7', trace_flags: '01' }, 'Card declined')
  // The receiver refuses a whole request for one id of the wrong length, or one value that it cannot decode.
  const deep = JSON.parse(`${'{"a":'.repeat(200)}1${'}'.repeat(200)}`)
  const err = new Error('boom', { cause: new Error('inner') })
  transport.write(`${line({ trace_id: 'abc', deep, text: '\ud800', list: [null, 1.5, true], msg: 'Unusual' })}\n`)
  logger.error({ err, id: 2n ** 63n - 1n }, 'Payment failed')
  await transport.close()
  assert.deepEqual(await transport.stats(), [{ name: 'backends[0]', written: 3, lost: 0, waiting: 0 }])

  tmux('send-keys', 'Tab', 'Tab')
  await until(() => tmux('capture-pane', '-p').includes('Payment failed'))
  const screen = tmux('capture-pane', '-p')
  assert.match(screen, new RegExp(`${traceId} +checkout .* WARN .*Card declined`))
  assert.match(screen, /checkout .* ERROR .*Payment failed/)
  assert.match(screen, /my_app .* INFO .*Unusual/)
})

// The shop of examples/shop, from its log calls to what each backend holds.
import assert from 'node:assert/strict'
import { createHash } from 'node:crypto'
import { join } from 'node:path'
import { describe, test } from 'node:test'
import { pathToFileURL } from 'node:url'
import { linesOf, ROOT, read, runApp, runCommand, start, tempFolder } from './support/index.mjs'
import { serve } from './support/servers.mjs'
import { readAsCommand } from './support/source.mjs'

const SHOP = pathToFileURL(join(ROOT, 'examples/shop/'))
const SECRETS = /correct-horse|4242424242424242|4000000000000119|"737"|=737\b/
const FORMATTERS = ['string', 'pretty', 'rack', 'json', 'logfmt', 'pino']
const REQUESTS = [
  'GET /nope 404',
  'GET /products/99 500',
  'GET /products?page=2&sort=price 200',
  'POST /jobs/restock 202',
  'POST /login 200',
  'POST /orders 201',
  'POST /orders 201',
  'POST /orders 401',
  'POST /orders 502',
  'POST /signup 201',
  'POST /signup 400',
  'POST /signup 500',
]

/** Each is the code of Fastify's options, given ours. */
const ENTRY_POINTS = {
  createTransport: "{ logger: { level: 'debug', stream: createTransport(options) } }",
  createStream: "{ logger: { level: 'debug', stream: createStream(options) } }",
  createLogger: "{ loggerInstance: createLogger('app', { ...options, level: 'debug' }) }",
  'a target': "{ logger: { level: 'debug', transport: { target: 'pino-dry', options } } }",
  'the command': "{ logger: { level: 'debug', stream: pino.destination({ dest: 'raw.json', sync: true }) } }",
}

async function runShop(entryPoint, hasPlugin, url) {
  const backends = [
    ...FORMATTERS.map((formatter) => ({ formatter, stream: `${formatter}.log` })),
    { template: 'common', stream: 'access.log' },
    { template: '%{message}', stream: 'held.log', hold: true, logIf: 'has(reqId)' },
    { template: '%{req.method} %{route}', stream: 'failed.log', logIf: 'res.statusCode >= 500 && has(responseTime)' },
    { formatter: 'otlp', url },
  ]
  const options = JSON.stringify({ secrets: true, backends })
  const { cwd, stderr, code } = await runApp(
    `import accessLog from 'pino-dry/fastify'
    import { startShop } from '${SHOP}server.mjs'
    import { sendTraffic } from '${SHOP}traffic.mjs'
    const options = ${options}
    const shop = await startShop(${ENTRY_POINTS[entryPoint]}, ${hasPlugin ? '[accessLog]' : '[]'})
    await sendTraffic(shop.url)
    await shop.close()`,
    { files: { 'config.json': options } },
  )
  assert.deepEqual({ stderr, code }, { stderr: '', code: 0 })
  if (entryPoint === 'the command')
    assert.equal((await runCommand(['--config', 'config.json', 'raw.json'], '', { cwd })).stderr, '')
  return (name) => read(cwd, `${name}.log`)
}

describe('the shop', { concurrency: 2 }, () => {
  for (const entryPoint of Object.keys(ENTRY_POINTS)) {
    for (const hasPlugin of [false, true]) {
      test(`under ${entryPoint}, ${hasPlugin ? 'with' : 'without'} the plugin`, async (t) => {
        const server = await serve(t)
        const output = await runShop(entryPoint, hasPlugin, server.url)
        const otlp = JSON.stringify(server.entries, (_, value) => (typeof value === 'bigint' ? Number(value) : value))
        // The command takes a name before the other fields for the app's.
        const keepsName = entryPoint !== 'the command'

        for (const text of [...FORMATTERS.map(output), otlp]) {
          assert.doesNotMatch(text, SECRETS)
          assert.match(text, /password\\" = \?\)/)
          for (const value of ['ann@shop.example', 'supplier.example', 'Teapot', 'socket hang up', 'Called payments'])
            assert.ok(text.includes(value), `${value} is missing from\n${text}`)
        }
        assert.equal(output('string').includes('Welcome mail queued name="Ann" plan="gold"'), keepsName)

        const served = linesOf(output('access')).map((line) => /"(\S+ \S+) \S+"( \d+)/.exec(line).slice(1).join(''))
        assert.deepEqual(served.sort(), REQUESTS)
        assert.deepEqual(linesOf(output('failed')), ['POST /signup', 'GET /products/:id', 'POST /orders'])
        assert.equal(output('held').match(/Charging the card/g).length, 1)

        const resources = new Set(
          server.entries.map(({ resource }) => `${resource['service.name']} ${resource['host.name']}`),
        )
        assert.equal(resources.size, keepsName ? 1 : 2)
        assert.equal(server.entries.filter(({ attributes }) => attributes['server.port']).length, REQUESTS.length)
      })
    }
  }

  test('runs as the README says', async () => {
    const cwd = tempFolder()
    const { stdout, stderr } = await start(process.execPath, [join(ROOT, 'examples/shop/main.mjs')], { cwd }).done
    assert.equal(stderr, '')
    assert.match(stdout, /POST \/orders 502/)
    assert.equal(linesOf(read(cwd, 'logs/shop/access.log')).length, REQUESTS.length)
  })
})

test('an ordinary log prints the same bytes as in the released version', () => {
  const log = read(ROOT, 'test/fixtures/shop/shop.ndjson')
  for (const { options, sha256 } of JSON.parse(read(ROOT, 'test/fixtures/shop/released-output.json'))) {
    const output = readAsCommand(options, log)
    assert.equal(createHash('sha256').update(output).digest('hex'), sha256, `${JSON.stringify(options)}\n${output}`)
  }
})

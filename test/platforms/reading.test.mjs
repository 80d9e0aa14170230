// The command on the log services' formats.
import assert from 'node:assert/strict'
import { join } from 'node:path'
import { describe, test } from 'node:test'
import { messages, printed } from '../support/command.mjs'
import { linesOf, ROOT, read, render } from '../support/index.mjs'
import { PLATFORMS } from '../support/platforms.mjs'
import { FRAMEWORKS } from '../support/requests.mjs'

const SHOP = read(join(ROOT, 'test/fixtures/shop/shop.ndjson')).replaceAll('"web-1"', '"web-1","name":"shop"')
const STATUS_KEYS = {
  ecs: 'http.response.status_code',
  gcp: 'httpRequest.status',
  datadog: 'http.status_code',
  lambda: 'http.status',
}

for (const formatter of PLATFORMS) {
  describe(formatter, { concurrency: 2 }, () => {
    // Datadog's key for the version is a plain word, and reads back as a field.
    const resource = { 'service.name': 'orders', ...(formatter !== 'datadog' && { 'service.version': 'v7' }) }
    const files = { 'shop.log': SHOP, 'cloud.log': render({ formatter, resource }, ...linesOf(SHOP)) }

    const onBoth = (...args) => Promise.all(['cloud.log', 'shop.log'].map((file) => printed([...args, file], files)))

    test("it prints as Pino's own log does", async () => {
      const [ours, pinos] = await onBoth('--formatter', 'rack')
      assert.deepEqual(ours, pinos)
    })

    test("pino-http's entries are grouped with their request", async () => {
      const { entry, close } = FRAMEWORKS['pino-http']
      const log = render({ formatter }, entry(1, { msg: 'Loading' }), close(1))
      assert.match((await printed(['--group'], {}, { input: log })).join('\n'), /^.*GET \/r1 200.*\n.*└.*Loading$/)
    })

    test('--stats finds the same requests and errors', async () => {
      const [ours, pinos] = (await onBoth('--stats', '--formatter', 'json')).map(([line]) => JSON.parse(line))
      assert.ok(pinos.routes.length > 0 && pinos.errors.length > 0)
      assert.deepEqual(ours.routes, pinos.routes)
      assert.deepEqual(ours.errors, pinos.errors)
    })

    test("a condition finds the service's own keys", async () => {
      const count = (condition) => printed(['--log-if', condition, '--count', 'cloud.log'], files)
      assert.deepEqual(await count(`${STATUS_KEYS[formatter]} >= 500`), await count('status >= 500 && has(verb)'))
    })

    test('the pino formatter keeps the format, also where it hides a secret', async () => {
      const lines = await printed(['--formatter', 'pino', '--secrets', 'cloud.log'], files)
      assert.deepEqual(lines, linesOf(render({ formatter, resource, secrets: true }, ...linesOf(SHOP))))
    })
  })
}

test("another logger's ECS line is read as it stands", async () => {
  const line =
    '{"@timestamp":"2023-10-15T14:25:30Z","log.level":"warn","message":"Slow","ecs.version":"8.10.0","url":{"path":"/a"}}'
  assert.deepEqual(await printed(['--template', '%{payload}', 'a.log'], { 'a.log': line }), [
    'ecs.version="8.10.0" url={"path":"/a"}',
  ])
})

test('`status` is a level only if it names one, and has a `date` beside it', async () => {
  const lines = [
    { status: 'error', date: '2023-10-15T14:25:30.123Z', message: 'Datadog' },
    { status: 'error', message: 'undated' },
    { status: 'paid', date: '2023-10-15', message: 'order' },
    { status: '500', date: '2023-10-15', message: 'response' },
    { level: 30, status: 'error', date: '2023-10-15', msg: 'Pino' },
  ]
  const files = { 'a.log': lines.map((each) => JSON.stringify(each)).join('\n') }
  assert.equal(await messages(['--template', '%{severity}', 'a.log'], files), 'ERROR INFO INFO INFO INFO')
})

// What the options and the environment do to the log services' formats.
import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { extendFormatter, registerFormatter } from 'pino-dry'
import { appFolder, render, runApp, runInTerminal, stripColours } from '../support/index.mjs'
import { LOGGER, sampleUnder } from '../support/manual.mjs'
import { needsTerminal } from '../support/needs.mjs'
import { flatten, PLATFORMS, recordsFor, TRACE, withVariables } from '../support/platforms.mjs'
import { serve } from '../support/servers.mjs'
import { loadSource } from '../support/source.mjs'

const { resolveOptions } = loadSource('options/resolve-options')

const REQUEST = {
  req: {
    id: 1,
    method: 'GET',
    url: '/private?token=abc123',
    headers: { host: 'shop', cookie: 'sid=abc123', accept: 'text/html' },
    remoteAddress: '10.0.0.1',
  },
  res: { statusCode: 200 },
  err: {
    type: 'Error',
    message: 'password=abc123',
    stack: 'Error: password=abc123\n    at run (app.js:1:1)',
    code: 'E1',
  },
  responseTime: 5,
  trace_id: TRACE,
  msg: 'request completed',
}

describe("a field that would collide with the service's gets a prefix", () => {
  for (const [formatter, renamed, kept] of [
    [
      'ecs',
      { url: 'a', error: 'b', host: 'c', _id: 1, 'message.text': 2, service: { name: 'x' } },
      { event: { action: 'login' } },
    ],
    [
      'gcp',
      { severity: 'a', timestamp: 1, httpRequest: {}, stack_trace: 'b' },
      { 'logging.googleapis.com/labels': { a: 'b' } },
    ],
    ['datadog', { status: 'paid', host: 'db', duration: 12, service: 'x', timestamp: 1 }, { env: 'mine', version: 3 }],
    ['lambda', { timestamp: 1, errorType: 'a', http: true }, { requestId: 'abc' }],
  ]) {
    test(formatter, () => {
      const [record] = recordsFor({ formatter }, { ...renamed, ...kept, msg: 'Saved' })
      for (const [key, value] of Object.entries(renamed)) assert.deepEqual(record[`payload_${key}`], value, key)
      for (const [key, value] of Object.entries(kept)) assert.deepEqual(record[key], value, key)
    })
  }

  test('the prefix is repeated if the app uses that key too', () => {
    const [record] = recordsFor({ formatter: 'datadog' }, { status: 'first', payload_status: 'second' })
    assert.equal(record.payload_payload_status, 'first')
    assert.equal(record.payload_status, 'second')
  })
})

for (const formatter of PLATFORMS) {
  describe(formatter, () => {
    const textFor = (options) => render({ formatter, ...options }, REQUEST)

    for (const [options, hidden] of [
      [{ secrets: true }, 'abc123'],
      [{ filters: ['path'] }, 'private'],
      [{ filters: ['params'] }, 'token'],
      [{ filters: ['ip'] }, '10.0.0.1'],
      [{ ignore: ['req.headers.cookie'] }, 'sid='],
      [{ ignore: ['req.headers'] }, 'text/html'],
      [{ ignore: ['req.remoteAddress'] }, '10.0.0.1'],
      [{ ignore: ['err.stack'] }, 'app.js'],
      [{ ignore: ['err.code'] }, 'E1'],
      [{ ignore: ['trace_id'] }, TRACE],
      [{ ignore: ['hostname'] }, 'web-1'],
      [{ exceptions: false }, 'password'],
      [{ truncate: 20 }, 'app.js'],
    ]) {
      test(`${JSON.stringify(options)} hides ${hidden}`, () => {
        assert.ok(textFor({}).includes(hidden))
        assert.ok(!textFor(options).includes(hidden), textFor(options))
      })
    }

    test("rename knows Pino's keys and the line's", () => {
      const [record] = recordsFor(
        { formatter, rename: { msg: 'text', tenant: 'org' } },
        { tenant: 'acme', msg: 'Saved' },
      )
      assert.equal(record.text, 'Saved')
      assert.equal(record.org, 'acme')
    })

    test('it can be extended', () => {
      const extended = extendFormatter(formatter, { message: (text) => text.toUpperCase() })
      assert.equal(recordsFor({ formatter: extended }, { msg: 'Saved' })[0].message, 'SAVED')
    })
  })
}

test('a hidden value does not go where the service needs a number or an address', () => {
  const [record] = recordsFor({ formatter: 'ecs', filters: ['ip', 'status'] }, REQUEST)
  assert.deepEqual(record.client, { address: '[FILTERED]' })
  assert.equal(record.http.response, undefined)
  assert.equal(record.status, '[FILTERED]')
})

test("ignore takes the service's keys too, and never removes the level", () => {
  const [record] = recordsFor({ formatter: 'datadog', ignore: ['error.stack', 'network', 'status'] }, REQUEST)
  assert.deepEqual(Object.keys(record.error), ['kind', 'message'])
  assert.equal(record.network, undefined)
  assert.equal(record.status, 'info')
})

describe("the service's name and version", () => {
  for (const [formatter, variables, nameKey, versionKey] of [
    ['ecs', ['ELASTIC_APM_SERVICE_NAME', 'ELASTIC_APM_SERVICE_VERSION'], 'service.name', 'service.version'],
    ['gcp', ['K_SERVICE', 'K_REVISION'], 'serviceContext.service', 'serviceContext.version'],
    ['gcp', ['GAE_SERVICE', 'GAE_VERSION'], 'serviceContext.service', 'serviceContext.version'],
    ['datadog', ['DD_SERVICE', 'DD_VERSION'], 'service', 'version'],
    ['lambda', ['AWS_LAMBDA_FUNCTION_NAME', 'AWS_LAMBDA_FUNCTION_VERSION'], 'service.name', 'service.version'],
  ]) {
    test(`come from resource, and else from ${variables.join(' and ')}`, () => {
      const env = { [variables[0]]: 'orders', [variables[1]]: 'v7' }
      const flatFor = (resource) => flatten(withVariables(env, () => recordsFor({ formatter, resource }, {}))[0])
      assert.equal(flatFor().get(nameKey), 'orders')
      assert.equal(flatFor().get(versionKey), 'v7')
      assert.ok([...flatFor().values()].includes('my_app'))
      const given = flatFor({ 'service.name': 'given', zone: 3 })
      assert.equal(given.get(nameKey), 'given')
      assert.equal(given.get(versionKey), 'v7')
      assert.equal(given.get('zone'), 3)
    })
  }
})

describe('auto', () => {
  for (const [variables, formatter] of [
    [{}, 'pino'],
    [{ DD_SERVICE: '' }, 'pino'],
    [{ DD_SERVICE: 'shop' }, 'datadog'],
    [{ DD_SERVICE: 'shop', K_SERVICE: 'shop' }, 'gcp'],
    [{ CLOUD_RUN_JOB: 'shop' }, 'gcp'],
    [{ FUNCTION_TARGET: 'shop' }, 'gcp'],
    [{ GAE_SERVICE: 'shop' }, 'gcp'],
    [{ DD_SERVICE: 'shop', AWS_LAMBDA_FUNCTION_NAME: 'shop' }, 'lambda'],
  ]) {
    test(`is ${formatter} under ${JSON.stringify(variables)}`, () =>
      withVariables(variables, () => {
        assert.equal(render({ formatter: 'auto', group: true }, REQUEST), render({ formatter }, REQUEST))
      }))
  }

  test('warns only of an option that none of its choices takes', () => {
    const warnings = []
    const options = { group: '5s', fullStack: true, resource: { a: 1 }, levelFormat: 'label', template: 'details' }
    resolveOptions({ formatter: 'auto', ...options }, { warn: (message) => warnings.push(message) })
    assert.equal(warnings.length, 1)
    assert.match(warnings[0], /^the template has no effect/)
  })

  for (const [name, logger] of Object.entries({
    createTransport: "pino(createTransport({ formatter: 'auto' }))",
    'a target': "pino({ transport: { target: 'pino-dry', options: { formatter: 'auto' } } })",
  })) {
    test(`is pretty with group on a terminal, under ${name}`, needsTerminal, async () => {
      const cwd = appFolder({
        'app.mjs': `import pino from 'pino'
          import { createTransport } from 'pino-dry'
          const logger = ${logger}.child({ req: { id: 1, method: 'GET', url: '/a' } })
          logger.info('Loading')
          logger.info({ res: { statusCode: 200 }, responseTime: 1 }, 'request completed')`,
      })
      const screen = await runInTerminal('node app.mjs', { cwd, env: { K_SERVICE: 'shop' } })
      assert.match(stripColours(screen), /GET \/a 200.*\n.*└.*Loading\n$/)
    })
  }

  test('gives way to a formatter that the app has registered under that name', () => {
    for (const name of ['ecs', 'auto']) {
      registerFormatter(name, () => 'mine')
      assert.equal(render({ formatter: name }, {}), 'mine\n')
    }
  })
})

describe('the recipes for deploying', () => {
  test("Fastify's entries have their trace on Google Cloud", async () => {
    const recipe = sampleUnder('docs/deploying.md', 'Google Cloud')
    const { stdout } = await runApp(
      `${recipe}
      app.get('/', async (request) => request.log.info('Inside'))
      await app.inject({ url: '/', headers: { traceparent: '00-${TRACE}-00f067aa0ba902b7-01' } })`,
      { files: { 'logger.mjs': LOGGER }, env: { K_SERVICE: 'shop', GOOGLE_CLOUD_PROJECT: 'mine' } },
    )
    assert.equal(stdout.split(`"logging.googleapis.com/trace":"projects/mine/traces/${TRACE}"`).length, 3)
  })

  for (const [setup, wait] of [
    [
      'const logger = pino(createStream(options))',
      'await new Promise((done) => logger[pino.symbols.streamSym].flush(done))',
    ],
    ['const transport = createTransport(options), logger = pino(transport)', 'await transport.flush()'],
    ["const logger = createLogger('shop', options)", 'await logger.flush()'],
  ]) {
    test(`nothing is left to write when a function is frozen after ${wait}`, async (t) => {
      const server = await serve(t)
      const options = { formatter: 'lambda', backends: [{}, { url: server.url }] }
      const { stdout } = await runApp(`const options = ${JSON.stringify(options)}
        ${setup}
        logger.info('Order received')
        ${wait}
        process.kill(process.pid, 9)`)
      assert.equal(JSON.parse(stdout).message, 'Order received')
      assert.deepEqual(server.entries, [stdout.trim()])
    })
  }
})

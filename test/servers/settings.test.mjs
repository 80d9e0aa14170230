// The options for a server, OpenTelemetry's variables, and TLS.
import { needsProgram } from '../support/needs.mjs'
import '../support/impatient.mjs'
import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, test } from 'node:test'
import { OTLPLogExporter } from '@opentelemetry/exporter-logs-otlp-proto'
import { detectResources, envDetector } from '@opentelemetry/resources'
import { LoggerProvider, SimpleLogRecordProcessor } from '@opentelemetry/sdk-logs'
import { createStream, createTransport } from 'pino-dry'
import { capturingStderr, close, line, read, runApp, tempFolder } from '../support/index.mjs'
import { sender, serve } from '../support/servers.mjs'
import { loadSource } from '../support/source.mjs'

const { resolveOptions } = loadSource('options/resolve-options')

const needsOpenssl = needsProgram('openssl')
const pems = tempFolder({ 'ca.pem': '', 'server.pem': '', 'server.key': '' })
const pem = (name) => join(pems, name)
for (const [name, issuer] of needsOpenssl.skip ? [] : [['ca'], ['other'], ['server', 'ca'], ['client', 'ca']]) {
  const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-keyout', pem(`${name}.key`)]
  const signed = issuer ? ['-CA', pem('ca.pem'), '-CAkey', pem('ca.key'), '-addext', 'subjectAltName=IP:127.0.0.1'] : []
  execFileSync('openssl', ['req', '-x509', '-subj', `/CN=${name}`, '-out', pem(`${name}.pem`), ...key, ...signed], {
    stdio: 'ignore',
  })
}
const SERVER_TLS = {
  cert: read(pem('server.pem')),
  key: read(pem('server.key')),
  ca: read(pem('ca.pem')),
  requestCert: true,
}
const CLIENT_TLS = { ca: pem('ca.pem'), cert: pem('client.pem'), key: pem('client.key') }

/** Runs `work` with some variables set. A name that starts with `_` follows `OTEL_EXPORTER_OTLP`. */
async function withVariables(variables, work) {
  const named = Object.entries(variables).map(([name, value]) => [name.replace(/^_/, 'OTEL_EXPORTER_OTLP_'), value])
  Object.assign(process.env, Object.fromEntries(named))
  try {
    return await work()
  } finally {
    for (const [name] of named) delete process.env[name]
  }
}

function sendOne(options) {
  const stream = createStream({ formatter: 'otlp', ...options })
  stream.write(`${line({ msg: 'one' })}\n`)
  return close(stream)
}

async function exportOne() {
  const processors = [new SimpleLogRecordProcessor({ exporter: new OTLPLogExporter() })]
  const provider = new LoggerProvider({ resource: detectResources({ detectors: [envDetector] }), processors })
  provider.getLogger('oracle').emit({ body: 'one' })
  await provider.shutdown()
}

describe("OpenTelemetry's variables mean what they do to its own exporter", () => {
  const CASES = {
    'an endpoint': (url) => ({ _ENDPOINT: url }),
    'an endpoint with a path': (url) => ({ _ENDPOINT: `${url}/base` }),
    'an endpoint that ends in a slash': (url) => ({ _ENDPOINT: `${url}/base/` }),
    'an endpoint for logs': (url) => ({ _ENDPOINT: `${url}/all`, _LOGS_ENDPOINT: `${url}/own?a=1` }),
    'an endpoint for logs with no path': (url) => ({ _LOGS_ENDPOINT: url }),
    'an empty endpoint for logs': (url) => ({ _ENDPOINT: url, _LOGS_ENDPOINT: ' ' }),
    headers: (url) => ({ _ENDPOINT: url, _HEADERS: 'x-a=1, x-b = Basic%20YQ==,x-c=3', _LOGS_HEADERS: 'x-c=4' }),
    gzip: (url) => ({ _ENDPOINT: url, _COMPRESSION: 'none', _LOGS_COMPRESSION: 'gzip' }),
    'no compression': (url) => ({ _ENDPOINT: url, _COMPRESSION: 'gzip', _LOGS_COMPRESSION: 'none' }),
    'a resource': (url) => ({ _ENDPOINT: url, OTEL_RESOURCE_ATTRIBUTES: 'service.name=a,team=b%2Cc, zone = eu' }),
    'a name over the resource': (url) => ({
      _ENDPOINT: url,
      OTEL_RESOURCE_ATTRIBUTES: 'service.name=a',
      OTEL_SERVICE_NAME: 'b',
    }),
    certificates: (url) => ({
      _ENDPOINT: url,
      _CERTIFICATE: CLIENT_TLS.ca,
      _LOGS_CLIENT_CERTIFICATE: CLIENT_TLS.cert,
      _CLIENT_KEY: CLIENT_TLS.key,
    }),
  }
  for (const [name, variablesFor] of Object.entries(CASES)) {
    test(name, name === 'certificates' ? needsOpenssl : {}, async (t) => {
      const server = await serve(t, undefined, name === 'certificates' ? SERVER_TLS : undefined)
      // The exporter's default is no compression, and ours is gzip.
      await withVariables({ _COMPRESSION: 'gzip', ...variablesFor(server.url) }, () => sendOne().then(exportOne))
      const [ours, theirs] = server.requests.map(({ url, headers, entries: [{ resource }] }) => ({
        url,
        headers: Object.entries(headers)
          .filter(([key]) => /^x-|^content-(type|encoding)/.test(key))
          .sort(),
        resource: { 'service.name': 'my_app', ...resource, 'process.pid': 0, 'host.name': '' },
      }))
      assert.equal(server.requests.length, 2)
      assert.deepEqual(ours, theirs)
    })
  }
})

describe("OpenTelemetry's variables", () => {
  const resolve = (options) => {
    const warnings = []
    const [{ destination }] = resolveOptions(
      { formatter: 'otlp', ...options },
      { warn: (text) => warnings.push(text) },
    ).backends
    return { ...destination, warnings }
  }

  test('default to localhost:4318 and ten seconds', () => {
    const { url, timeoutMs } = resolve()
    assert.deepEqual({ url, timeoutMs }, { url: 'http://localhost:4318/v1/logs', timeoutMs: 10_000 })
  })

  test('set the timeout, and lose to an option', () =>
    withVariables({ _TIMEOUT: '1', _LOGS_TIMEOUT: '2500' }, () => {
      assert.equal(resolve().timeoutMs, 2500)
      assert.equal(resolve({ timeout: '3s' }).timeoutMs, 3000)
    }))

  test('get a warning for another protocol', () =>
    withVariables({ _PROTOCOL: 'grpc' }, () => assert.match(resolve().warnings.join(), /"grpc".*http\/protobuf/)))

  test('are ignored beside a url, except those of the resource', async (t) => {
    const server = await serve(t)
    const variables = {
      _ENDPOINT: 'bad',
      _HEADERS: 'x-key=1',
      OTEL_SERVICE_NAME: 'a',
      OTEL_RESOURCE_ATTRIBUTES: 'zone=1',
    }
    await withVariables(variables, () => sendOne({ url: server.url, resource: { zone: '2' } }))
    const [{ headers, entries }] = server.requests
    assert.equal(headers['x-key'], undefined)
    assert.deepEqual(entries[0].resource, { 'service.name': 'a', zone: '2', 'host.name': 'web-1', 'process.pid': 7n })
  })

  for (const [name, value] of [
    ['_ENDPOINT', 'ann:hunter2@collector:4318'],
    ['_CERTIFICATE', 'missing.pem'],
  ]) {
    test(`${name}=${value} is an error that names the variable`, () =>
      withVariables({ [name]: value }, () =>
        assert.throws(
          resolve,
          ({ message }) => new RegExp(`the variable \\w*${name}: `).test(message) && !/hunter2/.test(message),
        ),
      ))
  }

  for (const [name, value] of [
    ['_LOGS_HEADERS', 'Bearer hunter2'],
    ['_HEADERS', 'x-key=hunter2%'],
    ['_TIMEOUT', 'soon'],
    ['_COMPRESSION', 'zstd'],
    ['OTEL_RESOURCE_ATTRIBUTES', 'zone'],
  ]) {
    test(`${name}=${value} gets a warning that names the variable, and is ignored`, async () => {
      const { warnings, ...settings } = await withVariables({ [name]: value }, resolve)
      assert.match(warnings.join(), new RegExp(`the variable \\w*${name}: .*is ignored`))
      assert.doesNotMatch(warnings.join(), /hunter2/)
      assert.deepEqual({ ...settings, warnings: [] }, resolve())
    })
  }

  test('for all signals apply if the one for logs is ignored', () =>
    withVariables({ _TIMEOUT: '2500', _LOGS_TIMEOUT: 'soon' }, () => assert.equal(resolve().timeoutMs, 2500)))
})

describe('a bad option is an error at start-up, which shows no credential', () => {
  const url = 'https://127.0.0.1:1'
  const CASES = [
    [{ url: 'collector:4318/hunter2' }, /"url": must be a URL such as/],
    [{ url: 'ftp://ann:hunter2@127.0.0.1' }, /"url": must be a URL/],
    [{ url: 'http://ann:hunter2#x@127.0.0.1' }, /"url": .*percent-encode/i],
    [{ url, headers: { authorization: 'hunter2\nx' } }, /"authorization" has a line break/],
    [{ url, headers: { authorization: undefined } }, /"authorization" must be a string, but is undefined/],
    [{ url, headers: { 'Bearer hunter2': '' } }, /the name of header 1/],
    [{ url, headers: { 'Content-Length': 1 } }, /is set by pino-dry/],
    [{ url, tls: { ca: 'missing.pem' } }, /missing\.pem cannot be read \(ENOENT\)/],
    [{ url, tls: { ca: pem('ca.key') } }, /ca: holds no certificate/],
    [{ url, tls: { ca: read(pem('ca.pem')).replace(/\n\w{8}/, '\nhunter2') } }, /certificate that cannot be read/],
    [{ url, tls: { cert: CLIENT_TLS.cert } }, /needs both "cert" and "key"/],
    [{ url, tls: { cert: CLIENT_TLS.cert, key: pem('other.key') } }, /does not belong to the client certificate/],
    [{ url, tls: { rejectUnauthorized: false } }, /rejectUnauthorized/],
    [{ url, timeout: -1 }, /"timeout": must be milliseconds/],
    [{ url, batch: { size: 'big' } }, /"batch": size: /],
    [{ url, backlogDir: pem('ca.pem/unsent') }, /"backlogDir" of backends\[0\]: cannot use the folder/],
    [{ url, stream: 'stdout' }, /"stream".*"url"|"url".*"stream"/],
    [{ formatter: 'otlp', stream: 'stdout' }, /otlp is sent to a server/],
    [{ formatter: 'otlp', url, resource: { a: {} } }, /"resource": "a" must be/],
    [{ headers: { a: 'hunter2' } }, /"headers".*needs a "url"/],
    [{ backlogDir: pems, backends: [{ url: `${url}?hunter2` }, { url }] }, /Give each a "name"/],
  ]
  for (const [options, expected] of CASES) {
    test(expected.source, options.tls ? needsOpenssl : {}, () => {
      for (const create of [createStream, createTransport])
        assert.throws(
          () => create(options),
          ({ message, stack }) => assert.match(message, expected) ?? !/hunter2/.test(stack),
        )
    })
  }
})

test('"tls" beside an http: URL gets a warning', needsOpenssl, async (t) => {
  const { url } = await serve(t)
  const { stderr } = await capturingStderr(() => sendOne({ url, tls: { ca: CLIENT_TLS.ca } }))
  assert.match(stderr, /warning: option "tls" has no effect/)
})

describe('TLS', { concurrency: true, ...needsOpenssl }, () => {
  const FORMS = { paths: (path) => path, text: read, bytes: (path) => readFileSync(path) }
  for (const [name, form] of Object.entries(FORMS)) {
    test(`takes a private CA and a client certificate as ${name}`, async (t) => {
      const server = await serve(t, undefined, SERVER_TLS)
      const tls = Object.fromEntries(Object.entries(CLIENT_TLS).map(([key, path]) => [key, form(path)]))
      const app = sender({ url: server.url, tls })
      app.log(5)
      assert.equal((await app.finish()).written, 5)
      assert.deepEqual(server.messages, app.logged)
    })
  }

  for (const [name, tls, cause] of [
    ['a certificate from another CA', { ...CLIENT_TLS, ca: pem('other.pem') }, /self.signed|unable to verify/i],
    ['a missing client certificate', { ca: CLIENT_TLS.ca }, /certificate required|ECONNRESET/],
  ]) {
    test(`reports ${name}, and keeps the entries`, async (t) => {
      const server = await serve(t, undefined, SERVER_TLS)
      const app = sender({ url: server.url, tls, backlogDir: tempFolder() })
      app.log(5)
      assert.equal((await app.finish()).waiting, 5)
      assert.match(app.reports[0].message, cause)
      assert.deepEqual(server.requests, [])
    })
  }
})

const hasProxies = process.allowedNodeEnvironmentFlags.has('--use-env-proxy')

test("Node's proxy variables apply where Node supports them, and else the server is reached directly", async (t) => {
  const [server, proxy] = [await serve(t), await serve(t)]
  const env = { NODE_USE_ENV_PROXY: '1', HTTP_PROXY: proxy.url, http_proxy: proxy.url, NO_PROXY: '', no_proxy: '' }
  await runApp(`pino(createTransport({ url: '${server.url}/in' })).info('one')`, { env })
  const urls = [proxy, server].map(({ requests }) => requests.map(({ url }) => url))
  assert.deepEqual(urls, hasProxies ? [[`${server.url}/in`], []] : [[], ['/in']])
})

test("addBackend refuses a backend that would send another's leftovers, as a list does", async () => {
  const backlogDir = tempFolder()
  const tenant = (id) => ({ url: 'http://127.0.0.1:1', backlogDir, headers: { 'x-tenant': id } })
  const transport = createTransport({ backends: [tenant('a')] })
  const refusal = { code: 'PINO_DRY_INVALID_OPTION', message: /backends\[0\] and backends\[1\].*Give each a "name"/ }
  assert.throws(() => transport.addBackend(tenant('b')), refusal)
  transport.addBackend({ ...tenant('b'), name: 'b' })
  assert.equal(transport.backends.length, 2)
  await transport.close()
})

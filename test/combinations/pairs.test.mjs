// Examples of features in pairs, with the right values spelled out. The properties beside this file only compare runs.
import assert from 'node:assert/strict'
import { join } from 'node:path'
import { describe, test } from 'node:test'
import pino from 'pino'
import { createStream, createTransport, extendFormatter } from 'pino-dry'
import { closing, opening } from '../support/command.mjs'
import { capturingStderr, close, collector, line, linesOf, read, render, TIME, tempFolder } from '../support/index.mjs'

const template = '%{message}'
const PAYMENT = { ...opening(1), req: { method: 'POST', url: '/pay' } }
const REQUESTS = [PAYMENT, opening(2, '/cart'), closing(2, 500), closing(1, 502)]

describe("a backend that names a field of Fastify's first record sees it on the last", () => {
  test('in a condition', () => {
    const logIf = 'req.method == "POST" && res.statusCode >= 500'
    assert.equal(render({ logIf, template: '%{res.statusCode}' }, ...REQUESTS), '502\n')
  })

  test('in a template', () => {
    const options = { logIf: 'has(res)', template: '%{req.url} %{res.statusCode}' }
    assert.equal(render(options, ...REQUESTS), '/cart 500\n/pay 502\n')
  })
})

test('entries that an access log does not print use none of its throttle', () => {
  const options = { template: 'common', throttle: { max: 1, by: 'hostname' } }
  assert.match(render(options, { msg: 'Started' }, opening(1, '/a'), closing(1, 200)), /^.*"GET \/a .*\n$/)
})

test('the pino formatter writes a held line byte for byte', () => {
  const held = line({ level: 20, reqId: 1, msg: 'café' }).replace('é', '\\u00e9').replace(':', ': ')
  const failure = line({ level: 50, reqId: 1, msg: 'Failed' })
  assert.equal(render({ formatter: 'pino', hold: true }, held, failure), `${held}\n${failure}\n`)
})

test('a condition that throws on the entry that releases held ones is blamed for it', () => {
  const stages = []
  const logIf = (entry) => entry.severity !== 'error' || assert.fail('a bug in the condition')
  const onCrash = (_error, _entry, { stage }) => stages.push(stage)
  const entries = [
    { level: 20, reqId: 1, msg: 'Loading' },
    { level: 50, reqId: 1, msg: 'Failed' },
  ]
  assert.equal(render({ template, hold: true, logIf, onCrash }, ...entries), 'Loading\n')
  assert.deepEqual(stages, ['condition'])
})

describe('a backend that a function moves out of the worker', () => {
  async function linesAcrossMove(options, before, after) {
    const stream = join(tempFolder(), 'app.log')
    const transport = createTransport({ backends: [{ name: 'main', stream, template, ...options }] })
    for (const fields of before) transport.write(`${line(fields)}\n`)
    assert.equal(transport.backends[0].thread, 'worker')
    transport.configure('main', { logIf: () => true })
    assert.equal(transport.backends[0].thread, 'calling')
    for (const fields of after) transport.write(`${line(fields)}\n`)
    await transport.close()
    return linesOf(read(stream))
  }

  test('keeps its held entries', async () => {
    const [held, failure] = [20, 50].map((level) => ({ level, reqId: 1, msg: `at ${level}` }))
    assert.deepEqual(await linesAcrossMove({ hold: true }, [held], [failure]), ['at 20', 'at 50'])
  })

  test('keeps its count of repeats', async () => {
    const twice = [{ msg: 'Retrying' }, { msg: 'Retrying' }]
    const options = { throttle: '1/1h', template: 'default' }
    assert.deepEqual(await linesAcrossMove(options, twice, twice), ['Retrying', 'Retrying suppressed=3'])
  })

  test('keeps its open requests', async () => {
    const options = { formatter: 'rack', template: '%{verb} %{path} %{status}' }
    assert.deepEqual(await linesAcrossMove(options, [opening(1, '/a')], [closing(1, 200)]), ['GET /a 200'])
  })
})

describe('extendFormatter rewrites the time and the severity', () => {
  const changes = { time: () => 'noon', severity: () => 'LOUD' }
  const record = `{"level":30,"time":${TIME},"msg":"Hello"}`
  const expected = {
    json: /"severity":"LOUD","time":"noon"/,
    logfmt: /^time=noon level=loud msg=Hello\n$/i,
    pino: /^\{"level":"loud","time":"noon","msg":"Hello"\}\n$/i,
    pretty: /^noon LOUD +\(app\) Hello\n$/,
  }
  for (const [base, pattern] of Object.entries(expected)) {
    test(`under ${base}`, () => assert.match(render({ formatter: extendFormatter(base, changes) }, record), pattern))
  }
})

describe('a backend with a target', () => {
  const record = `{"level":"error","time":${TIME},"pid":7,"card":"4242","msg":"Failed"}`

  async function forwarded(defaults, own) {
    const destination = join(tempFolder(), 'out.log')
    const stream = createStream({ ...defaults, backends: [{ target: 'pino/file', options: { destination }, ...own }] })
    stream.write(`${record}\n`)
    await close(stream)
    return read(destination)
  }
  const options = { ignore: ['card'], rename: { msg: 'text' }, levelFormat: 'number', timeFormat: '%F' }

  test('applies its own ignore, rename, levelFormat and timeFormat', async () => {
    assert.equal(await forwarded({}, options), '{"level":50,"time":"2023-10-15","pid":7,"text":"Failed"}\n')
  })

  test('takes none of them from the defaults', async () => {
    assert.equal(await forwarded({ formatter: 'json', ...options }, {}), `${record}\n`)
  })

  test('tells the transport the new name of the message', async () => {
    const destination = join(tempFolder(), 'out.log')
    const backend = { target: 'pino-dry', options: { stream: destination, template }, rename: { msg: 'text' } }
    const stream = createStream({ backends: [backend] })
    pino(stream).info('Hello')
    await close(stream)
    assert.equal(read(destination), 'Hello\n')
  })

  test("warns about a formatter, and still sends Pino's lines", async () => {
    const { result, stderr } = await capturingStderr(() => forwarded({}, { formatter: 'logfmt' }))
    assert.equal(result, `${record}\n`)
    assert.match(stderr, /^pino-dry: warning: the formatter of backends\[0\] has no effect, since a target/)
  })
})

test('each logger gives its own warning about its input', async () => {
  const warningsOfOneLogger = async () => {
    const stream = createStream({ level: 'warn', formatter: 'json', stream: collector() })
    return (await capturingStderr(() => stream.write('{"level":"odd"}\n'.repeat(2)))).stderr
  }
  const first = await warningsOfOneLogger()
  assert.match(first, /^pino-dry: warning: the level "odd" is not known.*\n$/)
  assert.equal(await warningsOfOneLogger(), first)
})

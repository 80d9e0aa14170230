// The ways of calling pino-pretty that its README shows, with our name in place of its own.
import assert from 'node:assert/strict'
import { join } from 'node:path'
import { Readable, Writable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import { describe, test } from 'node:test'
import pino from 'pino'
import pretty, { build, isColorSupported, PinoPretty, prettyFactory } from 'pino-dry/pretty'
import theirs from 'pino-pretty'
import { closing, opening } from '../support/command.mjs'
import { appFolder, collector, line, read, render, runApp, start, TIME, TOOLS, tempFolder } from '../support/index.mjs'

const README = read(TOOLS, 'pino-pretty/Readme.md')
const samples = [...README.matchAll(/```js\n(.*?)```/gs)].map(([, code]) => code)
const format = (options, record) => prettyFactory({ colorize: false, ...options })(record)

describe("each program in pino-pretty's README prints the same words", { concurrency: 2 }, () => {
  const wrapper = samples.find((code) => code.startsWith('// pino-pretty-transport.js'))
  const programs = samples.filter((code) => code.includes("require('pino')"))
  test('there are some', () => assert.ok(programs.length >= 7))
  for (const [index, program] of programs.entries()) {
    test(`program ${index + 1}`, async () => {
      const run = async (name) => {
        const named = (code) => code.replaceAll("'pino-pretty'", `'${name}'`)
        const cwd = appFolder({ 'main.js': named(program), 'pino-pretty-transport.js': named(wrapper) })
        const { stdout, stderr, code } = await start(process.execPath, ['main.js'], { cwd }).done
        return { words: stdout.match(/INFO|"level"|hello world|\bhi\b|(?<=m)hi/g), stderr, code }
      }
      assert.deepEqual(await run('pino-dry/pretty'), await run('pino-pretty'))
    })
  }
})

test("the README's list of options works", () => {
  const list = samples.find((code) => code.includes('// --colorize'))
  const destination = collector()
  const options = new Function('colorette', `return ${list}`)({ isColorSupported: false })
  pretty({ ...options, destination }).write(`${line({ level: 99, a: 1, msg: 'm' })}\n`)
  assert.equal(destination.text, `${TIME} ERR   m\n`)
})

test('the stream writes before the call returns, with the keys and levels of its logger', () => {
  const destination = collector()
  const logger = pino({ messageKey: 'text', customLevels: { audit: 35 } }, pretty({ destination, include: 'level' }))
  logger.audit('m')
  assert.equal(destination.text, 'AUDIT m\n')
})

test('it takes a pipe, and a sonic-boom as its destination', async () => {
  const path = join(tempFolder(), 'a.log')
  const destination = pino.destination({ dest: path, sync: true })
  await pipeline(Readable.from([line({ msg: 'a' }).slice(0, 9), line({ msg: 'a' }).slice(9)]), pretty({ destination }))
  assert.equal(read(path), '14:25:30.123 INFO  (my_app) a\n')
})

test('awaiting it, or calling then, gives the stream', async () => {
  const stream = pretty({ destination: collector() })
  assert.equal(await stream, stream)
  assert.equal(await stream, stream)
  const uses = [stream.then((each) => each), stream.then(), stream.catch(assert.fail), stream.finally(() => {})]
  for (const each of await Promise.all([...uses, (async () => stream)()])) assert.equal(each, stream)
  assert.ok(stream instanceof Writable)
})

test('a module with a top-level await gets the lines that were written meanwhile', async () => {
  const module = join(tempFolder({ 'if.mjs': "await 0; export default (entry) => entry.message === 'b'" }), 'if.mjs')
  const destination = collector()
  const stream = pretty({ destination, include: 'level', logIf: { module } })
  for (const message of 'ab') pino(stream).info(message)
  await new Promise((resolve) => stream.flush(resolve))
  assert.equal(destination.text, 'INFO  b\n')
})

test('a bad option throws when Pino is given the stream, and rejects when it is awaited', async () => {
  const message = /unknown option "singleline". Did you mean "singleLine"/
  assert.throws(() => pino(pretty({ singleline: true })), message)
  assert.throws(() => pretty({ singleline: true }).write('{}\n'), message)
  await assert.rejects(pretty({ singleline: true }), message)
})

test('the other targets work as streams too, up to an exit', async () => {
  const { stdout, stderr } = await runApp(`import target from 'pino-dry'
    import json from 'pino-dry/json'
    pino(target({ template: '%{severity} %{message}' })).info('a')
    pino(json({ include: 'n' })).info({ n: 1 }, 'b')
    process.exit()`)
  assert.match(stdout, /^INFO a\n\{.*"message":"b","n":1\}\n$/)
  assert.equal(stderr, '')
})

test('it has the same exports, but for colorizerFactory', () => {
  assert.deepEqual([build, PinoPretty, pretty.default], [pretty, pretty, pretty])
  assert.equal(isColorSupported, theirs.isColorSupported)
  assert.deepEqual(
    Object.keys(theirs).filter((name) => !(name in pretty)),
    ['colorizerFactory'],
  )
})

describe('prettyFactory', () => {
  test('takes a line, with or without its newline, indented JSON and an object', () => {
    const record = { level: 30, a: 1, msg: 'm' }
    const text = JSON.stringify(record)
    for (const input of [text, `${text}\n`, `${text}\r\n`, JSON.stringify(record, null, 2), record, Buffer.from(text)])
      assert.equal(format({}, input), 'INFO  (app) m a=1\n')
  })

  test('gives what pino-pretty gives for other text, and for an entry below the level', () => {
    for (const input of ['plain text', '', '7', line({ level: 20 })]) {
      const options = input.startsWith('{') ? { minimumLevel: 'info' } : {}
      assert.equal(format(options, input), theirs.prettyFactory(options)(input))
    }
  })

  test('keeps an Error, a bigint and a cycle in an object', () => {
    const record = { level: 50, n: 2n ** 64n, err: Object.assign(new Error('bad'), { stack: '' }) }
    record.self = record
    assert.equal(format({}, record), 'ERROR (app) Error: bad n="18446744073709551616" self="[Circular]"\n')
  })

  test("returns each of Fastify's records from its own call", () => {
    const next = prettyFactory({ colorize: false, ignore: 'name' })
    assert.equal(next({ level: 30, ...opening('a', '/x') }), 'INFO  incoming request reqId="a" req="GET /x"\n')
    assert.equal(
      next({ level: 30, ...closing('a') }),
      'INFO  request completed reqId="a" res={"statusCode":200} responseTime=1\n',
    )
    assert.equal(next({ level: 30, ...opening('a', '/x'), ...closing('a') }), 'INFO  GET /x 200 1.0ms reqId="a"\n')
  })
})

describe('options apply to a request', () => {
  const req = { id: 1, method: 'GET', url: '/a?q=1', headers: {}, remoteAddress: '::1' }
  const res = { statusCode: 200, headers: { 'content-length': '7' } }
  const request = { req, res, responseTime: 5, msg: 'request completed' }
  const shown = (options, ...records) =>
    render({ formatter: 'pretty', columns: 200, ...options }, ...records).replaceAll('14:25:30.123 INFO  (my_app) ', '')

  for (const [ignore, expected] of Object.entries({
    'req,res,responseTime': 'request completed',
    res: 'request completed reqId=1 req="GET /a" responseTime=5',
    'req.url': 'GET 200 5.0ms 7B ::1 reqId=1',
    'req.query,req.method,req.remoteAddress': '/a 200 5.0ms 7B reqId=1',
    'res.headers,responseTime,req.id': 'GET /a 200 ::1 params={"q":"1"}',
    'status,ip,params': 'GET /a 5.0ms 7B reqId=1',
  })) {
    test(`ignore: ${ignore}`, () => assert.equal(shown({ ignore: `pid,hostname,${ignore}` }, request), `${expected}\n`))
  }

  test('ignore hides the same inside a handler, and on both of the records of Fastify', () => {
    assert.equal(shown({ ignore: 'pid,hostname,req.url' }, { req, msg: 'm' }), 'm reqId=1 req="GET"\n')
    assert.equal(
      shown({ ignore: 'pid,hostname,req,res,reqId' }, opening('a', '/secret'), closing('a')),
      'incoming request\nrequest completed responseTime=1\n',
    )
  })

  test("ignoring req leaves the line of a record that has the request's own fields", () => {
    assert.equal(shown({ ignore: 'pid,hostname,req,res' }, { verb: 'GET', path: '/a', status: 200 }), 'GET /a 200\n')
  })

  test('prettifiers get the logged objects', () => {
    const customPrettifiers = {
      req: ({ method, url }) => `${method}:${url}`,
      res: ({ statusCode }) => `[${statusCode}]`,
    }
    assert.equal(
      shown({ customPrettifiers }, { req, msg: 'm' }, request),
      'm req=GET:/a?q=1\nrequest completed req=GET:/a?q=1 res=[200] responseTime=5\n',
    )
  })

  test('prettifiers for the parts of the line take their places', () => {
    const customPrettifiers = {
      responseTime: (ms) => `(${ms})`,
      status: (code) => `#${code}`,
      ip() {},
      params: () => '…',
    }
    assert.equal(shown({ customPrettifiers }, request), 'GET /a #200 (5) 7B params=… reqId=1\n')
  })
})

test('the level prettifier gets only the value under levelKey', () => {
  const customPrettifiers = { level: (value) => `<${value.toUpperCase()}>` }
  const options = { customPrettifiers, ignore: 'name' }
  assert.equal(format({ ...options, levelKey: 'severity' }, { severity: 'warn', level: 30 }), '<WARN> level=30\n')
  assert.equal(format(options, { severity: 40, msg: 'm' }), 'WARN  m\n')
})

test('a prettifier for pid shows that key', () => {
  assert.equal(
    format({ customPrettifiers: { pid: (pid) => `#${pid}` } }, line()),
    '14:25:30.123 INFO  (my_app) pid=#7\n',
  )
})

describe('a number in a path picks an item, and the others keep their places', () => {
  const record = { items: [{ note: 'a', n: 1 }, { note: 'b' }, [1, 2]], byId: { 0: 'c', 1: 'd' } }
  for (const ignore of [
    'items.0.note',
    'items.0',
    'items.1.note',
    'items.2.1',
    'items.9',
    'byId.0',
    'items.0,items.0.n',
  ]) {
    test(ignore, () => {
      const [expected] = /\{.*\}/.exec(theirs.prettyFactory({ ignore, singleLine: true, colorize: false })(record))
      for (const formatter of ['json', 'pino']) {
        const { items, byId } = JSON.parse(render({ formatter, ignore }, record))
        assert.deepEqual({ items, byId }, JSON.parse(expected))
      }
    })
  }

  test('include', () => assert.equal(format({ include: 'items.1.note' }, record), ' items=[null,{"note":"b"},null]\n'))
})

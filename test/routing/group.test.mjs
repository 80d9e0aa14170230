// `group`, on made-up records and with a clock that the test moves.
import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import pino from 'pino'
import { createTransport } from 'pino-dry'
import { capturingStderr, collector, linesOf, range, read, render, TIME, tempFolder, until } from '../support/index.mjs'
import { FRAMEWORKS } from '../support/requests.mjs'
import { renderOnTerminal } from '../support/source.mjs'

const { Fastify: fastify, 'our plugin': plugin, 'pino-http': pinoHttp } = FRAMEWORKS
const at = (ms, fields) => JSON.stringify({ level: 30, time: TIME + ms, pid: 7, hostname: 'web-1', ...fields })
const shown = (options, ...lines) =>
  linesOf(renderOnTerminal({ group: true, timeFormat: '%L', ...options }, ...lines).replace(/^---.*\n/, ''))

/** A running logger, whose clock stands still until the test moves it. */
function startLogger(t, options) {
  const stream = collector()
  let now = TIME
  const usual = { formatter: 'pretty', group: true, ignore: ['time', 'name', 'pid', 'hostname'], clock: () => now }
  const transport = createTransport({ ...usual, ...options, stream })
  t.after(() => transport.close())
  return {
    transport,
    log: (...records) => transport.write(records.map((fields) => `${at(now - TIME, fields)}\n`).join('')),
    wait(ms) {
      now += ms
    },
    /** The lines that were written since the last call. */
    take() {
      const { text } = stream
      stream.text = ''
      return linesOf(text)
    },
  }
}

describe('a request that ends', () => {
  test('prints its line at the time that it came in, and its entries under it', () => {
    const lines = shown(
      {},
      at(0, fastify.open(1)),
      at(1, fastify.open(2)),
      at(2, fastify.entry(1, { msg: 'a' })),
      at(3, fastify.entry(2, { msg: 'b' })),
      at(4, { msg: 'No request' }),
      at(5, fastify.close(2)),
      at(1500, fastify.entry(1, { msg: 'c' })),
      at(1501, fastify.close(1)),
    )
    assert.deepEqual(lines, [
      '127 INFO  No request',
      '124 INFO  GET /r2 200 5ms ::1 reqId=req-2',
      '  └     +2ms INFO  b',
      '123 INFO  GET /r1 200 5ms ::1 reqId=req-1',
      '  │     +2ms INFO  a',
      '  └    +1.5s INFO  c',
    ])
  })

  test('with no opening record, starts when its response time says', () => {
    assert.deepEqual(shown({}, at(12, pinoHttp.entry(1, { msg: 'a' })), at(15, pinoHttp.close(1))), [
      '133 INFO  GET /r1 200 5ms ::1 reqId=1',
      '  └     +2ms INFO  a',
    ])
  })

  test('takes the highest level of its entries, and never a lower one', () => {
    const levelFor = (...levels) =>
      shown({}, ...levels.map((level) => at(0, plugin.entry(1, { level, msg: 'a' }))), at(5, plugin.close(1)))[0].split(
        ' ',
      )[1]
    assert.equal(levelFor(20), 'INFO')
    assert.equal(levelFor(20, 50, 40), 'ERROR')
    assert.equal(levelFor('warn'), 'WARN')
  })

  test("does not repeat the req and res of Fastify's error record, unless they differ", () => {
    const failure = (statusCode) =>
      at(1, { ...fastify.open(1), level: 50, res: { statusCode }, err: { message: 'e' }, msg: 'm' })
    const memberFor = (statusCode) =>
      shown({}, at(0, fastify.open(1)), failure(statusCode), at(2, fastify.close(1, 500)))[1]
    assert.equal(memberFor(500), '  └     +1ms ERROR m')
    assert.equal(memberFor(200), '  └     +1ms ERROR m res={statusCode: 200}')
  })

  test("keeps the bar beside its own line's further rows", () => {
    const close = { ...plugin.close(1), note: 'x'.repeat(50) }
    assert.deepEqual(shown({}, at(0, plugin.entry(1, { msg: 'a' })), at(5, close)), [
      '123 INFO  GET /r1 200 5ms reqId=req-1',
      `  │                note=${close.note}`,
      '  └     +0ms INFO  a',
    ])
  })

  test('breaks a long message between words, inside the margin', () => {
    const lines = shown({}, at(0, plugin.entry(1, { msg: 'word '.repeat(20) })), at(5, plugin.close(1)))
    assert.deepEqual(lines.slice(1), [
      `  └     +0ms INFO  ${'word '.repeat(12).trim()}`,
      ' '.repeat(21) + 'word '.repeat(8).trim(),
    ])
  })

  test('in a file keeps all that was logged', () => {
    const err = { type: 'Error', message: 'e', stack: 'Error: e\n    at node:events:1:1', field: 1 }
    const options = { formatter: 'pretty', group: true }
    assert.deepEqual(linesOf(render(options, at(0, plugin.entry(1, { err, msg: 'a' })), at(5, plugin.close(1)))), [
      '14:25:30.123 INFO  (app) GET /r1 200 5.0ms reqId="req-1"',
      '  └     +0ms INFO  a',
      '                   Error: e field=1',
      '                     at node:events:1:1',
    ])
  })
})

describe('fields', () => {
  const withFields = (options, close, ...all) =>
    shown(
      options,
      ...all.map((fields, index) => at(0, plugin.entry(1, { msg: `m${index}`, ...fields }))),
      at(5, { ...plugin.close(1), ...close }),
    ).map((each) => each.replace(/^.*?(?:req-1| m\d) ?/, ''))

  test('that the line shows are not repeated, unless their value differs', () => {
    assert.deepEqual(withFields({}, { user: 1 }, { user: 1 }, { user: 12 }, { user: '1' }), [
      'user=1',
      '',
      'user=12',
      'user="1"',
    ])
  })

  test('that all entries share move to the line', () => {
    const [first, second] = [
      { user: 1, city: 'Köln', step: 1 },
      { user: 1, city: 'Köln', step: 2 },
    ]
    assert.deepEqual(withFields({}, {}, first, second), ['user=1 city="Köln"', 'step=1', 'step=2'])
    assert.deepEqual(withFields({}, {}, first, {}), ['', 'user=1 city="Köln" step=1', ''])
    assert.deepEqual(withFields({}, {}, first), ['', 'user=1 city="Köln" step=1'])
  })

  test("that would pass for the request's own stay where they were logged", () => {
    const call = { ip: '10.0.0.9', statusCode: 503 }
    assert.deepEqual(withFields({}, {}, call, call), [
      '',
      'ip="10.0.0.9" statusCode=503',
      'ip="10.0.0.9" statusCode=503',
    ])
  })

  test('that are about one log call stay there too', () => {
    const upload = { rows: 0, msg: 'm1' }
    assert.deepEqual(withFields({}, {}, upload, upload), ['', 'rows=0', 'rows=0'])
    const step = { durationMs: 1, aborted: true }
    assert.deepEqual(withFields({}, {}, step, step), ['', 'durationMs=1 aborted=true', 'durationMs=1 aborted=true'])
  })

  test('that are secret only beside another field do not move away from it', () => {
    const settings = ['password', 'token'].map((name) => ({ value: 'hunter2', key: name }))
    assert.doesNotMatch(withFields({ secrets: true }, {}, ...settings).join(), /hunter2/)
    assert.match(withFields({}, {}, ...settings)[0], /hunter2/)
  })

  test('hidden by a filter still group their entries', () => {
    const lines = shown(
      { filters: ['reqId'] },
      at(0, plugin.entry(1, { msg: 'a' })),
      at(0, plugin.entry(2, { msg: 'b' })),
      at(5, plugin.close(1)),
    )
    assert.deepEqual(lines.slice(0, 2), ['123 INFO  GET /r1 200 5ms reqId="[FILTERED]"', '  └     +0ms INFO  a'])
  })
})

describe('a request that takes long', () => {
  test('prints what it has after a second, its later entries as they come, and its line at the end', (t) => {
    const { log, wait, take } = startLogger(t)
    log(fastify.open(1), fastify.entry(1, { level: 40, msg: 'a' }))
    wait(999)
    log({ msg: 'Tick' })
    assert.deepEqual(take(), ['INFO  Tick'])
    wait(1)
    log({ msg: 'Tock' })
    assert.deepEqual(take(), ['INFO  Tock', 'WARN  GET /r1 running ::1 reqId="req-1"', '  └ WARN  a'])
    log(fastify.entry(1, { msg: 'b' }))
    assert.deepEqual(take(), ['INFO  b reqId="req-1"'])
    log(fastify.close(1))
    assert.deepEqual(take(), ['WARN  GET /r1 200 5.0ms ::1 reqId="req-1"'])
  })

  for (const [name, expected] of [
    ['our plugin', 'INFO  running reqId="req-1"'],
    ['pino-http', 'INFO  GET /r1 running ::1 reqId=1'],
  ]) {
    test(`under ${name} gets a line from its first entry, by a timer`, async (t) => {
      const { log, wait, take, transport } = startLogger(t, { group: '5ms' })
      log(FRAMEWORKS[name].entry(1, { msg: 'a' }))
      wait(5)
      await until(async () => (await transport.stats())[0].written === 1)
      assert.deepEqual(take(), [expected, '  └ INFO  a'])
    })
  }

  test('shows even with no entry, and only once', async (t) => {
    const { log, take, transport } = startLogger(t)
    log(fastify.open(1))
    await transport.flush()
    await transport.close()
    assert.deepEqual(take(), ['INFO  GET /r1 running ::1 reqId="req-1"'])
  })

  test('is marked unfinished at the end', () => {
    assert.deepEqual(shown({}, at(0, fastify.open(1)), at(1, fastify.entry(1, { msg: 'a' }))), [
      '123 INFO  GET /r1 unfinished ::1 reqId=req-1',
      '  └     +1ms INFO  a',
    ])
  })

  test('is not marked in a log whose level leaves out the ends of requests', () => {
    assert.deepEqual(shown({}, at(0, fastify.entry(1, { level: 50, msg: 'a' }))), ['123 ERROR a reqId=req-1'])
  })

  test('is printed before a fatal entry', (t) => {
    const { log, take } = startLogger(t)
    log(fastify.open(1), fastify.open(2), fastify.entry(1, { level: 60, msg: 'Dying' }))
    assert.deepEqual(take(), [
      'INFO  GET /r2 running ::1 reqId="req-2"',
      'FATAL GET /r1 running ::1 reqId="req-1"',
      '  └ FATAL Dying',
    ])
  })

  test('counts as waiting until a flush writes it', async (t) => {
    for (const flush of ['flush', 'flushSync']) {
      const { log, transport } = startLogger(t)
      const counts = async () => (await transport.stats()).map(({ written, waiting }) => ({ written, waiting }))
      log(fastify.open(1), fastify.entry(1, { msg: 'a' }), pinoHttp.entry(2, { msg: 'b' }))
      assert.deepEqual(await counts(), [{ written: 0, waiting: 3 }])
      await transport[flush]()
      assert.deepEqual(await counts(), [{ written: 3, waiting: 0 }])
      log(fastify.close(1), pinoHttp.close(2))
      assert.deepEqual(await counts(), [{ written: 5, waiting: 0 }])
    }
  })

  test('is printed to make room, oldest first', (t) => {
    const { log, take } = startLogger(t)
    log(...range(1001).map((id) => plugin.entry(id, { msg: 'a' })))
    assert.deepEqual(take(), ['INFO  running reqId="req-0"', '  └ INFO  a'])
    log(plugin.entry(1, { msg: 'x'.repeat(17 * 1024 * 1024) }))
    assert.equal(take()[0], 'INFO  running reqId="req-1"')
  })
})

describe('beside other options', () => {
  const log = [
    at(0, fastify.open(1)),
    at(1, fastify.entry(1, { level: 20, msg: 'a' })),
    at(2, fastify.entry(1, { level: 40, msg: 'b' })),
  ]

  test('a hidden entry stays hidden, and entries whose line is hidden print alone', () => {
    assert.deepEqual(shown({ level: 'warn' }, ...log, at(3, fastify.close(1)), at(4, { level: 40, msg: 'c' })), [
      '125 WARN  b reqId=req-1',
      '127 WARN  c',
    ])
  })

  test("a condition also judges a running request's line", async (t) => {
    const { log, take, transport } = startLogger(t, { logIf: 'path != "/r1"' })
    log(fastify.open(1), fastify.open(2))
    await transport.flush()
    assert.deepEqual(take(), ['INFO  GET /r2 running ::1 reqId="req-2"'])
  })

  test("hold adds a failed request's debug entries to its group", () => {
    const messagesFor = (status) =>
      shown({ hold: true }, ...log, at(3, fastify.close(1, status)))
        .slice(1)
        .map((each) => each.at(-1))
    assert.deepEqual(messagesFor(200), ['b'])
    assert.deepEqual(messagesFor(500), ['a', 'b'])
  })

  test('a backend that moves to the calling thread takes its groups along', async () => {
    const path = `${tempFolder()}/app.log`
    const transport = createTransport({ name: 'a', formatter: 'pretty', group: '1h', stream: path })
    transport.write(`${log.join('\n')}\n`)
    transport.configure('a', { logIf: () => true })
    transport.write(`${at(3, fastify.close(1))}\n`)
    await transport.close()
    assert.match(read(path), /^\S+ WARN .* 200 .*\n {2}│ .* a\n {2}└ .* b\n$/)
  })
})

describe('entries print at once', () => {
  test('after their request has ended', (t) => {
    const { log, take } = startLogger(t)
    log(plugin.close(1), plugin.entry(1, { msg: 'Late' }))
    assert.equal(take()[1], 'INFO  Late reqId="req-1"')
  })

  test('while two open requests have one id, and no longer', () => {
    const twice = (fields) => [at(2, fields), at(2, fields)]
    const lines = shown(
      {},
      ...[
        at(0, fastify.open(1)),
        at(1, fastify.open(1)),
        ...twice(fastify.entry(1, { msg: 'a' })),
        ...twice(fastify.close(1)),
      ],
      ...[at(3, fastify.open(1)), at(3, fastify.entry(1, { msg: 'b' })), at(3, fastify.close(1))],
    )
    assert.deepEqual(
      lines.filter((each) => / [ab]\b/.test(each)),
      ['125 INFO  a reqId=req-1', '125 INFO  a reqId=req-1', '  └     +0ms INFO  b'],
    )
  })

  test('while two servers in one process each have a request with that id', () => {
    const of = (server, fields) => at(0, { server, ...fields })
    const lines = shown(
      {},
      of(1, fastify.open(1)),
      of(2, fastify.open(1)),
      of(2, fastify.entry(1, { msg: 'a' })),
      of(1, fastify.close(1)),
    )
    assert.equal(lines[1], '123 INFO  a server=2 reqId=req-1')
  })

  test('but not if those servers have names', (t) => {
    const { transport, take } = startLogger(t)
    const [shop, pay] = ['shop', 'pay'].map((name) => pino({ name }, transport))
    shop.info(plugin.entry(1), 'a')
    pay.info(plugin.entry(1), 'b')
    pay.info(plugin.close(1, 201))
    shop.info(plugin.close(1, 200))
    assert.match(take().join('\n'), /^.* 201 .*\n.* b\n.* 200 .*\n.* a$/)
  })

  test("and not for a child logger's name", () => {
    const lines = shown({}, at(0, { name: 'db', ...plugin.entry(1, { msg: 'a' }) }), at(5, plugin.close(1)))
    assert.equal(lines[1], '  └     +0ms INFO  (db) a')
  })

  test("but not if pino-http's ids start again", () => {
    const again = (fields) => at(9, { ...fields, req: { ...fields.req, remotePort: 1 } })
    const lines = shown({}, at(5, pinoHttp.close(1)), again(pinoHttp.entry(1, { msg: 'a' })), again(pinoHttp.close(1)))
    assert.equal(lines[2], '  └     +5ms INFO  a')
  })
})

test('a request with no id gets one warning', async () => {
  const record = { ...pinoHttp.close(1), req: { method: 'GET', url: '/' } }
  const { stderr } = await capturingStderr(() => render({ formatter: 'pretty', group: true }, record, record))
  assert.match(stderr, /^pino-dry: warning: "group" cannot tell .*requestIdKey"\n$/)
})

test('a wait that is no time is an error', () => {
  assert.throws(() => render({ formatter: 'pretty', group: 'soon' }), /option "group": must be .*"10s".*soon/)
})

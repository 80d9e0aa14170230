// The files of other tools: exports, access logs, prefixes, and rotations.
import assert from 'node:assert/strict'
import { renameSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, test } from 'node:test'
import { gzipSync } from 'node:zlib'
import { closing, logOf, messages, opening, printed } from '../support/command.mjs'
import { BIN, linesOf, range, runCommand, start, TIME, tempFolder } from '../support/index.mjs'
import { needsShell } from '../support/needs.mjs'
import { loadSource } from '../support/source.mjs'

const on = (input, ...args) => printed(args, {}, { input })

describe('an export', { concurrency: 2 }, () => {
  const records = linesOf(logOf(opening('req-1', '/pay'), { level: 50, msg: 'Failed' }, closing('req-1', 502)))
  const sorted = (line) => Object.fromEntries(Object.entries(JSON.parse(line)).sort())
  const google = JSON.stringify([
    ...records.map((line, n) => ({
      insertId: `i${n}`,
      jsonPayload: sorted(line),
      resource: { type: 'k8s' },
      severity: 'INFO',
    })),
    { insertId: 't', severity: 'ERROR', textPayload: 'Killed', timestamp: '2023-10-15T14:26:00Z' },
  ])

  test("of Google Cloud has the app's levels and requests, and keeps its own keys", async () => {
    assert.deepEqual(await on(google, '-L', 'error', '--template', '%{message} %{insertId}'), ['Failed i1', 'Killed t'])
    assert.deepEqual(await on(google, '--log-if', 'status >= 500', '--count-by', 'route'), ['1  /pay'])
    assert.deepEqual(await on(google, '--log-if', 'jsonPayload.level == 50', '--count-by', 'resource.type'), ['1  k8s'])
    assert.deepEqual(await on(google, '--nested-key', 'jsonPayload', '-L', 'error', '--count'), ['2'])
  })

  test("of Elasticsearch's hits has the app's levels", async () => {
    const hits = records.map((line) => `{"_index":"logs","_source":${line}}\n`).join('')
    assert.deepEqual(await on(hits, '-L', 'error', '--template', '%{message}'), ['Failed'])
  })

  test("of OTLP's JSON has an entry for each record", async () => {
    const text = (stringValue) => ({ stringValue })
    const pairs = (values) => Object.entries(values).map(([key, value]) => ({ key, value }))
    const attributes = pairs({
      big: { intValue: '9007199254740993' },
      user: { kvlistValue: { values: pairs({ roles: { arrayValue: { values: [text('a'), { boolValue: true }] } } }) } },
      level: text('gold'),
      'exception.message': text('Late'),
    })
    const logRecords = [
      {
        timeUnixNano: `${TIME}000000`,
        severityNumber: 18,
        body: text('Failed'),
        attributes,
        traceId: 'ab',
        spanId: '',
      },
      { timeUnixNano: '0', observedTimeUnixNano: `${TIME}000000`, severityText: 'Warning', body: { doubleValue: 1.5 } },
    ]
    const resource = { attributes: pairs({ 'service.name': text('shop'), 'host.name': text('web-1') }) }
    const batch = JSON.stringify({ resourceLogs: [{ resource, scopeLogs: [{ scope: {}, logRecords }] }] })
    const [time, shared] = [`"time":${TIME}000000,"name":"shop"`, '"resource":{"host.name":"web-1"}']
    assert.deepEqual(await on(batch, '--formatter', 'pino'), [
      `{"level":50,${time},"big":9007199254740993,"user":{"roles":["a",true]},"payload_level":"gold",${shared},"traceId":"ab","err":{"message":"Late"},"msg":"Failed"}`,
      `{"level":"Warning",${time},${shared},"body":1.5}`,
    ])
    assert.deepEqual(await on(batch, '--count-by', 'severity,time:1d'), [
      '1  error  2023-10-15',
      '1  warn   2023-10-15',
    ])
  })
})

describe('an access log', { concurrency: 2 }, () => {
  const common = '192.0.2.1 - - [02/May/2024:10:00:00 +0000] "GET /pay?token=abc HTTP/1.1" 502 12'
  const combined = `${common} "-" "curl/8.5.0"`
  const lines = [
    `${combined} "198.51.100.7"`,
    `${combined} 81 0.004 [shop-80] [] 10.0.0.3:80 12 0.004 502 4f3c`,
    `${common} 4211`,
    `shop.example:443 ${combined}`,
    `May  2 10:00:00 web-1 nginx[7]: ${combined} rt=0.1`,
    `proxy-1  | shop.example ${combined}`,
  ]
  const log = `${lines.join('\n')}\n`

  test('may have more fields before and after', async () => {
    assert.deepEqual(await on(log, '--count-by', 'status,ip,route'), ['6  502  192.0.2.1  /pay'])
    assert.deepEqual(await on(log, '--log-if', 'extra contains "rt=" && prefix contains "nginx"', '--count'), ['1'])
  })

  test('keeps them when it is printed, also with a secret hidden', async () => {
    assert.deepEqual(await on(log), lines)
    assert.deepEqual(await on(log, '--secrets'), linesOf(log.replaceAll('abc', '[FILTERED]')))
  })
})

describe('prefix', { concurrency: 2 }, () => {
  const record = logOf({ msg: 'a' })
  const log = `api-1 | 2023-10-15T14:00:00Z ${record}api-1 | 2023-10-15T14:00:01Z ${record}\x1b[36mmail-1 |\x1b[0m ${record}mail-1 | Killed\n`

  test('is counted without its time and its colours', async () => {
    const { stdout } = await runCommand(['--count-by', 'prefix'], log)
    assert.equal(stdout, '2  api-1\n1  mail-1\n')
  })

  test("finds a service's plain text too, and is not there for has()", async () => {
    assert.deepEqual(await on(log, '--log-if', 'prefix startsWith "mail"', '--template', '%{message}'), [
      'mail-1 | a',
      'mail-1 | Killed',
    ])
    const logged = `api-1 | ${logOf({ prefix: 'mine' })}api-1 | ${record}`
    assert.deepEqual(await on(logged, '--log-if', 'has(prefix)', '--count-by', 'prefix'), ['1  mine'])
  })
})

describe("another tool's rotated files are read in order of time", { concurrency: 2 }, () => {
  const filesOf = (names) =>
    Object.fromEntries(
      names.map((name, n) => {
        const log = logOf({ time: TIME + n * 1000, msg: name })
        return [name, name.endsWith('.gz') ? gzipSync(log) : log]
      }),
    )
  for (const [tool, names] of Object.entries({
    'pm2-logrotate': 'out__2024-06-10_00-00-00.log.gz out__2024-06-11_00-00-00.log out.log',
    winston: 'app.log app1.log app2.log app10.log',
    'winston, tailable': 'app2.log app1.log app.log',
    'winston-daily-rotate-file':
      'a-2024-06-09.log a-2024-06-10.log.gz a-2024-06-10.log.1 a-2024-06-10.log.2 a-2024-06-11.log',
    'rotating-file-stream': '20240610-0000-01-app.log 20240611-0000-01-app.log app.log',
    'electron-log': 'main.old.log main.log',
    kubelet: '0.log.20240610-120000.gz 0.log.20240611-120000 0.log',
  })) {
    test(tool, async () => assert.equal(await messages(['.'], filesOf(names.split(' '))), names))
  }

  test('and dated files are one log', async () => {
    const names = ['a-2024-06-10.log', 'a-2024-06-10.log.1', 'a-2024-06-11.log']
    assert.equal(await messages(['--tail', '2', '.'], filesOf(names)), names.slice(1).join(' '))
  })
})

describe('very many logs', { concurrency: 2 }, () => {
  const timesOf = (log) => range(3).map((step) => step * 1000 + ((log * 37) % 150))
  const files = Object.fromEntries(
    range(150).map((log) => {
      const text = logOf(...timesOf(log).map((ms) => ({ time: TIME + ms, msg: `${ms}` })))
      return log % 10 ? [`job-${log}x.log`, text] : [`job-${log}x.log.gz`, gzipSync(text)]
    }),
  )

  test('are merged, and read in turn, with few descriptors', needsShell, async () => {
    const cwd = tempFolder(files)
    const run = async (flags) => {
      const command = `ulimit -n 64; node ${BIN} --template '%{message}' ${flags} .`
      const { stdout, stderr } = await start('sh', ['-c', command], { cwd }).done
      assert.equal(stderr, '')
      return stdout.match(/\d+$/gm).map(Number)
    }
    const all = range(150)
      .flatMap(timesOf)
      .sort((a, b) => a - b)
    assert.deepEqual(await run('--merge'), all)
    assert.deepEqual(await run('--tail 5'), all.slice(-5))
    assert.equal((await run('')).length, all.length)
  })

  test('each stay the same file through a rotation, and a deletion is an error', () => {
    const { ReopenedFile } = loadSource('cli/files/reopened-file')
    const folder = tempFolder({ 'a.log': 'old' })
    const file = ReopenedFile.at(join(folder, 'a.log'))
    const buffer = Buffer.alloc(3)
    renameSync(join(folder, 'a.log'), join(folder, 'a.log.1'))
    writeFileSync(join(folder, 'a.log'), 'new')
    file.read(buffer, 0)
    assert.equal(buffer.toString(), 'old')
    rmSync(join(folder, 'a.log.1'))
    assert.throws(() => file.read(buffer, 0), /deleted or compressed before all of it was read/)
  })
})

describe('--whole-request tells apart requests with one id that follow each other', { concurrency: 2 }, () => {
  const whole = { reqId: 'req-1', verb: 'GET', path: '/', status: 200, responseTime: 2, msg: 'request completed' }
  const step = (order) => ({ reqId: 'req-1', order, msg: 'Loaded' })
  for (const [name, entriesOf] of Object.entries({
    "in Fastify's records": (order) => [opening('req-1'), step(order), step(order), closing('req-1')],
    'with no opening record': (order) => [step(order), step(order), whole],
  })) {
    for (const [times, time] of Object.entries({ 'within one second': 1697379930000, 'with no times': undefined })) {
      test(`${name}, ${times}`, async () => {
        const requests = range(3).map((order) => logOf(...entriesOf(order).map((each) => ({ ...each, time }))))
        for (const order of range(3)) {
          const args = ['--log-if', `order == ${order}`, '--whole-request', '--formatter', 'pino', 'a.log']
          assert.deepEqual(await printed(args, { 'a.log': requests.join('') }), linesOf(requests[order]))
        }
      })
    }
  }
})

test('--whole-request tells an id that is in a trace from the same id after a restart', async () => {
  const request = (reqId, url, status, trace) => [
    opening(reqId, url, trace),
    { reqId, msg: `inside ${url}` },
    closing(reqId, status),
  ]
  const trace = { trace_id: 'ab'.repeat(16) }
  const before = [
    ...request('req-1', '/a', 401, trace),
    ...request('req-2', '/b', 200, trace),
    ...request('req-1', '/c', 200),
  ]
  for (const [status, expected] of [
    [200, '/a /b'],
    [401, '/a /b /d'],
  ]) {
    const files = { 'a.log': logOf(...before, ...request('req-2', '/d', status)) }
    const shown = await messages(['--log-if', 'status == 401', '--whole-request', 'a.log'], files)
    assert.equal(shown.match(/(?<=inside )\S+/g).join(' '), expected)
  }
})

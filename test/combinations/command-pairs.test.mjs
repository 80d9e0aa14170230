import assert from 'node:assert/strict'
import { closeSync, openSync } from 'node:fs'
import { join } from 'node:path'
import { describe, test } from 'node:test'
import { closing, opening, printed } from '../support/command.mjs'
import { pinoLog, range, runApp, startCommand, TIME, tempFolder } from '../support/index.mjs'
import { needsDevFull } from '../support/needs.mjs'

describe('--stats', () => {
  for (const flags of [['--secrets'], ['--filters', 'token']]) {
    test(`counts a request once under ${flags[0]}`, async () => {
      const files = { 'app.log': pinoLog(opening(1, '/reset?token=abc123'), closing(1)) }
      const report = await printed(['--stats', '--formatter', 'json', ...flags, 'app.log'], files)
      const counts = JSON.parse(report.join('')).routes.map(({ route, count }) => ({ route, count }))
      assert.deepEqual(counts, [{ route: 'GET /reset', count: 1 }])
    })
  }
})

for (const flag of ['--stats', '--help', '--version']) {
  test(`${flag} exits 1 on a full disk, and names the cause`, needsDevFull, async (t) => {
    const full = openSync('/dev/full', 'w')
    t.after(() => closeSync(full))
    const options = { input: pinoLog({ msg: 'Hello' }), stdio: ['pipe', full, 'pipe'] }
    const { code, stderr } = await startCommand([flag], options).done
    assert.match(stderr, /ENOSPC/)
    assert.equal(code, 1)
  })
}

describe('--tail', () => {
  const message = ['--template', '%{message}']

  test('counts only the entries that an access log prints', async () => {
    const requests = ['/a', '/b', '/c'].flatMap((url) => [opening(url, url), closing(url)])
    const files = { 'app.log': pinoLog(...requests, { msg: 'Cache cleared' }, { msg: 'Idle' }) }
    const lines = await printed(['--template', 'common', '--tail', '2', 'app.log'], files)
    assert.deepEqual(lines.join().match(/GET \S+/g), ['GET /b', 'GET /c'])
  })

  test('finds the start of a request that lies far before the last entries', async () => {
    const filler = range(3000).map((n) => ({ pad: 'x'.repeat(200), msg: `${n}` }))
    const files = { 'app.log': pinoLog(...filler, opening(1, '/slow'), ...filler, closing(1)) }
    assert.match((await printed(['--tail', '1', 'app.log'], files)).join(), /GET \/slow 200/)
  })

  test('gives the newest entries of several logs, whatever their names', async () => {
    const at = (...seconds) => pinoLog(...seconds.map((n) => ({ time: TIME + n * 1000, msg: `${n}` })))
    const files = { 'api.log': at(1, 4, 5), 'web.log': at(2, 3) }
    assert.deepEqual(await printed([...message, '--tail', '3', '.'], files), [
      'web.log | 3',
      'api.log | 4',
      'api.log | 5',
    ])
  })
})

describe('names of rotated files', () => {
  const read = (files, ...args) =>
    printed(
      ['--template', '%{message}', ...args, '.'],
      Object.fromEntries(Object.entries(files).map(([name, msg]) => [name, pinoLog({ msg })])),
    )

  test('an IPv4 address is no suffix', async () => {
    const files = { 'host.10.0.0.1.log': 'a', 'host.10.0.0.2.log': 'b' }
    assert.deepEqual(await read(files, '--merge'), ['host.10.0.0.1.log | a', 'host.10.0.0.2.log | b'])
  })

  test('a log that is named after an address has old files like any other', async () => {
    assert.deepEqual(await read({ '10.0.0.1.log': 'new', '10.0.0.1.log.1': 'old' }), ['old', 'new'])
  })

  test('a suffix may have words', async () => {
    const files = { 'app.log.2023-Oct-15': 'first', 'app.log.week43': 'second', 'app.log': 'live' }
    assert.deepEqual(await read(files), ['first', 'second', 'live'])
  })

  test('the logger warns about a suffix that the command would take for a counter', async () => {
    const options = { stream: join(tempFolder(), 'app.log'), shiftAge: 'daily', shiftPeriodSuffix: '%-d' }
    const { stderr } = await runApp(`createStream(${JSON.stringify(options)})`)
    assert.match(stderr, /names old files like app\.log\.1, which the pino-dry command cannot put in order/)
  })
})

describe("in merged logs, one log's times do not decide another's requests", () => {
  const at = (minutes, fields) => ({ time: TIME + minutes * 60_000, ...fields })
  async function merged(...quiet) {
    const busy = [at(1, opening('req-1', '/busy')), at(2, closing('req-1')), at(9, { msg: 'Saved' })]
    const files = { 'busy.log': pinoLog(...busy), 'quiet.log': pinoLog(...quiet) }
    const flags = ['--formatter', 'rack', '--template', '%{path} %{status}', '--merge']
    return (await printed([...flags, 'busy.log', 'quiet.log'], files)).join('\n').match(/\/\w+ \S+|Saved/g)
  }

  test('a long request in a quiet log is joined', async () => {
    assert.deepEqual(await merged(opening('req-1', '/quiet'), at(10, closing('req-1'))), [
      '/busy 200',
      'Saved',
      '/quiet 200',
    ])
  })

  test("an unfinished one is printed at its log's end", async () => {
    assert.deepEqual(await merged(opening('req-1', '/quiet')), ['/quiet -', '/busy 200', 'Saved'])
  })
})

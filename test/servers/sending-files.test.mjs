// The command sends existing logs.

import assert from 'node:assert/strict'
import { join } from 'node:path'
import { describe, test } from 'node:test'
import { gzipSync } from 'node:zlib'
import { BIN, line, pinoLog, range, runCommand, runInTerminal, tempFolder } from '../support/index.mjs'
import { needsTerminal } from '../support/needs.mjs'
import { serve } from '../support/servers.mjs'

const logOf = (messages, fields) => pinoLog(...messages.map((msg) => ({ ...fields, msg })))
const impatient = () => ({ env: { PINO_DRY_PATIENCE: '0.1', TMPDIR: tempFolder() } })

describe('the command', { concurrency: 2 }, () => {
  test('sends a folder of rotated logs in order, filtered, and prints nothing', async (t) => {
    const server = await serve(t)
    const folder = tempFolder({
      'app.log': logOf(['c'], { password: 'x' }),
      'app.log.1.gz': gzipSync(logOf(['a', 'b'])),
    })
    const flags = ['--formatter', 'otlp', '--url', server.url, '--secrets', '--headers', 'x-key=a%3Db']
    const { code, stdout, stderr } = await runCommand([...flags, '--resource', 'zone=eu', folder])
    assert.deepEqual({ code, stdout, stderr }, { code: 0, stdout: '', stderr: '' })
    assert.deepEqual(server.messages, ['a', 'b', 'c'])
    assert.deepEqual(server.entries[2].attributes, { password: '[FILTERED]' })
    assert.equal(server.entries[2].resource.zone, 'eu')
    assert.equal(server.requests[0].headers['x-key'], 'a=b')
  })

  test("sends Pino's lines by default", async (t) => {
    const server = await serve(t)
    await runCommand(['--url', server.url], logOf(['a']))
    assert.deepEqual(server.entries, [line({ msg: 'a' })])
  })

  for (const merge of [[], ['--merge']]) {
    test(`waits for a slow server rather than pass maxBacklog${merge.map((flag) => `, with ${flag}`)}`, async (t) => {
      const server = await serve(t, ({ index }) => (index === 1 ? 503 : 200))
      const messages = range(6000).map(String)
      const folder = tempFolder({ 'app.log': logOf(messages, { pad: 'x'.repeat(1000) }), 'other.log': '' })
      const { code } = await runCommand(['--url', server.url, '--max-backlog', '2MB', ...merge, folder])
      assert.equal(code, 0)
      assert.deepEqual(server.messages, messages)
    })
  }

  for (const [name, status, flags] of [
    ['refuses them', 400, []],
    ['refuses them, and backlogDir keeps them', 400, ['--backlog-dir', join(tempFolder(), 'unsent')]],
    ['stays down', 503, []],
  ]) {
    test(`exits 1 if the server ${name}`, async (t) => {
      const server = await serve(t, () => status)
      const { code, stderr } = await runCommand(['--url', server.url, ...flags], logOf(['a', 'b']), impatient())
      assert.equal(code, 1)
      assert.match(stderr, new RegExp(`${status}.*2 entries|2 entries.*${status}`, 's'))
    })
  }

  test('shows its progress on a terminal', needsTerminal, async (t) => {
    const server = await serve(t, ({ index }) => (index === 0 ? [429, '', { 'retry-after': '1' }] : 200))
    const folder = tempFolder({ 'app.log': logOf(range(8000).map(String), { pad: 'x'.repeat(1000) }) })
    const screen = await runInTerminal(`node ${BIN} --url ${server.url} ${folder}`)
    assert.match(screen, /\d+%/)
    assert.equal(server.entries.length, 8000)
  })
})

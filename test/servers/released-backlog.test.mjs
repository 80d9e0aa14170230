// `backlogDir` across an upgrade: the files of a released version are sent, and that version can send ours.
import assert from 'node:assert/strict'
import { cpSync, readdirSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { linesOf, ROOT, read, startApp, tempFolder, until } from '../support/index.mjs'
import { sender, serve } from '../support/servers.mjs'

const FIXTURES = join(ROOT, 'test/fixtures/backlog-dir')
const MESSAGES = ['refused', 'closed', 'killed'].flatMap((run) => [1, 2, 3, 4].map((n) => `${run} ${n}`))
/** The released version takes only files with such a name. */
const RELEASED_NAME = /^([\da-f]{16})_(\d+x\w+?)_(unsent|refused)_([\da-z-]+)\.log$/

const namesIn = (folder) =>
  readdirSync(folder)
    .filter((name) => name.endsWith('.log'))
    .sort()

/** All the text that was left for the server of the first file that matches. */
function releasedText(marker) {
  const names = namesIn(FIXTURES)
  const [server] = names.find((name) => marker.test(read(FIXTURES, name))).split('_')
  return names
    .filter((name) => name.startsWith(server))
    .map((name) => read(FIXTURES, name))
    .join('')
}

test('unsent and refused files are sent whole and in order, each to its own server', async (t) => {
  const [lines, otlp, text] = [await serve(t), await serve(t), await serve(t)]
  const backlogDir = tempFolder()
  cpSync(FIXTURES, backlogDir, { recursive: true })
  rmSync(join(backlogDir, 'README.md'))
  const backends = [
    { name: 'lines', url: lines.url },
    { name: 'otlp', url: otlp.url, formatter: 'otlp' },
    { name: 'text', url: text.url, template: 'details' },
  ]
  // The killed process ran on another machine, so its files are taken only after its silence.
  const { child, done } = startApp(
    `globalThis.transport = createTransport(${JSON.stringify({ backlogDir, backends })}); process.stdin.resume()`,
    { env: { PINO_DRY_PATIENCE: '0.05' } },
  )
  await until(() => readdirSync(backlogDir).length === 0)
  child.stdin.end()
  assert.equal((await done).stderr, '')
  assert.deepEqual(lines.messages, MESSAGES)
  assert.deepEqual(otlp.messages, MESSAGES)
  assert.deepEqual(text.entries, linesOf(releasedText(/^\[shop\]/)))
  assert.deepEqual(lines.entries, linesOf(releasedText(/"err":\{/)))
})

test('our files have the names and the owners that the released version goes by', async (t) => {
  const server = await serve(t, ({ index }) => (index === 0 ? 401 : 503))
  const backlogDir = tempFolder()
  const app = sender({ name: 'lines', url: server.url, backlogDir })
  const fields = () => namesIn(backlogDir).map((name) => RELEASED_NAME.exec(name).slice(1))
  app.log(1)
  await app.stream.flush()
  app.log(1)
  await app.stream.stats()
  for (const [hash, stamp, , owner] of fields()) {
    assert.ok(namesIn(FIXTURES).some((name) => name.startsWith(hash)))
    assert.ok(Math.abs(Number.parseInt(stamp, 10) / 1000 - Date.now()) < 600_000, stamp)
    assert.match(owner, new RegExp(`^${process.pid}-\\w+-\\w+$`))
  }
  await app.finish()
  assert.deepEqual(
    fields().map(([, , state, owner]) => `${state} ${owner}`),
    ['refused none', 'unsent none'],
  )
})

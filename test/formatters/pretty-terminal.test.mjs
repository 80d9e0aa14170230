// What pretty does on a terminal only.
import assert from 'node:assert/strict'
import { realpathSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, test } from 'node:test'
import { pathToFileURL } from 'node:url'
import { appFolder, BIN, linesOf, runCommand, runInTerminal, stripColours, tempFolder } from '../support/index.mjs'
import { needsTerminal } from '../support/needs.mjs'

const cwd = realpathSync(tempFolder())
const inPackage = (name) => `at run (${cwd}/node_modules/${name}/index.js:1:1)`
const errorWith = (...frames) => ({
  level: 50,
  err: { type: 'Error', message: 'm', stack: ['Error: m', ...frames].join('\n    ') },
})
let logs = 0

function logOf(...records) {
  const name = `${++logs}.log`
  writeFileSync(join(cwd, name), records.map((each) => `${JSON.stringify({ level: 30, ...each })}\n`).join(''))
  return name
}

async function shown(record, flags = '--no-colorize', columns = 80) {
  return linesOf(await runInTerminal(`node ${BIN} ${flags} ${logOf(record)}`, { cwd, columns }))
}

const framesOf = async (frames, flags) => (await shown(errorWith(...frames), flags)).slice(1).map((each) => each.trim())

describe('on a terminal', { concurrency: 2, ...needsTerminal }, () => {
  test('a logger with no name shows none', async () => {
    assert.deepEqual(await shown({ msg: 'm' }), ['INFO  m'])
    assert.deepEqual(await shown({ name: 'app', msg: 'm' }), ['INFO  (app) m'])
    assert.deepEqual(await shown({ msg: 'm' }, '--no-colorize --progname app'), ['INFO  (app) m'])
  })

  test('paths under the working directory are relative, and no others', async () => {
    const frames = [`at a (${cwd}/src/a.js:1:1)`, `at ${pathToFileURL(cwd)}/b.mjs:2:2`, `at c (/x${cwd}/c.js:3:3)`]
    assert.deepEqual(await framesOf([...frames, `at d (${cwd}-old/d.js:4:4)`]), [
      'at a (src/a.js:1:1)',
      'at b.mjs:2:2',
      frames[2],
      `at d (${cwd}-old/d.js:4:4)`,
    ])
  })

  test('three library frames fold, but not two, and never the first', async () => {
    const [a, own] = ['at run (node_modules/a/index.js:1:1)', 'at own (a.js:1:1)']
    const three = [inPackage('.pnpm/b@1.0.0/node_modules/b'), inPackage('@c/d'), 'at node:events:1:1']
    assert.deepEqual(await framesOf([own, inPackage('a'), inPackage('a'), own, ...three]), [
      ...[own, a, a, own],
      '… 3 frames in b, @c/d, node',
    ])
    assert.deepEqual(await framesOf([a, a, a]), [a, a, a])
    assert.deepEqual(await framesOf([a, a, a, a, 'caused by: Error: n', a, a, a, a]), [
      ...[a, '… 3 frames in a'],
      ...['caused by: Error: n', a, '… 3 frames in a'],
    ])
  })

  test('a folded line is dim, and names four packages at most', async () => {
    const frames = await framesOf([...'abcdefg'].map(inPackage), '')
    assert.equal(frames[1], '\x1b[2m… 6 frames in b, c, d, e and 2 more\x1b[22m')
  })

  test("one of Node's own frames loses its position if it would not fit", async () => {
    const frame = 'at process.processTicksAndRejections (node:internal/process/task_queues:95:5)'
    assert.deepEqual(await framesOf([frame]), [frame.replace(':95:5', '')])
    assert.deepEqual(await framesOf([frame], '--no-colorize --full-stack'), [frame])
  })

  test('--full-stack prints every frame', async () => {
    assert.equal((await framesOf([...'abcdefg'].map(inPackage), '--full-stack')).length, 7)
  })

  test('a message that ends in a newline keeps its pairs beside it', async () => {
    for (const msg of ['m\n', 'm\r\n', 'm \n\n']) assert.deepEqual(await shown({ a: 1, msg }), ['INFO  m a=1'])
    assert.deepEqual((await shown({ a: 1, msg: 'm\n' }, '-X message:cyan')).map(stripColours), ['INFO  m a=1'])
    assert.deepEqual(await shown({ err: { type: 'Error', message: 'e\n', code: 1 }, msg: 'm' }), [
      'INFO  m',
      '    Error: e code=1',
    ])
  })

  test('debug has no background, which some light themes make unreadable', async () => {
    assert.deepEqual(await shown({ level: 20, msg: 'm' }, ''), ['\x1b[36mDEBUG\x1b[39m m'])
  })

  test('a joined emoji takes two columns, also in the built package', async () => {
    assert.equal((await shown({ a: 1, msg: '👨‍👩‍👧'.repeat(10) }, '--no-colorize', 30)).length, 1)
    assert.equal((await shown({ a: 1, msg: '👨‍👩‍👧'.repeat(10) }, '--no-colorize', 29)).length, 2)
  })

  test('a Fastify app that throws fits 80 columns', async () => {
    const app = `const app = require('fastify')({ logger: { stream: require('pino-dry/pretty')({ colorize: false }) } })
      app.get('/price', function price(request) { return request.query.order.items })
      app.inject('/price?include=orders,addresses&page=2')`
    const lines = linesOf(await runInTerminal('node app.cjs', { cwd: appFolder({ 'app.cjs': app }), columns: 80 }))
    const expected = [
      /^\S+ ERROR reqId=req-1 req="GET \/price" res=\{statusCode: 500\}$/,
      /^ {4}TypeError: Cannot read properties of undefined \(reading 'items'\)$/,
      /^ {6}at Object.price \(app.cjs:2:\d+\)$/,
      /^ {8}1 │ const app = .*…$/,
      /^ {6}> 2 │ ….*return request.query.order.items \}\)$/,
      /^ {6}… \d+ frames in fastify/,
      /^\S+ INFO {2}GET \/price 500 [\d.]+m?s (?:\(slow\) )?127.0.0.1$/,
      /^ {4}params=\{include: "orders,addresses", page: "2"\} reqId=req-1$/,
    ]
    assert.equal(lines.length, expected.length, lines.join('\n'))
    for (const [index, pattern] of expected.entries()) assert.match(lines[index], pattern)
  })
})

test('saved output keeps the name, the paths and every frame', async () => {
  const frames = [...'abcd'].map(inPackage)
  const { stdout } = await runCommand([logOf({ ...errorWith(...frames), msg: 'Failed' })], '', { cwd })
  assert.deepEqual(linesOf(stdout), ['ERROR (app) Failed', '    Error: m', ...frames.map((each) => `      ${each}`)])
})

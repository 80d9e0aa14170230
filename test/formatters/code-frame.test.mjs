// The line of the app's code that threw.
import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import { mkdirSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { after, before, describe, test } from 'node:test'
import { pathToFileURL } from 'node:url'
import { appFolder, BIN, linesOf, ROOT, render, runInTerminal, TOOLS, tempFolder } from '../support/index.mjs'
import { needsTerminal } from '../support/needs.mjs'
import { loadTypeScript, renderOnTerminal } from '../support/source.mjs'

const codeIn = (screen) => linesOf(screen).flatMap((row) => /(?:> )?\d+ │ .*/.exec(row) ?? [])

describe('from a stack that names a file', needsTerminal, () => {
  const outside = realpathSync(tempFolder({ 'secret.js': 'outside()' }))
  const cwd = join(outside, 'app')
  const save = (name, text) => {
    mkdirSync(dirname(join(cwd, name)), { recursive: true })
    writeFileSync(join(cwd, name), text)
    return join(cwd, name)
  }
  const recordOf = (level, ...frames) => ({
    level,
    err: { message: 'm', stack: ['Error: m', ...frames].join('\n    ') },
  })
  const codeAt = (place, options, level = 50) => codeIn(renderOnTerminal(options, recordOf(level, `at run (${place})`)))
  const app = save(
    'src/(shop) app.ts',
    '\ufefffunction run() {\r\n\tif (late) {\r\n\t\tthrow error\r\n\t}\r\n\r\n\tfail()\r\n}',
  )

  before(() => process.chdir(cwd))
  after(() => process.chdir(ROOT))

  test('the line shows, after the one before it', () => {
    assert.deepEqual(codeAt(`${app}:3:3`), ['2 │ if (late) {', '> 3 │   throw error'])
    assert.deepEqual(codeAt(`${pathToFileURL(app)}?v=2:6:2`), ['> 6 │ fail()'])
    assert.deepEqual(codeAt(`${app}:1:1`), ['> 1 │ function run() {'])
  })

  test("only the app's first frame has one", () => {
    const library = save('node_modules/a/index.js', 'library()')
    const record = recordOf(50, `at ${library}:1:1`, `at async ${app}:6:2`, `at ${app}:1:1`)
    assert.deepEqual(codeIn(renderOnTerminal({}, record)), ['> 6 │ fail()'])
  })

  test('none shows below error, when turned off, in a file, or in the command', async () => {
    assert.deepEqual(codeAt(`${app}:3:3`, {}, 40), [])
    assert.deepEqual(codeAt(`${app}:3:3`, { codeFrame: false }), [])
    const record = recordOf(50, `at ${app}:3:3`)
    assert.deepEqual(codeIn(render({ formatter: 'pretty' }, record)), [])
    save('a.log', JSON.stringify(record))
    const screen = await runInTerminal(`node ${BIN} a.log; cat a.log | node ${BIN}`, { cwd })
    assert.equal(screen.match(/app\.ts:3:3/g).length, 2)
    assert.doesNotMatch(screen, /throw/)
  })

  test('a place that the file does not have shows nothing', () => {
    for (const place of ['0:1', '5:1', '99:1', '3:400']) assert.deepEqual(codeAt(`${app}:${place}`), [], place)
  })

  test('a long line is cut around its place', () => {
    const path = save('long.js', `${'before(); '.repeat(20)}fail(); ${'after(); '.repeat(20)}`)
    const [row] = codeAt(`${path}:1:201`)
    assert.match(row, /^> 1 │ ….*before\(\); fail\(\); after.*…$/)
    assert.equal(row.length, 74)
  })

  test('no other file is read, also through a link', () => {
    const link = (name, target) => symlinkSync(target, join(cwd, name)) ?? join(cwd, name)
    execFileSync('mkfifo', [join(cwd, 'pipe.js')])
    mkdirSync(join(cwd, 'folder.js'))
    mkdirSync(`${cwd}-old`)
    writeFileSync(`${cwd}-old/a.js`, 'neighbour()')
    const paths = [
      join(outside, 'secret.js'),
      `${cwd}/../secret.js`,
      '../secret.js',
      `${cwd}-old/a.js`,
      save('.env', 'KEY=1'),
      save('data.json', '{}'),
      save('huge.js', `huge()\n${' '.repeat(1024 * 1024)}`),
      link('to-outside.js', join(outside, 'secret.js')),
      link('to-env.js', '.env'),
      link('to-package.js', save('node_modules/b/index.js', 'library()')),
      link('to-device.js', '/dev/zero'),
      link('loop.js', 'loop.js'),
      join(link('up', outside), 'secret.js'),
      join(cwd, 'pipe.js'),
      join(cwd, 'folder.js'),
      join(cwd, 'a\0.js'),
      'file://host/a.js',
    ]
    for (const path of paths) {
      assert.doesNotMatch(renderOnTerminal({}, recordOf(50, `at ${path}:1:1`)), /│|CRASH/, path)
    }
    assert.deepEqual(codeAt(`${link('to-own.js', app)}:6:2`), ['> 6 │ fail()'])
  })

  test('secrets are hidden even without the option, and so are the filters', () => {
    const key = ['-----BEGIN PRIVATE KEY-----', 'MIIhunter2', 'MIIhunter2', '-----END PRIVATE KEY-----'].join('\n')
    const lines = [
      "const password = 'hunter2'",
      "connect('postgres://ann:hunter2@db/shop')",
      "const dbPassword: string = process.env.DB_PASSWORD ?? 'hunter2'",
      "if (body.password !== 'hunter2') fail('Wrong password')",
      'const apiKey =',
      "  'hunter2'",
      "login({ user, token: 'hunter2', pin: 'hunter2' })",
      `const pem = \`${key}\``,
      'fail()',
    ]
    const source = lines.join('\n')
    const path = save('keys.js', source)
    const shown = source.split('\n').map((_, index) => codeAt(`${path}:${index + 1}:1`, { filters: ['pin'] }).at(-1))
    assert.doesNotMatch(shown.join('\n'), /hunter2/)
    assert.equal(shown[0], "> 1 │ const password = '[FILTERED]'")
    assert.equal(shown.at(-1), '> 12 │ fail()')
    assert.match(shown[3], /fail\('Wrong password'\)/)
  })

  test('code that only fetches a secret stays readable', () => {
    const lines = [
      'const token = await logIn(user)',
      'const secret = process.env.SECRET',
      'const apiKey = randomUUID()',
    ]
    for (const line of lines) assert.deepEqual(codeAt(`${save('code.js', line)}:1:1`), [`> 1 │ ${line}`])
  })

  test('a secret that only looks like code is hidden', () => {
    for (const line of ['connect({ "password": "Hunter(two)" })', "connect('postgres://ann:await@db/shop')"]) {
      assert.match(codeAt(`${save('code.js', line)}:1:1`)[0], /\[FILTERED\]/)
    }
  })

  test('a control character in the source is escaped', () => {
    assert.deepEqual(codeAt(`${save('codes.js', 'fail("\x1b[2J")')}:1:1`), ['> 1 │ fail("\\u001b[2J")'])
  })
})

describe('the line is the TypeScript that threw', { concurrency: 2, ...needsTerminal }, () => {
  const source = `import pino from 'pino'
    interface Order {
      id: number
    }
    const logger = pino({ transport: { target: 'pino-dry/pretty', options: { colorize: false } } })
    function charge(order: Order): never {
      throw new Error('Declined ' + (order.id as number))
    }
    try { charge({ id: 1 }) } catch (error) { logger.error(error) }`
  const expected = [
    '6 │ function charge(order: Order): never {',
    "> 7 │   throw new Error('Declined ' + (order.id as number))",
  ]

  for (const name of ['app.mts', 'app.ts']) {
    test(`under tsx, in ${name}`, async () => {
      const cwd = appFolder({ [name]: source })
      assert.deepEqual(codeIn(await runInTerminal(`node ${TOOLS}/tsx/dist/cli.mjs ${name}`, { cwd })), expected)
    })
  }

  test('with --enable-source-maps', async () => {
    const compilerOptions = { target: 'es2022', module: 'esnext', inlineSourceMap: true }
    const { outputText } = loadTypeScript().transpileModule(source, { fileName: 'app.mts', compilerOptions })
    const cwd = appFolder({ 'app.mts': source, 'app.mjs': outputText })
    assert.deepEqual(codeIn(await runInTerminal('node --enable-source-maps app.mjs', { cwd })), expected)
  })
})

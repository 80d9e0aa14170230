// The manual and the examples, held to what they say.

import assert from 'node:assert/strict'
import { cpSync, existsSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { describe, test } from 'node:test'
import { appFolder, BIN, compile, httpGet, linesOf, ROOT, read, start, tempFolder, until } from './support/index.mjs'
import { LOGGER, loggerWith, PAGES, sampleUnder, timeless } from './support/manual.mjs'
import { needsShell, needsTerminal } from './support/needs.mjs'
import { serve } from './support/servers.mjs'
import { loadModule, toJavaScript } from './support/source.mjs'

const SAMPLE = /```(ts|js|sh)\n(.*?)```\n(?:\n```text\n(.*?)```)?/gs
const samples = PAGES.flatMap((page) =>
  [...read(ROOT, page).matchAll(SAMPLE)].map(([, language, code, output], index) => ({
    name: `${page} ${index + 1}`,
    language,
    code,
    output,
  })),
)

test('the samples compile', async () => {
  const sources = samples.flatMap(({ name, language, code }) => {
    const file = `${name.replace(/\W/g, '-')}.mts`
    if (code.startsWith('export const transport')) return [[file, loggerWith(code)]]
    return language === 'ts' ? [[file, code]] : []
  })
  const files = { ...Object.fromEntries(sources), 'logger.mts': LOGGER }
  const { stdout, code } = await compile(appFolder(files), Object.keys(files))
  assert.ok(sources.length > 15)
  assert.deepEqual({ stdout, code }, { stdout: '', code: 0 })
})

describe('the samples print what they show', { concurrency: 2 }, () => {
  for (const { name, language, code, output } of samples.filter((sample) => sample.output)) {
    test(name, language === 'sh' ? needsShell : {}, async () => {
      const { done } =
        language === 'sh'
          ? start('sh', ['-c', code.replace(/^pino-dry/, `node ${BIN}`)], { cwd: ROOT })
          : start(process.execPath, ['sample.mjs'], {
              cwd: appFolder({ 'sample.mjs': toJavaScript(code) }),
            })
      const { stdout, stderr } = await done
      assert.deepEqual([timeless(stdout), stderr], [timeless(output), ''])
    })
  }
})

test("NestJS's recipe compiles", async () => {
  const cwd = appFolder({ 'main.ts': sampleUnder('docs/frameworks.md', 'NestJS'), 'logger.ts': LOGGER })
  const { stdout, code } = await compile(cwd, ['main.ts'], '--skipLibCheck --module nodenext --experimentalDecorators')
  assert.deepEqual({ stdout, code }, { stdout: '', code: 0 })
})

test('the commands that show no output run', needsShell, async (t) => {
  const shells = samples.filter(({ language, output }) => language === 'sh' && !output)
  const commands = shells.flatMap(({ code }) => code.match(/(?<=^(?:npx )?pino-dry )(?!-F).*/gm) ?? [])
  const [cwd, { url }] = [tempFolder(), await serve(t)]
  cpSync(join(ROOT, 'examples/sample.log'), join(cwd, 'logs/app.log'))
  assert.ok(commands.length > 8)
  for (const command of commands) {
    const { code, stderr } = await start('sh', ['-c', `node ${BIN} ${command.replace(/http:\S+/, url)}`], { cwd }).done
    assert.equal(code, 0, `${command}\n${stderr}`)
  }
})

test('links lead somewhere, and the README lists every page', () => {
  const anchorOf = (heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-')
  for (const page of [...PAGES, 'bench/README.md']) {
    assert.ok(!page.startsWith('docs/') || read(ROOT, 'README.md').includes(`](${page})`), page)
    for (const [link, path, anchor] of read(ROOT, page).matchAll(/\]\((?!https:)([^)#]*)(?:#([^)]+))?\)/g)) {
      const file = path === '' ? join(ROOT, page) : join(ROOT, dirname(page), path)
      assert.ok(existsSync(file), `${page}: ${link}`)
      if (anchor) {
        assert.ok(
          [...read(file).matchAll(/^#+ (.*)/gm)].some(([, heading]) => anchorOf(heading) === anchor),
          `${page}: ${link}`,
        )
      }
    }
  }
})

/** The names that the first cells of a page's tables hold, in order of the alphabet. */
function namesInRows(page, pattern) {
  const cells = read(ROOT, page).match(/^\| `.*? \|/gm)
  return cells.flatMap((cell) => [...cell.matchAll(pattern)].map(([, name]) => name)).sort()
}

test('each option of the option table has one row in the reference, and nothing else has', () => {
  const { BACKEND_OPTIONS, SHARED_OPTIONS } = loadModule('options/option-table')
  // `sync` is in pino-pretty's table, since it has that option too.
  const options = [...Object.keys({ ...BACKEND_OPTIONS, ...SHARED_OPTIONS }), 'sync']
  assert.deepEqual(namesInRows('docs/options.md', /`(\w+)`/g), options.sort())
})

test("each of the command's own flags has one row in the reference, and nothing else has", () => {
  const { QUERY_OPTIONS, flagOf } = loadModule('cli/search/query')
  const flags = [...Object.keys(QUERY_OPTIONS), 'config'].map(flagOf)
  assert.deepEqual(namesInRows('docs/command.md', /`(--[\w-]+)/g), flags.sort())
})

test("the README's pictures are of today's output", needsTerminal, async () => {
  const fresh = tempFolder()
  await start(process.execPath, ['scripts/picture.mjs', fresh], { cwd: ROOT }).done
  for (const name of ['pretty.svg', 'stats.svg']) assert.equal(read(ROOT, 'docs', name), read(fresh, name))
})

test('the example of npm start writes to the terminal and two files', async () => {
  const cwd = tempFolder()
  const { stdout } = await start(process.execPath, [join(ROOT, 'examples/backends.mjs')], { cwd }).done
  assert.match(stdout, /INFO {2}\(my_app\) User logged in user_id=42 password="\[FILTERED\]"/)
  assert.match(read(cwd, 'logs/app.log'), /\[WARN\].*Running out of space/)
  assert.deepEqual(
    linesOf(read(cwd, 'logs/errors.json')).map((each) => JSON.parse(each).message),
    ['Job failed'],
  )
})

for (const name of ['fastify', 'express']) {
  test(`the ${name} example logs a request`, async (t) => {
    const { child, output } = start(process.execPath, [join(ROOT, `examples/${name}.mjs`)], { env: { PORT: '0' } })
    t.after(() => child.kill())
    await until(() => /127.0.0.1:\d+/.test(output.stdout))
    await httpGet(`${/http:\/\/127.0.0.1:\d+/.exec(output.stdout)[0]}/users/42?token=secret`)
    await until(() => output.stdout.includes('token'))
    assert.match(output.stdout, /GET 200 [\d.]+ms 127.0.0.1 \/users\/42 11.*\n {2}\{"token":"\[FILTERED\]"/)
  })
}

test('the opentelemetry example sends its error, with the card hidden', async (t) => {
  const server = await serve(t)
  const options = { cwd: tempFolder(), env: { OTEL_EXPORTER_OTLP_ENDPOINT: server.url } }
  await start(process.execPath, [join(ROOT, 'examples/opentelemetry.mjs')], options).done
  assert.deepEqual(server.messages, ['Payment declined'])
  assert.equal(server.entries[0].attributes.card, '[FILTERED]')
})

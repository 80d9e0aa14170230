// The package as users get it: packed, or cloned, and installed outside the checkout.

import assert from 'node:assert/strict'
import { cpSync, existsSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs'
import { basename, delimiter, dirname, join } from 'node:path'
import { before, describe, test } from 'node:test'
import { pathToFileURL } from 'node:url'
import { buildSync } from 'esbuild'
import { copyOfSources, copyReadyToBuild } from './support/copies.mjs'
import { compile, ROOT, read, start, TOOLS, tempFolder } from './support/index.mjs'
import { LOGGER, samplesUnder, sampleUnder } from './support/manual.mjs'
import { IS_WINDOWS, needsNativeTools, needsShell } from './support/needs.mjs'

const PINO = `pino@${JSON.parse(read(ROOT, 'node_modules/pino/package.json')).version}`

async function run(cwd, command, ...args) {
  const env = { PATH: join(TOOLS, '.bin') + delimiter + process.env.PATH, NO_COLOR: '1' }
  // On Windows, npm and the packages' commands are batch files, which only a shell runs.
  const shell = IS_WINDOWS && command !== process.execPath
  const { stdout, stderr, code } = await start(command, args, { cwd, env, shell, input: '', timeout: 200_000 }).done
  assert.equal(code, 0, `${command} ${args.join(' ')}\n${stdout}${stderr}`)
  return stdout
}

function emptyApp() {
  const app = join(tempFolder(), 'app')
  mkdirSync(app)
  writeFileSync(join(app, 'package.json'), '{}')
  return app
}

async function installFromGit(url) {
  const app = emptyApp()
  await run(app, 'npm', 'install', '--prefer-offline', '--no-audit', PINO, url)
  return app
}

/** Runs the README's command for a package manager, with the version of Pino that is under test. */
async function installPacked(manager, tarball, ...flags) {
  const app = emptyApp()
  const commands = samplesUnder('README.md', 'Install')[1].split('\n')
  const words = commands
    .find((line) => line.startsWith(manager))
    .replace(' pino ', ` ${PINO} `)
    .split(' ')
  cpSync(tarball, join(app, basename(tarball)))
  await run(app, ...words, '--prefer-offline', ...flags)
  return app
}

async function checkEntryPoints(app) {
  const body = `const targets = ['', '/string', '/json', '/rack', '/pretty'].map((name) => ({ target: 'pino-dry' + name }))
    pino({ transport: { targets } }).info(sprintf('%s', 'hello'))
    createLogger('app').info('hello')`
  writeFileSync(
    join(app, 'a.mjs'),
    `import pino from 'pino'\nimport { createLogger, sprintf } from 'pino-dry'\n${body}`,
  )
  writeFileSync(
    join(app, 'a.cjs'),
    `const pino = require('pino')\nconst { createLogger, sprintf } = require('pino-dry')\n${body}`,
  )
  for (const file of ['a.mjs', 'a.cjs']) {
    assert.equal((await run(app, process.execPath, file)).match(/hello/g).length, 6)
  }
  assert.match(await run(app, join(app, 'node_modules/.bin/pino-dry'), '--version'), /^\d+\.\d+\.\d+\n$/)
}

test('installed from a git URL, it runs from import and from require', needsNativeTools, async () => {
  const repository = copyOfSources()
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid', '-c', 'commit.gpgsign=false']
  for (const args of [['init'], ['add', '.'], [...identity, 'commit', '-m', 'Sources']]) {
    await run(repository, 'git', ...args)
  }
  await checkEntryPoints(await installFromGit(`git+${pathToFileURL(repository)}`))
})

describe('installed from npm pack', needsNativeTools, () => {
  let tarball
  let app
  before(async () => {
    const folder = copyReadyToBuild()
    await run(folder, 'npm', 'pack')
    tarball = join(
      folder,
      readdirSync(folder).find((name) => name.endsWith('.tgz')),
    )
    app = await installPacked('npm', tarball, '--no-audit')
  })

  /** Puts the consumer's files in the app, and our development tools within its reach. */
  function withTools() {
    cpSync(join(ROOT, 'test/fixtures/consumer'), app, { recursive: true })
    const tools = join(dirname(app), 'node_modules')
    if (!existsSync(tools)) symlinkSync(TOOLS, tools, 'junction')
    return app
  }

  test('it runs from import and from require', () => checkEntryPoints(app))

  test('it runs when pnpm has installed it', async () => {
    await checkEntryPoints(
      await installPacked('pnpm', tarball, `--store-dir=${tempFolder()}`, '--config.update-notifier=false'),
    )
  })

  test('publint and arethetypeswrong find nothing', async () => {
    assert.match(await run(app, 'publint', tarball, '--strict'), /All good/)
    assert.match(await run(app, 'attw', tarball, '--no-definitely-typed'), /No problems found/)
  })

  test('no declaration has the type any', () => {
    const dist = join(app, 'node_modules/pino-dry/dist')
    const declarations = readdirSync(dist, { recursive: true }).filter((name) => /\.d\.m?ts$/.test(name))
    assert.ok(declarations.length > 5)
    for (const name of declarations) {
      assert.doesNotMatch(read(dist, name).replace(/\/\*.*?\*\/|\/\/.*?\n|".*?"/gs, ''), /\bany\b/, name)
    }
  })

  test('the licence of the code that the build copies in is there', () => {
    assert.match(read(app, 'node_modules/pino-dry/dist/THIRD-PARTY-LICENSES.txt'), /^string-width\n\nMIT License/m)
  })

  test('the types serve Fastify and pino-http', async () => {
    const { stdout, code } = await compile(withTools(), ['types.mts'])
    assert.deepEqual([stdout, code], ['', 0])
  })

  for (const [resolution, module, files] of [
    ['node10', 'commonjs', ['strict.ts']],
    ['node16', 'node16', ['strict.ts', 'strict.mts']],
    ['nodenext', 'nodenext', ['strict.ts', 'strict.mts']],
    ['bundler', 'esnext', ['strict.ts']],
  ]) {
    test(`the types compile under ${resolution}, without skipLibCheck`, async () => {
      cpSync(join(withTools(), 'strict.ts'), join(app, 'strict.mts'))
      const { stdout, code } = await compile(
        app,
        files,
        `--esModuleInterop --module ${module} --moduleResolution ${resolution}`,
      )
      assert.deepEqual([stdout, code], ['', 0])
    })
  }

  test('every file that the manual links to is in the package', () => {
    const root = join(app, 'node_modules/pino-dry')
    const pages = ['README.md', ...readdirSync(join(root, 'docs')).map((name) => `docs/${name}`)]
    const links = pages.flatMap((page) =>
      [...read(root, page).matchAll(/\]\((?!https:)([^)#]+)/g)].map(([, path]) => join(root, dirname(page), path)),
    )
    assert.ok(links.length > 80)
    assert.deepEqual(
      [...links, join(root, 'examples/sample.log')].filter((path) => !existsSync(path)),
      [],
    )
  })

  test('an esbuild bundle runs with no node_modules beside it', async () => {
    const folder = tempFolder()
    const contents = `import { createLogger } from 'pino-dry'
      for (const sync of [true, false]) createLogger('app', { sync, template: '%{severity} %{message}' }).info('bundled')`
    const banner = {
      js: "import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);",
    }
    for (const [name, options] of Object.entries({ 'a.cjs': {}, 'a.mjs': { format: 'esm', banner, minify: true } })) {
      buildSync({
        stdin: { contents, resolveDir: app },
        bundle: true,
        platform: 'node',
        outfile: join(folder, name),
        ...options,
      })
      assert.equal(await run(folder, process.execPath, name), 'INFO bundled\nINFO bundled\n')
    }
  })

  test("the manual's command bundles createTransport as an ES module", needsShell, async () => {
    const folder = tempFolder()
    writeFileSync(join(app, 'app.mjs'), `${LOGGER}logger.info('Bundled')`)
    const command = sampleUnder('docs/troubleshooting.md', 'A bundler').replace(
      'npx esbuild',
      join(ROOT, 'node_modules/.bin/esbuild'),
    )
    await run(app, 'sh', '-c', command)
    cpSync(join(app, 'bundle.mjs'), join(folder, 'bundle.mjs'))
    assert.equal(JSON.parse(await run(folder, process.execPath, 'bundle.mjs')).msg, 'Bundled')
  })

  test('it works inside Jest', () => run(withTools(), 'jest', '--testRegex', 'logger.jest.cjs', '--transform', '{}'))

  test('it works inside Vitest', async () => {
    writeFileSync(join(withTools(), 'vitest.config.mjs'), "export default { test: { include: ['logger.vitest.mjs'] } }")
    assert.match(await run(app, 'vitest', 'run'), /1 passed/)
  })
})

// Bundles the source into a few CommonJS files. Loading each source file by itself would double our start-up time, and
// so would one bundle of everything. A module that the source loads with `require()` therefore gets a file of its own.
// esbuild splits code only for ES modules, so its output is converted afterwards.
import { createHash } from 'node:crypto'
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { posix, relative, resolve } from 'node:path'
import { build, version as esbuildVersion, transform } from 'esbuild'

/** esbuild would bundle a `require()` that it can see, so the calls go by this name until it has finished. */
const REQUIRE = 'requireAtRunTime'

const codeIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .map((path) => `${folder}/${path.replaceAll('\\', '/')}`)
    .filter((path) => /\.m?[jt]s$/.test(path))
    .sort()
const sources = codeIn('src')

const inputs = [...sources, ...codeIn('transports'), ...codeIn('scripts'), 'package.json', 'tsconfig.json']
const hash = inputs.reduce((all, path) => all.update(readFileSync(path)), createHash('sha256').update(esbuildVersion))
/**
 * The folder for all but the entry points. Its name changes with the code, because Deno 2.8 runs its cached copy of
 * any file over 16 KiB whose path and length are as before.
 */
export const PARTS = `dist/lib-${hash.digest('hex').slice(0, 8)}`

/** The modules that are loaded on first use, by the file that each becomes. No two source files have the same name. */
const features = Object.fromEntries(
  sources.flatMap((source) =>
    [...readFileSync(source, 'utf8').matchAll(/\brequire\('(\.[^']+)'\)/g)].map(([, path]) => [
      `${PARTS}/${posix.basename(path)}`,
      `${posix.join(posix.dirname(source), path)}.ts`,
    ]),
  ),
)

/**
 * esbuild makes a file for each set of entry points that share code. Each entry point is made to import all that is
 * loaded before it anyway, which keeps that code in three files: the exports, the engine, and the options with the transport.
 */
function loadedBefore(source) {
  if (/^src\/(?:index|testing|cli\/bin)\.ts/.test(source)) return ['src/index']
  const needsOptions = /^transports|^src\/(?:api|cli|options|worker\/worker-runner)/.test(source)
  return ['src/index', 'src/engine/engine', 'src/worker/runner', ...(needsOptions ? ['src/api/transport'] : [])]
}

function sharingCode(entries) {
  const additions = new Map(entries.map((source) => [resolve(source), loadedBefore(source)]))
  const onLoad = ({ path }) => {
    const imports = additions.get(path)?.map((each) => `import ${JSON.stringify(resolve(each))}\n`) ?? []
    const code = readFileSync(path, 'utf8')
      .replace(/(?<![.\w`])require(?=\(|\.main)/g, REQUIRE)
      .replace(/^export = /m, 'export default ')
    // A file with `export =`, or with no export, is CommonJS, which would make esbuild wrap all the others in functions.
    return { contents: `${code}${imports.join('')}export {}`, loader: 'ts' }
  }
  return { name: 'sharing-code', setup: (builder) => builder.onLoad({ filter: /\.ts$/ }, onLoad) }
}

/** Our own imports become constants, which are faster than the getters that esbuild would make of them. */
function linked(code, file) {
  const toParts = posix.relative(posix.dirname(file), PARTS) || '.'
  return code
    .replace(/^import (?:(\{[^}]*\}) from )?("\.[^"]+");/gm, (_, names, path) =>
      names ? `const ${names.replace(/ as /g, ': ')} = require(${path});` : `require(${path});`,
    )
    .replace(/^export \{\s*(\w+) as default\s*\};/m, 'module.exports = $1;')
    .replace(/^export (\{[^}]*\});/m, (_, names) => `module.exports = ${names.replace(/(\S+) as (\w+)/g, '$2: $1')};`)
    .replace(new RegExp(`${REQUIRE}\\("\\.[^"]*/([\\w-]+)"\\)`, 'g'), `require("${toParts}/$1.js")`)
    .replaceAll(REQUIRE, 'require')
}

/** `entries` maps each file to write, without its extension, to its source. */
export async function bundle(entries, options) {
  const mutable = sources.find((source) => /^export let /m.test(readFileSync(source, 'utf8')))
  if (mutable) throw new Error(`${mutable} exports a variable, whose changes the other files would not see`)
  const entryPoints = { ...features, ...entries }
  const { outputFiles } = await build({
    ...options,
    entryPoints,
    outdir: '.',
    chunkNames: `${PARTS}/shared-[hash]`,
    bundle: true,
    splitting: true,
    format: 'esm',
    packages: 'external',
    plugins: [sharingCode(Object.values(entryPoints))],
    write: false,
  })
  for (const { path, text } of outputFiles) {
    const file = relative('.', path).replaceAll('\\', '/')
    const strict = linked(text, file).replace(/^(#!.*\n)?/, '$1"use strict";')
    const converted = await transform(strict, { format: 'cjs', target: options.target })
    // Less text is quicker to load. Functions keep their names for stack traces, and lines stay short because Node prints one in a crash.
    const { code } = await transform(converted.code, { minify: true, lineLimit: 120, target: options.target })
    mkdirSync(posix.dirname(file), { recursive: true })
    // We import only the user's own modules, by a path that webpack cannot know and would warn about.
    writeFileSync(file, code.replace(/\bimport\((?!["'])/g, '$&/* webpackIgnore: true */'))
  }
}

// Builds dist/. With `--for-tests`, it also compiles each source file by itself, for the tests of single modules.
import { execFileSync } from 'node:child_process'
import { appendFileSync, chmodSync, readdirSync, rmSync } from 'node:fs'
import { createRequire } from 'node:module'
import { build } from 'esbuild'
import { bundle, importingParts, modulesImportedBy, PARTS } from './bundle.mjs'

const require = createRequire(import.meta.url)
const common = { platform: 'node', target: 'node20', logLevel: 'warning' }
const targets = readdirSync('transports').map((name) => `transports/${name.replace('.ts', '')}`)
// These entry points only call into the chunks. Most are CommonJS in the source too, which esbuild cannot split.
const commonJsFiles = [...targets, 'src/cli/bin', 'src/testing'].map((name) => `${name}.ts`)

rmSync('dist', { recursive: true, force: true })
/** A thread's whole program becomes a string in our code, so that it comes along into an app's bundle. */
async function programOf(file, define) {
  const { outputFiles } = await build({
    ...common,
    entryPoints: [file],
    bundle: true,
    packages: 'external',
    define,
    write: false,
  })
  return JSON.stringify(outputFiles[0].text)
}
const VERSION = JSON.stringify(require('../package.json').version)
const define = {
  VERSION,
  HOST_CODE: await programOf('src/destinations/forwarding/transport-host.ts'),
  SEND_HOST_CODE: await programOf('src/destinations/delivery/send/send-host.ts'),
  EXIT_HOST_CODE: await programOf('src/destinations/delivery/http/exit-host.ts', { VERSION }),
}
const features = await modulesImportedBy(['src/features.ts'], 'require-call')
const usedByCommonJs = await modulesImportedBy(commonJsFiles, 'import-statement')
const parts = Object.fromEntries([...features, ...usedByCommonJs].map((module) => [module, module]))
parts['pino-dry-worker'] = 'worker/worker-main'
await bundle(['src/index'], parts, { ...common, define })
await build({
  ...common,
  entryPoints: commonJsFiles,
  outdir: 'dist',
  outbase: '.',
  bundle: true,
  packages: 'external',
  plugins: [importingParts],
})

// These need little of the engine, and so are quicker with a copy of what they use.
await build({
  ...common,
  entryPoints: {
    'dist/src/frameworks/fastify': 'src/api/frameworks/fastify.ts',
    'dist/src/frameworks/http': 'src/api/frameworks/http.ts',
    [`${PARTS}/cli/search-worker`]: 'src/cli/skipping/search-worker.ts',
  },
  outdir: '.',
  bundle: true,
  packages: 'external',
})
await build({ ...common, entryPoints: ['src/index.mts'], outfile: 'dist/src/index.mjs', format: 'esm' })

// Node finds what `import { name }` may take from a CommonJS file by reading its text.
for (const name of targets) {
  const keys = Object.keys(require(`../dist/${name}.js`))
  appendFileSync(`dist/${name}.js`, keys.map((key) => `0 && (exports.${key} = 0);\n`).join(''))
}
chmodSync('dist/src/cli/bin.js', 0o755)
execFileSync(process.execPath, [require.resolve('typescript/bin/tsc'), '--emitDeclarationOnly', '--noCheck'], {
  stdio: 'inherit',
})

if (process.argv.includes('--for-tests')) {
  rmSync('test/.source', { recursive: true, force: true })
  // esbuild exports each name through a getter, which slows down the property tests.
  const footer = { js: 'module.exports = { ...module.exports };' }
  await build({ ...common, define, footer, entryPoints: ['src/**/*.ts'], outdir: 'test/.source', format: 'cjs' })
  // A test tool brings an older string-width along, which this file would otherwise find.
  const width = 'formatters/unicode-width'
  await build({ ...common, entryPoints: [`src/${width}.ts`], outfile: `test/.source/${width}.js`, bundle: true })
}

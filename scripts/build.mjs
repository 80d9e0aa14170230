// Builds dist/. With `--for-tests`, it also compiles each source file by itself, for the tests of single modules.
import { execFileSync } from 'node:child_process'
import { appendFileSync, chmodSync, readdirSync, rmSync } from 'node:fs'
import { createRequire } from 'node:module'
import { build } from 'esbuild'
import { bundle, PARTS } from './bundle.mjs'

const require = createRequire(import.meta.url)
const common = { platform: 'node', target: 'node20', logLevel: 'warning' }
const targets = readdirSync('transports').map((name) => `transports/${name.replace('.ts', '')}`)
const modules = ['src/index', 'src/testing']

rmSync('dist', { recursive: true, force: true })
const host = await build({
  ...common,
  entryPoints: ['src/destinations/forwarding/transport-host.ts'],
  bundle: true,
  minify: true,
  write: false,
})
const define = {
  HOST_CODE: JSON.stringify(host.outputFiles[0].text),
  VERSION: JSON.stringify(require('../package.json').version),
}
await bundle(
  {
    ...Object.fromEntries([...modules, ...targets, 'src/cli/bin'].map((name) => [`dist/${name}`, `${name}.ts`])),
    [`${PARTS}/pino-dry-worker`]: 'src/worker/worker-main.ts',
  },
  { ...common, define },
)

// These need little of the engine, and so are quicker with a copy of what they use.
await build({
  ...common,
  entryPoints: {
    'dist/src/frameworks/fastify': 'src/api/frameworks/fastify.ts',
    'dist/src/frameworks/http': 'src/api/frameworks/http.ts',
    [`${PARTS}/search-worker`]: 'src/cli/skipping/search-worker.ts',
  },
  outdir: '.',
  bundle: true,
  packages: 'external',
})
await build({ ...common, entryPoints: ['src/index.mts'], outfile: 'dist/src/index.mjs', format: 'esm' })

for (const name of modules)
  appendFileSync(`dist/${name}.js`, 'Object.defineProperty(module.exports, "__esModule", { value: true });\n')
// Node finds what `import { name }` may take from a CommonJS file by reading its text.
for (const name of targets) {
  const keys = Object.keys(require(`../dist/${name}.js`))
  appendFileSync(`dist/${name}.js`, keys.map((key) => `0 && (exports.${key} = 0);\n`).join(''))
}
chmodSync('dist/src/cli/bin.js', 0o755)
execFileSync(process.execPath, [require.resolve('typescript/bin/tsc'), '--emitDeclarationOnly'], { stdio: 'inherit' })

if (process.argv.includes('--for-tests')) {
  rmSync('test/.source', { recursive: true, force: true })
  await build({ ...common, define, entryPoints: ['src/**/*.ts'], outdir: 'test/.source', format: 'cjs' })
}

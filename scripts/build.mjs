// Builds dist/. The engine is bundled because loading its files one by one doubles our share of start-up time.
import { execSync } from 'node:child_process'
import { chmodSync, readdirSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { build } from 'esbuild'

/** The small entry points load the main one instead of copying it, so that all share its registered names. */
const sharedIndex = {
  name: 'shared-index',
  // This path is right from both folders that have such entry points.
  setup: (builder) => builder.onResolve({ filter: /\/index$/ }, () => ({ path: '../src/index.js', external: true })),
}
const common = { platform: 'node', target: 'node20', logLevel: 'warning' }
const { version } = createRequire(import.meta.url)('../package.json')
const targets = readdirSync('transports').map((name) => `transports/${name}`)

rmSync('dist', { recursive: true, force: true })
const host = await build({
  ...common,
  entryPoints: ['src/destinations/forwarding/transport-host.ts'],
  bundle: true,
  minify: true,
  write: false,
})
await build({
  ...common,
  define: { HOST_CODE: JSON.stringify(host.outputFiles[0].text), VERSION: JSON.stringify(version) },
  entryPoints: [
    ...['src/testing.ts', 'src/cli/bin.ts', ...targets],
    ...['fastify', 'http'].map((name) => ({
      in: `src/api/frameworks/${name}.ts`,
      out: `src/frameworks/${name}`,
    })),
    { in: 'src/cli/skipping/search-worker.ts', out: 'src/cli/search-worker' },
    { in: 'src/index.ts', out: 'src/engine' },
    { in: 'src/worker/worker-main.ts', out: 'src/pino-dry-worker' },
  ],
  outbase: '.',
  outdir: 'dist',
  bundle: true,
  packages: 'external',
  plugins: [sharedIndex],
})
await build({ ...common, entryPoints: ['src/index.mts'], outfile: 'dist/src/index.mjs', format: 'esm' })

// Pino loads a target with import(), which first reads a CommonJS file for its export names: 20 ms for the bundle.
const names = Object.keys(createRequire(import.meta.url)('../dist/src/engine.js'))
const facade = [
  "const engine = require('./engine.js')",
  "Object.defineProperty(exports, '__esModule', { value: true })",
  ...names.map((name) => `exports.${name} = engine.${name}`),
]
writeFileSync('dist/src/index.js', `${facade.join('\n')}\n`)
chmodSync('dist/src/cli/bin.js', 0o755)
execSync('npx tsc --emitDeclarationOnly', { stdio: 'inherit' })

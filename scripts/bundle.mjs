// Bundles the source into readable CommonJS chunks. Loading each source file by itself would double our start-up time,
// and so would one bundle of everything. So each module of src/features.ts gets a file, and the rest is in shared chunks.
// esbuild splits code only for ES modules, so TypeScript converts its output.
import { createHash } from 'node:crypto'
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { basename, dirname, relative, resolve } from 'node:path'
import { build, version as esbuildVersion, transform } from 'esbuild'
import ts from 'typescript'

/** esbuild would bundle a `require()` that it can see, so `require` goes by this name until the chunks are made. */
const REQUIRE = 'requireAtRunTime'
/** esbuild's own conversion exports each name through a getter. Compiling those made start-up 5 ms slower on each thread. */
const TO_COMMON_JS = { module: 'node16', target: 'es2023', esModuleInterop: true, alwaysStrict: true }
/** V8 takes a frozen export for a constant. Without this, formatters that call into another chunk were about 2% slower. */
const FREEZE_EXPORTS = 'Object.freeze(exports);'

const { dependencies, peerDependencies } = JSON.parse(readFileSync('package.json', 'utf8'))

const codeIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .map((path) => `${folder}/${path.replaceAll('\\', '/')}`)
    .filter((path) => /\.m?[jt]s$/.test(path))
    .sort()

const inputs = [
  ...codeIn('src'),
  ...codeIn('transports'),
  ...codeIn('scripts'),
  'package.json',
  'package-lock.json',
  'tsconfig.json',
]
const hash = inputs.reduce((all, path) => all.update(readFileSync(path)), createHash('sha256').update(esbuildVersion))
/**
 * The folder for all but the entry points. Its name changes with the code, because Deno 2.8 runs its cached copy of
 * any file over 16 KiB whose path and length are as before.
 */
export const PARTS = `dist/lib-${hash.digest('hex').slice(0, 8)}`

/** The modules that these files import in the given way, as paths from `src/`. */
export async function modulesImportedBy(files, kind) {
  const found = new Set()
  const onResolve = (args) => {
    if (args.kind === 'entry-point') return undefined
    const path = resolve(args.resolveDir, args.path)
    if (args.kind === kind && args.path.startsWith('.')) found.add(moduleAt(path))
    return { external: true }
  }
  const plugins = [{ name: 'imports', setup: (builder) => builder.onResolve({ filter: /./ }, onResolve) }]
  await build({ entryPoints: files, bundle: true, platform: 'node', outdir: '.', write: false, plugins })
  return [...found]
}

/** Makes each import of our source load that module's file in PARTS. The importing file keeps its path under `dist/`. */
export const importingParts = {
  name: 'importing-parts',
  setup(builder) {
    builder.onResolve({ filter: /^\./ }, ({ kind, path, resolveDir }) => {
      if (kind === 'entry-point') return undefined
      const part = resolve(PARTS, `${moduleAt(resolve(resolveDir, path))}.js`)
      const builtIn = resolve('dist', relative('.', resolveDir))
      return { path: relative(builtIn, part).replaceAll('\\', '/'), external: true }
    })
  },
}

const moduleAt = (path) => path.slice(resolve('src').length + 1).replaceAll('\\', '/')

/**
 * esbuild makes a chunk for each set of entry points that share code. Each entry point is made to import all that is
 * loaded before it anyway, which keeps that code in three chunks: the registry, the engine, and the options with the transport.
 */
function loadedBefore(module) {
  const first = ['features', 'worker/early-worker']
  if (module === 'features') return first
  const needsOptions = /^(?:preset|api|cli|options|worker\/worker-runner)/.test(module)
  return [...first, 'engine/engine', 'worker/runner', ...(needsOptions ? ['api/transport'] : [])]
}

const withEarlierCode = {
  name: 'with-earlier-code',
  setup(builder) {
    builder.onResolve({ filter: /^part:/ }, ({ path }) => ({ path: path.slice('part:'.length), namespace: 'part' }))
    builder.onLoad({ filter: /./, namespace: 'part' }, ({ path }) => {
      const imports = loadedBefore(path).map((module) => `import './${module}'`)
      return { contents: [...imports, `export * from './${path}'`].join('\n'), resolveDir: resolve('src') }
    })
  },
}

/**
 * `entries` are the public files, which keep their paths under `dist/`. `parts` maps the name of each file to write in
 * PARTS to its module. A feature has the path that it has in `src/`, so the registry's `require()` finds it unchanged.
 */
export async function bundle(entries, parts, options) {
  const { outputFiles, metafile } = await build({
    ...options,
    entryPoints: [
      ...entries.map((name) => ({ in: `${name}.ts`, out: `dist/${name}` })),
      ...Object.entries(parts).map(([name, module]) => ({ in: `part:${module}`, out: `${PARTS}/${name}` })),
    ],
    outdir: '.',
    chunkNames: `${PARTS}/shared-[hash]`,
    bundle: true,
    splitting: true,
    format: 'esm',
    external: [...Object.keys({ ...dependencies, ...peerDependencies }), 'pino-dry'],
    define: { ...options.define, require: REQUIRE },
    plugins: [withEarlierCode],
    metafile: true,
    write: false,
  })
  for (const { path, text } of outputFiles) {
    const { outputText } = ts.transpileModule(text, { fileName: 'chunk.cts', compilerOptions: TO_COMMON_JS })
    const { code } = await transform(outputText, {
      target: options.target,
      define: { [REQUIRE]: 'require' },
      footer: path.startsWith(resolve(PARTS)) ? FREEZE_EXPORTS : '',
    })
    mkdirSync(dirname(path), { recursive: true })
    writeFileSync(path, code)
  }
  writeFileSync('dist/THIRD-PARTY-LICENSES.txt', licencesOf(Object.keys(metafile.inputs)))
}

/** A development dependency that the source imports is copied into its feature's file, so its licence must go along. */
function licencesOf(paths) {
  const folders = new Set(paths.flatMap((path) => /^.*node_modules\/[^/]+/.exec(path) ?? []))
  return [...folders]
    .map((folder) => {
      const file = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name))
      return `${basename(folder)}\n\n${readFileSync(`${folder}/${file}`, 'utf8')}`
    })
    .join('\n\n')
}

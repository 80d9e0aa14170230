import { createRequire } from 'node:module'
import { join, resolve } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { isMainThread } from 'node:worker_threads'
import type Pino from 'pino'
import type SonicBoom from 'sonic-boom'
import { codeOf, didYouMean, PinoDryError, quoted, toError } from './errors'

/** Code that is loaded where the backend runs, since a function cannot cross into a worker. */
export interface ModuleRef {
  /** A path from the working directory, a `file:` URL, or a package name. */
  module: string
  /**
   * The name of the export to use.
   * @default 'default'
   */
  export?: string
}

const imported = new Map<string, unknown>()

export function isModuleRef(value: unknown): value is ModuleRef {
  return typeof Object(value).module === 'string'
}

/** Paths count from the working directory. Packages are also looked for beside the main script, and beside us. */
export function resolveModule(specifier: string): string {
  const name = specifier.startsWith('file:') ? fileURLToPath(specifier) : specifier
  for (const base of name.startsWith('.') ? [workingFile()] : placesToLook()) {
    const path = tryToResolve(name, base)
    if (path !== undefined) return path
  }
  throw new PinoDryError('PINO_DRY_MODULE', `cannot find the module ${JSON.stringify(specifier)} from ${process.cwd()}`)
}

const workingFile = () => join(process.cwd(), 'index.js')

function* placesToLook(): Generator<string> {
  yield workingFile()
  yield* scriptsIn(process.argv.slice(1, 2))
  if (typeof __filename === 'string') yield __filename
  // In Pino's worker, `argv` names the worker's file. Only the slow diagnostic report has the process's own arguments.
  if (!isMainThread) yield* scriptsIn(Object(process.report?.getReport()).header?.commandLine?.slice(1) ?? [])
}

/** An argument may name the main script through a link, by its folder, or without its extension. */
function scriptsIn(args: readonly string[]): string[] {
  return args.flatMap((arg) => tryToResolve(resolve(arg), workingFile()) ?? [])
}

function tryToResolve(name: string, base: string): string | undefined {
  try {
    return createRequire(base).resolve(name)
  } catch {
    return undefined
  }
}

/** Imports a module that `require` cannot load, for its top-level `await`, so that `loadExport` finds it ready. */
export function preload(specifier: string): Promise<unknown> | undefined {
  const path = resolveModule(specifier)
  try {
    createRequire(path)(path)
    return undefined
  } catch (error) {
    if (codeOf(error) !== 'ERR_REQUIRE_ASYNC_MODULE' && codeOf(error) !== 'ERR_REQUIRE_ESM') {
      throw cannotLoad(path, error)
    }
    // webpack cannot know this path, and would warn about it.
    return import(/* webpackIgnore: true */ pathToFileURL(path).href).then(
      (namespace) => imported.set(path, namespace),
      (cause) => Promise.reject(cannotLoad(path, cause)),
    )
  }
}

export function loadExport({ module, export: name = 'default' }: ModuleRef): unknown {
  const path = resolveModule(module)
  let exports: Record<string, unknown>
  try {
    exports = Object(imported.get(path) ?? createRequire(path)(path))
  } catch (error) {
    throw cannotLoad(path, error)
  }
  if (Object.hasOwn(exports, name)) return exports[name]
  const isEsModule = exports.__esModule === true || Object.prototype.toString.call(exports) === '[object Module]'
  if (name === 'default' && !isEsModule) return exports
  const hint = didYouMean(name, Object.keys(exports))
  throw new PinoDryError('PINO_DRY_MODULE', `${path} has no export ${quoted(name)}${hint}`)
}

export function cannotLoad(what: string, cause: unknown): PinoDryError {
  return new PinoDryError('PINO_DRY_MODULE', `cannot load ${what}: ${toError(cause).message}`, { cause })
}

/** A deploy may have removed a package since we started. */
function loadPackage<Package>(name: string, load: () => Package): Package {
  try {
    return load()
  } catch (error) {
    throw cannotLoad(name, error)
  }
}

// Other people's modules are loaded on first use too, since most programs start without them.
export const loadColorette = (): typeof import('colorette') => loadPackage('colorette', () => require('colorette'))
export const loadSonicBoom = (): typeof SonicBoom => loadPackage('sonic-boom', () => require('sonic-boom'))
export const loadCrypto = (): typeof import('node:crypto') => require('node:crypto')
export const loadHttp = (): typeof import('node:http') => require('node:http')
export const loadHttps = (): typeof import('node:https') => require('node:https')
export const loadPino = (): typeof Pino => require('pino')
export const loadTty = (): typeof import('node:tty') => require('node:tty')
export const loadZlib = (): typeof import('node:zlib') => require('node:zlib')

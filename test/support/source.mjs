import { readdirSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { appFolder, capturingStderr, collector, ROOT, TIME } from './index.mjs'

const require = createRequire(import.meta.url)

/** The path of each TypeScript file, from `src/`. */
export const listSources = () =>
  readdirSync(join(ROOT, 'src'), { recursive: true }).filter((path) => path.endsWith('.ts'))

/** The file of a module of `src/` that the package does not export. `npm run setup -- --tools` compiles them. */
export const sourceFile = (name) => join(ROOT, 'test/.source', `${name}.js`)

export const loadModule = (name) => require(sourceFile(name))

export const loadSource = (...modules) => Object.assign({}, ...modules.map(loadModule))

/** The project's compiler. A plain import would find the older one that a test tool brings along. */
export const loadTypeScript = () => createRequire(join(ROOT, 'package.json'))('typescript')

/** A sample of the manual as JavaScript. */
export function toJavaScript(code, options = {}) {
  const compilerOptions = { target: 'es2022', module: 'esnext', ...options }
  return loadTypeScript().transpileModule(code, { compilerOptions }).outputText
}

/** The warnings about some options, collected from the checks because the logger prints each once in a process. */
export function warningsFor(options, settings) {
  const { resolveOptions } = loadModule('options/resolve-options')
  const warnings = []
  resolveOptions(options, { ...settings, warn: (message) => warnings.push(message) })
  return warnings.join('\n')
}

let command

/** What the command prints for these chunks, without a process, so that a property can afford thousands of runs. */
export function readAsCommand(options, ...chunks) {
  command ??= loadSource(
    'engine/engine',
    'engine/outputs',
    'formatters/formatter-table',
    'cli/original-look',
    'cli/reading/mixed-input',
    'options/resolve-options',
  )
  const stream = collector()
  const onCrash = (error) => stream.write(`CRASH ${error.stack}\n`)
  const config = command.resolveOptions({ clock: () => TIME, onCrash, ...options, stream })
  const createOutput = (backend) => ({
    ...command.createOutput(backend, (settings) => command.withOriginalLook({ ...settings, keepsInputColours: true })),
    passesText: command.formatterTypeOf(backend.config).passesText,
  })
  const engine = new command.Engine(config.shared, { isLive: false, createOutput })
  const input = new command.MixedInput(engine.context.parser, engine.listener, () => {})
  engine.addAll(config.backends)
  for (const chunk of chunks) engine.run(() => input.write(Buffer.from(chunk)))
  engine.run(() => input.end())
  engine.flushForExit()
  return stream.text
}

let main

/** Runs the whole command in this process, with these options in a config file. Its output must go to files. */
export async function runCommandHere(options, ...args) {
  main ??= { ...loadSource('cli/main'), config: join(appFolder(), 'config.json') }
  writeFileSync(main.config, JSON.stringify(options))
  const { result, stderr } = await capturingStderr(() => main.main(['--config', main.config, ...args]))
  return { code: result, stderr }
}

let terminal

/** What pretty shows on a terminal for some lines, without a process. It has 80 columns and no colour unless told. */
export function renderOnTerminal(options, ...lines) {
  terminal ??= loadSource('engine/engine', 'engine/outputs', 'formatters/formatter-table', 'options/resolve-options')
  const stream = collector()
  const onCrash = (error) => stream.write(`CRASH ${error.stack}\n`)
  const usual = { formatter: 'pretty', columns: 80, colorize: false, clock: () => TIME, onCrash }
  const { shared, backends } = terminal.resolveOptions({ ...usual, ...options, stream })
  const createOutput = (backend) =>
    terminal.createOutput(backend, (settings) => terminal.createFormatter({ ...settings, isTerminal: true }))
  const engine = new terminal.Engine(shared, { createOutput })
  engine.addAll(backends)
  for (const each of lines) engine.write(`${typeof each === 'string' ? each : JSON.stringify(each)}\n`)
  engine.flushForExit()
  return stream.text
}

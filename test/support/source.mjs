import { writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { buildSync } from 'esbuild'
import { appFolder, capturingStderr, collector, ROOT, TIME } from './index.mjs'

/** Bundles modules of `src/` that the package does not export, and returns the file. */
export function bundleSource(...modules) {
  const outfile = join(appFolder(), 'source.cjs')
  const stdin = {
    contents: modules.map((name) => `export * from './${name}'`).join('\n'),
    resolveDir: join(ROOT, 'src'),
  }
  buildSync({ stdin, outfile, bundle: true, platform: 'node', packages: 'external', define: { VERSION: '"0.0.0"' } })
  return outfile
}

export const loadSource = (...modules) => createRequire(import.meta.url)(bundleSource(...modules))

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

import { existsSync } from 'node:fs'
import { toError } from '../base/errors'
import type { Warn } from '../base/warnings'
import { RC_OPTIONS } from '../options/compat/pino-pretty-options'
import { resolveOptions } from '../options/resolve-options'
import { readConfigFile } from './config-file'

const DATA_FILES = ['.pino-prettyrc', '.pino-prettyrc.json']
const CODE_FILES = ['pino-pretty.config.cjs', 'pino-pretty.config.js']

/** pino-pretty's config in the working directory. Nobody asked for it, so a fault in it is no more than a warning. */
export async function readPrettyRc(warn: Warn): Promise<Record<string, unknown>> {
  const [code, path] = [CODE_FILES, DATA_FILES].map((names) => names.find((name) => existsSync(name)))
  if (code) warn(`${code} is code, which is not run unasked. Pass --config ${code} to use it`)
  if (path === undefined) return {}
  try {
    const all = Object.entries(await readConfigFile(path, warn))
    const others = all.map(([name]) => name).filter((name) => !RC_OPTIONS.includes(name))
    if (others.length > 0)
      warn(
        `${path} may only say how entries look, so ${others.join(', ')} was passed over. Pass --config ${path} to use all of it`,
      )
    const options = Object.fromEntries(all.filter(([name]) => RC_OPTIONS.includes(name)))
    resolveOptions(options, { warn })
    return options
  } catch (error) {
    warn(`${path} was passed over: ${toError(error).message.replaceAll('pino-dry: ', '')}`)
    return {}
  }
}

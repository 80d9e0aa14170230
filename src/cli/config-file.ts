import { isUtf8 } from 'node:buffer'
import { accessSync, constants, existsSync } from 'node:fs'
import { resolve } from 'node:path'
import { invalidOption, PinoDryError, toError, withSubject } from '../base/errors'
import { loadExport, preload } from '../base/modules'
import type { Warn } from '../base/warnings'
import { RC_OPTIONS } from '../options/compat/pino-pretty-options'
import { resolveOptions } from '../options/resolve-options'
import { object } from '../options/value-checks'
import { readText } from './files/read-file'
import { warnAboutEncoding } from './reading/input-warnings'

const MODULE_NAME = /\.[cm]?[jt]s$/
const STRING_OR_COMMENT = /"(?:[^"\\]|\\.)*"|\/\/.*|\/\*[\s\S]*?\*\//g

export async function readConfigFile(path: string, warn: Warn): Promise<Record<string, unknown>> {
  const subject = `pino-dry: the config file ${path}`
  const pieces: Buffer[] = []
  try {
    if (MODULE_NAME.test(path)) accessSync(path, constants.R_OK)
    else for await (const piece of readText(path)) pieces.push(Buffer.from(piece))
  } catch (cause) {
    throw new PinoDryError('PINO_DRY_FILE', `${subject} cannot be read: ${toError(cause).message}`, { cause })
  }
  if (MODULE_NAME.test(path)) await preload(resolve(path))
  return withSubject(subject, () =>
    object(MODULE_NAME.test(path) ? loadExport({ module: resolve(path) }) : parseJson(Buffer.concat(pieces), warn)),
  )
}

function parseJson(bytes: Buffer, warn: Warn): unknown {
  if (!isUtf8(bytes)) warnAboutEncoding('some of the config file', warn)
  try {
    return JSON.parse(bytes.toString().replace(STRING_OR_COMMENT, (found) => (found.startsWith('"') ? found : ' ')))
  } catch (error) {
    throw invalidOption(`is not valid JSON: ${toError(error).message}`)
  }
}

const DATA_FILES = ['.pino-prettyrc', '.pino-prettyrc.json']
const CODE_FILES = ['pino-pretty.config.cjs', 'pino-pretty.config.js']

/** Reads pino-pretty's config in the working directory. The user did not ask for it, so a fault is only a warning. */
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

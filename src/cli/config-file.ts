import { isUtf8 } from 'node:buffer'
import { accessSync, constants } from 'node:fs'
import { resolve } from 'node:path'
import { about, invalidOption, PinoDryError, toError } from '../base/errors'
import { loadExport, preload } from '../base/modules'
import type { Warn } from '../base/warnings'
import { object } from '../options/value-checks'
import { readText } from './files/read-file'
import { warnOfEncoding } from './reading/input-warnings'

const MODULE_NAME = /\.[cm]?[jt]s$/
const STRING_OR_COMMENT = /"(?:[^"\\]|\\.)*"|\/\/.*|\/\*[\s\S]*?\*\//g

/** The options in a JSON file, or a module's default export. */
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
  return about(subject, () =>
    object(MODULE_NAME.test(path) ? loadExport({ module: resolve(path) }) : parseJson(Buffer.concat(pieces), warn)),
  )
}

function parseJson(bytes: Buffer, warn: Warn): unknown {
  if (!isUtf8(bytes)) warnOfEncoding('some of the config file', warn)
  try {
    return JSON.parse(bytes.toString().replace(STRING_OR_COMMENT, (found) => (found.startsWith('"') ? found : ' ')))
  } catch (error) {
    throw invalidOption(`is not valid JSON: ${toError(error).message}`)
  }
}

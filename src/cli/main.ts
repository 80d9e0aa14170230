import { zoneNamed } from '../base/calendar'
import { codeOf, invalidOption, PinoDryError } from '../base/errors'
import { isTerminal } from '../base/file-type'
import { SHELL_EXPANDS_WILDCARDS } from '../base/platform'
import { printToStderr } from '../base/stderr'
import { createWarn } from '../base/warnings'
import { inPinoTerms } from '../entry/json-formatter-keys'
import type { BackendConfig, BackendSettings } from '../options/config'
import { resolveOptions } from '../options/resolve-options'
import { readConfigFile, readPrettyRc } from './config-file'
import { expandWildcards } from './files/expand-wildcards'
import { inTermsOfFlags, parseFlags } from './flags'
import { helpText } from './help'
import { print } from './print-logs'
import { Exit } from './printer'
import { checkQuery, QUERY_OPTIONS } from './search/query'

export async function main(args: string[]): Promise<number> {
  const warn = createWarn()
  let flags = {}
  try {
    const { options, files } = parseFlags(args)
    const { help, version, config, ...rest } = options
    const given = Object.fromEntries(Object.entries(rest).filter(([name]) => !(name in QUERY_OPTIONS)))
    flags = given
    if (help || version) return await printText(help ? helpText() : `${require('pino-dry/package.json').version}\n`)
    if (args.includes('-f') && files.length > 0 && !rest.follow && isTerminal(1))
      warn('-f is --crlf, as in pino-pretty. To follow a file, use -F')
    const isPretty = given.formatter === undefined ? !given.template && !given.url : given.formatter === 'pretty'
    const fromFile =
      typeof config === 'string' ? await readConfigFile(config, warn) : isPretty ? await readPrettyRc(warn) : {}
    // Any of these flags replaces the file's destination, under whichever name the file gave it.
    const destinations = { stream: undefined, destination: undefined, url: undefined, send: undefined }
    const cleared = Object.keys(destinations).some((name) => name in given) && destinations
    const usedNames = rest.since || rest.until || rest.stats || rest.countBy || rest.compare ? ['timeZone'] : []
    const entryPoint = { defaultFormatter, warn, usedNames, onBadCondition }
    const resolved = resolveOptions({ ...fromFile, ...cleared, ...given }, entryPoint)
    const query = checkQuery(options, zoneNamed(resolved.defaults.timeZone), (resolved.shared.clock ?? Date.now)())
    const backends = resolved.backends.map(withPinoNames)
    const namesFormatter = (given.formatter ?? Reflect.get(fromFile, 'formatter')) !== undefined
    const paths = SHELL_EXPANDS_WILDCARDS ? files : files.flatMap(expandWildcards)
    return await print({ ...resolved, backends, query, namesFormatter }, paths.length > 0 ? paths : ['-'])
  } catch (error) {
    if (!(error instanceof PinoDryError)) throw error
    const isFileError = error.code === 'PINO_DRY_FILE'
    const message = inTermsOfFlags(error.message, flags).replace(/^(?!pino-dry: )/, 'pino-dry: ')
    printToStderr(`${message}\n${isFileError ? '' : 'See pino-dry --help.\n'}`)
    return isFileError ? Exit.File : Exit.Usage
  }
}

async function printText(text: string): Promise<Exit> {
  const error = await new Promise<Error | null | undefined>((resolve) =>
    process.stdout.on('error', resolve).write(text, resolve),
  )
  if (error && codeOf(error) !== 'EPIPE')
    throw new PinoDryError('PINO_DRY_FILE', `cannot write to stdout: ${error.message}`)
  return Exit.Done
}

/** The json formatter's records are read back as Pino's, so a filter on `exception_details.pin` must hide `err.pin` too. */
function withPinoNames(backend: BackendConfig): BackendConfig {
  const { redaction } = backend
  return redaction
    ? {
        ...backend,
        redaction: { ...redaction, names: redaction.names.flatMap((name) => [name, ...inPinoTerms(name)]) },
      }
    : backend
}

/** A logger must still start, but a search that can find nothing is a usage error. */
function onBadCondition(message: string): never {
  throw invalidOption(message)
}

/** The command prints pretty, except for a template or a listed backend's file, which get the string formatter. */
function defaultFormatter({ template, stream }: BackendSettings, isListed: boolean): 'pretty' | undefined {
  return template !== undefined || (isListed && typeof stream === 'string') ? undefined : 'pretty'
}

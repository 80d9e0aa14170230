import { codeOf, PinoDryError, toError } from '../base/errors'
import { printToStderr } from '../engine/crash-printer'
import { Engine } from '../engine/engine'
import { preloadCode } from '../engine/user-code'
import { type BackendConfig, backendsOf, resolveOptions } from '../options/resolve'
import { readConfigFile } from './config-file'
import { inTermsOfFlags, parseFlags } from './flags'
import { helpText } from './help'
import { readText, stdinIsPipe } from './input'

const enum Exit {
  Done = 0,
  File = 1,
  Usage = 2,
  Interrupted = 130,
}

const NOT_UTF_8 = 'pino-dry: some input is not UTF-8, and shows as \ufffd. Convert it, as with iconv.\n'

/** Runs the command, and returns its exit code. */
export async function main(args: string[]): Promise<number> {
  let flags = {}
  try {
    const { options, files } = parseFlags(args)
    const { help, version, config, ...given } = options
    flags = given
    if (help || version) {
      process.stdout.on('error', () => {}).write(help ? helpText() : `${require('pino-dry/package.json').version}\n`)
      return Exit.Done
    }
    const fromFile = typeof config === 'string' ? await readConfigFile(config) : {}
    // Either flag replaces the file's destination, under whichever name the file gave it.
    const cleared = ('stream' in given || 'destination' in given) && { stream: undefined, destination: undefined }
    return await print({ ...fromFile, ...cleared, ...given }, files)
  } catch (error) {
    if (!(error instanceof PinoDryError)) throw error
    const isFileError = error.code === 'PINO_DRY_FILE'
    const message = inTermsOfFlags(error.message, flags).replace(/^(?!pino-dry: )/, 'pino-dry: ')
    printToStderr(`${message}\n${isFileError ? '' : 'See pino-dry --help.\n'}`)
    return isFileError ? Exit.File : Exit.Usage
  }
}

async function print(options: object, files: string[]): Promise<Exit> {
  let exit = Exit.Done
  let readerHasLeft = false
  let hasWarned = false
  const config = resolveOptions(options)
  const backends = backendsOf(config).map((backend) => withDefaultFormatter(backend, config.backends !== undefined))
  await preloadCode(config.shared, backends)
  const engine = new Engine(config.shared, {
    readsForeignInput: true,
    onInvalidText() {
      if (!hasWarned) printToStderr(NOT_UTF_8)
      hasWarned = true
    },
    handlesLoss(error) {
      const isClosedPipe = codeOf(error) === 'EPIPE' || codeOf(error) === 'ECONNRESET'
      if (isClosedPipe) readerHasLeft = true
      else exit = Exit.File
      return isClosedPipe
    },
  })
  engine.addAll(backends)

  const paths = files.length > 0 ? files : ['-']
  if (paths.includes('-') && stdinIsPipe()) outliveFirstInterrupt(engine)
  for (const path of paths) {
    if (readerHasLeft) break
    let failure: Error | undefined
    try {
      for await (const chunk of readText(path)) {
        engine.write(chunk)
        engine.commit()
        if (readerHasLeft) break
      }
    } catch (error) {
      failure = toError(error)
      exit = Exit.File
    }
    engine.endInput()
    engine.commit()
    if (failure) printToStderr(`pino-dry: cannot read ${path === '-' ? 'stdin' : path}: ${failure.message}\n`)
  }
  await engine.close()
  return exit
}

/** A template implies the string formatter, and a listed backend's file has it as it would under a target. */
function withDefaultFormatter(backend: BackendConfig, isListed: boolean): BackendConfig {
  const isPlain = backend.template !== undefined || (isListed && typeof backend.stream === 'string')
  return { ...backend, formatter: backend.formatter ?? (isPlain ? 'string' : 'pretty') }
}

/** Ctrl-C reaches the app too, and the lines that it logs as it shuts down are worth seeing. */
function outliveFirstInterrupt(engine: Engine): void {
  let count = 0
  process.on('SIGINT', () => {
    if (++count === 1) return
    engine.settle()
    process.exit(Exit.Interrupted)
  })
}

import type { ChildLoggerOptions, LoggerOptions as PinoOptions } from 'pino'
import { invalidArgument, invalidOption, withSubject } from '../../base/errors'
import { loadPino } from '../../base/modules'
import { hasRules } from '../../entry/level-rules'
import { load } from '../../features'
import type { Config } from '../../options/config'
import type { BackendChanges, BackendOptions } from '../../options/option-types'
import { resolveOptions } from '../../options/resolve-options'
import * as is from '../../options/value-checks'
import { serializersOf } from '../serializers'
import { Transport } from '../transport'
import { pinoLevelFor } from './logger-levels'
import type { DryLogger, LoggerOptions, Tag } from './logger-types'
import { withErrorsSerialized } from './nested-errors'
import { pinoOptionsFor } from './pino-options'
import { Scopes } from './scopes'

const LOGGER_OPTIONS = {
  sync: { check: is.boolean },
  tags: { check: is.array },
  context: { check: is.object },
  pino: { check: checkPinoOptions },
}

/**
 * Makes a Pino logger that has tags and context, and takes fields after the message too. It writes to stdout, unless
 * `backends` or `setup` adds a backend.
 *
 * @example
 * const logger = createLogger('my_app').addBackend({ stream: 'logs/errors.log', level: 'error' })
 * logger.info('User logged in', { user_id: 42 })
 */
export function createLogger<CustomLevels extends string = never>(
  progname: string,
  options?: LoggerOptions<CustomLevels>,
  setup?: (logger: DryLogger<CustomLevels>) => void,
): DryLogger<CustomLevels>
export function createLogger(progname: string, setup: (logger: DryLogger) => void): DryLogger
export function createLogger(progname: string, second: unknown = {}, third?: unknown): object {
  const [options, setup] = (typeof second === 'function' ? [{}, second] : [second, third]) as [LoggerOptions, unknown]
  const config = resolveLoggerOptions(progname, options)
  const destination = new Transport(config, options, config.own.sync === true)
  try {
    const logger = assemble(progname, options, config, destination)
    if (setup !== undefined) checkWork('setup', setup)(logger)
    if (destination.backends.length === 0) logger.addBackend({ name: options.name })
    destination.checkLevel(logger)
    return logger
  } catch (error) {
    destination.close()
    throw error
  }
}

function resolveLoggerOptions(progname: string, options: LoggerOptions): Config {
  withSubject('pino-dry: the progname', () => is.text(progname))
  const given = withSubject('pino-dry: the options', () => is.object(options))
  // `level` is the logger's level, not a backend default, so that backends follow a later change of `logger.level`.
  const { nestedKey, levelComparison } = options.pino ?? {}
  const told = { nestedKey, levelComparison: typeof levelComparison === 'string' ? levelComparison : undefined }
  const defaults = { ...told, ...given, progname: given.progname ?? progname, level: undefined }
  const loggerLevels = options.pino?.customLevels
  const entryPoint = { loggerLevels, ownOptions: LOGGER_OPTIONS, addsBackends: true }
  // Backends may be added later, so the top level describes none.
  return resolveOptions({ ...defaults, backends: given.backends ?? [] }, entryPoint)
}

function checkPinoOptions(value: unknown): void {
  if (is.object(value).transport) {
    throw invalidOption('cannot have a "transport". Add it as a backend: { target, options }')
  }
}

function checkWork(what: string, work: unknown): (...args: unknown[]) => unknown {
  if (typeof work === 'function') return work as () => unknown
  throw invalidArgument(`pino-dry: ${what} ${is.mustBe('a function', work).message}`)
}

function assemble(progname: string, options: LoggerOptions, config: Config, destination: Transport): DryLogger {
  const scopes = new Scopes(options.tags ?? undefined, options.context ?? undefined)
  const own = { ...options.pino, name: progname } as PinoOptions<string>
  const pinoOptions = pinoOptionsFor(own, config.shared, scopes, destination)
  const checkLevel = () => (options.level === undefined ? undefined : is.levelOrRules(options.level, config))
  const level = withSubject('pino-dry: option "level"', checkLevel)
  if (level !== undefined && !hasRules(level)) pinoOptions.level = pinoLevelFor(level, config.levels, pinoOptions)

  const logger = loadPino()(pinoOptions, destination)
  const { child } = logger
  // Pino's children inherit from their parent, and so have these too.
  const methods = {
    get backends() {
      return destination.backends
    },
    addBackend(backend: BackendOptions = {}) {
      destination.addBackend(backend)
      return this
    },
    configure(name: string, changes: BackendChanges) {
      destination.configure(name, changes)
      return this
    },
    child(bindings: object, childOptions?: ChildLoggerOptions) {
      const own = childOptions?.serializers
      const serializers = own ? { ...serializersOf(this), ...own } : serializersOf(this)
      return Reflect.apply(child, this, [withErrorsSerialized(bindings, serializers), childOptions])
    },
    removeBackend: (name: string) => destination.removeBackend(name),
    // OpenTelemetry's instrumentation puts our destination inside a multistream, which has no `flush` for Pino to call.
    flush: (done?: unknown) =>
      destination.flush(done === undefined || done === null ? undefined : checkWork("flush's callback", done)),
    stats: () => destination.stats(),
    tagged: (...args: unknown[]) =>
      scopes.enter(args.slice(0, -1) as Tag[], {}, checkWork("tagged's last argument", args.at(-1))),
    withContext: (fields: object, work: unknown) =>
      scopes.enter([], fields, checkWork("withContext's last argument", work)),
    close() {
      scopes.release()
      return destination.close()
    },
  }
  Object.defineProperties(logger, Object.getOwnPropertyDescriptors(methods))
  if (hasRules(level)) load('setLevels').setLevels(logger, level)
  return logger as unknown as DryLogger
}

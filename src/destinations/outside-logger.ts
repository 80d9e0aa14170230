import type { StandardLevel } from '../entry/levels'
import type { EntryData as Entry, EntryException } from '../entry/snapshot'

/** `console`, a winston logger, a Pino logger, or anything else with methods named after levels. */
export type OutsideLogger = { info(message: string): unknown } | { log(message: string): unknown }

/** How an entry reaches an outside logger, which may change what it is given. `text` is the entry as the backend's formatter prints it. */
export type LoggerAdapter = (level: StandardLevel, entry: () => Entry, text: () => string) => unknown

type Methods = Record<string, (...args: unknown[]) => unknown>

/** For each of our levels, the names to try in turn. They cover Pino, winston's npm and syslog levels, and console. */
const NAMES: Readonly<Record<StandardLevel, string[]>> = {
  trace: ['trace', 'silly', 'debug', 'info', 'log'],
  debug: ['debug', 'info', 'log'],
  info: ['info', 'log'],
  warn: ['warn', 'warning', 'info', 'log'],
  error: ['error', 'warn', 'info', 'log'],
  fatal: ['fatal', 'crit', 'error', 'warn', 'info', 'log'],
  unknown: ['unknown', 'fatal', 'crit', 'error', 'warn', 'info', 'log'],
}

/** winston drops an entry with `exception` or `rejection`, and reads `splat` as the message's arguments. */
const WINSTONS_KEYS = ['level', 'message', 'exception', 'rejection', 'splat']

export function adapterFor(logger: OutsideLogger): LoggerAdapter {
  const methods = logger as unknown as Methods
  const { levels } = logger as { levels?: { values?: object } }
  const pick = (names: string[], known: object) => names.find((name) => name in known) ?? 'info'

  if (levels?.values && typeof methods.child === 'function') {
    const known = levels.values
    const messageKey = pinoSetting(logger, 'messageKey') ?? 'msg'
    const errorKey = pinoSetting(logger, 'errorKey') ?? 'err'
    return (level, snapshot) => {
      const { severity, payload, exception, message } = snapshot()
      // With these three keys, Pino would take the whole payload for an HTTP request.
      const looksLikeRequest = payload.method && payload.headers && payload.socket
      const reserved = ['level', 'time', messageKey, exception && errorKey, looksLikeRequest && 'socket']
      const fields = withoutClashes(payload, reserved)
      const method = Object.hasOwn(known, severity) ? severity : pick(NAMES[level], known)
      return methods[method](exception ? { ...fields, [errorKey]: toError(exception) } : fields, message)
    }
  }
  if (levels && 'transports' in logger) {
    return (level, snapshot) => {
      const { severity, payload, exception, message = exception?.message ?? '' } = snapshot()
      const fields = withoutClashes(payload, [...WINSTONS_KEYS, exception && 'err'])
      const err = exception && toPlainError(exception)
      const name = Object.hasOwn(levels, severity) ? severity : pick(NAMES[level], levels)
      return methods.log({ ...fields, ...(err && { err }), level: name, message })
    }
  }
  // console.trace would print a stack.
  const isConsole = typeof methods.groupCollapsed === 'function'
  return (level, _, text) => {
    const line = text()
    return line === ''
      ? undefined
      : methods[pick(NAMES[isConsole && level === 'trace' ? 'debug' : level], logger)](line)
  }
}

/** Each copy of Pino has its own symbols for its settings, so they are found by their description. */
function pinoSetting(logger: object | null, name: string): string | undefined {
  if (logger === null) return undefined
  const symbol = Object.getOwnPropertySymbols(logger).find(({ description }) => description === `pino.${name}`)
  return symbol ? Reflect.get(logger, symbol) : pinoSetting(Object.getPrototypeOf(logger), name)
}

function withoutClashes(payload: Entry['payload'], reserved: unknown[]): Record<string, unknown> {
  const free = (key: string): string => (Object.hasOwn(payload, key) ? free(`payload_${key}`) : key)
  return Object.fromEntries(
    Object.entries(payload).map(([key, value]) => [reserved.includes(key) ? free(key) : key, value]),
  )
}

const toPlainError = ({ type, message, stack, details }: EntryException) => ({ type, message, stack, ...details })

/** Pino's serializer takes an error's type from its constructor. */
function toError({ type, message, stack, details }: EntryException): Error {
  const error = new Error(message)
  const own = Object.getOwnPropertyDescriptors(details)
  const namedAfterType = Object.defineProperty(() => {}, 'name', { value: type })
  error.stack = stack
  return Object.defineProperties(error, { ...own, constructor: { value: namedAfterType } })
}

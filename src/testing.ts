import { AssertionError } from 'node:assert'
import { inspect, isDeepStrictEqual } from 'node:util'
import { load } from './features'
import type { DryLogger, Entry, LoggerOptions } from './index'

/** What an entry must have. Text must be equal, a pattern must match, and objects may leave keys out. */
export interface ExpectedEntry {
  severity?: string
  level?: number
  progname?: string | RegExp
  message?: string | RegExp
  payload?: object
  exception?: object
  tags?: readonly unknown[]
}

export interface Recording {
  /** Every entry so far, filtered as a backend would see it. */
  readonly entries: readonly Entry[]
  /** The text that the logger's formatter has printed. */
  readonly output: string
  /** Returns the first entry that fits, or throws an AssertionError that lists what was logged. */
  assertLogged(expected: string | RegExp | ExpectedEntry | ((entry: Entry) => boolean)): Entry
  assertLogged(severity: string, message: string | RegExp, payload?: object): Entry
  /** Forgets the entries and the output. */
  clear(): void
}

export type TestLogger = DryLogger & Recording

/**
 * A synchronous logger that takes every level and keeps what it is given.
 *
 * @example
 * const logger = createTestLogger()
 * logger.info('User logged in', { user_id: 42 })
 * logger.assertLogged({ message: /logged in/, payload: { user_id: 42 } })
 */
export function createTestLogger(options?: LoggerOptions): TestLogger
export function createTestLogger(progname: string, options?: LoggerOptions): TestLogger
export function createTestLogger(first: string | LoggerOptions = {}, second: LoggerOptions = {}): TestLogger {
  const progname = typeof first === 'string' ? first : 'test'
  const options = typeof first === 'string' ? second : first
  const entries: Entry[] = []
  let output = ''
  const stream = {
    write(text: string) {
      output += text
    },
  }
  const record = (entry: Entry) => {
    entries.push(entry)
    return ''
  }
  const backends = [{ stream }, { stream, formatter: record }, ...(options.backends ?? [])]
  const logger = load('logger').createLogger(progname, { level: 'trace', ...options, sync: true, backends })

  const recording: Recording = {
    entries,
    get output() {
      return output
    },
    assertLogged(what: unknown, message?: string | RegExp, payload: object = {}) {
      const isMessage = typeof what === 'string' || what instanceof RegExp
      if (message !== undefined) return findEntry(entries, { severity: what, message, payload })
      return findEntry(entries, isMessage ? { message: what } : what)
    },
    clear() {
      entries.length = 0
      output = ''
    },
  }
  return Object.defineProperties(logger, Object.getOwnPropertyDescriptors(recording)) as TestLogger
}

function findEntry(entries: Entry[], expected: unknown): Entry {
  const found = entries.find((entry) => (typeof expected === 'function' ? expected(entry) : fits(entry, expected)))
  if (found) return found
  const show = (value: unknown) => inspect(value, { depth: 5, breakLength: Infinity })
  const logged = entries.map(({ severity, message, payload }) => `\n  ${show({ severity, message, payload })}`)
  throw new AssertionError({ message: `No entry fits ${show(expected)}. Logged:${logged.join('') || ' nothing'}` })
}

function fits(actual: unknown, expected: unknown): boolean {
  if (Object.prototype.toString.call(expected) === '[object RegExp]') {
    return typeof actual === 'string' && actual.search(expected as RegExp) >= 0
  }
  if (typeof expected !== 'object' || expected === null || expected instanceof Date) {
    return isDeepStrictEqual(actual, expected)
  }
  if (typeof actual !== 'object' || actual === null) return false
  if (Array.isArray(expected) && (actual as unknown[]).length !== expected.length) return false
  return Object.entries(expected).every(([key, value]) => fits((actual as Record<string, unknown>)[key], value))
}

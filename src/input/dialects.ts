/** Where other loggers, and Pino under other settings, keep the parts of an entry. */

import { Path } from '../entry/entry'

interface Dialect {
  readonly level?: string
  readonly time?: string
  readonly message?: string
  /** A key for a stack trace, as text. */
  readonly trace?: string
  /** Whether its message and trace keys are words that a Pino app may use for anything. */
  readonly isAmbiguous?: boolean
  /** Whether it leaves the level out of its info entries. */
  readonly omitsInfo?: boolean
}

/** Each part is looked for on its own, from the first row on, so that a mix of dialects is read too. */
const DIALECTS: Readonly<Record<string, Dialect>> = {
  'Elastic Common Schema': { level: 'log.level', time: '@timestamp' },
  winston: { time: 'timestamp', trace: 'stack', isAmbiguous: true },
  'Google Cloud, Logstash': { trace: 'stack_trace', isAmbiguous: true },
  zap: { time: 'ts', trace: 'stacktrace', isAmbiguous: true },
  log15: { level: 'lvl' },
  'Serilog, rendered': { level: '@l', time: '@t', message: '@m', trace: '@x', omitsInfo: true },
  Serilog: { message: '@mt' },
  structlog: { message: 'event', trace: 'exception', isAmbiguous: true },
  "Python's logging": { level: 'levelname', time: 'asctime', trace: 'exc_info', isAmbiguous: true },
}

export interface Fallback {
  readonly path: Path
  readonly dialect: Dialect
}

function fallbacksFor(part: 'level' | 'time' | 'message' | 'trace'): Fallback[] {
  return Object.values(DIALECTS).flatMap((dialect) => {
    const name = dialect[part]
    return name === undefined ? [] : [{ path: new Path(name), dialect }]
  })
}

export const FALLBACKS = {
  level: fallbacksFor('level'),
  time: fallbacksFor('time'),
  message: fallbacksFor('message'),
  trace: fallbacksFor('trace'),
} as const

import type { Period } from '../base/calendar'
import type { Clock } from '../base/clock'
import type { ModuleRef } from '../base/modules'
import type { OutsideLogger } from '../destinations/outside-logger'
import type { WritableLike } from '../destinations/writable-sink'
import type { StandardLevel } from '../entry/levels'
import type { Entry } from '../entry/snapshot'
import type { CustomFormatter } from '../formatters/custom-formatters'
import type { BuiltInFormatter } from '../formatters/formatter'
import type { PinoPrettyOptions, SharedPinoPrettyOptions } from './compat/pino-pretty-types'
import type { PinoRollOptions } from './compat/pino-roll-options'

/** Any string, without taking the listed ones out of an editor's suggestions. */
type Other = string & Record<never, never>

export type LevelName = StandardLevel | 'silent' | Other

type Destination = 'stdout' | 'stderr' | Other | number | URL | WritableLike

/** An option may be given as `undefined`, also under `exactOptionalPropertyTypes`. That is the same as leaving it out. */
export type OrUndefined<T> = { [Key in keyof T]?: T[Key] | undefined }

type Pem = string | Uint8Array
type Scalar = string | number | boolean

/** What went wrong where. */
export interface CrashReport {
  /** Which backend, as in `backends[1]`; `input` for a line that none could be given. */
  readonly backend: string
  readonly stage: 'input' | 'condition' | 'formatter' | 'destination'
  readonly progname: string
  /** How often it has happened. Repeats raise this and cause no new report. */
  readonly count: number
  /** How many entries it has cost. */
  readonly lost: number
  /** Is true if `lost` is the most that it can have cost, because a transport may have sent some of those entries. */
  readonly isUpperBound?: boolean
  /** `failed` at first. A destination that lost entries reports again, as `resumed`, or as `closed` if it never did. */
  readonly state: 'failed' | 'resumed' | 'closed'
  /** For a destination: the first lost entry, as it was formatted. */
  readonly text?: string
}

/** What has become of the entries that passed one backend's level and conditions. */
export interface BackendStats {
  /** The backend's `name`, or else its place, as in `backends[1]`. */
  readonly name: string
  /** The entries that the destination has taken. */
  readonly written: number
  /** The entries that a failure has cost. */
  readonly lost: number
  /** The entries in a backlog, and those that `hold`, `throttle` or an open request is keeping back. */
  readonly waiting: number
}

export type CrashHandler = (error: Error, entry: Entry | undefined, report: CrashReport) => void

/** One backend: a destination, a formatter and a condition. */
export interface BackendOptions extends OrUndefined<BackendFields> {}

interface BackendFields extends PinoPrettyOptions {
  /**
   * `'stdout'`, `'stderr'`, a descriptor, a path (its folders are created) or, on the calling thread, any writable.
   * @default 'stdout'
   */
  stream?: Destination
  /** Another name for `stream`. */
  destination?: Destination
  /**
   * Whether to keep what a file holds at start.
   * @default true
   */
  append?: boolean
  /** The permissions of new files, as in `0o640`. */
  mode?: number | string
  /** Has no effect: folders are always created. */
  mkdir?: boolean
  /**
   * The most to keep for a pipe, a server or a transport that has stalled.
   * @default '1GB'
   */
  maxBacklog?: number | string
  /** @default 'string'. With a `url`, 'pino' */
  formatter?: BuiltInFormatter | Other | CustomFormatter | ModuleRef
  /**
   * A template's name or its text, for the string and rack formatters.
   * @default 'default'
   */
  template?: 'default' | 'details' | 'rack' | 'common' | 'combined' | Other
  /** A template for the pretty formatter's message, as in `'[%{context}] %{message}'`. */
  headline?: string
  /** New names for keys, in the json, pino and logfmt formatters, as in `{ msg: 'message' }`. */
  rename?: Readonly<Record<string, string>>
  /** The level in those formatters: `30`, `"info"` or `"INFO"`. */
  levelFormat?: 'number' | 'label' | 'upper'
  /** The lowest level to take. By default, all that the logger sends. */
  level?: LevelName | number
  /** Which entries to take, as in `'error || status >= 500'`. */
  logIf?: string | ((entry: Entry) => unknown) | ModuleRef
  /**
   * Keeps a request's entries `below` a level back, `until` a condition holds for one of its entries. With no
   * `until`, a crash of the app writes them too. `by: 'traceId'` groups them by trace.
   * @default false. With `true`: { below: 'info', until: 'severity >= error || status >= 500', max: 200 }
   */
  hold?: boolean | { below?: LevelName | number; until?: string; by?: string; max?: number }
  /** Keeps this share of the requests, each whole, and the entries for which `keep` holds: by default, from warn up. */
  sample?: false | number | { rate: number; by?: string; keep?: string | false }
  /** Passes `max` entries of one level and message `per` window, and then one with `suppressed=N`. */
  throttle?: false | string | { max?: number; per?: string; by?: string }
  /** For reports, `configure` and `removeBackend`. */
  name?: string
  /** Names whose values become `[FILTERED]`, as keys and inside strings. Pino's `redact` paths and `*` work. */
  filters?: string | readonly string[]
  /**
   * Hides the usual names, and values by their shape. An object adds names, patterns, and the values of some variables.
   * @default false
   */
  secrets?: boolean | { keys?: readonly string[]; patterns?: readonly (RegExp | string)[]; env?: readonly string[] }
  /**
   * Shortens values, after secrets are hidden. `string` is the most characters to keep of a string, and `items` the most
   * items of an array. `entry`, as in `'256KB'`, cuts the longest values until the record fits. A number means `string`.
   * @default false
   */
  truncate?: false | number | { string?: number; items?: number; entry?: number | string }
  /**
   * Keys and dotted paths to leave out of the payload.
   * @default ['pid', 'hostname']
   */
  ignore?: string | readonly string[]
  /**
   * Whether entries keep their exceptions.
   * @default true
   */
  exceptions?: boolean
  /** By default the logger's `name`, or else `app`. */
  progname?: string
  /**
   * `'auto'` colours terminals only.
   * @default 'auto'
   */
  colorize?: boolean | 'auto'
  /** Styles by level, as in `{ error: 'red.bold' }`. */
  severityColors?: Partial<Record<StandardLevel | Other, string>>
  /** The width that the pretty formatter fills. By default the terminal's, or else 120. */
  columns?: number
  /**
   * On a terminal, pretty folds three or more library frames of a stack into one line. `true` prints them all.
   * @default false
   */
  fullStack?: boolean
  /**
   * A strftime format.
   * @default '%Y-%m-%d %H:%M:%S %z'
   */
  timeFormat?: string
  /** An IANA name. By default the system's zone; for the json formatter, UTC. */
  timeZone?: string
  /** How many old files to keep when rotating by size, or the period to rotate by. */
  shiftAge?: number | Period
  /** The size that a file must not pass, as in `10485760` or `'10MB'`. */
  shiftSize?: number | string
  /**
   * A strftime format for the names of old files. Hourly rotation adds `%H` to the default.
   * @default '%Y%m%d'
   */
  shiftPeriodSuffix?: string
  /**
   * Whether to gzip old files, or the requests to a server.
   * @default false. Under the otlp formatter, true
   */
  compress?: boolean
  /** The most old files to keep. By default, all dated ones. */
  maxFiles?: number
  /** For how long to keep old files, as in `'14d'`. */
  maxAge?: string
  /** The most that the old files and a full live one may take together, as in `'1GB'`. */
  maxTotalSize?: number | string
  /**
   * Names old files `app.1.log` rather than `app.log.1`.
   * @default false
   */
  keepExtension?: boolean
  /**
   * POSTs batches of entries to this address instead of a stream. A user and password in it become Basic authentication.
   * Under the otlp formatter, a URL with no path gets `/v1/logs`, and with no URL the `OTEL_EXPORTER_OTLP_*` variables apply.
   */
  url?: string | URL
  /** More headers for each request, as in `{ authorization: 'Bearer abc' }`. */
  headers?: Readonly<Record<string, string | number>>
  /**
   * How long to wait for the server's answer before trying again, in milliseconds or as in `'30s'`.
   * @default '10s'
   */
  timeout?: number | string
  /** A private CA, which replaces Node's own list, and a client certificate. Each is PEM text, its bytes, or a file's path. */
  tls?: { ca?: Pem | readonly Pem[]; cert?: Pem; key?: Pem }
  /**
   * A request is sent when it has about `size` bytes of lines, or its first entry has waited for `wait`.
   * @default { size: '1MB', wait: '200ms' }
   */
  batch?: { size?: number | string; wait?: number | string }
  /** A folder that holds each entry until the server has accepted it. The next start sends what is left there. */
  backlogDir?: string
  /** More attributes for OTLP's resource, as in `{ 'service.version': '1.2.0' }`. They win over `OTEL_RESOURCE_ATTRIBUTES`. */
  resource?: Readonly<Record<string, Scalar | readonly Scalar[] | undefined>>
  /** Hands entries to this logger instead of a stream. */
  logger?: OutsideLogger
  /** Hands Pino's lines to this Pino transport instead of a stream. */
  target?: string
  /** The options of `target`. */
  options?: object
}

/** What can be changed of a running backend. `undefined` takes an option away. */
export type BackendChanges = Pick<BackendOptions, 'level' | 'logIf' | 'hold' | 'sample' | 'throttle'>

/** What holds for all backends. A key may be a dotted path, with `\.` for a dot that is inside a key. */
export interface SharedOptions extends OrUndefined<SharedFields> {}

interface SharedFields extends SharedPinoPrettyOptions {
  /** By default the logger's own, or else `msg`. */
  messageKey?: string
  /** By default the logger's own, or else `err`. */
  errorKey?: string
  /** @default 'level' */
  levelKey?: string
  /** @default 'time' */
  timeKey?: string
  /** Pino's option of this name, which it does not tell a transport. */
  nestedKey?: string
  /**
   * The key of Fastify's request id. Other keys are found unaided, unless a `mixin` adds fields that change.
   * @default 'reqId'
   */
  requestIdKey?: string
  /** The keys of a request's record, where pino-http's `customAttributeKeys` has renamed them. */
  requestKeys?: { req?: string; res?: string; responseTime?: string }
  /**
   * How many proxies stand before the server. A request's `ip` is that many hops back in `x-forwarded-for`.
   * @default 0
   */
  trustProxy?: number
  /** Levels besides those that the logger tells of, as in `{ audit: 35 }` or `'audit:35'`. */
  customLevels?: Record<string, number> | string
  /** Pino's option of this name. By default `'DESC'` if `error` is below `info`, and else `'ASC'`. */
  levelComparison?: 'ASC' | 'DESC'
  /** Is told when logging fails. By default, a report goes to stderr. */
  onCrash?: CrashHandler | ModuleRef
  /**
   * The time for rotation and for entries that have none. For the calling thread only.
   * @default Date.now
   */
  clock?: Clock
}

/** One backend's options or, beside `backends`, the defaults of them all. */
export interface Options extends BackendOptions, SharedOptions {
  backends?: readonly BackendOptions[] | undefined
}

/** A backend's options without those that cannot cross into a worker. */
export interface TransportBackendOptions extends Omit<BackendOptions, 'logger' | 'customPrettifiers'> {
  messageFormat?: false | string | undefined
  stream?: 'stdout' | 'stderr' | Other | number | undefined
  destination?: 'stdout' | 'stderr' | Other | number | undefined
  url?: string | undefined
  formatter?: BuiltInFormatter | ModuleRef | undefined
  logIf?: string | ModuleRef | undefined
}

/** The `options` of the targets. */
export interface TransportOptions extends TransportBackendOptions, Omit<SharedOptions, 'clock'> {
  onCrash?: ModuleRef | undefined
  backends?: readonly TransportBackendOptions[] | undefined
}

/** The `options` of the target `pino-dry/roll`. */
export interface RollOptions extends TransportOptions, OrUndefined<PinoRollOptions> {}

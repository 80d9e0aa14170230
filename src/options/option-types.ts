import type { Period } from '../base/calendar'
import type { Clock } from '../base/clock'
import type { ModuleRef } from '../base/modules'
import type { SendFunction } from '../destinations/delivery/send/send-types'
import type { OutsideLogger } from '../destinations/outside-logger'
import type { WritableLike } from '../destinations/writable-sink'
import type { StandardLevel } from '../entry/levels'
import type { Entry } from '../entry/snapshot'
import type { CustomFormatter } from '../formatters/custom-formatters'
import type { BuiltInFormatter } from '../formatters/formatter'
import type { PinoPrettyOptions, SharedPinoPrettyOptions } from './compat/pino-pretty-types'
import type { PinoRollOptions } from './compat/pino-roll-options'
import type {
  BatchOptions,
  HoldOptions,
  LevelName,
  Other,
  RequestKeys,
  SampleOptions,
  SecretsOptions,
  ThrottleOptions,
  TlsOptions,
  TruncateOptions,
} from './nested-option-types'
import type { CrashHandler } from './report-types'

type Destination = 'stdout' | 'stderr' | Other | number | URL | WritableLike

/** An option may be given as `undefined`, also under `exactOptionalPropertyTypes`. That is the same as leaving it out. */
export type OrUndefined<T> = { [Key in keyof T]?: T[Key] | undefined }

type Scalar = string | number | boolean

/** The options of one backend, which is one place that entries go to, with its own format and conditions. */
export interface BackendOptions extends OrUndefined<BackendFields> {}

interface BackendFields extends PinoPrettyOptions {
  /**
   * Where to write: `'stdout'`, `'stderr'`, a file descriptor, a file's path or a writable stream. Missing folders are
   * created. A target cannot take a stream.
   * @default 'stdout'
   */
  stream?: Destination
  /**
   * Another name for `stream`.
   * @default 'stdout'
   */
  destination?: Destination
  /**
   * Whether to keep what the file already holds. `false` empties it at start-up.
   * @default true
   */
  append?: boolean
  /**
   * The permissions of new files, as in `0o640`.
   * @default 0o666, less the umask
   */
  mode?: number | string
  /**
   * Has no effect, because missing folders are always created.
   * @default true
   */
  mkdir?: boolean
  /**
   * The most to keep for a pipe, a server or a transport that is not taking entries. Past that, entries are dropped
   * and reported as lost.
   * @default '1GB'
   */
  maxBacklog?: number | string
  /**
   * How entries look: the name of a built-in or registered formatter, a function, or `{ module, export }`. `'auto'` is
   * pretty on a terminal, and elsewhere the JSON that the platform reads.
   * @default 'string'. With a `url` or `send`, 'pino'. With a `url` that ends in `/_bulk`, 'ecs'
   */
  formatter?: BuiltInFormatter | 'auto' | Other | CustomFormatter | ModuleRef
  /**
   * The layout of a line for the string and rack formatters: a template's name, or text such as
   * `'%{severity} %{message} %{payload}'`.
   * @default 'default', which prints the message and the other fields
   */
  template?: 'default' | 'details' | 'rack' | 'common' | 'combined' | Other
  /**
   * A template that the pretty formatter prints in place of the message, as in `'[%{context}] %{message}'`.
   * @default The message
   */
  headline?: string
  /**
   * New names for keys in the formatters that write JSON or logfmt, as in `{ msg: 'message' }`.
   * @default {}
   */
  rename?: Readonly<Record<string, string>>
  /**
   * How the json, pino and logfmt formatters write the level: as `30`, `"info"` or `"INFO"`.
   * @default 'upper' for json, 'label' for logfmt, and as it was logged for pino
   */
  levelFormat?: 'number' | 'label' | 'upper'
  /**
   * The lowest level that this backend writes, or levels by module, as in `'warn,db:*=debug'`. Pino's own `level`
   * applies first.
   * @default All levels
   */
  level?: LevelName | number
  /**
   * Which entries this backend writes: a condition such as `'error || status >= 500'`, a function, or
   * `{ module, export }`.
   * @default All entries
   */
  logIf?: string | ((entry: Entry) => unknown) | ModuleRef
  /**
   * Keeps each request's debug entries in memory, and writes them only if the request fails or the app crashes. Set
   * Pino's level to `'debug'` too.
   * @default false
   */
  hold?: boolean | HoldOptions
  /**
   * Writes only this share of the requests, as in `0.1`. A request keeps all of its entries or none, and warnings and
   * errors are always kept.
   * @default false
   */
  sample?: false | number | SampleOptions
  /**
   * Limits repeats of the same level and message, as in `'10/1s'`. One more entry then gives the number of the rest as
   * `suppressed=N`.
   * @default false
   */
  throttle?: false | string | ThrottleOptions
  /**
   * Names the backend in reports and `stats()`, and for `configure` and `removeBackend`. For the name in the log line,
   * see `progname`.
   * @default Its place in the list, as in 'backends[1]'
   */
  name?: string
  /**
   * Names whose values become `[FILTERED]`, as keys and inside strings. Pino's `redact` paths and `*` work too.
   * @default []
   */
  filters?: string | readonly string[]
  /**
   * Hides passwords, tokens and card numbers, by their usual names and by their form. An object adds rules of your
   * own.
   * @default false
   */
  secrets?: boolean | SecretsOptions
  /**
   * Shortens long values, and notes how much is missing. A number is the most characters to keep of each string.
   * @default false
   */
  truncate?: false | number | TruncateOptions
  /**
   * Keys and dotted paths to leave out. Your list replaces the default, and also hides the fields that you log.
   * @default The logger's own `pid` and `hostname`. For the pino formatter, nothing
   */
  ignore?: string | readonly string[]
  /**
   * Whether to print an entry's error and its stack.
   * @default true
   */
  exceptions?: boolean
  /**
   * The app's name in each line.
   * @default The logger's `name`, or else 'app'
   */
  progname?: string
  /**
   * Whether to use colour. `'auto'` colours a terminal only, and obeys `NO_COLOR` and `FORCE_COLOR`.
   * @default 'auto'
   */
  colorize?: boolean | 'auto'
  /**
   * Colours by level, as colorette's names joined by dots: `{ error: 'red.bold' }`.
   * @default The formatter's own colours
   */
  severityColors?: Partial<Record<StandardLevel | Other, string>>
  /**
   * The line width for the pretty formatter.
   * @default The terminal's width, or else `COLUMNS`, or else 120
   */
  columns?: number
  /**
   * Whether pretty prints a request's entries together, under its line, when it ends. A request that is still open after
   * a second prints what it has. A time such as `'5s'` turns this on and sets that wait.
   * @default false
   */
  group?: boolean | string | number
  /**
   * Whether pretty prints all of each error on a terminal. Otherwise it folds the frames of Node and of libraries, and
   * shortens an error below warn.
   * @default false
   */
  fullStack?: boolean
  /**
   * Whether pretty shows the line of your code that threw. It does so on a terminal, for a running logger, from error up.
   * @default true
   */
  codeFrame?: boolean
  /**
   * How to print the time, as a strftime format.
   * @default '%Y-%m-%d %H:%M:%S %z' in templates, '%H:%M:%S.%L' for pretty, ISO 8601 for json and logfmt, and as it
   * was logged for pino
   */
  timeFormat?: string
  /**
   * The time zone for printed times, rotation periods and dates in conditions, as in `'Asia/Tokyo'`.
   * @default The system's zone. The json, pino and logfmt formatters print UTC
   */
  timeZone?: string
  /**
   * Turns rotation on. A number is how many old files to keep when rotating by size, and a period such as `'daily'`
   * rotates by the calendar.
   * @default No rotation. With `shiftSize`, 7, unless `maxFiles`, `maxAge` or `maxTotalSize` is set
   */
  shiftAge?: number | Period
  /**
   * Rotates the file before it passes this size, given in bytes or as in `'10MB'`.
   * @default No limit. With a number as `shiftAge`, '1MB'
   */
  shiftSize?: number | string
  /**
   * The date in the names of old files, as a strftime format.
   * @default '%Y%m%d'. For hourly rotation, '%Y%m%d%H'
   */
  shiftPeriodSuffix?: string
  /**
   * Whether to gzip old files, or the requests to a server.
   * @default false. For the otlp formatter, true
   */
  compress?: boolean
  /**
   * The most old files to keep. Older ones are deleted.
   * @default No limit for rotation by period. For rotation by size, see `shiftAge`
   */
  maxFiles?: number
  /**
   * Deletes old files after this long, as in `'14d'`. The units are ms, s, m, h, d and w.
   * @default No limit
   */
  maxAge?: string
  /**
   * Deletes the oldest files, so that the others and a full current file fit in this size, as in `'1GB'`.
   * @default No limit
   */
  maxTotalSize?: number | string
  /**
   * Whether to name old files `app.1.log` rather than `app.log.1`.
   * @default false
   */
  keepExtension?: boolean
  /**
   * Sends entries to this HTTP server, in place of a `stream`. A user and password in the URL become Basic
   * authentication. For the otlp formatter, a URL with no path gets `/v1/logs`.
   * @default None. For otlp, `OTEL_EXPORTER_OTLP_ENDPOINT`, or else 'http://localhost:4318'
   */
  url?: string | URL
  /**
   * More headers for each request to the server, as in `{ authorization: 'Bearer abc' }`.
   * @default {}
   */
  headers?: Readonly<Record<string, string | number>>
  /**
   * How long to wait for the server's answer, or for `send`, before trying again, in milliseconds or as in `'30s'`.
   * @default '10s'
   */
  timeout?: number | string
  /**
   * Certificates for an https server. Each is PEM text, its bytes, or a file's path.
   * @default Node's own list of authorities, and no client certificate
   */
  tls?: TlsOptions
  /**
   * When to send a request to the server. The first limit that is reached counts.
   * @default { size: '1MB', wait: '200ms' }
   */
  batch?: BatchOptions
  /**
   * How many requests, or calls of `send`, may be under way at once. With more than one, entries may arrive out of order.
   * @default 1
   */
  concurrency?: number
  /**
   * Hands batches of lines to this function in place of a `stream`, with the retries and the backlog that a `url` has. As
   * `{ module, export }` it runs in a worker thread, and that module's export `close` is awaited at the end.
   * @default None
   */
  send?: SendFunction | ModuleRef
  /**
   * A folder that keeps each entry until the server has accepted it. The next start sends what is left there.
   * @default None, so unsent entries are not sent after a restart
   */
  backlogDir?: string
  /**
   * What OTLP and the log services' formatters say about the service, as in `{ 'service.version': '1.2.0' }`. It wins
   * over the environment's variables.
   * @default {}
   */
  resource?: Readonly<Record<string, Scalar | readonly Scalar[] | undefined>>
  /**
   * Hands entries to this logger in place of a `stream`: Pino, winston, `console` or the like.
   * @default None
   */
  logger?: OutsideLogger
  /**
   * Hands Pino's lines to this Pino transport in place of a `stream`, as in `'pino-socket'`.
   * @default None
   */
  target?: string
  /**
   * The options for the transport that `target` names.
   * @default {}
   */
  options?: object
}

/** What can be changed of a running backend. `undefined` takes an option away. */
export type BackendChanges = Pick<BackendOptions, 'level' | 'logIf' | 'hold' | 'sample' | 'throttle'>

/** The options that apply to all backends. A key may be a dotted path, with `\.` for a dot that is inside a key. */
export interface SharedOptions extends OrUndefined<SharedFields> {}

interface SharedFields extends SharedPinoPrettyOptions {
  /**
   * The key that holds the message.
   * @default The logger's own, or else 'msg'
   */
  messageKey?: string
  /**
   * The key that holds the error.
   * @default The logger's own, or else 'err'
   */
  errorKey?: string
  /**
   * The key that holds the level.
   * @default 'level'
   */
  levelKey?: string
  /**
   * The key that holds the time.
   * @default 'time'
   */
  timeKey?: string
  /**
   * The logger's `nestedKey`, if it has one. Pino does not pass it on to a transport.
   * @default None
   */
  nestedKey?: string
  /**
   * The key that holds Fastify's request id. Set it only if your ids are under another key, do not start with `req-`,
   * and a `mixin` adds fields that change during a request.
   * @default 'reqId'
   */
  requestIdKey?: string
  /**
   * The keys of a request's record, if pino-http's `customAttributeKeys` has renamed them.
   * @default { req: 'req', res: 'res', responseTime: 'responseTime' }
   */
  requestKeys?: RequestKeys
  /**
   * How many proxies stand in front of the server. A request's `ip` is taken that many hops back in `x-forwarded-for`.
   * @default 0
   */
  trustProxy?: number
  /**
   * More levels, as in `{ audit: 35 }` or `'audit:35'`. List those that an option names, and those of child loggers.
   * @default The logger's own
   */
  customLevels?: Record<string, number> | string
  /**
   * The logger's `levelComparison`. `'DESC'` means that lower numbers are more severe.
   * @default 'DESC' if the level error is below info, and otherwise 'ASC'
   */
  levelComparison?: 'ASC' | 'DESC'
  /**
   * Is called when logging fails, for example on a full disk. A target takes it as `{ module, export }`.
   * @default A report on stderr
   */
  onCrash?: CrashHandler | ModuleRef
  /**
   * Gives the time for rotation and for entries that have none. With it, all backends run on the calling thread. A
   * target cannot take it.
   * @default Date.now
   */
  clock?: Clock
}

/** The options of `createTransport` and `createStream`: those of one backend, or a list of `backends`. */
export interface Options extends BackendOptions, SharedOptions {
  /**
   * The places to write to, each with its own options. The options beside this list are their defaults.
   * @default One backend, made from the other options
   */
  backends?: readonly BackendOptions[] | undefined
}

/** A backend's options without those that cannot cross into a worker. */
export interface TransportBackendOptions extends Omit<BackendOptions, 'logger' | 'customPrettifiers'> {
  messageFormat?: false | string | undefined
  stream?: 'stdout' | 'stderr' | Other | number | undefined
  destination?: 'stdout' | 'stderr' | Other | number | undefined
  url?: string | undefined
  send?: ModuleRef | undefined
  formatter?: BuiltInFormatter | 'auto' | ModuleRef | undefined
  logIf?: string | ModuleRef | undefined
}

/** The `options` of the targets. */
export interface TransportOptions extends TransportBackendOptions, Omit<SharedOptions, 'clock'> {
  onCrash?: ModuleRef | undefined
  /**
   * The places to write to, each with its own options. The options beside this list are their defaults.
   * @default One backend, made from the other options
   */
  backends?: readonly TransportBackendOptions[] | undefined
}

/** The `options` of the target `pino-dry/roll`. */
export interface RollOptions extends TransportOptions, OrUndefined<PinoRollOptions> {}

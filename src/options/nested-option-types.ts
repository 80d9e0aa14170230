/** The types of the options that take an object. */

import type { StandardLevel } from '../entry/levels'

/** Any string, without taking the listed ones out of an editor's suggestions. */
export type Other = string & Record<never, never>

export type LevelName = StandardLevel | 'silent' | Other

type Pem = string | Uint8Array

export interface HoldOptions {
  /**
   * Entries below this level are held.
   * @default 'info'
   */
  below?: LevelName | number
  /**
   * The condition that writes a request's held entries. If you set it, a crash of the app does not write them.
   * @default 'severity >= error || status >= 500'
   */
  until?: string
  /**
   * The key path, or `'traceId'`, whose value says which entries belong together.
   * @default The request's id
   */
  by?: string
  /**
   * The most entries to hold for one request. Past that, the oldest are dropped.
   * @default 200
   */
  max?: number
}

export interface SampleOptions {
  /** The share of the requests to keep, from 0 to 1. */
  rate: number
  /**
   * The key path, or `'traceId'`, whose value says which entries belong together.
   * @default The request's id
   */
  by?: string
  /**
   * The condition for entries that are always kept.
   * @default 'severity >= warn'
   */
  keep?: string | false
}

export interface ThrottleOptions {
  /**
   * How many entries of one level and message to write in each period.
   * @default 10
   */
  max?: number
  /**
   * The length of the period, as in `'500ms'` or `'1m'`.
   * @default '1s'
   */
  per?: string
  /**
   * A key path. Entries with different values there are counted separately.
   * @default None
   */
  by?: string
}

export interface SecretsOptions {
  /**
   * More names whose values are hidden, written as in `filters`.
   * @default []
   */
  keys?: readonly string[]
  /**
   * Regular expressions. Text that matches one is hidden wherever it appears.
   * @default []
   */
  patterns?: readonly (RegExp | string)[]
  /**
   * The names of environment variables. Their values at start-up are hidden wherever they appear.
   * @default []
   */
  env?: readonly string[]
}

export interface TruncateOptions {
  /**
   * The most characters to keep of each string.
   * @default No limit
   */
  string?: number
  /**
   * The most items to keep of each array.
   * @default No limit
   */
  items?: number
  /**
   * The largest size of a whole entry as JSON, as in `'256KB'`. The longest values are cut first.
   * @default No limit
   */
  entry?: number | string
}

export interface TlsOptions {
  /**
   * The certificate authorities to trust. They replace Node's own list.
   * @default Node's own list
   */
  ca?: Pem | readonly Pem[]
  /**
   * The client certificate. It needs `key`.
   * @default None
   */
  cert?: Pem
  /**
   * The client certificate's private key, with no passphrase.
   * @default None
   */
  key?: Pem
}

export interface BatchOptions {
  /**
   * Sends a request once it holds about this many bytes of lines.
   * @default '1MB'
   */
  size?: number | string
  /**
   * The most entries in one request.
   * @default No limit
   */
  count?: number
  /**
   * Sends a request once its first entry has waited this long. A number is milliseconds.
   * @default '200ms'
   */
  wait?: number | string
}

export interface RequestKeys {
  /**
   * The key of the request.
   * @default 'req'
   */
  req?: string
  /**
   * The key of the response.
   * @default 'res'
   */
  res?: string
  /**
   * The key of the response time.
   * @default 'responseTime'
   */
  responseTime?: string
}

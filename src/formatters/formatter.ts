import type { ByteBuffer } from '../base/bytes'
import type { Clock } from '../base/clock'
import type { Entry } from '../entry/entry'
import type { Progname } from '../entry/progname'

export const BUILT_IN_FORMATTERS = ['string', 'json', 'rack', 'pretty'] as const

export type BuiltInFormatter = (typeof BUILT_IN_FORMATTERS)[number]

export const DEFAULT_IGNORE: readonly string[] = ['pid', 'hostname']

export interface Formatter {
  /** Appends whole lines to `out`, or nothing. */
  write(entry: Entry, out: ByteBuffer): void
  /** The keys and paths that it prints by name. */
  readonly names: readonly string[]
  /** Whether it prints a request once, on completion, and so has no use for Fastify's first record. */
  readonly joinsRequests: boolean
  /** Whether it prints a line that is no entry as it stood, with no level. */
  readonly passesText?: boolean
}

export interface FormatterSettings {
  readonly progname: Progname
  readonly ignore: readonly string[]
  readonly colour: boolean
  readonly isTerminal: boolean
  readonly clock: Clock
  /** Whether text that is no record may keep its own colour codes. */
  readonly trustsForeignColours: boolean
  readonly columns: () => number
  /** The template's text, never a name. */
  readonly template?: string
  readonly severityColors?: Readonly<Record<string, string | undefined>>
  readonly timeFormat?: string
  readonly timeZone?: string
}

import type { ByteBuffer } from '../base/bytes'
import type { Clock } from '../base/clock'
import type { TimePart } from '../base/strftime'
import type { Entry } from '../entry/entry'
import type { Progname } from '../entry/progname'
import type { EntryTest, Needs } from '../entry/stage'
import type { RecordParser } from '../input/record-parser'
import { REQUEST_FIELDS } from '../requests/request-fields'
import type { GroupSettings } from '../routing/grouping'
import type { RedactionRules } from '../secrets/redaction-rules'
import type { CustomFormatter } from './custom-formatters'
import { PLATFORM_NAMES } from './platforms/platform-table'
import type { Node } from './template/template-parser'

export const BUILT_IN_FORMATTERS = [
  'string',
  'json',
  'rack',
  'pretty',
  'pino',
  'logfmt',
  'otlp',
  ...PLATFORM_NAMES,
] as const

export type BuiltInFormatter = (typeof BUILT_IN_FORMATTERS)[number]

export interface Formatter {
  /** Appends whole lines to `out`, or nothing. */
  write(entry: Entry, out: ByteBuffer): void
  /** Says which entries it prints. The others are dropped before `sample`, `throttle` or `--tail` counts them. */
  readonly accepts: EntryTest
  readonly needs?: Needs
}

/** The `accepts` of a formatter that prints a request once: when it completes, or when it is given up. */
export const onceARequest: EntryTest = ({ request }) => request?.phase !== 'started'

/** The `accepts` of a formatter that prints each record as it is logged, so that an unfinished request is not repeated. */
export const asLogged: EntryTest = ({ request }) => request?.phase !== 'unfinished'

/** OTLP and the log services write `elapsed` and `params` only if those were logged, so they need neither derived. */
export const LOG_SERVICE_NEEDS: Needs = {
  fields: REQUEST_FIELDS.filter((name) => name !== 'elapsed' && name !== 'params'),
  requests: true,
}

interface HookContext {
  /** The record, filtered and decoded. */
  readonly record: Record<string, unknown>
  readonly colour: boolean
  readonly key: string
  readonly label: string
  readonly colouredLabel: string
}

/** Gives the text for a part of pretty's entry, or nothing to leave that part out. */
export type Hook = (value: unknown, context: HookContext) => unknown

/** The settings for what an entry shows. Most of them are what pino-pretty's options are translated to. */
export interface DisplayOptions {
  readonly timeMask?: { readonly parts: readonly TimePart[]; readonly isUtc: boolean } | 'as logged'
  /** The only keys and paths to show. It overrides `ignore`. */
  readonly include?: readonly string[]
  readonly hideObject?: boolean
  readonly crlf?: boolean
  // The remaining settings are for the pretty formatter only.
  readonly headline?: readonly Node[] | Hook
  /** By key, or `level`, `time` or `name`. */
  readonly prettifiers?: Readonly<Record<string, Hook>>
  /** The keys to show beside the stack, of a record that is itself an error. `*` is all. */
  readonly errorProps?: readonly string[]
  readonly levelFirst?: boolean
  /** The only levels that keep their name. The command sets this for `useOnlyCustomProps`. */
  readonly namedLevels?: readonly number[]
  readonly fullStack?: boolean
  readonly codeFrame?: boolean
  /** Whether each of a server's records prints by itself, rather than as a request's line. */
  readonly printsEachRecord?: boolean
  readonly colorizeObjects?: boolean
  readonly customStyles?: { readonly message?: string; readonly key?: string; readonly faint?: string }
}

/** A program that parses a backend's lines. */
export type Reader = 'server' | 'transport'

/** What a formatter's lines are, to a server. */
export type LineFormat = 'json' | 'otlp' | 'text' | 'unknown'

export interface FormatterSettings extends DisplayOptions {
  readonly formatter?: BuiltInFormatter | CustomFormatter
  readonly reader?: Reader | undefined
  /** What OTLP and the log services are told about the service, besides what the logger says. */
  readonly resource?: Readonly<Record<string, unknown>>
  readonly rename?: Readonly<Record<string, string>>
  readonly levelFormat?: 'number' | 'label' | 'upper'
  readonly progname: Progname
  readonly ignore?: readonly string[]
  readonly group?: GroupSettings | false
  /** What the backend hides, which a code frame must hide too. */
  readonly redaction?: RedactionRules
  readonly colour: boolean
  readonly isTerminal: boolean
  readonly clock: Clock
  readonly parser: RecordParser
  /** Whether plain text in the input may keep its own colour codes. */
  readonly keepsInputColours?: boolean
  readonly columns: () => number
  /** The template's text, never a name. */
  readonly template?: string
  readonly severityColors?: Readonly<Record<string, string | undefined>>
  readonly timeFormat?: string
  readonly timeZone?: string
}

export function wrapping(base: Formatter, write: Formatter['write']): Formatter {
  return { accepts: base.accepts, needs: base.needs, write }
}

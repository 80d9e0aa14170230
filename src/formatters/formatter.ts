import type { ByteBuffer } from '../base/bytes'
import type { Clock } from '../base/clock'
import type { Entry } from '../entry/entry'
import type { Progname } from '../entry/progname'
import type { RequestRecogniser } from '../requests/recogniser'
import type { Node } from '../template/parse'
import type { TimePart } from '../time/strftime'

export const BUILT_IN_FORMATTERS = ['string', 'json', 'rack', 'pretty', 'pino', 'logfmt'] as const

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
  /** Whether people rather than programs read it, so that more may be put on its lines. */
  readonly isForPeople?: boolean
}

/** What the user's code is told besides a value. */
export interface HookContext {
  /** The record, filtered and decoded. */
  readonly record: Record<string, unknown>
  readonly colour: boolean
  readonly key: string
  readonly label: string
  readonly colouredLabel: string
}

/** Gives the text for a part of pretty's entry, or nothing to leave that part out. */
export type Hook = (value: unknown, context: HookContext) => unknown

/** How entries look, where none of our own options says so. */
export interface Looks {
  readonly clockFace?: { readonly parts: readonly TimePart[]; readonly isUtc: boolean } | 'as logged'
  /** The only keys and paths to show. It overrides `ignore`. */
  readonly only?: readonly string[]
  readonly hidesPayload?: boolean
  readonly endsLinesWithReturn?: boolean
  // The rest is pretty's.
  readonly headline?: readonly Node[] | Hook
  /** By key, or `level`, `time` or `name`. */
  readonly hooks?: Readonly<Record<string, Hook>>
  /** The keys to show beside the stack, of a record that is itself an error. `*` is all. */
  readonly bareErrorKeys?: readonly string[]
  readonly levelLeads?: boolean
  /** The only levels that have a name, when reading a log. */
  readonly namedLevels?: readonly number[]
  readonly paintsValues?: boolean
  readonly paints?: { readonly message?: string; readonly key?: string; readonly faint?: string }
}

export interface FormatterSettings extends Looks {
  readonly rename?: Readonly<Record<string, string>>
  readonly levelFormat?: 'number' | 'label' | 'upper'
  /** Whether `ignore` is the user's list, rather than the default. */
  readonly isIgnoreGiven?: boolean
  readonly progname: Progname
  readonly ignore: readonly string[]
  readonly colour: boolean
  readonly isTerminal: boolean
  readonly clock: Clock
  readonly requests: RequestRecogniser
  /** Whether text that is no record may keep its own colour codes. */
  readonly trustsForeignColours: boolean
  readonly columns: () => number
  /** The template's text, never a name. */
  readonly template?: string
  readonly severityColors?: Readonly<Record<string, string | undefined>>
  readonly timeFormat?: string
  readonly timeZone?: string
}

/** A formatter that is like `base` in all but how it writes. */
export function wrapping(base: Formatter, write: Formatter['write']): Formatter {
  const { names, joinsRequests, passesText, isForPeople } = base
  return { names, joinsRequests, passesText, isForPeople, write }
}

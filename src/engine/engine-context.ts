import type { Clock } from '../base/clock'
import type { Warn } from '../base/warnings'
import type { Progname } from '../entry/progname'
import type { EntryHandler, EntryTest, Needs, Stage } from '../entry/stage'
import type { RecordParser } from '../input/record-parser'
import type { BufferedDestination } from './buffered-destination'
import type { CrashReporter } from './crash-reporter'
import type { DestinationPool } from './destination-pool'
import type { Counts, Ledger } from './ledger'
import type { ProgressMonitor } from './progress-monitor'
import type { Reentry } from './reentry'
import type { LoadedConfig } from './user-code'

export interface EngineContext {
  readonly parser: RecordParser
  readonly clock: Clock
  readonly warn: Warn
  readonly crashes: CrashReporter
  readonly ledger: Ledger
  readonly monitor: ProgressMonitor
  readonly destinations: DestinationPool
  readonly reentry: Reentry
  readonly stages: StageTable
  readonly createOutput: (backend: BackendContext) => Output
  /** Runs work that a timer starts, and writes out the entries that it produced. */
  readonly runInBackground: (work: () => void) => void
}

export interface BackendContext extends EngineContext {
  readonly config: LoadedConfig
  readonly progname: Progname
  readonly counts: Counts
  /** Sends an entry through the backend's whole pipeline. */
  readonly offer: EntryHandler
}

/** The end of a backend's pipeline: a formatter with a destination, another logger, or something that counts. */
export interface Output {
  readonly needs?: Needs
  /** The pipeline drops the other entries before any stage counts them. */
  readonly accepts: EntryTest
  /** Whether a line of plain text reaches it at any `level`. */
  readonly passesText?: boolean
  /** The stage that a crash report names when `write` throws. It is `formatter` by default. */
  readonly crashStage?: 'destination'
  readonly destination?: BufferedDestination
  readonly write: EntryHandler
}

/**
 * The stages of a pipeline, in order. A row gives no stage for a backend that does not use it. A row is named after
 * the setting that it is made from, so that `configure` can replace just the stages whose settings have changed.
 */
export type StageTable = Readonly<Record<string, (backend: BackendContext, output: Output) => Stage | undefined>>

import { Byte, type ByteBuffer } from '../base/bytes'
import { type Clock, systemClock } from '../base/clock'
import { PinoDryError } from '../base/errors'
import type { Entry } from '../entry/entry'
import { Progname } from '../entry/progname'
import { LineBuffer, type LineListener } from '../input/lines'
import { EntryReader } from '../input/reader'
import { Schema } from '../input/schema'
import type { BackendConfig, SharedConfig } from '../options/resolve'
import { RequestJoiner } from '../requests/joiner'
import { Backend } from './backend'
import { Crashes, type CrashListener, listenerFor, type Origin } from './crashes'
import { Outlets } from './outlets'
import { isFunction, loadCode } from './user-code'

/** What differs between the places where the engine runs. */
export interface Host {
  /** Whether the input may be any program's output, with prefixes and colours, rather than Pino's alone. */
  readonly readsForeignInput?: boolean
  /** Whether the host waits for `flush`, so that a slow reader may lag behind the other backends until then. */
  readonly awaitsFlush?: boolean
  /** For how long `settle` may go on compressing. */
  readonly patienceMs?: number
  /** Takes the reports in place of `onCrash`. */
  readonly onCrash?: CrashListener
  readonly onInvalidText?: () => void
  /** Hears first of each failed write, and returns true for one that needs no report. */
  readonly handlesLoss?: (error: unknown) => boolean
}

/** Leaves half of the ten seconds that Pino waits for a worker at exit. */
export const EXIT_PATIENCE_MS = 5000

/** The engine: reads each line once, and offers it to every backend. */
export class Dispatcher implements LineListener {
  readonly schema: Schema
  readonly crashes: Crashes
  private readonly clock: Clock
  private readonly lines = new LineBuffer(this)
  private readonly reader: EntryReader
  private readonly outlets: Outlets
  private readonly backends: Backend[] = []
  private joiner: RequestJoiner | undefined
  private closing: Promise<void> | undefined

  // User code may log while we are in the middle of an entry.
  private busy = false
  private working: Backend | undefined
  private excluded: Backend | undefined
  private deferred: { chunk: string | Uint8Array; culprit: Backend | undefined }[] | undefined = []

  constructor(
    private readonly shared: SharedConfig,
    private readonly host: Host = {},
  ) {
    const onCrash = loadCode(shared.onCrash, 'option "onCrash"', 'a function', isFunction)
    this.clock = shared.clock ?? systemClock
    this.schema = new Schema(shared, this.clock)
    const listener = host.onCrash ?? (onCrash && listenerFor(onCrash, this.clock))
    this.crashes = new Crashes(this.schema, this.clock, listener, host.handlesLoss)
    this.reader = new EntryReader(this.schema, host.readsForeignInput ?? false)
    this.outlets = new Outlets(this.schema, this.clock, this.crashes)
  }

  /** Whether a call to `write` now would come from inside another. */
  get isBusy(): boolean {
    return this.busy
  }

  /** The backend takes the entries from the next one on. */
  add(config: BackendConfig): void {
    const { schema, crashes, outlets, clock } = this
    const backend = new Backend(config, { schema, crashes, outlets, readsForeignInput: !!this.host.readsForeignInput })
    crashes.conceal(config.filters)
    this.backends.push(backend)
    if (!backend.needsRequests) return
    this.joiner ??= new RequestJoiner(schema, clock, this.shared.requestIdKey, this.onUnfinished, (work) => {
      this.exclusively(work)
      this.commit()
    })
  }

  /** Adds all the backends or, if one cannot be made, closes what was opened and throws. */
  addAll(configs: readonly BackendConfig[]): void {
    try {
      for (const config of configs) this.add(config)
    } catch (error) {
      this.settle()
      this.closing = this.closeSinks()
      throw error
    }
  }

  /** Formats the whole lines in a chunk. They are out after the next `commit`. */
  write(chunk: string | Uint8Array): void {
    if (this.isBusy) this.defer(chunk)
    else this.exclusively(() => this.lines.write(chunk))
  }

  /** Ends a last line that has no newline. */
  endInput(): void {
    if (!this.isBusy) this.exclusively(() => this.lines.end())
  }

  /** Hands what was formatted to the sinks. */
  commit(): void {
    const { all } = this.outlets
    while (!this.isBusy && all.some(({ batch }) => batch.count > 0)) {
      this.exclusively(() => {
        for (const outlet of all) outlet.commit(this.mayLag)
      })
    }
  }

  async flush(): Promise<void> {
    this.commit()
    await Promise.all(this.outlets.all.map(({ sink }) => sink.flush?.()))
  }

  /** Leaves nothing in memory, without the event loop, since the process may end next. Writing may go on afterwards. */
  settle(): void {
    // `process.exit()` in a formatter gets here from the middle of an entry, to which nothing will return.
    if (this.isBusy) for (const { batch } of this.outlets.all) batch.dropUnfinishedEntry()
    else this.endInput()
    this.exclusively(() => this.joiner?.giveUpAll())
    this.commit()
    for (const { sink } of this.outlets.all) sink.settle?.(this.host.patienceMs ?? Number.POSITIVE_INFINITY)
    this.exclusively(() => this.crashes.sumUp())
    this.commit()
  }

  close(): Promise<void> {
    this.closing ??= (async () => {
      this.endInput()
      await this.flush()
      this.settle()
      await this.closeSinks()
    })()
    return this.closing
  }

  onLines(source: ByteBuffer, end: number): void {
    for (let at = 0; at < end; ) {
      try {
        const next = this.reader.read(source, at)
        this.dispatch(this.reader.entry)
        at = next
      } catch (error) {
        this.reportInput(error, 1)
        at = source.indexOf(Byte.Newline, at, end) + 1
      }
    }
    for (const outlet of this.outlets.all) if (outlet.isFull) outlet.commit(this.mayLag)
  }

  onInvalidText(): void {
    this.host.onInvalidText?.()
  }

  onOverlongLine(): void {
    this.reportInput(overLimit('size limit of 64 MiB, and was dropped'), 1)
  }

  private dispatch(entry: Entry): void {
    if (this.reader.wasTooDeep) this.reportInput(overLimit('nesting limit of 1,000, and was taken for text'), 0)
    if (this.crashes.progname === undefined) this.learnProgname(entry)
    this.joiner?.examine(entry)
    for (const backend of this.backends) {
      if (backend === this.excluded) continue
      this.working = backend
      backend.take(entry)
    }
    this.working = undefined
  }

  private readonly onUnfinished = (entry: Entry): void => {
    for (const backend of this.backends) backend.takeUnfinished(entry)
  }

  private get mayLag(): boolean {
    return this.host.awaitsFlush === true && this.outlets.all.length > 1
  }

  private learnProgname(entry: Entry): void {
    if (entry.text === undefined) this.crashes.progname = new Progname(undefined).valueIn(entry).text()
  }

  private reportInput(error: unknown, lost: number): void {
    const origin: Origin = { label: 'input', progname: this.backends[0]?.config.progname }
    this.crashes.report(origin, 'input', error, undefined, lost)
  }

  private async closeSinks(): Promise<void> {
    this.backends.length = 0
    await Promise.all(
      this.outlets.all.splice(0).map(async ({ sink }) => {
        await sink.flush?.()
        await sink.close?.()
      }),
    )
  }

  /** Runs work that may call user code, and then gives what that code logged to the other backends, once. */
  private exclusively(work: () => void): void {
    this.busy = true
    try {
      work()
      const { deferred } = this
      if (deferred === undefined || deferred.length === 0) return
      this.deferred = undefined
      for (const { chunk, culprit } of deferred) {
        this.excluded = culprit
        this.lines.write(chunk)
      }
      for (const outlet of this.outlets.all) outlet.commit(this.mayLag)
      this.excluded = undefined
      this.deferred = []
    } finally {
      this.busy = false
    }
  }

  private defer(chunk: string | Uint8Array): void {
    const culprit = this.working
    this.deferred?.push({ chunk, culprit })
    if (culprit === undefined || this.crashes.isReporting) return
    const error = new PinoDryError('PINO_DRY_REENTRY', `the ${culprit.stage} logged to the logger that it serves`)
    this.crashes.report(culprit.config, culprit.stage, error, undefined, 0)
  }
}

function overLimit(limit: string): PinoDryError {
  return new PinoDryError('PINO_DRY_LIMIT', `a line is over the ${limit}`)
}

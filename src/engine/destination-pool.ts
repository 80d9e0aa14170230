import { now, TIMEOUTS } from '../base/clock'
import { invalidOption, stalled, withSubject } from '../base/errors'
import { Batch } from '../destinations/batch'
import { isSamePath, kindOfPath } from '../destinations/file-system'
import type { DrainGoal, Sink, WriteListener } from '../destinations/sink'
import type { BackendConfig } from '../options/config'
import type { CrashReporter } from './crash-reporter'
import { createSink, hasOwnDestination, optionOfDestination, type SinkContext } from './create-sink'
import { drain, drainNow, type Limits } from './draining'
import type { ProgressMonitor } from './progress-monitor'

/** A batch is written once it is this big: few system calls, and still within the processor's cache. */
const BATCH_BYTES = 256 * 1024

/** A transport still gets this long for an entry that is logged after the time limit at exit has passed. */
const GRACE_MS = 300

/** A sink, and the batch that is being gathered for it. */
export class BufferedDestination {
  readonly batch = new Batch()
  /** The number of waiting entries when we stopped waiting for this destination. */
  givenUpWith: number | undefined
  /** The sink's progress when the command stopped pausing its input for it. */
  stalledAt: number | undefined

  constructor(
    public sink: Sink,
    public config: BackendConfig,
    readonly listener: WriteListener,
    readonly writers: BackendConfig[],
  ) {}

  get isFull(): boolean {
    return this.batch.buffer.length >= BATCH_BYTES
  }
}

interface PoolContext extends SinkContext {
  readonly crashes: CrashReporter
  readonly monitor: ProgressMonitor
}

/** Opens destinations. Backends that name the same one share it, so that their entries stay in the order logged. */
export class DestinationPool {
  private readonly byDestination = new Map<unknown, BufferedDestination>()
  /** A destination stays in this list while it is being closed. */
  private all: BufferedDestination[] = []

  constructor(private readonly context: PoolContext) {}

  get hasEntries(): boolean {
    return this.all.some(({ batch }) => batch.count > 0)
  }

  get hasFullBatch(): boolean {
    return this.all.some(({ isFull }) => isFull)
  }

  /** Whether a server has yet to be sent something, for which the event loop must run. */
  get hasUnsent(): boolean {
    return awaitedSinksOf(this.all).some(({ hasUnsent }) => hasUnsent)
  }

  open(given: BackendConfig): BufferedDestination {
    const config = withKnownSpelling(given, [...this.byDestination.keys()])
    return withSubject(optionOfDestination(config), () => {
      const key = hasOwnDestination(config) ? config : (config.stream ?? 1)
      const shared = this.byDestination.get(key)
      if (shared) {
        this.shareFile(config)
        shared.writers.push(config)
        return shared
      }
      const writers = [config]
      const listener = this.context.crashes.writeListenerFor(writers)
      const destination = new BufferedDestination(this.createSink(config, listener), config, listener, writers)
      this.byDestination.set(key, destination)
      this.all.push(destination)
      return destination
    })
  }

  /** Reopens the file at this backend's path, if it is open here and the backend adds rotation or a mode to it. */
  shareFile(config: BackendConfig): void {
    const { stream } = config
    const destination = this.byDestination.get(stream)
    if (typeof stream !== 'string' || destination === undefined) return
    const { rotation, mode } = sharedFileSettings(destination.config, config)
    if ((rotation === destination.config.rotation && mode === destination.config.mode) || kindOfPath(stream) !== 'file')
      return
    const merged = { ...destination.config, rotation, mode, append: true }
    const sink = this.createSink(merged, destination.listener)
    destination.sink.compress?.(0)
    destination.sink.close?.()
    destination.sink = sink
    destination.config = merged
  }

  commit(): void {
    for (const { batch, sink } of this.all) {
      if (batch.count === 0) continue
      this.context.ledger.move('queued', batch.tally())
      sink.write(batch)
      batch.clear()
    }
  }

  dropUnfinishedEntries(): void {
    for (const { batch } of this.all) batch.dropUnfinishedEntry()
  }

  async flush(destinations = [...this.all]): Promise<void> {
    const late = await drain(awaitedSinksOf(destinations), 'flush', { deadline: Infinity, silenceMs: TIMEOUTS.silence })
    for (const { sink, listener } of destinations.filter(
      (each) => late.includes(each.sink) && this.all.includes(each),
    )) {
      listener.onError(stalled(`${sink.name} has stalled, so flush did not wait for it`))
    }
  }

  /** Resolves when no server is far behind, except one that has stopped taking entries. */
  async catchUp(): Promise<void> {
    for (const destination of this.all) {
      const { sink } = destination
      if (!sink.isFarBehind || destination.stalledAt === sink.progress) continue
      const limits = { deadline: Infinity, silenceMs: TIMEOUTS.silence, isEnough: () => !sink.isFarBehind }
      if ((await drain([sink], 'flush', limits)).length > 0) destination.stalledAt = sink.progress
    }
  }

  /** Like `flushForExit`, while the event loop still runs. It gives nothing up, since the process may yet go on. */
  async drainForExit(deadline: number, goal: DrainGoal): Promise<void> {
    await drain(awaitedSinksOf(this.all), goal, limitsAtExit(deadline))
  }

  /** Waits for lagging destinations until the deadline, and then compresses in the time that is left. */
  flushForExit(deadline: number, goal: DrainGoal): void {
    this.giveUp(drainNow(awaitedSinksOf(this.all), goal, limitsAtExit(deadline)))
    this.compress(this.all, deadline)
  }

  /** Gives transports a moment to send what they have taken, because they will end with this thread. */
  endTransports(): void {
    const transports = this.all.filter(({ config }) => config.target !== undefined)
    drainNow(awaitedSinksOf(transports), 'end', { deadline: now() + TIMEOUTS.restart, silenceMs: Infinity })
  }

  /** With a deadline, the process may be ending, so even a silent destination is waited for until then. */
  async finish(deadline = Infinity, destinations = [...this.all]): Promise<void> {
    const silenceMs = deadline === Infinity ? TIMEOUTS.silence : Infinity
    this.giveUp(await drain(awaitedSinksOf(destinations), 'end', { deadline, silenceMs }))
  }

  async close(deadline = Infinity, destinations = [...this.all]): Promise<void> {
    for (const [key, destination] of this.byDestination)
      if (destinations.includes(destination)) this.byDestination.delete(key)
    await this.finish(deadline, destinations)
    this.compress(destinations, deadline)
    const open = destinations.filter((destination) => this.all.includes(destination))
    this.all = this.all.filter((destination) => !destinations.includes(destination))
    await Promise.all(open.map(({ sink }) => sink.close?.()))
  }

  private giveUp(late: readonly Sink[]): void {
    for (const destination of this.all) {
      const { sink, givenUpWith } = destination
      if (givenUpWith === undefined ? !late.includes(sink) : givenUpWith === sink.waiting) continue
      this.context.monitor.whileWriting(() => sink.giveUp?.())
      destination.givenUpWith = sink.waiting
    }
  }

  private compress(destinations: readonly BufferedDestination[], deadline: number): void {
    const end = deadline === Infinity ? Infinity : Math.min(deadline, now() + TIMEOUTS.compressing)
    for (const { sink } of destinations) sink.compress?.(end)
  }

  private createSink(config: BackendConfig, listener: WriteListener): Sink {
    return this.context.monitor.whileWriting(() => createSink(config, listener, this.context))
  }
}

const limitsAtExit = (deadline: number): Limits => ({
  deadline: Math.max(deadline, now() + GRACE_MS),
  silenceMs: Infinity,
})

const awaitedSinksOf = (destinations: readonly BufferedDestination[]) =>
  destinations.filter((each) => each.givenUpWith === undefined).map(({ sink }) => sink)

/** A file that several backends write to is rotated, and has a mode, for all of them if one of them asks. */
export function sharedFileSettings(first: BackendConfig, second: BackendConfig): Partial<BackendConfig> {
  if (first.rotation && second.rotation && JSON.stringify(first.rotation) !== JSON.stringify(second.rotation)) {
    throw invalidOption(`${first.label} writes to the same file, and rotates it differently`)
  }
  return { rotation: first.rotation ?? second.rotation, mode: first.mode ?? second.mode }
}

/** Backends share a file by its path, so a later one takes the spelling of the first. */
export function withKnownSpelling(config: BackendConfig, streams: readonly unknown[]): BackendConfig {
  const { stream, rotation } = config
  const known = typeof stream === 'string' && !rotation?.series && streams.find((each) => isSamePath(each, stream))
  return known && known !== stream ? { ...config, stream: known } : config
}

import { type Clock, now, PATIENCE } from '../base/clock'
import { about, invalidOption, PinoDryError } from '../base/errors'
import { BacklogSink, DEFAULT_MAX_BACKLOG } from '../destinations/backlog/backlog-sink'
import { descriptorChannel, fifoChannel } from '../destinations/backlog/pipe-channels'
import { DescriptorSink, replacedStream } from '../destinations/descriptor'
import { kindOfPath } from '../destinations/file-system'
import { TransportChannel } from '../destinations/forwarding/transport-channel'
import { LiveFile } from '../destinations/live-file'
import { RotatingSink } from '../destinations/rotation/rotating-sink'
import { Batch, type Channel, type Faults, type Sink } from '../destinations/sink'
import { WritableSink } from '../destinations/writable-sink'
import type { PinoConfig, Schema } from '../input/record-parser'
import type { BackendConfig } from '../options/resolve-options'
import type { Crashes } from './crash-reporter'
import { drain, drainNow } from './draining'

/** A batch is written once it is this big: few system calls, and still within the processor's cache. */
const BATCH_BYTES = 256 * 1024
const NEVER = Number.POSITIVE_INFINITY
/** What a healthy transport gets for an entry that is logged when the budget at exit is spent. */
const GRACE_MS = 300

/** A sink, and the batch that is being gathered for it. */
export class Outlet {
  readonly batch = new Batch()
  /** How many entries were waiting when it was given up on. */
  givenUpWith: number | undefined

  constructor(
    public sink: Sink,
    public config: BackendConfig,
    readonly faults: Faults,
    /** The backends that write to it. */
    readonly writers: BackendConfig[],
  ) {}

  get isFull(): boolean {
    return this.batch.buffer.length >= BATCH_BYTES
  }

  commit(): void {
    if (this.batch.count === 0) return
    this.sink.write(this.batch)
    this.batch.clear()
  }
}

/** Opens destinations. Backends with the same one share an outlet, so that their entries stay in the order logged. */
export class Outlets {
  private readonly byDestination = new Map<unknown, Outlet>()
  /** Those that are open, also while they are being closed. */
  private all: Outlet[] = []

  constructor(
    private readonly schema: Schema,
    private readonly clock: Clock,
    private readonly crashes: Crashes,
    /** Whether a slow reader holds up this thread, rather than getting a backlog. */
    private readonly mayBlock: boolean,
  ) {}

  get hasEntries(): boolean {
    return this.all.some(({ batch }) => batch.count > 0)
  }

  /** The entries in all backlogs. */
  get waiting(): number {
    return this.all.reduce((sum, { sink }) => sum + (sink.waiting ?? 0), 0)
  }

  open(config: BackendConfig): Outlet {
    return about(`pino-dry: option "stream" of ${config.label}`, () => {
      const destination = config.target === undefined ? (config.stream ?? 1) : config
      const shared = this.byDestination.get(destination)
      if (shared) {
        this.shareFile(config)
        shared.writers.push(config)
        return shared
      }
      const writers = [config]
      const faults = this.crashes.faultsOf(writers)
      const outlet = new Outlet(this.createSink(config, faults), config, faults, writers)
      this.byDestination.set(destination, outlet)
      this.all.push(outlet)
      return outlet
    })
  }

  /** Reopens the file at this backend's path, if it is open here and the backend adds rotation or a mode to it. */
  shareFile(config: BackendConfig): void {
    const { stream } = config
    const outlet = this.byDestination.get(stream)
    if (typeof stream !== 'string' || outlet === undefined) return
    const { rotation, mode } = sharedFileSettings(outlet.config, config)
    if ((rotation === outlet.config.rotation && mode === outlet.config.mode) || kindOfPath(stream) !== 'file') return
    const merged = { ...outlet.config, rotation, mode, append: true }
    const sink = this.createSink(merged, outlet.faults)
    outlet.sink.compress?.(0)
    outlet.sink.close?.()
    outlet.sink = sink
    outlet.config = merged
  }

  commit(): void {
    for (const outlet of this.all) outlet.commit()
  }

  commitFull(): void {
    for (const outlet of this.all) if (outlet.isFull) outlet.commit()
  }

  dropUnfinishedEntries(): void {
    for (const { batch } of this.all) batch.dropUnfinishedEntry()
  }

  async flush(outlets = [...this.all]): Promise<void> {
    const stalled = await drain(hopefulOf(outlets), 'flush', { deadline: NEVER, silenceMs: PATIENCE.silence })
    for (const { sink, faults } of outlets.filter((each) => stalled.includes(each.sink) && this.all.includes(each))) {
      faults.note(new PinoDryError('PINO_DRY_STALLED', `${sink.name} has stalled, so flush did not wait for it`))
    }
  }

  /** Healthy destinations finish at once, the others share the time until the deadline, and compressing has the rest. */
  settle(deadline: number): void {
    const limits = { deadline: Math.max(deadline, now() + GRACE_MS), silenceMs: NEVER }
    this.giveUp(drainNow(hopefulOf(this.all), 'end', limits))
    this.compress(this.all, deadline)
  }

  /** With a deadline, which is for a process that may be ending, silence alone is no reason to give up. */
  async finish(deadline = NEVER, outlets = [...this.all]): Promise<void> {
    this.giveUp(
      await drain(hopefulOf(outlets), 'end', { deadline, silenceMs: deadline === NEVER ? PATIENCE.silence : NEVER }),
    )
  }

  async close(deadline = NEVER, outlets = [...this.all]): Promise<void> {
    for (const [destination, outlet] of this.byDestination)
      if (outlets.includes(outlet)) this.byDestination.delete(destination)
    await this.finish(deadline, outlets)
    this.compress(outlets, deadline)
    const open = outlets.filter((outlet) => this.all.includes(outlet))
    this.all = this.all.filter((outlet) => !outlets.includes(outlet))
    await Promise.all(open.map(({ sink }) => sink.close?.()))
  }

  private giveUp(stalled: readonly Sink[]): void {
    for (const outlet of this.all) {
      const { sink, givenUpWith } = outlet
      if (givenUpWith === undefined ? !stalled.includes(sink) : givenUpWith === sink.waiting) continue
      sink.giveUp?.()
      outlet.givenUpWith = sink.waiting
    }
  }

  private compress(outlets: readonly Outlet[], deadline: number): void {
    const end = deadline === NEVER ? NEVER : Math.min(deadline, now() + PATIENCE.compressing)
    for (const { sink } of outlets) sink.compress?.(end)
  }

  /** A transport must look for the message and the error under the keys that `rename` gives them. */
  private pinoConfigFor({ rename = {} }: BackendConfig): PinoConfig {
    const { levels, messageKey = '', errorKey = '' } = this.schema.pinoConfig
    return { levels, messageKey: rename[messageKey] ?? messageKey, errorKey: rename[errorKey] ?? errorKey }
  }

  private createSink(config: BackendConfig, faults: Faults): Sink {
    const { stream = 1, target, options = {}, rotation, maxBacklog = DEFAULT_MAX_BACKLOG } = config
    const withBacklog = (channel: Channel) => new BacklogSink(channel, faults, maxBacklog, this.mayBlock)
    if (target !== undefined)
      return withBacklog(new TransportChannel(target, options, () => this.pinoConfigFor(config), faults))
    if (typeof stream === 'number') {
      const replaced = replacedStream(stream)
      if (replaced) return new WritableSink(replaced, faults)
      return this.mayBlock ? new DescriptorSink(stream, faults) : withBacklog(descriptorChannel(stream))
    }
    if (typeof stream !== 'string') return new WritableSink(stream, faults)
    const kind = kindOfPath(stream)
    if (kind === 'fifo' && !this.mayBlock) return withBacklog(fifoChannel(stream))
    const rotates = rotation && (kind === 'file' || rotation.series)
    return rotates
      ? new RotatingSink(stream, config, rotation, this.clock, faults)
      : new LiveFile(stream, config, faults)
  }
}

/** The sinks that are still worth waiting for. */
const hopefulOf = (outlets: readonly Outlet[]) =>
  outlets.filter((each) => each.givenUpWith === undefined).map(({ sink }) => sink)

/** A file that several backends write to is rotated, and has a mode, for all of them if one of them asks. */
export function sharedFileSettings(
  first: BackendConfig,
  second: BackendConfig,
): Pick<BackendConfig, 'rotation' | 'mode'> {
  if (first.rotation && second.rotation && JSON.stringify(first.rotation) !== JSON.stringify(second.rotation)) {
    throw invalidOption(`${first.label} writes to the same file, and rotates it differently`)
  }
  return { rotation: first.rotation ?? second.rotation, mode: first.mode ?? second.mode }
}

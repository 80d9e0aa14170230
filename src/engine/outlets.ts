import type { Clock } from '../base/clock'
import { about, invalidOption } from '../base/errors'
import type { Schema } from '../input/schema'
import type { BackendConfig } from '../options/resolve'
import { DescriptorSink } from '../sinks/descriptor-sink'
import { FileSink } from '../sinks/file-sink'
import { RotatingSink } from '../sinks/rotation/rotating-sink'
import { Batch, type Faults, type Sink } from '../sinks/sink'
import { TransportSink } from '../sinks/transport-sink'
import { WritableSink } from '../sinks/writable-sink'
import type { Crashes } from './crashes'

/** A batch is written once it is this big: few system calls, and still within the processor's cache. */
const BATCH_BYTES = 256 * 1024

/** A sink, and the batch that is being gathered for it. */
export class Outlet {
  readonly batch = new Batch()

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

  commit(mayLag: boolean): void {
    if (this.batch.count === 0) return
    this.sink.write(this.batch, mayLag)
    this.batch.clear()
  }
}

/** Opens destinations. Backends with the same one share an outlet, so that their entries stay in the order logged. */
export class Outlets {
  private readonly all: Outlet[] = []
  private readonly byDestination = new Map<unknown, Outlet>()

  constructor(
    private readonly schema: Schema,
    private readonly clock: Clock,
    private readonly crashes: Crashes,
    private readonly awaitsFlush: boolean,
  ) {}

  get hasEntries(): boolean {
    return this.all.some(({ batch }) => batch.count > 0)
  }

  open(config: BackendConfig): Outlet {
    return about(`pino-dry: option "stream" of ${config.label}`, () => {
      const destination = config.target === undefined ? (config.stream ?? 1) : config
      const shared = this.byDestination.get(destination)
      if (shared) return this.share(shared, config)
      const writers = [config]
      const faults = this.crashes.faultsOf(writers)
      const outlet = new Outlet(this.createSink(config, faults), config, faults, writers)
      this.byDestination.set(destination, outlet)
      this.all.push(outlet)
      return outlet
    })
  }

  commit(): void {
    for (const outlet of this.all) outlet.commit(this.mayLag)
  }

  commitFull(): void {
    for (const outlet of this.all) if (outlet.isFull) outlet.commit(this.mayLag)
  }

  dropUnfinishedEntries(): void {
    for (const { batch } of this.all) batch.dropUnfinishedEntry()
  }

  async flush(): Promise<void> {
    await Promise.all(this.all.map(({ sink }) => sink.flush?.()))
  }

  settle(patienceMs: number): void {
    for (const { sink } of this.all) sink.settle?.(patienceMs)
  }

  async close(): Promise<void> {
    await Promise.all(
      this.all.splice(0).map(async ({ sink }) => {
        await sink.flush?.()
        await sink.close?.()
      }),
    )
  }

  private get mayLag(): boolean {
    return this.awaitsFlush && this.all.length > 1
  }

  /** A file rotates for all of its backends if one of them asks. */
  private share(outlet: Outlet, config: BackendConfig): Outlet {
    checkSameRotation(outlet.config, config)
    outlet.writers.push(config)
    if (config.rotation && !outlet.config.rotation) {
      const sink = this.createSink({ ...config, append: true }, outlet.faults)
      outlet.sink.close?.()
      outlet.sink = sink
      outlet.config = config
    }
    return outlet
  }

  private createSink(config: BackendConfig, faults: Faults): Sink {
    const { stream = 1, target, options = {}, rotation } = config
    if (target !== undefined) {
      return new TransportSink(target, options, () => this.schema.pinoConfig, this.clock, faults)
    }
    if (typeof stream === 'number') return new DescriptorSink(stream, faults)
    if (typeof stream !== 'string') return new WritableSink(stream, faults)
    return rotation
      ? new RotatingSink(stream, config, rotation, this.clock, faults)
      : new FileSink(stream, config, faults)
  }
}

export function checkSameRotation(first: BackendConfig, second: BackendConfig): void {
  if (first.rotation && second.rotation && JSON.stringify(first.rotation) !== JSON.stringify(second.rotation)) {
    throw invalidOption(`${first.label} writes to the same file, and rotates it differently`)
  }
}

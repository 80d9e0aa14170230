import { type Clock, now, TIMEOUTS } from '../base/clock'
import { withSubject } from '../base/errors'
import type { SharedStore } from '../base/shared-store'
import type { Warn } from '../base/warnings'
import { destinationTypeOf, subjectOfDestination } from '../destinations/destination-table'
import type { Queue, Sink, WriteListener } from '../destinations/sink'
import { type FormatterChoice, formatterTypeOf } from '../formatters/formatter-table'
import type { PinoConfig, RecordParser } from '../input/record-parser'
import type { BackendConfig } from '../options/config'
import { BufferedDestination } from './buffered-destination'
import type { CrashReporter } from './crash-reporter'
import { drain, drainSync, OCCASIONS, type Occasion, type OccasionName } from './draining'
import type { Ledger } from './ledger'
import type { ProgressMonitor } from './progress-monitor'

const DEFAULT_MAX_BACKLOG = 1024 ** 3

interface PoolContext {
  readonly parser: RecordParser
  readonly clock: Clock
  readonly warn: Warn
  readonly store: SharedStore
  readonly ledger: Ledger
  readonly crashes: CrashReporter
  readonly monitor: ProgressMonitor
  readonly mayBlock: boolean
  readonly isLive: boolean
  readonly closePrepared: (fd: number) => void
}

/** The destinations of one engine. Backends that share one write to one batch, so their entries stay in the order logged. */
export class DestinationPool {
  /** The destinations that have a backend, by their id. */
  private readonly inUse = new Map<number, BufferedDestination>()
  /** A destination stays in this list while it is being closed. */
  private all: BufferedDestination[] = []

  constructor(private readonly context: PoolContext) {}

  get hasEntries(): boolean {
    return this.all.some(({ batch }) => batch.count > 0)
  }

  get hasFullBatch(): boolean {
    return this.all.some(({ isFull }) => isFull)
  }

  /** The queues that an exit can drain only while the event loop still runs. */
  get asyncQueues(): Queue[] {
    return queuesOf(this.all, OCCASIONS.end).filter(({ movedBy }) => movedBy === 'event loop')
  }

  find(destinationId: number): BufferedDestination | undefined {
    return this.inUse.get(destinationId)
  }

  open(config: BackendConfig): BufferedDestination {
    const shared = this.find(config.destinationId)
    if (shared) {
      this.update(config)
      if (!shared.writers.some(({ id }) => id === config.id)) shared.writers.push(config)
      return shared
    }
    const writers = [config]
    const listener = this.context.crashes.writeListenerFor(writers)
    const destination = new BufferedDestination(this.openSink(config, listener), config, writers, listener)
    this.inUse.set(config.destinationId, destination)
    this.all.push(destination)
    return destination
  }

  /** Opens a destination again, if a backend that has come to share it needs other settings. */
  update(config: BackendConfig): void {
    const open = this.find(config.destinationId)
    if (!open || !destinationTypeOf(config.destination).mustReopen?.(open.config.destination, config.destination))
      return
    const old = open.sink
    open.sink = this.openSink(config, open.listener)
    open.config = config
    old.finishBackgroundWork?.(0)
    old.close()
  }

  /** Resolves when the destination has the entries of a backend that was removed, and is closed if no other uses it. */
  async release({ id, destinationId }: BackendConfig): Promise<void> {
    const destination = this.find(destinationId)
    const index = destination?.writers.findIndex((writer) => writer.id === id) ?? -1
    if (destination === undefined || index < 0) return
    if (destination.writers.length === 1) return this.close(Infinity, [destination])
    destination.writers.splice(index, 1)
    await this.drain('flush', Infinity, [destination])
  }

  commit(): void {
    for (const destination of this.all) {
      if (destination.batch.count === 0) continue
      this.context.ledger.move('queued', destination.batch.countByBackend())
      destination.writeBatch()
    }
  }

  dropUnfinishedEntries(): void {
    for (const { batch } of this.all) batch.dropUnfinishedEntry()
  }

  async drain(name: OccasionName, deadline = Infinity, destinations = [...this.all]): Promise<void> {
    const occasion = OCCASIONS[name]
    const late = await drain(queuesOf(destinations, occasion), occasion, deadline)
    for (const destination of this.stillOpen(destinations)) destination.afterWait(occasion, late)
  }

  drainSync(name: OccasionName, deadline: number): void {
    const occasion = OCCASIONS[name]
    const late = drainSync(queuesOf(this.all, occasion), occasion, deadline)
    for (const destination of this.all) destination.afterWait(occasion, late)
  }

  /** Call this after draining, so that it takes only the time that no entry needs. */
  finishBackgroundWork(deadline: number, destinations = this.all): void {
    const end = deadline === Infinity ? Infinity : Math.min(deadline, now() + TIMEOUTS.compressing)
    for (const { sink } of destinations) sink.finishBackgroundWork?.(end)
  }

  async close(deadline = Infinity, destinations = [...this.all]): Promise<void> {
    for (const { config } of destinations) this.inUse.delete(config.destinationId)
    await this.drain('end', deadline, destinations)
    const closing = this.stillOpen(destinations)
    this.finishBackgroundWork(deadline, closing)
    this.all = this.all.filter((destination) => !closing.includes(destination))
    await Promise.all(closing.map((destination) => this.closeSink(destination)))
  }

  /** Another call may have closed some of these during a wait. */
  private stillOpen(destinations: readonly BufferedDestination[]): BufferedDestination[] {
    return destinations.filter((destination) => this.all.includes(destination))
  }

  private openSink(config: BackendConfig, listener: WriteListener): Sink {
    const { destination, id, name, prepared, maxBacklog = DEFAULT_MAX_BACKLOG } = config
    const { clock, warn, mayBlock, isLive, closePrepared, store, parser } = this.context
    const type = destinationTypeOf(destination)
    if (!('open' in type)) throw new TypeError(`a ${destination.kind} takes no lines`)
    const { lines = 'text' } = formatterTypeOf(config as FormatterChoice)
    const context = {
      listener,
      clock,
      warn,
      mayBlock,
      isLive,
      maxBacklog,
      prepared,
      closePrepared,
      parts: store.partsOf(sharedMemoryKey(config)),
      backend: { id, name, lines },
      pinoConfig: () => pinoConfigFor(config, parser),
    }
    const open = () => listener.whileWriting(() => type.open(destination, context))
    return withSubject(subjectOfDestination(config), open)
  }

  private closeSink({ sink, config }: BufferedDestination): Promise<void> | void {
    this.context.store.delete(sharedMemoryKey(config))
    return sink.close()
  }
}

function sharedMemoryKey({ destinationId }: BackendConfig): string {
  return `destination ${destinationId}`
}

function queuesOf(destinations: readonly BufferedDestination[], occasion: Occasion): Queue[] {
  return destinations.flatMap((destination) => destination.queueToAwait(occasion) ?? [])
}

/** A transport must look for the message and the error under the keys that `rename` gives them. */
function pinoConfigFor({ rename = {} }: BackendConfig, { pinoConfig }: RecordParser): PinoConfig {
  const { levels, messageKey = '', errorKey = '' } = pinoConfig
  return { levels, messageKey: rename[messageKey] ?? messageKey, errorKey: rename[errorKey] ?? errorKey }
}

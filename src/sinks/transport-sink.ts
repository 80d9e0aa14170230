import type { Clock } from '../base/clock'
import { keepingAlive } from '../base/lifetime'
import { startTransport, type ThreadStream } from '../base/threads'
import type { Batch, Faults, Sink } from './sink'

const RESTART_AFTER_MS = 1000
/** Well inside the ten seconds that Pino gives a worker at exit. */
const START_TIMEOUT_MS = 5000

/**
 * Another Pino transport, in a worker of its own as it expects, where its crash cannot take the other backends along.
 * It starts with the first entry, and again after a failure.
 */
export class TransportSink implements Sink {
  private transport: ThreadStream | undefined
  /** Settles when the transport has started, or failed to. */
  private started: Promise<void> = Promise.resolve()
  private readonly stopping = new Set<Promise<unknown>>()
  private failure: { error: unknown; at: number } | undefined
  /** The entries that no running transport has taken yet. */
  private unreadEntries = 0

  constructor(
    private readonly target: string,
    private readonly options: object,
    private readonly pinoConfig: () => object,
    private readonly clock: Clock,
    private readonly faults: Faults,
  ) {}

  write(batch: Batch): void {
    if (this.failure && Math.abs(this.clock() - this.failure.at) < RESTART_AFTER_MS) {
      this.faults.lose(this.failure.error, batch.count)
      return
    }
    this.unreadEntries += batch.count
    try {
      this.transport ??= this.start()
      if (this.transport.write(batch.buffer.text()) && this.transport.ready) this.confirm()
    } catch (error) {
      this.fail(error)
    }
  }

  async flush(): Promise<void> {
    if (this.transport === undefined) return
    const timeout = setTimeout(() => this.fail(new Error(`${this.target} did not start in time`)), START_TIMEOUT_MS)
    await this.started
    clearTimeout(timeout)
    this.attempt((transport) => transport.flushSync())
  }

  /** Ending is the one way to make a transport send what it has gathered. */
  settle(): void {
    this.attempt((transport) => {
      transport.flushSync()
      transport.end()
      if (transport.destroyed) throw new Error(`${this.target} failed to close`)
      this.stop()
    })
  }

  async close(): Promise<void> {
    await keepingAlive(Promise.all(this.stopping))
  }

  private start(): ThreadStream {
    // In sync mode a write waits once the transport is 4 MiB behind, so memory stays bounded.
    const transport = startTransport(this.target, this.options, { sync: true })
    transport.emit('message', { code: 'PINO_CONFIG', config: this.pinoConfig() })
    // A transport may emit an `error` of its own and go on working.
    transport.on('error', (error) => {
      if (transport !== this.transport) return
      if (transport.destroyed) this.fail(error)
      else this.faults.note(error)
    })
    this.started = new Promise((resolve) => {
      transport.once('ready', () => {
        if (transport === this.transport) this.confirm()
        resolve()
      })
      transport.worker.once('exit', () => setImmediate(resolve))
    })
    return transport
  }

  private confirm(): void {
    this.unreadEntries = 0
    this.failure = undefined
    this.faults.succeed()
  }

  private attempt(work: (transport: ThreadStream) => void): void {
    try {
      if (this.transport === undefined) return
      work(this.transport)
      this.confirm()
    } catch (error) {
      this.fail(error)
    }
  }

  private fail(error: unknown): void {
    const lost = this.unreadEntries
    this.stop()
    this.unreadEntries = 0
    this.failure = { error, at: this.clock() }
    this.faults.lose(error, lost)
  }

  private stop(): void {
    const stopped = this.transport?.worker.terminate()
    this.transport = undefined
    if (stopped === undefined) return
    this.stopping.add(stopped)
    stopped.then(() => this.stopping.delete(stopped))
  }
}

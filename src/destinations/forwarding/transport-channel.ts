import { MessageChannel, type MessagePort, type Worker } from 'node:worker_threads'
import { now, TIMEOUTS } from '../../base/clock'
import { stalled } from '../../base/errors'
import { keepingAlive } from '../../base/process-exit'
import { Ring } from '../../base/ring'
import { framed } from '../../base/ring-reader'
import { mayNeedLoaders, receiveNow, startWorker } from '../../base/worker-threads'
import type { Batch } from '../batch'
import type { SinkContext } from '../destination-type'
import type { Channel } from '../pipes/channel'
import { ChannelSink } from '../pipes/channel-sink'
import { Retry } from '../retry'
import type { DrainGoal, Sink } from '../sink'
import { type HostSetup, Phase } from './host-protocol'

/** The build puts the code of transport-host.ts here, so that it comes along into an app's bundle. */
declare const HOST_CODE: string

const RING_BYTES = 1024 * 1024

interface Run {
  readonly worker: Worker
  readonly ring: Ring
  readonly errors: MessagePort
  readonly startedAt: number
  /** The bytes in the ring that the sink does not yet know were taken. */
  sent: number
  /** The last command, unless lines came after it. */
  asked: DrainGoal | undefined
  /** The error of a worker that ended without being able to report it. */
  death?: Error
}

export function openTransport(target: string, options: object, context: SinkContext): Sink {
  return new ChannelSink(new TransportChannel(target, options, context), context)
}

/**
 * Another Pino transport, in a worker of its own as it expects, where its crash cannot take the other backends along.
 * It starts with the first entry, and again after a failure.
 */
class TransportChannel implements Channel {
  readonly hasOwnThread = true
  readonly takenEarlier: number | undefined
  bytesLostInFailure: number | undefined
  private readonly host = new Retry(() => this.start(), TIMEOUTS.restart)
  /** The place in the ring at which the bytes of the next `offer` start. An engine that takes over needs to know it. */
  private readonly offeredFrom: Int32Array
  private isOverdue = false
  private readonly stopping = new Set<Promise<unknown>>()

  constructor(
    readonly name: string,
    private readonly options: object,
    private readonly context: SinkContext,
  ) {
    const { parts } = context
    const oldRing = parts.get('ring')
    this.offeredFrom = new Int32Array(parts.open('offered from', 4))
    this.takenEarlier = oldRing && Math.max((new Ring(oldRing).readPosition - this.offeredFrom[0]) | 0, 0)
  }

  offer(batch: Batch, start: number): number {
    // Entries wait for a transport that has worked, but not for one that cannot even start.
    if (this.host.isPaused && this.bytesLostInFailure !== undefined) return 0
    if (this.host.current?.asked === 'end' && !this.tryToDrain('end')) return 0
    const run = this.host.connect()
    const { ring } = run
    const hasEnded = ring.hasEnded || run.death !== undefined
    const taken = Math.max(run.sent - ring.unread, 0)
    if (hasEnded && taken === 0) throw this.fail(run)
    run.sent -= taken
    this.offeredFrom[0] = ring.writePosition - run.sent
    if (!hasEnded) run.sent += ring.offer(batch.bytes().subarray(start + taken + run.sent))
    run.asked = undefined
    this.checkStart(run)
    return taken
  }

  /** Only ending a transport is sure to make it send what it has batched. */
  tryToDrain(goal: DrainGoal): boolean {
    const run = this.host.current
    if (run === undefined) return true
    if (run.ring.readerStatus === Phase.Closed) {
      this.stop()
      return true
    }
    if (run.ring.hasEnded || run.death) throw this.fail(run)
    if (run.asked !== goal && run.asked !== 'end' && run.ring.unread === 0) {
      run.ring.offer(framed(goal))
      this.offeredFrom[0] = run.ring.writePosition
      run.asked = goal
    }
    return run.asked === 'flush' && goal === 'flush' && run.ring.unread === 0
  }

  abandon(): void {
    this.stop()
  }

  async close(): Promise<void> {
    this.stop()
    await keepingAlive(Promise.all(this.stopping))
  }

  private start(): Run {
    const ring = Ring.create(RING_BYTES)
    this.offeredFrom[0] = 0
    this.context.parts.set('ring', ring.memory)
    const { port1: errors, port2 } = new MessageChannel()
    const workerData = { $context: { threadStreamVersion: '4.2.0' }, ...this.options, pinoWillSendConfig: true }
    const setup: HostSetup = { target: this.name, memory: ring.memory, errors: port2, workerData }
    const worker = startWorker(
      HOST_CODE,
      { eval: true, workerData: setup, transferList: [port2] },
      mayNeedLoaders(this.name),
    )
    const run: Run = { worker, ring, errors, startedAt: now(), sent: 0, asked: undefined }
    worker.postMessage({ code: 'PINO_CONFIG', config: this.context.pinoConfig() })
    worker.on('error', (error) => Object.assign(run, { death: error }))
    // A transport may emit an error and go on working.
    worker.on('message', (event) => {
      if (event?.code === 'EVENT' && event.name === 'error') this.context.listener.onError([event.args].flat()[0])
    })
    // Listening for messages makes the worker keep the process alive again.
    worker.unref()
    this.bytesLostInFailure = undefined
    this.isOverdue = false
    return run
  }

  private checkStart({ ring, startedAt }: Run): void {
    if (this.isOverdue || ring.readerStatus !== Phase.Starting || now() - startedAt < TIMEOUTS.silence) return
    this.isOverdue = true
    this.context.listener.onError(stalled(`${this.name} did not start in time. Its entries are kept until it does`))
  }

  private fail({ ring, errors, death, sent }: Run): unknown {
    const told = receiveNow(errors)?.message
    const error = told ? Object.assign(new Error(), told) : (death ?? new Error(`${this.name} ended by itself`))
    this.bytesLostInFailure = ring.readerStatus === Phase.Starting ? undefined : Math.min(ring.inProgress, sent)
    this.stop()
    return this.host.fail(error)
  }

  private stop(): void {
    const stopped = this.host.current?.worker.terminate()
    this.host.current?.errors.close()
    this.host.current = undefined
    if (stopped === undefined) return
    this.stopping.add(stopped)
    stopped.then(() => this.stopping.delete(stopped))
  }
}

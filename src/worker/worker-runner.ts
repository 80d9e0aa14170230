import { closeSync } from 'node:fs'
import { clearInterval, setInterval } from 'node:timers'
import { MessageChannel, type MessagePort, type Worker } from 'node:worker_threads'
import { TIMEOUTS } from '../base/clock'
import { codeOf } from '../base/errors'
import { exitDeadline, keepingAlive, userCodeDeadline } from '../base/process-exit'
import { Ring } from '../base/ring'
import { framed, MARK } from '../base/ring-reader'
import { SharedStore } from '../base/shared-store'
import { receiveNow } from '../base/worker-threads'
import type { CrashListener } from '../engine/crash-reporter'
import type { Engine } from '../engine/engine'
import type { StatsWithId } from '../engine/ledger'
import { ProgressMonitor } from '../engine/progress-monitor'
import type { CrashReport } from '../options/report-types'
import { CommandLog } from './command-log'
import { takeWorker } from './early-worker'
import { Lifeline } from './lifeline'
import type { Args, Command, Method, Reply, Runner, Step, WorkerSetup } from './runner'
import { type UnfinishedWork, withoutFinishedLines } from './unfinished-work'
import { Watchdog } from './watchdog'

export { moveToCallingThread } from './handover'
export { Takeover } from './takeover'
export { writeOff } from './write-off'

/** Room for some 25,000 lines, which covers a worker's start and a pause of its collector. */
const RING_BYTES = 4 * 1024 * 1024
/** How often the watchdog looks at the worker: while this thread waits for it, and while the event loop runs. */
const WAIT_MS = 100
const WATCH_MS = TIMEOUTS.hang / 10
/** Like MARK, this byte is never part of UTF-8, so it prints as the same replacement character. */
const NOT_A_MARK = 0xfe
const OUT_OF_MEMORY = 'ran out of memory'
const NOTHING = Buffer.alloc(0)
/** A command travels as a message, which can hold shared memory. This mark in the ring gives it its place among the lines. */
const COMMAND_MARK = framed('')
/** Messages take no room in the ring, so their number needs a limit of its own. */
const MAX_PENDING_COMMANDS = 1000

export interface WorkerSettings {
  readonly file: string
  readonly shared: WorkerSetup['shared']
  /** Whether the app's preloaded modules run in the worker too. */
  readonly hasLoaders: boolean
  /** What a dead worker has left. This one will be given all of its steps at once. */
  readonly inherited?: UnfinishedWork | undefined
  readonly onCrash: CrashListener | undefined
  readonly onDeath: (runner: WorkerRunner, work: UnfinishedWork) => void
}

/** Runs an engine in our worker. Lines reach it through a ring, and replies come back on a port. */
export class WorkerRunner implements Runner {
  readonly thread = 'worker'
  readonly hasLoaders = this.settings.hasLoaders
  private readonly ring: Ring
  private readonly monitor = new ProgressMonitor()
  private readonly watchdog: Watchdog
  private readonly lifeline = new Lifeline()
  private readonly timer: NodeJS.Timeout
  private readonly worker: Worker
  private readonly replies: MessagePort
  private readonly repliesClosed: Promise<void>
  private readonly commands = new CommandLog()
  /** The worker's counts and backlogs, as it announces them. */
  private readonly store = new SharedStore(this.settings.inherited?.memory)
  private readonly reports = new Map<number, CrashReport>()
  private readonly waiting = new Map<number, (result?: unknown) => void>()
  private requests = 0
  private failure: string | undefined
  private lastStats: StatsWithId[] = []
  private isStopped = false

  constructor(private readonly settings: WorkerSettings) {
    const { file, shared, inherited, onCrash } = settings
    const { port1, port2 } = new MessageChannel()
    this.ring = Ring.create(ringSizeFor(inherited))
    this.watchdog = new Watchdog(this.ring, this.monitor)
    const setup: WorkerSetup = {
      shared,
      ring: this.ring.memory,
      monitor: this.monitor.memory,
      inherited: this.store.memory,
      replies: port2,
      lifeline: this.lifeline.workerPort,
      forwardsCrashes: onCrash !== undefined,
    }
    this.worker = takeWorker(file, this.hasLoaders)
    this.worker.postMessage(setup, [port2, setup.lifeline])
    this.worker.on('error', (error) => this.die(causeOf(error)))
    this.worker.on('exit', () => this.die())
    this.replies = port1.on('message', (reply: Reply) => this.receive(reply))
    this.replies.unref()
    this.repliesClosed = new Promise((resolve) => port1.once('close', resolve))
    this.timer = setInterval(() => this.watch(), WATCH_MS).unref()
  }

  write(chunk: string | Uint8Array): void {
    if (typeof chunk !== 'string')
      this.writeInPieces(chunk.includes(MARK) ? chunk.map((byte) => (byte === MARK ? NOT_A_MARK : byte)) : chunk)
    else if (!this.ring.tryWrite(chunk)) this.writeInPieces(Buffer.from(chunk))
  }

  send<M extends Method>(method: M, ...args: Args<M>): void {
    this.post({ method, args })
    if (this.commands.pendingCount > MAX_PENDING_COMMANDS) this.flushSync()
  }

  request<M extends Method>(method: M, ...args: Args<M>): Promise<unknown> {
    if (this.isStopped) return Promise.resolve()
    const id = ++this.requests
    const answer = new Promise((resolve) => this.waiting.set(id, resolve))
    this.post({ method, args, id })
    return keepingAlive(answer)
  }

  callSync<M extends Method>(method: M, ...args: Args<M>): ReturnType<Engine[M]> | undefined {
    const id = ++this.requests
    let answer: ReturnType<Engine[M]> | undefined
    this.waiting.set(id, (result) => {
      answer = result as typeof answer
    })
    this.post({ method, args, id })
    this.flushSync()
    return answer
  }

  replay(step: Step): void {
    if (Buffer.isBuffer(step)) this.write(step)
    else this.post({ method: step.method, args: step.args })
  }

  async stats(): Promise<StatsWithId[]> {
    return ((await this.request('stats')) as StatsWithId[] | undefined) ?? this.lastStats
  }

  flushSync(): void {
    while (!this.isStopped && this.ring.unread > 0) this.waitForProgress()
    // Node crashes if a port is read during its close event, and code that has awaited `close` may run in that event.
    if (!this.isStopped) this.receivePending()
  }

  limitTime(): void {
    this.monitor.timeLimit = userCodeDeadline()
  }

  beginExit(): void {
    this.send('flushForExit', exitDeadline())
  }

  finishExit(): void {
    this.flushSync()
  }

  async close(): Promise<void> {
    await this.request('close')
    this.lastStats = await this.stats()
    await this.stop()
  }

  private post(command: Command): void {
    if (this.isStopped) return
    this.worker.postMessage(command)
    this.commands.settle(this.ring.commandsDone)
    this.commands.add(command, this.ring.writePosition, COMMAND_MARK.length)
    this.writeInPieces(COMMAND_MARK)
    this.ring.wake()
  }

  private writeInPieces(bytes: Uint8Array): void {
    for (let rest = bytes; !this.isStopped; ) {
      rest = rest.subarray(this.ring.offer(rest))
      if (rest.length === 0) return
      if (this.ring.isFull) this.waitForProgress(rest)
    }
  }

  /** `unsent` is what the caller has not put in the ring yet. If the worker is dead, that goes to its successor too. */
  private waitForProgress(unsent: Uint8Array = NOTHING): void {
    const { unread } = this.ring
    while (unread > 0 && !this.isStopped && !this.ring.waitForReader(unread, WAIT_MS)) {
      if (this.lifeline.isCut && !this.ring.hasEnded)
        this.die(this.monitor.hasStarted ? OUT_OF_MEMORY : 'did not start', unsent)
      else this.check(WAIT_MS, unsent)
    }
  }

  private watch(): void {
    // A worker can also hang after it has read a request. One more command shows whether it still reads.
    if (this.waiting.size > 0 && this.ring.unread === 0) this.send('usePinoConfig', {})
    this.check(WATCH_MS)
  }

  private check(waitedMs: number, unsent?: Uint8Array): void {
    if (this.ring.hasEnded) this.die(undefined, unsent)
    else if (this.watchdog.hasHung(waitedMs)) this.die('does not answer: it has hung, or run out of memory', unsent)
  }

  private receivePending(): void {
    for (let next = receiveNow(this.replies); next; next = receiveNow(this.replies)) this.receive(next.message as Reply)
  }

  private receive(reply: Reply): void {
    switch (reply.type) {
      case 'crash':
        // Only a destination's reports have a text, and those are never updated.
        if (!('text' in reply.report)) this.reports.set(reply.id, reply.report)
        this.settings.onCrash?.(Object.assign(new Error(), reply.error), reply.entry, reply.report)
        break
      case 'repeats':
        Object.assign(this.reports.get(reply.id) ?? {}, reply.report)
        break
      case 'memory':
        this.store.apply(reply.change)
        break
      case 'removed':
        this.commands.finishRemoval(reply.backendId)
        break
      case 'close':
        closeSync(reply.fd)
        break
      case 'failed':
        this.failure = reply.cause
        break
      case 'done':
        this.waiting.get(reply.id)?.(reply.result)
        this.waiting.delete(reply.id)
    }
  }

  private die(cause?: string, unsent: Uint8Array = NOTHING): void {
    if (this.isStopped) return
    const { ring, monitor, commands, store } = this
    this.receivePending()
    commands.settle(ring.commandsDone)
    const unread = Buffer.concat([ring.copyFrom(ring.readPosition), unsent])
    const work: UnfinishedWork = {
      ...withoutFinishedLines(commands.stepsIn(unread, ring.readPosition), ring, monitor),
      cause: cause ?? this.failure ?? 'exited',
      hadStarted: monitor.hasStarted,
      wasWriting: monitor.isWriting,
      culpritId: monitor.backendId,
      backends: [...commands.backends.values()],
      draining: [...commands.draining.values()],
      memory: store.memory,
    }
    this.stop()
    this.settings.onDeath(this, work)
  }

  private async stop(): Promise<void> {
    if (this.isStopped) return
    this.isStopped = true
    clearInterval(this.timer)
    this.receivePending()
    for (const resolve of this.waiting.values()) resolve()
    this.replies.close()
    this.lifeline.close()
    await keepingAlive(Promise.all([this.worker.terminate(), this.repliesClosed]))
  }
}

/** Catching up must not wait for room, or this worker could die while the last one is still being replaced. */
function ringSizeFor(inherited: UnfinishedWork | undefined): number {
  let bytes = RING_BYTES
  for (const step of inherited?.steps ?? []) bytes += Buffer.isBuffer(step) ? step.length : 0
  return 2 ** Math.ceil(Math.log2(bytes))
}

function causeOf(error: Error): string {
  return codeOf(error) === 'ERR_WORKER_OUT_OF_MEMORY' ? OUT_OF_MEMORY : `failed (${error.message})`
}

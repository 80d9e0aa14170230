import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { isMainThread, MessageChannel, type MessagePort, type Worker } from 'node:worker_threads'
import { Byte } from '../base/bytes'
import { now } from '../base/clock'
import { exitDeadline, keepingAlive } from '../base/process-exit'
import { Ring } from '../base/ring'
import { framed, MARK } from '../base/ring-reader'
import { receiveNow, startWorker } from '../base/worker-threads'
import type { CrashListener } from '../engine/crash-reporter'
import type { Engine } from '../engine/engine'
import {
  type Args,
  type Command,
  encodeCommand,
  type Method,
  type Reply,
  type Runner,
  type WorkerSetup,
} from './runner'

/** Room for some 25,000 lines, which covers a worker's start and a pause of its collector. */
const RING_BYTES = 4 * 1024 * 1024
/** A worker that reads nothing for MAX_WAITS waits counts as dead. A clock would mislead if the process was suspended. */
const WAIT_MS = 100
const MAX_WAITS = 100
/** What the worker may take, past the time limit at exit, to save its backlogs. */
const SAVING_MS = 2000
/** Like MARK, this byte is never part of UTF-8, so it prints as the same replacement character. */
const NOT_A_MARK = 0xfe

export interface UnwrittenLines {
  readonly error: unknown
  readonly lines: Buffer
  readonly lost: number
}

/**
 * Returns the worker's file, which the build puts beside the main file. An app's bundle lacks it. An app's own worker
 * cannot use it either, because that thread is not told when the process exits, and so could not wait for ours.
 */
export function findWorkerFile(): string | undefined {
  const file = isMainThread && typeof __dirname === 'string' ? join(__dirname, 'pino-dry-worker.js') : undefined
  return file !== undefined && 'waitAsync' in Atomics && existsSync(file) ? file : undefined
}

/** Runs an engine in our worker. Lines and commands reach it through a ring, and replies come back on a port. */
export class WorkerRunner implements Runner {
  readonly thread = 'worker'
  private readonly ring = Ring.create(RING_BYTES)
  private readonly worker: Worker
  private readonly replies: MessagePort
  private readonly repliesClosed: Promise<void>
  private readonly waiting = new Map<number, (result?: unknown) => void>()
  private requests = 0
  private isStopped = false

  constructor(
    file: string,
    shared: WorkerSetup['shared'],
    private readonly onCrash: CrashListener | undefined,
    private readonly onDeath: (left: UnwrittenLines) => void,
  ) {
    const { port1, port2 } = new MessageChannel()
    const forwardsCrashes = onCrash !== undefined
    const workerData: WorkerSetup = { shared, memory: this.ring.memory, replies: port2, forwardsCrashes }
    this.worker = startWorker(file, { name: 'pino-dry', workerData, transferList: [port2] })
    this.worker.on('error', (error) => this.die(error))
    this.worker.on('exit', () => this.die())
    this.replies = port1.on('message', (reply: Reply) => this.receive(reply))
    this.replies.unref()
    this.repliesClosed = new Promise((resolve) => port1.once('close', resolve))
  }

  write(chunk: string | Uint8Array): boolean {
    if (typeof chunk === 'string') return this.ring.tryWrite(chunk) || this.writeInPieces(Buffer.from(chunk))
    return this.writeInPieces(chunk.includes(MARK) ? chunk.map((byte) => (byte === MARK ? NOT_A_MARK : byte)) : chunk)
  }

  send<M extends Method>(method: M, ...args: Args<M>): void {
    this.post({ method, args })
  }

  request<M extends Method>(method: M, ...args: Args<M>): Promise<unknown> {
    const id = ++this.requests
    this.post({ method, args, id })
    return this.isStopped ? Promise.resolve() : keepingAlive(new Promise((resolve) => this.waiting.set(id, resolve)))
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

  flushSync(deadline = Infinity): void {
    while (!this.isStopped && this.ring.unread > 0) this.waitForProgress(deadline)
    this.receivePending()
  }

  beginExit(): void {
    this.send('flushForExit', exitDeadline())
  }

  finishExit(): void {
    this.flushSync(Math.max(exitDeadline(), now()) + SAVING_MS)
  }

  async close(): Promise<void> {
    await this.request('close')
    await this.stop()
  }

  private post(command: Command): void {
    if (!this.isStopped && this.writeInPieces(framed(encodeCommand(command)))) this.ring.wake()
  }

  private writeInPieces(bytes: Uint8Array): boolean {
    let sent = 0
    while (!this.isStopped) {
      sent += this.ring.offer(bytes.subarray(sent))
      if (sent === bytes.length) return true
      this.waitForProgress(Infinity, sent)
    }
    return false
  }

  /** `unfinished` is how much of a line the caller has put in, and will hand to whoever takes over. */
  private waitForProgress(deadline: number, unfinished = 0): void {
    const { unread } = this.ring
    if (unread === 0 || (unfinished > 0 && unread < RING_BYTES)) return
    for (let waits = 0; !this.ring.waitForReader(unread, WAIT_MS); waits++) {
      if (!this.ring.hasEnded && waits < MAX_WAITS && now() < deadline) continue
      this.die(this.ring.hasEnded ? undefined : new Error("the logger's worker does not answer"), unfinished)
      return
    }
  }

  private receivePending(): void {
    for (let next = receiveNow(this.replies); next; next = receiveNow(this.replies)) this.receive(next.message as Reply)
  }

  private receive(reply: Reply): void {
    if (reply.type === 'crash') {
      this.onCrash?.(Object.assign(new Error(), reply.error), reply.entry, reply.report)
    } else {
      this.waiting.get(reply.id)?.(reply.result)
      this.waiting.delete(reply.id)
    }
  }

  private die(error: unknown = new Error("the logger's worker exited"), unfinished = 0): void {
    if (this.isStopped) return
    const { ring } = this
    this.stop()
    // The lines in progress may be what killed the worker, so they are skipped rather than allowed to kill the app.
    const inProgress = Math.max(ring.inProgress, Number(ring.isMidLine))
    const pieces: Buffer[] = []
    for (let piece = ring.peek(RING_BYTES); piece.length > 0; piece = ring.peek(RING_BYTES)) {
      pieces.push(Buffer.from(piece))
      ring.release(piece)
    }
    const all = Buffer.concat(pieces)
    const left = all.subarray(0, Math.max(all.length - unfinished, 0))
    const start = inProgress > 0 ? left.indexOf(Byte.Newline, inProgress - 1) + 1 : 0
    const lost = ring.readerStatus + left.subarray(0, start).filter((byte) => byte === Byte.Newline).length
    this.onDeath({ error, lines: withoutCommands(left.subarray(start)), lost })
  }

  private async stop(): Promise<void> {
    if (this.isStopped) return
    this.isStopped = true
    this.receivePending()
    for (const resolve of this.waiting.values()) resolve()
    this.replies.close()
    await keepingAlive(Promise.all([this.worker.terminate(), this.repliesClosed]))
  }
}

/** Commands are dropped, since the calling thread knows what they did. Only the pieces with a newline are lines. */
function withoutCommands(bytes: Buffer): Buffer {
  const pieces = bytes.toString('latin1').split(String.fromCharCode(MARK))
  return Buffer.from(pieces.filter((piece) => piece.includes('\n')).join(''), 'latin1')
}

import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { MessageChannel, type MessagePort, receiveMessageOnPort } from 'node:worker_threads'
import { keepingAlive } from '../base/lifetime'
import { startTransport, type ThreadStream } from '../base/threads'
import type { CrashListener } from '../engine/crashes'
import { type Command, encodeCommand, type Reply, type WorkerSetup } from './protocol'

/** Lines are handed over in runs: thread-stream makes a Buffer of each write, which is a good part of a call's cost. */
const RUN_CHARACTERS = 16 * 1024

/** The build puts worker.ts beside the main file under this name. Nothing in an app's bundle, which lacks it. */
export function findWorkerFile(): string | undefined {
  const file = typeof __dirname === 'string' ? join(__dirname, 'pino-dry-worker.js') : undefined
  return file !== undefined && existsSync(file) ? file : undefined
}

/** The calling thread's end of a logger's worker. */
export class WorkerClient {
  private readonly transport: ThreadStream
  private readonly replies: MessagePort
  private readonly repliesClosed: Promise<void>
  private readonly waiting: (() => void)[] = []
  private run = ''
  private handOverSoon: NodeJS.Immediate | undefined
  private isStopped = false

  constructor(
    file: string,
    setup: Pick<WorkerSetup, 'shared' | 'pinoConfig'>,
    private readonly onCrash: CrashListener | undefined,
    private readonly onDeath: (error: unknown) => void,
  ) {
    const { port1, port2 } = new MessageChannel()
    const options: WorkerSetup = { ...setup, replies: port2, forwardsCrashes: onCrash !== undefined }
    this.replies = port1.on('message', (reply: Reply) => this.receive(reply))
    this.replies.unref()
    this.repliesClosed = new Promise((resolve) => port1.once('close', resolve))
    this.transport = startTransport(file, options, { transferList: [port2] })
    this.transport.on('error', (error) => this.die(error))
    this.transport.worker.on('error', (error) => this.die(error))
    this.transport.worker.on('exit', () => setImmediate(() => this.die(new Error("the logger's worker exited"))))
  }

  write(line: string): void {
    this.run += line
    if (this.run.length >= RUN_CHARACTERS) this.handOver()
    else this.handOverSoon ??= setImmediate(this.onImmediate)
  }

  send(command: Command): void {
    this.write(encodeCommand(command))
  }

  /** Resolves when the worker has done it, or has died. */
  request(type: 'flush' | 'close'): Promise<void> {
    if (this.isStopped) return Promise.resolve()
    this.send({ type })
    return keepingAlive(new Promise((resolve) => this.waiting.push(resolve)))
  }

  /** Blocks until the worker has dealt with all that it was sent. Throws if that takes ten seconds. */
  flushSync(): void {
    if (this.isStopped) return
    this.handOver()
    this.transport.flushSync()
    this.receivePending()
  }

  async close(): Promise<void> {
    await this.request('close')
    await this.stop()
  }

  private readonly onImmediate = (): void => {
    this.handOverSoon = undefined
    this.handOver()
  }

  private handOver(): void {
    if (this.run !== '' && !this.isStopped) this.transport.write(this.run)
    this.run = ''
  }

  private receivePending(): void {
    for (let next = receiveMessageOnPort(this.replies); next; next = receiveMessageOnPort(this.replies)) {
      this.receive(next.message)
    }
  }

  private receive(reply: Reply): void {
    if (reply.type === 'done') this.waiting.shift()?.()
    else this.onCrash?.(Object.assign(new Error(), reply.error), reply.entry, reply.report)
  }

  private die(error: unknown): void {
    if (this.isStopped) return
    this.stop()
    this.onDeath(error)
  }

  private async stop(): Promise<void> {
    if (this.isStopped) return
    this.isStopped = true
    this.receivePending()
    clearImmediate(this.handOverSoon)
    for (const resolve of this.waiting.splice(0)) resolve()
    this.replies.close()
    await keepingAlive(Promise.all([this.transport.worker.terminate(), this.repliesClosed]))
  }
}

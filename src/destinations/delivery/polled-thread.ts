import { MessageChannel, type MessagePort, type Worker } from 'node:worker_threads'
import { receiveNow, startWorker } from '../../base/worker-threads'

/** What the thread finds in its `workerData`. */
export interface ThreadSetup<Settings> {
  readonly settings: Settings
  readonly port: MessagePort
}

interface Listeners<Reply> {
  onReply(reply: Reply): void
  onEnd(cause: string): void
}

/** A thread whose replies can also be read while this one's event loop does not run. It never keeps the process alive. */
export class PolledThread<Message, Reply> {
  private readonly worker: Worker
  private readonly port: MessagePort
  private isStopped = false

  /** `code` is the thread's whole program, so that it comes along into an app's bundle. */
  constructor(
    code: string,
    settings: unknown,
    hasLoaders: boolean,
    private readonly listeners: Listeners<Reply>,
  ) {
    const { port1, port2 } = new MessageChannel()
    const workerData: ThreadSetup<unknown> = { settings, port: port2 }
    this.worker = startWorker(code, { eval: true, workerData, transferList: [port2] }, hasLoaders)
    this.worker.on('error', (error) => this.onEnd(error.message))
    this.worker.on('exit', (code) => this.onEnd(`its thread exited with code ${code}`))
    this.port = port1.on('message', (reply) => this.isStopped || listeners.onReply(reply))
    this.port.unref()
  }

  post(message: Message): void {
    this.port.postMessage(message)
  }

  poll(): void {
    while (!this.isStopped) {
      const next = receiveNow(this.port)
      if (next === undefined) return
      this.listeners.onReply(next.message as Reply)
    }
  }

  stop(): void {
    this.isStopped = true
    this.port.close()
    this.worker.terminate()
  }

  private onEnd(cause: string): void {
    this.poll()
    if (this.isStopped) return
    this.stop()
    this.listeners.onEnd(cause)
  }
}

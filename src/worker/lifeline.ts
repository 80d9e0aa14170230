import { MessageChannel, type MessagePort } from 'node:worker_threads'
import { receiveNow } from '../base/worker-threads'

/**
 * Shows a blocked thread that a worker has ended. A worker that runs out of memory runs no more code, and Node tells of
 * that by an event only. But its ports are closed, and Node's `postMessage` returns true only while they are open.
 */
export class Lifeline {
  /** The worker must be given this port, and need not use it. */
  readonly workerPort: MessagePort
  private readonly port: MessagePort
  /** Other runtimes return nothing from `postMessage`. */
  private readonly isReliable: boolean

  constructor() {
    const { port1, port2 } = new MessageChannel()
    this.port = port1
    this.workerPort = port2
    this.isReliable = this.ping()
  }

  get isCut(): boolean {
    return this.isReliable && !this.ping()
  }

  close(): void {
    this.port.close()
  }

  private ping(): boolean {
    // A port learns that the other end has closed when it is read.
    receiveNow(this.port)
    return (this.port.postMessage(0) as unknown) === true
  }
}

import type { MessagePort } from 'node:worker_threads'

export interface HostSetup {
  readonly target: string
  readonly memory: SharedArrayBuffer
  /** Takes the error that ends the transport, as plain data. */
  readonly errors: MessagePort
  /** The transport's options. pino-abstract-transport looks for them under this name. */
  readonly workerData: object
}

/** The host publishes its phase as the ring's `readerStatus`. */
export const enum Phase {
  Starting,
  Running,
  Ending,
  Closed,
}

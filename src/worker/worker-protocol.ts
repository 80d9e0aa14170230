/** How the calling thread talks to its worker. Commands travel in the ring, and replies on a port. */

import type { MessagePort } from 'node:worker_threads'
import { loadV8 } from '../base/lazy'
import type { EntryData } from '../entry/snapshot'
import type { CrashReport } from '../options/option-types'
import type { SharedConfig } from '../options/resolve-options'
import type { Args, Method } from './runner'

export interface WorkerSetup {
  shared: Omit<SharedConfig, 'onCrash' | 'clock'>
  memory: SharedArrayBuffer
  replies: MessagePort
  /** Whether crashes go to the logger's `onCrash`, rather than to stderr. */
  forwardsCrashes: boolean
}

/** A call of one of the engine's methods. A command with an `id` gets a reply. */
export interface Command {
  readonly method: Method
  readonly args: Args<Method>
  readonly id?: number
}

/** An error is sent as plain data, because an Error would lose its code on the way. */
export type Reply =
  | { type: 'done'; id: number; result: unknown }
  | { type: 'crash'; error: Partial<NodeJS.ErrnoException>; entry: EntryData | undefined; report: CrashReport }

export function encodeCommand(command: Command): string {
  return loadV8().serialize(command).toString('base64')
}

export function decodeCommand(base64: string): Command {
  return loadV8().deserialize(Buffer.from(base64, 'base64'))
}

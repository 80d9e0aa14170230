/** How the calling thread talks to its worker. Commands travel in the ring, and replies on a port. */

import type { MessagePort } from 'node:worker_threads'
import { loadV8 } from '../base/lazy'
import type { EntryData } from '../entry/snapshot'
import type { PinoConfig } from '../input/schema'
import type { BackendConfig, SharedConfig } from '../options/resolve'
import type { CrashReport } from '../options/types'
import type { Concealment } from '../secrets/concealment'

export interface WorkerSetup {
  shared: Omit<SharedConfig, 'onCrash' | 'clock'>
  memory: SharedArrayBuffer
  replies: MessagePort
  /** Whether crashes go to the logger's `onCrash`, rather than to stderr. */
  forwardsCrashes: boolean
}

export type Command =
  | { type: 'add' | 'configure'; backend: BackendConfig }
  | { type: 'adopt'; config: PinoConfig }
  | { type: 'conceal'; concealment: Concealment }
  | { type: 'settle'; deadline: number }
  | (Request & { id: number })

export type Request = { type: 'flush' | 'close' } | { type: 'remove'; label: string }

/** `done` answers a request. An error goes as plain data, or it would lose its code. */
export type Reply =
  | { type: 'done'; id: number }
  | { type: 'crash'; error: Partial<NodeJS.ErrnoException>; entry: EntryData | undefined; report: CrashReport }

export function encodeCommand(command: Command): string {
  return loadV8().serialize(command).toString('base64')
}

export function decodeCommand(base64: string): Command {
  return loadV8().deserialize(Buffer.from(base64, 'base64'))
}

/**
 * How a logger talks to its worker. Commands travel in the stream of lines, so each takes effect exactly between two
 * entries. They stand between NULs, which JSON never holds. Replies come back on a port of their own.
 */

import type { MessagePort } from 'node:worker_threads'
import { loadV8 } from '../base/lazy'
import type { EntryData } from '../entry/snapshot'
import type { PinoConfig } from '../input/schema'
import type { BackendConfig, SharedConfig } from '../options/resolve'
import type { CrashReport } from '../options/types'
import type { Concealment } from '../secrets/concealment'

export const COMMAND_MARK = '\0'

export interface WorkerSetup {
  shared: Omit<SharedConfig, 'onCrash' | 'clock'>
  pinoConfig: PinoConfig
  replies: MessagePort
  /** Whether crashes go to the logger's `onCrash`, rather than to stderr. */
  forwardsCrashes: boolean
}

export type Command =
  | { type: 'add'; backend: BackendConfig }
  | { type: 'conceal'; concealment: Concealment }
  | { type: 'levels'; values: Record<string, number> }
  | { type: 'settle' | 'flush' | 'close' }

/** `done` answers each `flush` and `close`, in order. An error goes as plain data, or it would lose its code. */
export type Reply =
  | { type: 'done' }
  | { type: 'crash'; error: Partial<NodeJS.ErrnoException>; entry: EntryData | undefined; report: CrashReport }

export function encodeCommand(command: Command): string {
  return COMMAND_MARK + loadV8().serialize(command).toString('base64') + COMMAND_MARK
}

export function decodeCommand(base64: string): Command {
  return loadV8().deserialize(Buffer.from(base64, 'base64'))
}

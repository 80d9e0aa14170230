import { Byte } from '../base/bytes'
import type { Ring } from '../base/ring'
import type { SharedMemory } from '../base/shared-store'
import type { ProgressMonitor } from '../engine/progress-monitor'
import type { BackendConfig } from '../options/config'
import { isChange, type Step } from './runner'

/** What a dead worker leaves. */
export interface UnfinishedWork {
  /** Completes the sentence "the logger's worker …". */
  readonly cause: string
  readonly hadStarted: boolean
  /** Whether it died in the middle of a write, which will be made again. */
  readonly wasWriting: boolean
  /** The id of the backend that was running, or zero. */
  readonly culpritId: number
  /** The line that it died on, which is not among the steps. */
  readonly skipped: Buffer | undefined
  /** The backends as they were before the steps. */
  readonly backends: readonly BackendConfig[]
  /** The backends that were removed before the steps, and may have left a backlog. */
  readonly draining: readonly BackendConfig[]
  readonly steps: readonly Step[]
  readonly memory: SharedMemory
}

/** The backends that the worker had or was about to get. A backend that was changed is listed for each config. */
export function backendsIn({ backends, steps }: UnfinishedWork): BackendConfig[] {
  return [...backends, ...steps.filter(isChange).map(({ args }) => args[0])]
}

/** Takes out of the first unread lines those that the worker has written, and the one that it died on. */
export function withoutFinishedLines(
  steps: readonly Step[],
  ring: Ring,
  monitor: ProgressMonitor,
): Pick<UnfinishedWork, 'steps' | 'skipped'> {
  const index = steps.findIndex(Buffer.isBuffer)
  const lines = steps[index] as Buffer
  const { committed = 0, line = -1 } = monitor.stoppingPointAt(ring.readPosition) ?? {}
  const isInEntry = line >= 0 && startOfLine(lines, line) < ring.inProgress
  // If the worker has read the start of a line and not its end, that line cannot be put together again.
  const lost = isInEntry ? line : ring.isMidLine && committed === 0 ? 0 : undefined
  const first = startOfLine(lines, committed)
  if (lost === undefined) return { steps: steps.with(index, lines.subarray(first)), skipped: undefined }
  const start = startOfLine(lines, lost)
  const end = startOfLine(lines, lost + 1)
  const rest = Buffer.concat([lines.subarray(first, start), lines.subarray(end)])
  // An empty buffer stands for a line of which only the end is left.
  return { steps: steps.with(index, rest), skipped: lines.subarray(lost === 0 && ring.isMidLine ? end : start, end) }
}

function startOfLine(lines: Buffer, line: number): number {
  let at = 0
  for (let count = 0; count < line && at < lines.length; count++)
    at = lines.indexOf(Byte.Newline, at) + 1 || lines.length
  return at
}

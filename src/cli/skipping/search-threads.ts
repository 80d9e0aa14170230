import { fstatSync } from 'node:fs'
import { availableParallelism } from 'node:os'
import { join } from 'node:path'
import type { Worker } from 'node:worker_threads'
import { Byte } from '../../base/bytes'
import { startWorker } from '../../base/worker-threads'
import { bytesAt, type OnRead } from '../files/read-file'
import { isDense, type KeptLines, OpenKind, type OpenState } from './kept-lines'
import type { SkipPlan } from './line-skipper'
import { holdsFor, NOTHING_OPEN } from './open-state'
import { type Range, RangeReader, type RangeResult } from './range-reader'

/** `PINO_DRY_RANGE_BYTES` lets tests use the threads on small files. */
export const RANGE_BYTES = Number(process.env.PINO_DRY_RANGE_BYTES) || 4 * 1024 * 1024
/** A file of fewer ranges is read before the threads would have started. */
const MIN_RANGES = 8
const MAX_THREADS = 4
const RANGES_AHEAD = 3
const RANGES_REMEMBERED = 8
/** The threads stop if many requests are wanted, once they have seen this much. */
const RANGES_TO_JUDGE = 2
const FIRST_RANGE_BYTES = 64 * 1024

export interface SkipContext {
  readonly plan: SkipPlan
  /** What is open once all the pieces so far have been read. */
  openState(): OpenState
  readonly onRead?: OnRead | undefined
}

interface Asked {
  readonly range: Range
  readonly result?: Promise<RangeResult | undefined>
}

/** A thread, which answers in the order that it was asked. If it fails, all its answers are undefined. */
class SearchThread {
  private readonly waiting: ((result: RangeResult | undefined) => void)[] = []
  private worker: Worker | undefined

  constructor(plan: SkipPlan) {
    try {
      this.worker = startWorker(join(__dirname, 'search-worker.js'), { workerData: plan }, false)
      this.worker
        .on('message', (result) => this.waiting.shift()?.(result))
        .on('error', () => this.stop())
        .ref()
    } catch {
      // Node's permission model may forbid workers.
    }
  }

  read(range: Range): Promise<RangeResult | undefined> {
    return new Promise((resolve) => {
      if (this.worker === undefined) return resolve(undefined)
      this.waiting.push(resolve)
      this.worker.postMessage(range)
    })
  }

  async stop(): Promise<void> {
    const { worker } = this
    this.worker = undefined
    for (const resolve of this.waiting.splice(0)) resolve(undefined)
    await worker?.terminate()
  }
}

/**
 * Has several threads take the lines that can be skipped out of a large plain file, and yields the other lines in order.
 * Returns the place from which the rest of the file must be read as usual, which is `start` if threads do not suit it.
 */
export async function* searchOnThreads(
  fd: number,
  start: number,
  { plan, openState, onRead }: SkipContext,
): AsyncGenerator<KeptLines, number> {
  const { size } = fstatSync(fd)
  const count = Math.min(availableParallelism(), MAX_THREADS)
  if (size - start < MIN_RANGES * RANGE_BYTES || count < 2 || bytesAt(fd, start, 1)[0] !== Byte.OpenBrace) return start
  const threads = Array.from({ length: count }, () => new SearchThread(plan))
  const reader = new RangeReader(plan)
  // A first small range is read here, to show what kind of log this is before the threads are asked.
  const first = { fd, start, end: start + Math.min(FIRST_RANGE_BYTES, RANGE_BYTES), open: NOTHING_OPEN }
  const asked: Asked[] = [{ range: first }]
  /** What was open at the last few ranges' starts. The threads go by the most of that. */
  const kinds: OpenKind[] = []
  let position = start
  let keptBytes = 0
  let askedUpTo = first.end
  try {
    for (let turn = 0, next = asked.shift(); next; next = asked.shift()) {
      const { range } = next
      const guess = await next.result
      const open = openState()
      const result = guess && holdsFor(guess, range.open.kind, open) ? guess : reader.read({ ...range, open })
      if (result === undefined) break
      onRead?.(result.next - position)
      keptBytes += result.lines.length
      position = result.next
      yield result
      const isSlow = plan.requests !== undefined && isDense(keptBytes, position - start)
      if (isSlow && position - start > RANGES_TO_JUDGE * RANGE_BYTES) break
      kinds.push(Math.max(open.kind, result.skippedIds.length > 0 ? OpenKind.Servers : OpenKind.None))
      if (kinds.length > RANGES_REMEMBERED) kinds.shift()
      const guessed = { kind: Math.max(...kinds), ids: [] }
      for (; askedUpTo < size && asked.length < count * (isSlow ? 1 : RANGES_AHEAD); askedUpTo += RANGE_BYTES) {
        const later = { fd, start: askedUpTo, end: Math.min(askedUpTo + RANGE_BYTES, size), open: guessed }
        asked.push({ range: later, result: threads[turn++ % count].read(later) })
      }
    }
  } finally {
    await Promise.all(threads.map((thread) => thread.stop()))
  }
  return position
}

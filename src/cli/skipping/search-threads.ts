import { fstatSync } from 'node:fs'
import { availableParallelism } from 'node:os'
import { join } from 'node:path'
import type { Worker } from 'node:worker_threads'
import { Byte } from '../../base/bytes'
import { startWorker } from '../../base/worker-threads'
import { bytesAt, type OnRead } from '../files/read-file'
import type { SkipPlan } from './line-skipper'
import type { Range, RangeResult } from './range-reader'

/** `PINO_DRY_RANGE_BYTES` lets tests use the threads on small files. */
const RANGE_BYTES = Number(process.env.PINO_DRY_RANGE_BYTES) || 4 * 1024 * 1024
/** A file of fewer ranges is read before the threads would have started. */
const MIN_RANGES = 8
const MAX_THREADS = 4
const RANGES_AHEAD = 3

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
  plan: SkipPlan,
  fd: number,
  start: number,
  onRead?: OnRead,
): AsyncGenerator<Uint8Array, number> {
  const ranges = Math.floor((fstatSync(fd).size - start) / RANGE_BYTES)
  const count = Math.min(availableParallelism(), MAX_THREADS)
  if (ranges < MIN_RANGES || count < 2 || plan.notesTimes || bytesAt(fd, start, 1)[0] !== Byte.OpenBrace) return start
  const threads = Array.from({ length: count }, () => new SearchThread(plan))
  const results: Promise<RangeResult | undefined>[] = []
  let position = start
  try {
    for (let asked = 0; asked < ranges || results.length > 0; ) {
      for (; asked < ranges && results.length < count * RANGES_AHEAD; asked++) {
        const from = start + asked * RANGE_BYTES
        results.push(threads[asked % count].read({ fd, start: from, end: from + RANGE_BYTES }))
      }
      const result = await results.shift()
      if (result === undefined) break
      onRead?.(result.next - position)
      position = result.next
      yield result.lines
    }
  } finally {
    await Promise.all(threads.map((thread) => thread.stop()))
  }
  return position
}

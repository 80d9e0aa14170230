import { basename, dirname, join } from 'node:path'
import type { Clock } from '../../base/clock'
import { OPEN_FILES_OUTLAST_DELETION } from '../../base/platform'
import type { Batch } from '../batch'
import { type FileOptions, LiveFile } from '../live-file'
import type { Sink, WriteListener } from '../sink'
import { Compressor } from './compressor'
import { FileLock, LockLost } from './file-lock'
import { NumberedSeries } from './numbered-series'
import { DatedRenaming, NumberedRenaming } from './renaming'
import type { Rotation, RotationPolicy } from './rotation'

/** Where an open file cannot be deleted at once, a writer closes its file after this long without a write. */
const IDLE_MS = 200

/** A file that is rotated by size, by the calendar, or both. Every write is under a lock, so processes can share it. */
export class RotatingSink implements Sink {
  private readonly rotation: Rotation
  private readonly lock: FileLock
  private readonly compressor: Compressor | undefined
  private readonly idle: NodeJS.Timeout | undefined

  constructor(
    path: string,
    options: FileOptions,
    private readonly policy: RotationPolicy,
    private readonly clock: Clock,
    private readonly listener: WriteListener,
  ) {
    const { series } = policy
    const name = series ? `${series.stem}${series.extension}` : path
    const open = (file: string) => new LiveFile(file, this.rotation ? { mode: options.mode } : options, listener)
    this.lock = new FileLock(join(dirname(name), `.${basename(name)}.lock`))
    const context = { policy, lock: this.lock, clock, listener, onRotated: this.tidy }
    const Renaming = policy.period ? DatedRenaming : NumberedRenaming
    this.rotation = series ? new NumberedSeries(open, series, context) : new Renaming(open(path), context)
    if (!this.file.stats.isFile()) return
    if (OPEN_FILES_OUTLAST_DELETION) this.idle = setTimeout(() => this.file.close(), IDLE_MS).unref()
    if (policy.compress) this.compressor = new Compressor(name, this.rotation, this.lock, listener)
    this.tolerate(() =>
      this.lock.hold(() => {
        this.rotation.catchUp()
        this.tidy()
      }),
    )
  }

  private get file(): LiveFile {
    return this.rotation.file
  }

  write(batch: Batch): void {
    let next = 0
    this.idle?.refresh()
    try {
      while (next < batch.count) {
        // The lock is taken for each file's share of the batch, so that it is never held for long.
        try {
          this.lock.hold(() => {
            next = this.writeRun(batch, next)
          })
        } catch (error) {
          if (!(error instanceof LockLost)) throw error
        }
      }
    } catch (error) {
      // Where rotating is impossible, as in a folder that turned read-only, a file past its size beats lost entries.
      this.file.write(batch, next, () => this.listener.onError(error))
    }
  }

  finishBackgroundWork(deadline: number): void {
    this.compressor?.finish(deadline)
  }

  close(): void {
    clearTimeout(this.idle)
    this.file.close()
  }

  private writeRun(batch: Batch, first: number): number {
    this.rotation.catchUp()
    const endOfRun = () => batch.endOfRun(first, this.policy.maxBytes - this.file.size - this.file.overhead)
    if (this.file.stats.isFile() && this.file.size > 0 && endOfRun() === first) this.rotation.rotate()
    const end = this.file.stats.isFile() ? Math.max(endOfRun(), first + 1) : batch.count
    return this.file.append(batch, first, end) ? end : batch.count
  }

  private readonly tidy = (): void => {
    this.tolerate(() => this.rotation.prune(this.clock()))
    this.compressor?.wake()
  }

  private tolerate(work: () => void): void {
    try {
      work()
    } catch (error) {
      this.listener.onError(error)
    }
  }
}

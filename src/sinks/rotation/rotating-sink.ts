import { basename, dirname, join } from 'node:path'
import type { Clock } from '../../base/clock'
import { endOfPeriod } from '../../time/periods'
import { type Zone, zoneNamed } from '../../time/zone'
import { type FileOptions, LiveFile } from '../live-file'
import type { Batch, Faults, Sink } from '../sink'
import { type Archives, archivesOf } from './archives'
import { Compressor } from './compressor'
import { withLock } from './lock'
import type { RotationPolicy } from './policy'

/** File times come from a coarse clock: a file made just after midnight can be stamped just before. */
const FILE_TIME_LAG_MS = 20

/** A file that is rotated by size, by the calendar, or both. Every write is under a lock, so processes can share it. */
export class RotatingSink implements Sink {
  private readonly file: LiveFile
  private readonly lockPath: string
  private readonly zone: Zone
  private readonly archives: Archives
  private readonly compressor: Compressor | undefined
  private periodEnd = Number.POSITIVE_INFINITY
  /** A clock this far back was wrong rather than adjusted, and the period is reckoned anew. */
  private earliestCredible = Number.NEGATIVE_INFINITY

  constructor(
    path: string,
    options: FileOptions,
    private readonly policy: RotationPolicy,
    private readonly clock: Clock,
    private readonly faults: Faults,
  ) {
    this.file = new LiveFile(path, options, faults)
    this.lockPath = join(dirname(path), `.${basename(path)}.lock`)
    this.zone = zoneNamed(policy.timeZone)
    this.archives = archivesOf(path, policy)
    if (policy.compress) {
      this.compressor = new Compressor(path, this.archives, (work) => withLock(this.lockPath, work), faults)
    }
    if (!this.file.stats.isFile()) return
    this.enterPeriodOf(Math.min(this.file.stats.mtimeMs, clock()))
    this.tolerate(() =>
      withLock(this.lockPath, () => {
        this.catchUp()
        this.archives.prune(clock())
      }),
    )
    this.compressor?.wake()
  }

  write(batch: Batch): void {
    let next = 0
    let failure: unknown
    try {
      while (next < batch.count) {
        // The lock is taken for each file's share of the batch, so that it is never held for long.
        withLock(this.lockPath, () => {
          next = this.writeRun(batch, next)
        })
      }
      return
    } catch (error) {
      failure = error
    }
    // Where rotating is impossible, as in a folder that turned read-only, a file past its size beats lost entries.
    try {
      this.file.follow(false)
      this.faults.note(failure)
      if (next < batch.count) this.file.append(batch, next, batch.count)
    } catch (error) {
      this.faults.lose(error, batch.count - next, batch.bytes(next, Math.min(next + 1, batch.count)))
    }
  }

  settle(patienceMs: number): void {
    this.compressor?.finish(patienceMs)
  }

  close(): void {
    this.file.close()
  }

  /** Writes the entries that fit in one file, and returns the first that is left. */
  private writeRun(batch: Batch, first: number): number {
    const { file, policy } = this
    this.catchUp()
    const endOfRun = () => batch.endOfRun(first, policy.maxBytes - file.size - file.overhead)
    if (file.stats.isFile() && file.size > 0 && endOfRun() === first) this.rotate()
    const end = file.stats.isFile() ? Math.max(endOfRun(), first + 1) : batch.count
    return file.append(batch, first, end) ? end : batch.count
  }

  /** Takes in what other processes and the clock have done since the last write. */
  private catchUp(): void {
    const { file } = this
    const now = this.clock()
    // An empty file belongs to no period yet: it takes that of whoever writes to it first.
    const wasEmpty = file.size === 0
    if (file.follow(true) || (wasEmpty && file.size > 0)) {
      this.enterPeriodOf(Math.min(file.stats.mtimeMs + FILE_TIME_LAG_MS, now))
    }
    if (now < this.periodEnd && now >= this.earliestCredible) return
    if (now >= this.periodEnd && file.size > 0 && file.stats.isFile()) this.rotate()
    this.enterPeriodOf(now)
  }

  private enterPeriodOf(time: number): void {
    const { period } = this.policy
    if (period === undefined) return
    this.periodEnd = endOfPeriod(period, time, this.zone)
    this.earliestCredible = this.periodEnd - 2 * (endOfPeriod(period, this.periodEnd, this.zone) - this.periodEnd)
  }

  private rotate(): void {
    this.archives.store(this.periodEnd - 1)
    this.file.follow(true)
    this.tolerate(() => this.archives.prune(this.clock()))
    this.compressor?.wake()
  }

  private tolerate(work: () => void): void {
    try {
      work()
    } catch (error) {
      this.faults.note(error)
    }
  }
}

import type { Clock } from '../../base/clock'
import { endOfPeriod } from '../../time/periods'
import { type Zone, zoneNamed } from '../../time/zone'
import type { LiveFile } from '../live-file'
import { type Archives, archivesOf } from './archives'
import type { FileLock } from './lock'
import type { RotationPolicy } from './policy'
import { FILE_TIME_LAG_MS, type Rotation } from './rotation'

/** The live file keeps its name, and is renamed when it is full or its period is over. */
export class Renaming implements Rotation {
  private readonly zone: Zone
  private readonly archives: Archives
  private periodEnd = Number.POSITIVE_INFINITY
  /** A clock this far back was wrong rather than adjusted, and the period is reckoned anew. */
  private earliestCredible = Number.NEGATIVE_INFINITY

  constructor(
    readonly file: LiveFile,
    private readonly policy: RotationPolicy,
    lock: FileLock,
    private readonly clock: Clock,
    private readonly onRotated: () => void,
  ) {
    this.zone = zoneNamed(policy.timeZone)
    this.archives = archivesOf(file.path, policy, lock)
    this.enterPeriodOf(Math.min(Number(file.stats.mtimeMs), clock()))
  }

  catchUp(): void {
    const { file } = this
    const now = this.clock()
    // An empty file belongs to no period yet: it takes that of whoever writes to it first.
    const wasEmpty = file.size === 0
    if (file.follow(true) || (wasEmpty && file.size > 0)) {
      this.enterPeriodOf(Math.min(Number(file.stats.mtimeMs) + FILE_TIME_LAG_MS, now))
    }
    if (now < this.periodEnd && now >= this.earliestCredible) return
    if (now >= this.periodEnd && file.size > 0 && file.stats.isFile()) this.rotate()
    this.enterPeriodOf(now)
  }

  rotate(): void {
    this.archives.store(this.periodEnd - 1)
    this.file.follow(true)
    this.onRotated()
  }

  prune(now: number): void {
    this.archives.prune(now)
  }

  plainPaths(): string[] {
    return this.archives.plainPaths()
  }

  private enterPeriodOf(time: number): void {
    const { period } = this.policy
    if (period === undefined) return
    this.periodEnd = endOfPeriod(period, time, this.zone)
    this.earliestCredible = this.periodEnd - 2 * (endOfPeriod(period, this.periodEnd, this.zone) - this.periodEnd)
  }
}

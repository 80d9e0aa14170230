import type { Clock } from '../base/clock'
import { toError } from '../base/errors'
import type { CrashReport } from '../options/option-types'

/** A destination that keeps failing and recovering is reported on no more often than this. */
const QUIET_MS = 60_000

export type OutageUpdate = Pick<CrashReport, 'count' | 'lost' | 'state' | 'text'>

/** Reports when one destination's outage begins, and how many entries it cost when it ends. */
export class OutageLog {
  private outage: { error: Error; count: number; lost: number; isAnnounced: boolean } | undefined
  private isFailing = false
  private quietUntil = -Infinity

  constructor(
    private readonly clock: Clock,
    private readonly report: (error: Error, news: OutageUpdate) => void,
  ) {}

  onLoss(thrown: unknown, count: number, sample: Buffer | undefined): void {
    this.isFailing = true
    this.outage ??= { error: toError(thrown), count: 0, lost: 0, isAnnounced: false }
    const { outage } = this
    outage.count++
    outage.lost += count
    if (outage.isAnnounced || this.clock() < this.quietUntil) return
    outage.isAnnounced = true
    const text = sample?.toString().trimEnd()
    this.report(outage.error, { count: outage.count, lost: outage.lost, state: 'failed', text })
  }

  onSuccess(): void {
    this.isFailing = false
    if (this.outage && this.clock() >= this.quietUntil) this.writeSummary()
  }

  writeSummary(): void {
    if (this.outage === undefined) return
    const { error, count, lost } = this.outage
    this.outage = undefined
    this.quietUntil = this.clock() + QUIET_MS
    this.report(error, { count, lost, state: this.isFailing ? 'closed' : 'resumed' })
  }
}

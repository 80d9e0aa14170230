import type { Clock } from '../base/clock'
import { toError } from '../base/errors'
import { type CountsByBackend, totalOf } from '../destinations/batch'
import type { LossDetails } from '../destinations/sink'
import type { CrashReport } from '../options/report-types'

/** A destination that keeps failing and recovering is reported on no more often than this. */
const QUIET_MS = 60_000

export type OutageUpdate = Pick<CrashReport, 'count' | 'lost' | 'isUpperBound' | 'isDelay' | 'state' | 'text'>

interface Outage {
  readonly error: Error
  count: number
  lost: number
  isUpperBound: boolean
  isAnnounced: boolean
  /** The lost entries that no report has counted yet. */
  readonly unreported: Map<number, number>
}

/** Reports when one destination's outage begins, and how many entries it cost when it ends. */
export class OutageLog {
  private outage: Outage | undefined
  private isFailing = false
  private quietUntil = -Infinity

  /** `report` returns whether the count of lost entries was shown. */
  constructor(
    private readonly clock: Clock,
    private readonly report: (error: Error, update: OutageUpdate) => boolean,
    private readonly onReported: (entries: CountsByBackend) => void,
  ) {}

  onLoss(thrown: unknown, entries: CountsByBackend, details: LossDetails = {}): void {
    const { sample, isUncertain, isDelay, unconfirmed = 0 } = details
    this.isFailing = true
    const fresh = { count: 0, lost: 0, isUpperBound: false, isAnnounced: false }
    this.outage ??= { ...fresh, error: toError(thrown), unreported: new Map() }
    const { outage } = this
    outage.count++
    outage.lost += totalOf(entries) + unconfirmed
    outage.isUpperBound ||= isUncertain === true || unconfirmed > 0
    for (const [id, count] of entries) outage.unreported.set(id, (outage.unreported.get(id) ?? 0) + count)
    if (outage.isAnnounced || this.clock() < this.quietUntil) return
    outage.isAnnounced = true
    this.send(outage, {
      state: 'failed',
      text: sample?.toString().trimEnd(),
      ...(isDelay && outage.lost === 0 && { isDelay }),
    })
  }

  onSuccess(): void {
    this.isFailing = false
    if (this.outage && this.clock() >= this.quietUntil) this.writeSummary()
  }

  writeSummary(): void {
    const { outage } = this
    if (outage === undefined) return
    this.outage = undefined
    this.quietUntil = this.clock() + QUIET_MS
    this.send(outage, { state: this.isFailing ? 'closed' : 'resumed' })
  }

  private send(outage: Outage, update: Pick<OutageUpdate, 'state' | 'text' | 'isDelay'>): void {
    const { error, count, lost, isUpperBound, unreported } = outage
    if (!this.report(error, { count, lost, ...(isUpperBound && { isUpperBound }), ...update })) return
    this.onReported(unreported)
    unreported.clear()
  }
}

import type { Clock } from '../base/clock'
import { toError } from '../base/errors'
import type { CrashReport } from '../options/option-types'

/** A destination that keeps failing and recovering is reported on no more often than this. */
const QUIET_MS = 60_000

export type OutageNews = Pick<CrashReport, 'count' | 'lost' | 'state' | 'text'>

/** Follows one destination's spells of failure, and tells when each begins and what it cost. */
export class OutageLog {
  private spell: { error: Error; count: number; lost: number; isAnnounced: boolean } | undefined
  private isFailing = false
  private quietUntil = Number.NEGATIVE_INFINITY

  constructor(
    private readonly clock: Clock,
    private readonly tell: (error: Error, news: OutageNews) => void,
  ) {}

  lose(thrown: unknown, count: number, sample: Buffer | undefined): void {
    this.isFailing = true
    this.spell ??= { error: toError(thrown), count: 0, lost: 0, isAnnounced: false }
    const { spell } = this
    spell.count++
    spell.lost += count
    if (spell.isAnnounced || this.clock() < this.quietUntil) return
    spell.isAnnounced = true
    this.tell(spell.error, {
      count: spell.count,
      lost: spell.lost,
      state: 'failed',
      text: sample?.toString().trimEnd(),
    })
  }

  succeed(): void {
    this.isFailing = false
    if (this.spell && this.clock() >= this.quietUntil) this.sumUp()
  }

  sumUp(): void {
    if (this.spell === undefined) return
    const { error, count, lost } = this.spell
    this.spell = undefined
    this.quietUntil = this.clock() + QUIET_MS
    this.tell(error, { count, lost, state: this.isFailing ? 'closed' : 'resumed' })
  }
}

import { now, TIMEOUTS } from '../../base/clock'

/** A burst or an outage makes the backlog grow once. Only a load that lasts does so this many times in a row. */
const PERIODS = 3

/** Notices that a healthy server takes entries more slowly than they are logged. */
export class BacklogTrend {
  private periodStart: number | undefined
  private countAtStart = 0
  private periods = 0

  /** Call this after each accepted request. `usualCount` is how many entries wait for a server that keeps up. */
  isFallingBehind(count: number, usualCount: number): boolean {
    if (count <= usualCount) this.periodStart = undefined
    if (count <= usualCount || now() - (this.periodStart ?? -Infinity) < TIMEOUTS.backlogTrend) return false
    this.periods = this.periodStart !== undefined && count > this.countAtStart ? this.periods + 1 : 0
    this.periodStart = now()
    this.countAtStart = count
    return this.periods >= PERIODS
  }
}

import { now, TIMEOUTS } from '../../base/clock'

const LONGEST_RETRY_AFTER_MS = 60 * 60_000

/** Says when a server that has failed may be tried again: exponential backoff with jitter, and its own `Retry-After`. */
export class RetrySchedule {
  /** The failures since the server last took a batch. */
  failures = 0
  private failedAt = -Infinity
  private pauseMs = 0
  private askedUntil = -Infinity

  /** Whether the server has asked for the pause that is going on. */
  get isAskedToWait(): boolean {
    return now() < this.askedUntil
  }

  /** `flush` and exit wait only a few seconds, so `isUrgent` shortens a long pause, unless the server asked for it. */
  nextTry(isUrgent: boolean): number {
    const pause = isUrgent ? Math.min(this.pauseMs, TIMEOUTS.firstRetry) : this.pauseMs
    return Math.max(this.failedAt + pause, this.askedUntil)
  }

  /** Returns false if the request was sent before the last failure, and so belongs to that one. */
  fail(retryAfter = '', sentAt = Infinity): boolean {
    const askedMs = /^\d+$/.test(retryAfter) ? Number(retryAfter) * 1000 : Date.parse(retryAfter) - Date.now()
    if (askedMs > 0) this.askedUntil = now() + Math.min(askedMs, LONGEST_RETRY_AFTER_MS)
    if (this.failures > 0 && sentAt < this.failedAt) return false
    const longest = Math.min(TIMEOUTS.firstRetry * 2 ** this.failures++, TIMEOUTS.longestRetry)
    this.failedAt = now()
    this.pauseMs = longest * (0.5 + Math.random() / 2)
    return true
  }

  reset(): void {
    this.failures = 0
    this.pauseMs = 0
  }
}

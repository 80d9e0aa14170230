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

  fail(retryAfter = ''): void {
    const longest = Math.min(TIMEOUTS.firstRetry * 2 ** this.failures++, TIMEOUTS.longestRetry)
    const askedMs = /^\d+$/.test(retryAfter) ? Number(retryAfter) * 1000 : Date.parse(retryAfter) - Date.now()
    this.failedAt = now()
    this.pauseMs = longest * (0.5 + Math.random() / 2)
    if (askedMs > 0) this.askedUntil = this.failedAt + Math.min(askedMs, LONGEST_RETRY_AFTER_MS)
  }

  reset(): void {
    this.failures = 0
    this.pauseMs = 0
  }
}

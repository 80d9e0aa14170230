import { now, TIMEOUTS } from '../../base/clock'
import type { Outage } from './protocol'

/** After this many such failures in a row, the size of the request may be what the server objects to. */
const FAILURES_BEFORE_SHRINKING = { slow: 2, limited: 2, cut: 3 }
/** No server cuts a connection for a request this small. */
const SMALL_REQUEST_BYTES = 64 * 1024
/** Each time that growing proves wrong, the next try waits for twice as many successes. */
const SUCCESSES_BEFORE_GROWING = { first: 2, most: 32 }
/** A request that is twice as large must still have time to spare. */
const QUICK_SHARE_OF_TIMEOUT = 1 / 3

/**
 * Makes requests smaller while the server cannot cope with them, and lets them grow back afterwards.
 *
 * A rate limit may count requests, and smaller ones would then make it worse. So it is blamed on the size only once it has
 * lasted far longer than the server has ever held back a size that it takes.
 */
export class RequestSize {
  maxBytes = Infinity
  private failures = 0
  private successes = 0
  private successesNeeded = SUCCESSES_BEFORE_GROWING.first
  private hasJustGrown = false
  private acceptedBytes = 0
  /** The rate limit that is going on, and whether it began with a size that the server had just taken. */
  private limit: { readonly since: number; readonly isForGoodSize: boolean } | undefined
  private usualLimitMs = TIMEOUTS.rateLimit

  constructor(
    private readonly batchBytes: number,
    private readonly timeoutMs: number,
  ) {}

  onOutage({ strain }: Outage, bytes: number): void {
    this.failures = strain === undefined ? 0 : this.failures + 1
    if (strain === 'limited') this.limit ??= { since: now(), isForGoodSize: bytes <= this.acceptedBytes }
    else this.limit = undefined
    if (strain === undefined || this.failures < FAILURES_BEFORE_SHRINKING[strain]) return
    if (strain === 'cut' && bytes <= SMALL_REQUEST_BYTES) return
    if (this.limit && now() - this.limit.since < this.usualLimitMs) return
    this.shrinkTo(Math.ceil(bytes / 2))
  }

  onSuccess(bytes: number, elapsedMs: number): void {
    if (this.limit?.isForGoodSize) {
      const lastedMs = now() - this.limit.since
      this.usualLimitMs = Math.min(Math.max(this.usualLimitMs, 2 * lastedMs), TIMEOUTS.longestRateLimit)
    }
    if (this.hasJustGrown) this.successesNeeded = SUCCESSES_BEFORE_GROWING.first
    this.hasJustGrown = false
    this.limit = undefined
    this.failures = 0
    this.acceptedBytes = bytes
    this.successes = elapsedMs < this.timeoutMs * QUICK_SHARE_OF_TIMEOUT ? this.successes + 1 : 0
    if (this.successes >= this.successesNeeded && this.maxBytes < Infinity) this.grow()
  }

  private shrinkTo(bytes: number): void {
    if (this.hasJustGrown) this.successesNeeded = Math.min(2 * this.successesNeeded, SUCCESSES_BEFORE_GROWING.most)
    this.hasJustGrown = false
    this.successes = 0
    this.maxBytes = Math.min(this.maxBytes, bytes)
  }

  private grow(): void {
    const bytes = 2 * Math.max(this.maxBytes, this.acceptedBytes)
    this.hasJustGrown = true
    this.successes = 0
    this.maxBytes = bytes < this.batchBytes ? bytes : Infinity
  }
}

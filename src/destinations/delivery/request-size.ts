import type { Outage } from './protocol'

/** After this many such failures in a row, the size of the request may be what the server objects to. */
const FAILURES_BEFORE_SHRINKING = { overload: 2, cut: 3 }
/** No server cuts a connection for a request this small. */
const SMALL_REQUEST_BYTES = 64 * 1024
const SUCCESSES_BEFORE_GROWING = 2
/** A request that is twice as large must still have time to spare. */
const QUICK_SHARE_OF_TIMEOUT = 1 / 3

/** Makes requests smaller while the server cannot cope with them, and lets them grow back afterwards. */
export class RequestSize {
  maxBytes = Infinity
  private failures = 0
  private successes = 0

  constructor(
    private readonly batchBytes: number,
    private readonly timeoutMs: number,
  ) {}

  onOutage({ strain }: Outage, bytes: number): void {
    this.successes = 0
    this.failures = strain === undefined ? 0 : this.failures + 1
    if (strain === undefined || this.failures < FAILURES_BEFORE_SHRINKING[strain]) return
    if (strain === 'overload' || bytes > SMALL_REQUEST_BYTES)
      this.maxBytes = Math.min(this.maxBytes, Math.ceil(bytes / 2))
  }

  onSuccess(elapsedMs: number): void {
    this.failures = 0
    this.successes = elapsedMs < this.timeoutMs * QUICK_SHARE_OF_TIMEOUT ? this.successes + 1 : 0
    if (this.successes < SUCCESSES_BEFORE_GROWING) return
    this.successes = 0
    this.maxBytes = this.maxBytes * 2 < this.batchBytes ? this.maxBytes * 2 : Infinity
  }
}

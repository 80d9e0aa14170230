import { TIMEOUTS } from '../base/clock'
import { isExiting } from '../base/process-exit'
import type { Ring } from '../base/ring'
import type { ProgressMonitor } from '../engine/progress-monitor'

/** How long a worker may take to start. At exit, the calling thread still needs time to write in its place. */
const START_MS = 10_000
const START_AT_EXIT_MS = 6500
/** How long one entry may take once the time for user code at exit is up. */
const LATE_ENTRY_MS = 500

/** Tells a worker that hangs from one that is slow, or that is waiting for a destination. */
export class Watchdog {
  private progress = 0
  /** This adds up the waits, because a clock would mislead if the process was suspended. */
  private stuckMs = 0

  constructor(
    private readonly ring: Ring,
    private readonly monitor: ProgressMonitor,
  ) {}

  /** Call this after each wait. Once it has returned true, the worker can no longer write. */
  hasHung(waitedMs: number): boolean {
    const { ring, monitor } = this
    const progress = ring.readPosition + monitor.steps
    const isStuck = progress === this.progress && ring.unread > 0 && !monitor.isWriting
    this.progress = progress
    this.stuckMs = isStuck ? this.stuckMs + waitedMs : 0
    return this.stuckMs >= this.limitMs && monitor.revoke()
  }

  private get limitMs(): number {
    if (!this.monitor.hasStarted) return isExiting() ? START_AT_EXIT_MS : START_MS
    return this.monitor.isOutOfTime ? LATE_ENTRY_MS : TIMEOUTS.hang
  }
}

import { PinoDryError } from '../base/errors'
import type { Stage } from '../entry/stage'
import type { ProgressMonitor } from './progress-monitor'

/** The other backends' entries wait no longer than this for their commit. */
const COMMIT_EVERY_MS = 100
/** What a backend may still use once the time at exit is up. A fast one finishes within that. */
const GRACE_MS = 300

/** Keeps one backend's slow code from costing the other backends their entries. */
export function timeLimit(monitor: ProgressMonitor): Stage {
  const tooSlow = new PinoDryError('PINO_DRY_STALLED', "the backend's own code is too slow to finish before the exit")
  let sinceCommit = 0
  let overtime = 0
  return {
    connect: (next) => (entry) => {
      if (overtime > GRACE_MS) throw tooSlow
      const start = performance.now()
      const isLate = monitor.isOutOfTime
      try {
        next(entry)
      } finally {
        const elapsed = performance.now() - start
        if (isLate) overtime += elapsed
        sinceCommit += elapsed
        if (sinceCommit > COMMIT_EVERY_MS) {
          monitor.isCommitDue = true
          sinceCommit = 0
        }
      }
    },
  }
}

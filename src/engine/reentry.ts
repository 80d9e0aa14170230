import { PinoDryError } from '../base/errors'
import type { CrashReport } from '../options/report-types'
import type { Backend } from './backend'
import type { CrashReporter } from './crash-reporter'

type Chunk = string | Uint8Array

/** User code may log while the engine is in the middle of an entry. Such a line waits, and then goes to the other backends. */
export class Reentry {
  isBusy = false
  /** The backend and the stage that are running now. */
  caller: { readonly backend: Backend; readonly stage: CrashReport['stage'] } | undefined
  /** The backend that logged the line which is being replayed. */
  excluded: Backend | undefined
  /** There is no queue during a replay. Lines that are logged then are dropped, or the replay might never end. */
  private queue: { chunk: Chunk; backend: Backend | undefined }[] | undefined = []

  constructor(
    private readonly crashes: CrashReporter,
    private readonly replay: (chunk: Chunk) => void,
  ) {}

  guard(work: () => void): void {
    this.isBusy = true
    try {
      work()
      const { queue } = this
      if (queue === undefined || queue.length === 0) return
      this.queue = undefined
      for (const { chunk, backend } of queue) {
        this.excluded = backend
        this.replay(chunk)
      }
      this.excluded = undefined
      this.queue = []
    } finally {
      this.isBusy = false
    }
  }

  defer(chunk: Chunk): void {
    const { caller } = this
    this.queue?.push({ chunk, backend: caller?.backend })
    if (caller === undefined || this.crashes.isReporting) return
    const error = new PinoDryError('PINO_DRY_REENTRY', `the ${caller.stage} logged to the logger that it serves`)
    this.crashes.report(caller.backend.config, caller.stage, error, 0)
  }
}

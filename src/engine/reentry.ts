import { backendScope } from '../base/backend-scope'
import { PinoDryError } from '../base/errors'
import type { CrashReport } from '../options/report-types'
import type { CrashReporter, Origin } from './crash-reporter'

type Chunk = string | Uint8Array

/** User code may log while the engine is in the middle of an entry. Such a line waits, and then goes to the other backends. */
export class Reentry {
  isBusy = false
  /** The backend and the stage that are running now. */
  caller: { readonly backend: Origin; readonly stage: CrashReport['stage'] } | undefined
  /** The id of the backend that logged the line which is being replayed. */
  excludedId: number | undefined
  /** There is no queue during a replay. Lines that are logged then are dropped, or the replay might never end. */
  private queue: { chunk: Chunk; backendId: number | undefined }[] | undefined = []

  constructor(
    private readonly crashes: CrashReporter,
    private readonly replay: (chunk: Chunk) => void,
  ) {}

  guard(work: () => void): void {
    if (backendScope.run) backendScope.run(() => this.runAndReplay(work))
    else this.runAndReplay(work)
  }

  private runAndReplay(work: () => void): void {
    this.isBusy = true
    try {
      work()
      const { queue } = this
      if (queue === undefined || queue.length === 0) return
      this.queue = undefined
      for (const { chunk, backendId } of queue) {
        this.excludedId = backendId
        this.replay(chunk)
      }
      this.excludedId = undefined
      this.queue = []
    } finally {
      this.isBusy = false
    }
  }

  defer(chunk: Chunk): void {
    const { caller } = this
    this.queue?.push({ chunk, backendId: caller?.backend.id })
    if (caller === undefined || this.crashes.isReporting) return
    const error = new PinoDryError('PINO_DRY_REENTRY', `the ${caller.stage} logged to the logger that it serves`)
    this.crashes.report(caller.backend, caller.stage, error, 0)
  }
}

import { PinoDryError } from '../base/errors'
import type { Backend } from './backend'
import type { Crashes } from './crashes'
import type { Dispatcher } from './dispatcher'

type Chunk = string | Uint8Array

/** User code may log while we are in the middle of an entry. What it logs waits, and then goes to the other backends. */
export class Reentry {
  isBusy = false
  /** Nothing while those that waited are being replayed: what they cause in turn is dropped, or it might never end. */
  private waiting: { chunk: Chunk; culprit: Backend | undefined }[] | undefined = []

  constructor(
    private readonly dispatcher: Dispatcher,
    private readonly crashes: Crashes,
    private readonly replay: (chunk: Chunk) => void,
  ) {}

  /** Runs work that may call user code. */
  guard(work: () => void): void {
    this.isBusy = true
    try {
      work()
      const { waiting, dispatcher } = this
      if (waiting === undefined || waiting.length === 0) return
      this.waiting = undefined
      for (const { chunk, culprit } of waiting) {
        dispatcher.excluded = culprit
        this.replay(chunk)
      }
      dispatcher.excluded = undefined
      this.waiting = []
    } finally {
      this.isBusy = false
    }
  }

  defer(chunk: Chunk): void {
    const culprit = this.dispatcher.working
    this.waiting?.push({ chunk, culprit })
    if (culprit === undefined || this.crashes.isReporting) return
    const error = new PinoDryError('PINO_DRY_REENTRY', `the ${culprit.part} logged to the logger that it serves`)
    this.crashes.report(culprit.config, culprit.part, error, undefined, 0)
  }
}

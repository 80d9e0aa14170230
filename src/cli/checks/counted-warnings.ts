import { entriesText } from '../../base/errors'
import type { Warn } from '../../base/warnings'

/** Input that may never end gets its warnings after this long, with the number so far. */
const LIVE_WAIT_MS = 2000

interface Counted {
  readonly message: string
  count: number
  lastEntry: number
}

/** Keeps back the warnings that are about one entry, and prints each with the number of entries that it was given for. */
export class CountedWarnings {
  private readonly byKind = new Map<string, Counted>()
  private entryNumber = 0
  private timer: NodeJS.Timeout | undefined

  constructor(
    private readonly print: Warn,
    private readonly isLive: boolean,
  ) {}

  /** Several backends may warn of one entry, which then counts once. */
  nextEntry(): void {
    this.entryNumber++
  }

  readonly warn: Warn = (message, kind = message, isPerEntry = false) => {
    if (!isPerEntry) return this.print(message, kind)
    const counted = this.byKind.get(kind) ?? { message, count: 0, lastEntry: -1 }
    if (counted.lastEntry !== this.entryNumber) counted.count++
    counted.lastEntry = this.entryNumber
    this.byKind.set(kind, counted)
    if (this.isLive) this.timer ??= setTimeout(() => this.report(' so far'), LIVE_WAIT_MS).unref()
  }

  /** The number goes after the cause, which is a warning's first sentence. */
  report(soFar = ''): void {
    clearTimeout(this.timer)
    this.timer = undefined
    for (const [kind, { message, count }] of this.byKind)
      this.print(message.replace(/\. (?=[A-Z])/, ` (${entriesText(count)}${soFar}). `), kind)
  }
}

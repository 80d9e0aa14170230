import type { Entry } from '../../entry/entry'
import type { EntryHandler, EntryTest, Needs, Stage } from '../../entry/stage'
import { type StoredEntry, store } from '../../entry/stored-entry'
import { EntryBuilder } from '../../input/entry-builder'
import type { RecordParser } from '../../input/record-parser'
import { TextOwner } from './text-owner'

interface ContextSettings {
  readonly before: number
  readonly after: number
  /** Whether the entry would be printed without any context. */
  readonly passes: EntryTest
  /** Whether text that passes is a match. `--level` lets all text pass, which is no reason to print what is around it. */
  readonly judgesText: boolean
  /** Whether the logs come one after another, so that one log's entries are no context for another's. */
  readonly separatesLogs: boolean
  readonly needs: Needs
}

/** A line that waits for a match after it. If it `passes`, it is printed in any case. */
interface Waiting {
  readonly stored: StoredEntry
  readonly passes: boolean
}

/** Passes on each match with the entries around it, as `grep -C` does. An entry brings the plain text that follows it. */
export class Context implements Stage {
  readonly needs = this.settings.needs
  /** The entries since the last one printed, each with its text, numbered from `first` on. */
  private readonly waiting = new Map<number, Waiting[]>()
  private first = 0
  private waitingThatPass = 0
  private afterLeft = 0
  private isOwnerPrinted = false
  private hasGap = false
  private source = ''
  private owner = new TextOwner()
  private next: EntryHandler = () => {}
  private readonly builder: EntryBuilder

  constructor(
    private readonly settings: ContextSettings,
    parser: RecordParser,
  ) {
    this.builder = new EntryBuilder(parser)
  }

  /** Whether it keeps text back that is sure to be printed, and that a live log should show soon. */
  get isHoldingText(): boolean {
    return this.waitingThatPass > 0
  }

  connect(next: EntryHandler): EntryHandler {
    const { before, after, judgesText, separatesLogs } = this.settings
    this.next = next
    return (entry) => {
      if (separatesLogs && entry.meta.source !== this.source) this.startLog(entry.meta.source)
      const passes = this.settings.passes(entry)
      const isOwned = this.owner.isOwned(entry)
      if (!isOwned) {
        this.keepOnly(before)
        this.isOwnerPrinted = this.afterLeft-- > 0
      }
      if (passes && (judgesText || entry.text === undefined)) {
        this.keepOnly(0, true)
        this.afterLeft = after
        this.isOwnerPrinted = true
      }
      if (this.isOwnerPrinted) this.print(entry)
      else this.wait({ stored: store(entry), passes }, isOwned)
    }
  }

  flush(): void {
    this.keepOnly(0)
  }

  private startLog(source: string): void {
    this.flush()
    this.source = source
    this.owner = new TextOwner()
    this.afterLeft = 0
    this.hasGap = true
  }

  private wait(line: Waiting, isOwned: boolean): void {
    const { waiting, first } = this
    const lines = isOwned ? waiting.get(first + waiting.size - 1) : undefined
    if (lines) lines.push(line)
    else waiting.set(first + waiting.size, [line])
    if (line.passes) this.waitingThatPass++
  }

  /** Lets go of all but the last `count` entries. They are printed if they are context, or else only their text that passes. */
  private keepOnly(count: number, areContext = false): void {
    while (this.waiting.size > count) {
      const lines = this.waiting.get(this.first) ?? []
      this.waiting.delete(this.first++)
      for (const { stored, passes } of lines) {
        if (passes) this.waitingThatPass--
        if (passes || areContext) this.print(this.builder.restore(stored))
        else this.hasGap = true
      }
    }
  }

  private print(entry: Entry): void {
    const { hasGap } = this
    this.hasGap = false
    this.next(hasGap ? this.builder.copy(entry, { meta: { ...entry.meta, followsGap: true } }) : entry)
  }
}

import type { BackendContext } from '../../engine/engine-context'
import type { EntryHandler, EntryTest, Stage } from '../../entry/stage'
import { type StoredEntry, sizeOf, store } from '../../entry/stored-entry'
import { EntryBuilder } from '../../input/entry-builder'
import { TextOwner } from './text-owner'

/** Entries are let go in batches, because finding the ones that print means formatting them. */
const SPARE_BYTES = 256 * 1024

interface Kept {
  readonly stored: StoredEntry
  /** Whether it is plain text that belongs to the entry before it. */
  readonly isOwned: boolean
}

/** Keeps one backend's last entries back until `release`, with the text after them. An entry that prints nothing does not count. */
export class Tail implements Stage {
  private readonly owner = new TextOwner()
  private hasOwner = false
  private kept: Kept[] | undefined = []
  private roomInBytes = SPARE_BYTES
  private next: EntryHandler = () => {}
  private readonly builder: EntryBuilder

  constructor(
    private readonly count: number,
    private readonly prints: EntryTest,
    { parser }: BackendContext,
  ) {
    this.builder = new EntryBuilder(parser)
  }

  connect(next: EntryHandler): EntryHandler {
    this.next = next
    return (entry) => {
      if (this.kept === undefined) return next(entry)
      const stored = store(entry)
      // Text at the start of the output belongs to no entry, even if one that printed nothing came before it.
      this.hasOwner ||= entry.text === undefined && this.prints(entry)
      this.kept.push({ stored, isOwned: this.hasOwner && this.owner.isOwned(entry) })
      this.roomInBytes -= sizeOf(stored)
      if (this.roomInBytes > 0) return
      this.kept = this.lastThatPrint()
      this.roomInBytes = this.kept.reduce((sum, each) => sum + sizeOf(each.stored), SPARE_BYTES)
    }
  }

  /** Passes on the last entries. Later ones pass at once. */
  release(): void {
    const last = this.lastThatPrint()
    this.kept = undefined
    for (const { stored } of last) this.next(this.builder.restore(stored))
  }

  private lastThatPrint(): Kept[] {
    const { kept = [] } = this
    const last: Kept[] = []
    for (let index = kept.length - 1, left = this.count; index >= 0 && left > 0; index--) {
      if (!this.prints(this.builder.restore(kept[index].stored))) continue
      last.push(kept[index])
      if (!kept[index].isOwned) left--
    }
    return last.reverse()
  }
}

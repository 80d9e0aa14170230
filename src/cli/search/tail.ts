import { ByteBuffer } from '../../base/bytes'
import type { BackendContext } from '../../engine/engine-context'
import { formatterSettingsOf, type Output } from '../../engine/outputs'
import { EDITING_STAGES } from '../../engine/stage-table'
import { connectStages, type EntryHandler, type EntryTest, type Stage } from '../../entry/stage'
import { type StoredEntry, sizeOf, store } from '../../entry/stored-entry'
import { createFormatter } from '../../formatters/formatter-table'
import { EntryBuilder } from '../../input/entry-builder'
import type { Query } from './query'

/** Entries are let go in batches, because finding the ones that print means formatting them. */
const SPARE_BYTES = 256 * 1024

/** Keeps one backend's last entries back until `release`. An entry that prints nothing does not count. */
export class Tail implements Stage {
  private kept: StoredEntry[] | undefined = []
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
      this.kept.push(stored)
      this.roomInBytes -= sizeOf(stored)
      if (this.roomInBytes > 0) return
      this.kept = this.lastThatPrint()
      this.roomInBytes = this.kept.reduce((sum, each) => sum + sizeOf(each), SPARE_BYTES)
    }
  }

  /** Passes on the last entries. Later ones pass at once. */
  release(): void {
    const last = this.lastThatPrint()
    this.kept = undefined
    for (const stored of last) this.next(this.builder.restore(stored))
  }

  private lastThatPrint(): StoredEntry[] {
    const { kept = [] } = this
    const last: StoredEntry[] = []
    for (let index = kept.length - 1; index >= 0 && last.length < this.count; index--)
      if (this.prints(this.builder.restore(kept[index]))) last.push(kept[index])
    return last.reverse()
  }
}

/** Makes a test of whether a backend prints anything for an entry. A template or a function may print nothing. */
export function printTest(backend: BackendContext, output: Output, { stats }: Query): EntryTest {
  if (stats) return () => true
  const formatter = createFormatter(formatterSettingsOf(backend))
  const stages = Object.values(EDITING_STAGES).flatMap((create) => create(backend, output) ?? [])
  const out = new ByteBuffer()
  const format = connectStages(stages, (entry) => formatter.write(entry, out))
  return (entry) => {
    out.clear()
    try {
      format(entry)
      return out.length > 0
    } catch {
      // The entry is kept, so that its failure is reported when it is written.
      return true
    }
  }
}

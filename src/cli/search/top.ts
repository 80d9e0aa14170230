import type { BackendContext } from '../../engine/engine-context'
import { Path } from '../../entry/entry'
import type { EntryHandler, Needs, Stage } from '../../entry/stage'
import { type StoredEntry, store } from '../../entry/stored-entry'
import { EntryBuilder } from '../../input/entry-builder'
import { NumberCheck } from '../checks/number-check'

/** Keeps the entries with the greatest number at a key, and passes them on at the end. Of equals, the earlier comes first. */
export class Top implements Stage {
  readonly needs: Needs
  private kept: { readonly number: number | bigint; readonly stored: StoredEntry }[] = []
  /** An entry must beat this number, once enough have been seen. */
  private least: number | bigint | undefined
  private readonly check: NumberCheck
  private next: EntryHandler = () => {}

  constructor(
    private readonly key: string,
    private readonly count: number,
    private readonly backend: BackendContext,
  ) {
    this.needs = backend.parser.requests.needsToRead([key])
    this.check = new NumberCheck(key, 'ranked')
  }

  connect(next: EntryHandler): EntryHandler {
    const path = new Path(this.key)
    this.next = next
    return (entry) => {
      const value = entry.find(path)
      if (!value?.isNumber) return this.check.addOther(entry, value)
      this.check.addNumber()
      const number = value.number()
      if (this.least !== undefined && number <= this.least) return
      if (this.kept.push({ number, stored: store(entry) }) > this.count * 2) this.keepGreatest()
    }
  }

  flush(): void {
    const { parser, warn } = this.backend
    if (this.count > 0) this.check.report(warn)
    this.keepGreatest()
    const builder = new EntryBuilder(parser)
    for (const { stored } of this.kept.splice(0)) this.next(builder.restore(stored))
  }

  private keepGreatest(): void {
    this.kept = this.kept.sort((a, b) => Number(b.number > a.number) - Number(b.number < a.number)).slice(0, this.count)
    this.least = this.kept[this.count - 1]?.number
  }
}

import { FieldFlag, type Fields } from './json-fields'
import { Rewriter } from './json-rewriter'

/** The keys of a wider record are not kept, since they take far more memory than its bytes. */
const MAX_KEYS = 32
const REARRANGED = FieldFlag.Shadowed | FieldFlag.Lifted | FieldFlag.Alias

/** Keeps a record past its line, with the places of its fields, so that it need not be scanned again. */
export class RecordCopy {
  private readonly rewriter = new Rewriter()
  private readonly bytes = this.rewriter.begin()
  private hasPlaces = false

  get size(): number {
    return this.bytes.length
  }

  keep(fields: Fields): void {
    const { source, start, end, count, keys } = fields
    const copy = this.rewriter.fields
    this.rewriter.begin().copy(source, start, end)
    copy.reset(this.bytes, 0)
    copy.end = end - start
    for (let index = 0; index < Math.min(count, MAX_KEYS) && !(fields.flags(index) & REARRANGED); index++) {
      const flags = fields.flags(index) & FieldFlag.Escaped
      copy.add(keys[index], fields.valueStart(index) - start, fields.valueEnd(index) - start, flags)
    }
    this.hasPlaces = copy.count === count
  }

  /** The fields as the scanner finds them. Call this once for each `keep`. */
  read(): Fields {
    const { fields } = this.rewriter
    let isUsable = this.hasPlaces
    for (let index = 0; isUsable && index < fields.count; index++) isUsable = !fields.keys[index].isForgotten
    return isUsable ? fields : this.rewriter.finish()
  }

  toLatin1(): string {
    return this.bytes.latin1()
  }

  loadLatin1(record: string): void {
    this.keep(new Rewriter().loadLatin1(record))
  }
}

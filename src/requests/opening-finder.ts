import { Byte, ByteBuffer } from '../base/bytes'
import type { Entry } from '../entry/entry'
import { FieldFlag, type Fields } from '../json/json-fields'
import type { Value } from '../json/json-value'
import type { OpenRequest, OpenRequests } from './open-requests'
import { writePrefix } from './request-identity'
import type { RequestRecogniser } from './request-recogniser'

const MAX_BINDINGS = 32
/** Past this many open requests with one key, a further one counts as a repeat of the id. */
const MAX_NAMESAKES = 64

/** Finds the open request that a record belongs to. */
export class OpeningFinder {
  /** The key of the last record's request. It lasts until the next call. */
  key = new ByteBuffer()
  hasId = false
  private readonly bindings = new ByteBuffer()

  constructor(
    private readonly keys: RequestRecogniser,
    private readonly open: OpenRequests,
  ) {}

  /** `opens` says that the record opens a request, so that what is found is an earlier one with the same id. */
  find(entry: Entry, opens = false): OpenRequest | undefined {
    const { identity } = this.keys
    const id = identity.idIn(entry.fields)
    this.hasId = id !== undefined
    if (id === undefined) return this.findByBindings(entry, opens)
    this.key = identity.keyOf(entry, id)
    const first = this.open.byIdentity.get(this.key)
    return first && this.chooseNamesake(first, entry, id, opens)
  }

  /** Two servers in one process both have a `req-1`. Only their loggers' other bindings tell those apart. */
  private chooseNamesake(first: OpenRequest, entry: Entry, id: Value, opens: boolean): OpenRequest | undefined {
    const { byIdentity } = this.open
    // Pino writes the bindings first. In any other order, a field that differs may also be one that a `mixin` has changed.
    const isInPinosOrder = entry.levelAt === 0 && entry.timeAt <= 1
    if (!isInPinosOrder && !opens && byIdentity.nextWithKey(first) === undefined) return first
    const end = isInPinosOrder ? id.start : entry.fields.end
    let count = 0
    for (let each: OpenRequest | undefined = first; each; each = byIdentity.nextWithKey(each)) {
      if (this.agrees(each, entry, end)) return each
      if (++count === MAX_NAMESAKES) return opens ? each : undefined
    }
    return undefined
  }

  /** Whether the entry's fields before `end` have the same values in the opening record, as far as it has them. */
  private agrees(request: OpenRequest, entry: Entry, end: number): boolean {
    const { fields, pidAt, hostnameAt } = entry
    let opening: Fields | undefined
    for (let index = 0; index < fields.count && fields.valueStart(index) < end; index++) {
      const key = fields.keys[index]
      if (fields.flags(index) & FieldFlag.Taken || index === pidAt || index === hostnameAt) continue
      // Of a repeated key, only the last value is compared.
      if (key === this.keys.req || index !== fields.indexOf(key)) continue
      opening ??= request.opening.read()
      const other = opening.get(key)
      if (
        other &&
        !other.source.matches(other.start, other.end, fields.source, fields.valueStart(index), fields.valueEnd(index))
      )
        return false
    }
    return true
  }

  /**
   * An id under a key that we do not know is still one of the bindings, so all those before `req` or `res` make the key.
   * A later record may have more of them, and so each run of its leading bindings is tried, the longest first.
   */
  private findByBindings(entry: Entry, opens: boolean): OpenRequest | undefined {
    const { bindings, keys } = this
    const { fields } = entry
    this.key = bindings
    bindings.clear()
    bindings.write(entry.meta.source)
    writePrefix(bindings, entry)
    const lengths = [bindings.length]
    for (let index = 0; index < Math.min(fields.count, MAX_BINDINGS); index++) {
      if (fields.flags(index) & FieldFlag.Taken) continue
      if (fields.keys[index] === keys.req || fields.keys[index] === keys.res) break
      bindings.copy(fields.source, fields.valueStart(index), fields.valueEnd(index))
      bindings.push(Byte.Comma)
      lengths.push(bindings.length)
    }
    for (const length of opens ? [bindings.length] : lengths.reverse()) {
      const found = this.open.byIdentity.get(bindings, length)
      if (found) return found
    }
    return undefined
  }
}

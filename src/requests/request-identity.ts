import type { ByteMap, ByteMapItem } from '../base/byte-map'
import { Byte, ByteBuffer } from '../base/bytes'
import { type Entry, locate } from '../entry/entry'
import { FieldFlag } from '../json/json-fields'
import { isStockId, type RequestRecogniser } from './request-recogniser'

const MAX_BINDINGS = 32

/** Identifies a Fastify request by its logger's bindings up to the request id, which include the process. */
export class RequestIdentity {
  readonly bytes = new ByteBuffer()
  /** Whether the last entry had an id that could be told from its other bindings. */
  hasId = false
  /** Where in `bytes` each binding starts. */
  private readonly starts = new Int32Array(MAX_BINDINGS)
  private bindings = 0

  constructor(private readonly keys: RequestRecogniser) {}

  read(entry: Entry): void {
    const { fields } = entry
    const { source, keys } = fields
    const { bytes } = this
    let idAt = locate(fields, this.keys.idKey)
    bytes.clear()
    writeOrigin(bytes, entry)
    this.bindings = 0
    for (let index = 0; index < Math.min(fields.count, MAX_BINDINGS); index++) {
      if (fields.flags(index) & FieldFlag.Taken) continue
      if (idAt < 0 && isStockId(fields, index)) idAt = index
      if (index === idAt || keys[index] === this.keys.req || keys[index] === this.keys.res) break
      this.starts[this.bindings++] = bytes.length
      bytes.copy(source, fields.valueStart(index), fields.valueEnd(index))
      bytes.push(Byte.Comma)
    }
    this.hasId = idAt >= 0
    if (this.hasId) bytes.copy(source, fields.valueStart(idAt), fields.valueEnd(idAt))
  }

  /** If the id could not be found among the bindings, each run of leading bindings is tried, the longest first. */
  findIn<Item extends ByteMapItem>(requests: ByteMap<Item>): Item | undefined {
    let found = requests.get(this.bytes)
    for (let count = this.hasId ? 0 : this.bindings; found === undefined && count > 0; count--)
      found = requests.get(this.bytes, this.starts[count - 1])
    return found
  }
}

/** Identifies a line's writer by its source and its prefix, without the time that `kubectl logs --timestamps` adds. */
export function writeOrigin(out: ByteBuffer, { meta: { prefix, source } }: Entry): void {
  if (source !== '') out.write(source)
  if (prefix !== '')
    out.write(prefix.replace(/\d{4}-\d\d-\d\d[T ]\S*|[A-Z][a-z]{2} [ \d]\d (?=\d\d:)|\d\d:\d\d:\d\d\S*/g, ''))
}

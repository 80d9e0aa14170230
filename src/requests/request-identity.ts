import { Byte, ByteBuffer } from '../base/bytes'
import { type Entry, locate } from '../entry/entry'
import { FieldFlag } from '../json/json-fields'
import { isStockId, type RequestRecogniser } from './request-recogniser'

const MAX_BINDINGS = 32

/** Identifies a Fastify request by its logger's bindings up to the request id, which include the process. */
export class RequestIdentity {
  /** Whether the last entry had an id that could be told from its other bindings. */
  hadId = false
  private readonly text = new ByteBuffer()

  constructor(private readonly keys: RequestRecogniser) {}

  /** If the id cannot be found among the bindings, each run of leading bindings is a candidate, the longest first. */
  candidatesFor(entry: Entry): string[] {
    const { fields } = entry
    const { source, keys } = fields
    const { text } = this
    const ends: number[] = []
    let idAt = locate(fields, this.keys.idKey)
    text.clear()
    for (let index = 0; index < Math.min(fields.count, MAX_BINDINGS); index++) {
      if (fields.flags(index) & FieldFlag.Taken) continue
      const start = fields.valueStart(index)
      if (idAt < 0 && isStockId(fields, index)) idAt = index
      if (index === idAt || keys[index] === this.keys.req || keys[index] === this.keys.res) break
      text.copy(source, start, fields.valueEnd(index))
      text.push(Byte.Comma)
      ends.push(text.length)
    }
    const origin = originOf(entry)
    this.hadId = idAt >= 0
    if (idAt < 0) return [...ends.reverse(), 0].map((end) => origin + text.text(0, end))
    text.copy(source, fields.valueStart(idAt), fields.valueEnd(idAt))
    return [origin + text.text()]
  }
}

/** Identifies a line's writer by its source and its prefix, without the time that `kubectl logs --timestamps` adds. */
export function originOf({ meta: { prefix, source } }: Entry): string {
  if (prefix === '') return source
  return source + prefix.replace(/\d{4}-\d\d-\d\d[T ]\S*|[A-Z][a-z]{2} [ \d]\d (?=\d\d:)|\d\d:\d\d:\d\d\S*/g, '')
}

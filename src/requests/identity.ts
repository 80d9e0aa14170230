import { Byte, ByteBuffer } from '../base/bytes'
import { type Entry, locate } from '../entry/entry'
import { FieldFlag } from '../json/fields'
import type { RequestRecogniser } from './recogniser'

const MOST_BINDINGS = 32
const STOCK_ID_START = ByteBuffer.of('"req-')

/** Tells Fastify's requests apart: by their logger's bindings up to the request id, which take in the process. */
export class RequestIdentity {
  /** Whether the last entry had an id that could be told from its other bindings. */
  hadId = false
  private readonly text = new ByteBuffer()

  constructor(private readonly keys: RequestRecogniser) {}

  /** When the id has a label and a form that we cannot tell, each run of leading bindings is a candidate, the longest first. */
  candidatesFor({ fields, prefix }: Entry): string[] {
    const { source, keys } = fields
    const { text } = this
    const ends: number[] = []
    let idAt = locate(fields, this.keys.idKey)
    text.clear()
    for (let index = 0; index < Math.min(fields.count, MOST_BINDINGS); index++) {
      if (fields.flags(index) & FieldFlag.Taken) continue
      const start = fields.valueStart(index)
      if (idAt < 0 && source.matches(start, start + STOCK_ID_START.length, STOCK_ID_START)) idAt = index
      if (index === idAt || keys[index] === this.keys.req || keys[index] === this.keys.res) break
      text.copy(source, start, fields.valueEnd(index))
      text.push(Byte.Comma)
      ends.push(text.length)
    }
    const origin = prefix === '' ? '' : originOf(prefix)
    this.hadId = idAt >= 0
    if (idAt < 0) return [...ends.reverse(), 0].map((end) => origin + text.text(0, end))
    text.copy(source, fields.valueStart(idAt), fields.valueEnd(idAt))
    return [origin + text.text()]
  }
}

/** Whose line it is, by its prefix. That may have the time in it, as under `kubectl logs --timestamps`. */
export function originOf(prefix: string): string {
  return prefix.replace(/\d{4}-\d\d-\d\d[T ]\S*|[A-Z][a-z]{2} [ \d]\d (?=\d\d:)|\d\d:\d\d:\d\d\S*/g, '')
}

import { cutAfter, cutToBytes } from '../base/cut-text'
import { ABSENT, type Entry } from '../entry/entry'
import { connectStages, editStage, type Stage } from '../entry/stage'
import { EntryBuilder, type FindEdits } from '../input/entry-builder'
import type { RecordParser } from '../input/record-parser'
import { FieldFlag } from '../json/json-fields'
import { fitInto, LengthLimiter } from '../json/json-truncation'
import { Value } from '../json/json-value'

/** A limit that was not given is Infinity. */
export interface TruncateSettings {
  readonly maxCharacters: number
  readonly maxItems: number
  /** For the record as one line of JSON, with its newline. */
  readonly maxBytes: number
}

/** Limits strings and arrays first, and then cuts further if the record is still too large. */
export function truncation({ maxCharacters, maxItems, maxBytes }: TruncateSettings, parser: RecordParser): Stage {
  const limitLengths: FindEdits = (fields, entry) => {
    if (fields.end - fields.start <= Math.min(maxCharacters, 2 * maxItems)) return []
    const exempt = [entry?.levelAt, entry?.timeAt].flatMap((at = ABSENT) =>
      at === ABSENT ? [] : fields.valueStart(at),
    )
    const limiter = new LengthLimiter(fields.source, maxCharacters, maxItems, exempt)
    limiter.visit(fields.start)
    return limiter.edits
  }
  const limitSize: FindEdits = (fields) => {
    const { source, start, end } = fields
    if (end - start < maxBytes) return []
    const essential = [FieldFlag.Taken, FieldFlag.Exception].flatMap((flag) => fields.members(flag))
    const values = essential.map(({ value }) => value)
    return [{ start, end, json: fitInto(new Value(source, start, end), maxBytes - 1, values) }]
  }
  const steps = [
    cutting(limitLengths, (text) => (text.length > maxCharacters ? cutAfter(text, maxCharacters) : text), parser),
    cutting(limitSize, (text) => cutToBytes(text, maxBytes - 1, Buffer.byteLength), parser),
  ]
  return { connect: (next) => connectStages(steps, next) }
}

/** `cutText` is for a line that is no record. */
function cutting(findEdits: FindEdits, cutText: (text: string) => string, parser: RecordParser): Stage {
  const builder = new EntryBuilder(parser)
  return editStage((entry): Entry => {
    const text = entry.text && cutText(entry.text)
    if (text !== undefined) return text === entry.text ? entry : builder.copy(entry, { text, line: undefined })
    return builder.edit(entry, findEdits)
  })
}

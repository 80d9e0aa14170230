import { editStage, type Stage } from '../entry/stage'
import { FieldFlag } from '../json/json-fields'
import { removalOf } from '../json/json-rewriter'
import { EntryBuilder, type FindEdits } from './entry-builder'
import type { RecordParser } from './record-parser'

/** Takes the exception out of the record itself, so that no formatter, transport or logger gets it. */
export function withoutExceptions(parser: RecordParser): Stage {
  const findEdits: FindEdits = (fields, own) =>
    own ? removalOf(fields.members(FieldFlag.Exception).map(({ value }) => value)) : []
  const builder = new EntryBuilder(parser)
  return editStage((entry) => {
    if (entry.exception === undefined) return entry
    const edited = builder.edit(entry, findEdits)
    return builder.copy(edited, { exception: undefined })
  })
}

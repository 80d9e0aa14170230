import { editStage, type Stage } from '../entry/stage'
import { FieldFlag, type Fields } from '../json/json-fields'
import { removalOf } from '../json/json-rewriter'
import { EntryBuilder } from './entry-builder'
import type { RecordParser } from './record-parser'

/** Takes the exception out of the record itself, so that no formatter, transport or logger gets it. */
export function withoutExceptions(parser: RecordParser): Stage {
  const builder = new EntryBuilder(parser)
  return editStage((entry) => {
    if (entry.exception === undefined) return entry
    const edited = builder.edit(entry, (fields, own) => (own ? removalOf(partsOfException(fields)) : []))
    return builder.copy(edited, { exception: undefined, meta: { ...entry.meta, originalText: undefined } })
  })
}

function partsOfException(fields: Fields) {
  const indexes = Array.from({ length: fields.count }, (_, index) => index)
  return indexes.filter((index) => fields.flags(index) & FieldFlag.Exception).map((index) => fields.value(index))
}

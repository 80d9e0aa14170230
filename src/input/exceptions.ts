import type { Stage } from '../entry/stage'
import { FieldFlag, type Fields } from '../json/fields'
import { removalOf } from '../json/rewriter'
import { EntryEditor } from './editor'
import type { Schema } from './schema'

/** Takes the exception out of the record itself, so that no formatter, transport or logger gets it. */
export function withoutExceptions(schema: Schema): Stage {
  const editor = new EntryEditor(schema)
  return (next) => (entry) => {
    if (entry.exception === undefined) return next(entry)
    const copy = editor.edit(entry, (fields, own) => (own ? removalOf(partsOfException(fields)) : []))
    copy.exception = copy.verbatim = undefined
    next(copy)
  }
}

function partsOfException(fields: Fields) {
  const indexes = Array.from({ length: fields.count }, (_, index) => index)
  return indexes.filter((index) => fields.flags(index) & FieldFlag.Exception).map((index) => fields.value(index))
}

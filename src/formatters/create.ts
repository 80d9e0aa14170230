import type { Schema } from '../input/schema'
import { type CustomFormatter, functionFormatter, isExtended, rewritingFormatter } from './custom'
import type { BuiltInFormatter, Formatter, FormatterSettings } from './formatter'
import { JsonFormatter } from './json'
import { PrettyFormatter } from './pretty/pretty'
import { RackFormatter } from './rack'
import { StringFormatter } from './string'

const BUILT_IN = { string: StringFormatter, json: JsonFormatter, rack: RackFormatter, pretty: PrettyFormatter }

export function createFormatter(
  choice: BuiltInFormatter | CustomFormatter,
  settings: FormatterSettings,
  schema: Schema,
): Formatter {
  if (typeof choice === 'string') return new BUILT_IN[choice](settings)
  if (typeof choice === 'function') return functionFormatter(choice, settings)
  if (isExtended(choice)) return rewritingFormatter(choice, new BUILT_IN[choice.base](settings), settings, schema)
  return functionFormatter((entry) => choice.format(entry), settings)
}

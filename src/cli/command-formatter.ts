import { ByteBuffer } from '../base/bytes'
import type { Entry } from '../entry/entry'
import { type Formatter, type FormatterSettings, wrapping } from '../formatters/formatter'
import { formatterTypeOf } from '../formatters/formatter-table'
import { withOriginalLook } from './original-look'
import { contextOf, type Search } from './search/query'
import type { SourceLabels } from './search/source-labels'

/** A backend's formatter with what the command adds for people: marked matches, the names of logs, and gaps in context. */
export function commandFormatter(
  settings: FormatterSettings,
  search: Search,
  labels: SourceLabels | undefined,
): Formatter {
  const { grep } = search.query
  const { colour, columns, crlf } = settings
  const { highlightsMatches, isForPeople } = formatterTypeOf(settings)
  const margin = labels?.width ?? 0
  let formatter = withOriginalLook(
    { ...settings, keepsInputColours: true, columns: () => columns() - margin },
    search.namesFormatter,
  )
  if (grep && colour && highlightsMatches) formatter = postProcessed(formatter, (text) => grep.mark(text))
  if (labels && isForPeople)
    formatter = postProcessed(formatter, (text, { meta }) => labels.beside(text, meta.source, colour))
  return contextOf(search.query) && isForPeople ? withGaps(formatter, crlf ? '--\r\n' : '--\n') : formatter
}

function withGaps(base: Formatter, separator: string): Formatter {
  let hasPrinted = false
  let isDue = false
  const separated = postProcessed(base, (text) => {
    const lead = isDue && hasPrinted ? separator : ''
    hasPrinted = true
    isDue = false
    return lead + text
  })
  return wrapping(base, (entry, out) => {
    isDue ||= entry.meta.followsGap === true
    separated.write(entry, out)
  })
}

/** `postProcess` is not called for an entry that prints nothing. */
function postProcessed(base: Formatter, postProcess: (text: string, entry: Entry) => string): Formatter {
  const text = new ByteBuffer()
  return wrapping(base, (entry, out) => {
    text.clear()
    base.write(entry, text)
    if (text.length > 0) out.write(postProcess(text.text(), entry))
  })
}

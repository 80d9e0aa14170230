/** The lines that `--grep` searches besides the record, so that text copied from the screen is found. */

import { ByteBuffer } from '../../base/bytes'
import type { BackendContext } from '../../engine/engine-context'
import { formatterSettingsOf } from '../../engine/outputs'
import type { EntryTest } from '../../entry/stage'
import type { FormatterSettings } from '../../formatters/formatter'
import { createFormatter } from '../../formatters/formatter-table'
import { PLAIN_WORD } from '../../formatters/safe-text'
import type { BackendConfig } from '../../options/config'
import type { Grep } from './grep'
import { type Query, reportFlagOf } from './query'

const DATE_LINE = /^--- \w+ [\d-]+ ---\r?\n/
/** A terminal shows such a value without its quotes. */
const QUOTED_WORD = new RegExp(`="(${PLAIN_WORD.first.source}${PLAIN_WORD.further.source}*)"`, 'g')
/** Under any formatter, a search finds the level, the message and the pairs as pretty shows them. */
const WITHOUT_HEADING = ['pid', 'hostname', 'time', 'name']

/** The formatter that people see this backend's entries in. The user's own code is not run for entries that do not match. */
export function shownFormatterOf({ formatter = 'string', headline, prettifiers, reader }: BackendConfig, query: Query) {
  if (typeof formatter !== 'string' || typeof headline === 'function' || prettifiers) return undefined
  if (reportFlagOf(query)) return 'pretty'
  return reader === 'transport' || formatter === 'pino' || formatter === 'otlp' ? undefined : formatter
}

export function printedLineTest(grep: Grep, backend: BackendContext, query: Query): EntryTest {
  const settings = formatterSettingsOf(backend)
  const { progname, parser, clock } = settings
  const plain = { progname, parser, clock, colour: false, isTerminal: false, columns: () => Infinity }
  const formatter = shownFormatterOf(backend.config, query)
  const looks: FormatterSettings[] = formatter ? [{ ...settings, ...plain, formatter }] : []
  if (formatter !== 'pretty') looks.push({ ...plain, formatter: 'pretty', ignore: WITHOUT_HEADING })
  const formatters = looks.map(createFormatter)
  const hasPair = grep.literal?.includes('=') === true
  const out = new ByteBuffer()
  return (entry) =>
    entry.text === undefined &&
    formatters.some((each) => {
      out.clear()
      each.write(entry, out)
      const text = out.text().replace(DATE_LINE, '').trimEnd()
      return grep.isInPrinted(text) || (hasPair && grep.isInPrinted(text.replace(QUOTED_WORD, '=$1')))
    })
}

import { Byte, ByteBuffer } from '../base/bytes'
import type { Schema } from '../input/schema'
import { isAccessLog } from '../template/built-in'
import { AccessLogFormatter } from './access-log'
import { type CustomFormatter, functionFormatter, isExtended, rewritingFormatter } from './custom'
import { type BuiltInFormatter, type Formatter, type FormatterSettings, wrapping } from './formatter'
import { JsonFormatter } from './json'
import { logfmtFormatter } from './logfmt'
import { PinoFormatter } from './pino'
import { PrettyFormatter } from './pretty/pretty'
import { RackFormatter } from './rack'
import { renaming } from './reshape'
import { StringFormatter } from './string'

const BUILT_IN: Readonly<Record<BuiltInFormatter, (settings: FormatterSettings) => Formatter>> = {
  string: (settings) =>
    isAccessLog(settings.template) ? new AccessLogFormatter(settings) : new StringFormatter(settings),
  json: (settings) => renaming(new JsonFormatter(settings), settings.rename && inJsonTerms(settings.rename)),
  rack: (settings) => (isAccessLog(settings.template) ? new AccessLogFormatter(settings) : new RackFormatter(settings)),
  pretty: (settings) => new PrettyFormatter(settings),
  pino: (settings) => renaming(new PinoFormatter(settings), settings.rename),
  logfmt: logfmtFormatter,
}
/** The json formatter's names for Pino's keys. */
const JSON_KEYS = new Map(Object.entries({ msg: 'message', level: 'severity', name: 'progname' }))

export function createFormatter(
  choice: BuiltInFormatter | CustomFormatter,
  settings: FormatterSettings,
  schema: Schema,
): Formatter {
  const formatter = chosen(choice, settings, schema)
  return settings.endsLinesWithReturn ? withReturns(formatter) : formatter
}

function chosen(choice: BuiltInFormatter | CustomFormatter, settings: FormatterSettings, schema: Schema): Formatter {
  if (typeof choice === 'string') return BUILT_IN[choice](settings)
  if (typeof choice === 'function') return functionFormatter(choice, settings)
  if (isExtended(choice)) return rewritingFormatter(choice, BUILT_IN[choice.base](settings), settings, schema)
  return functionFormatter((entry) => choice.format(entry), settings)
}

function inJsonTerms(rename: Readonly<Record<string, string>>): Record<string, string> {
  return Object.fromEntries(Object.entries(rename).map(([from, to]) => [JSON_KEYS.get(from) ?? from, to]))
}

function withReturns(base: Formatter): Formatter {
  const lines = new ByteBuffer()
  return wrapping(base, (entry, out) => {
    lines.clear()
    base.write(entry, lines)
    for (let at = 0; at < lines.length; ) {
      const newline = lines.indexOf(Byte.Newline, at, lines.length)
      out.copy(lines, at, lines.bytes[newline - 1] === Byte.Return ? newline - 1 : newline)
      out.write('\r\n')
      at = newline + 1
    }
  })
}

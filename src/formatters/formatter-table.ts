/** The one table of formatters: how each is made, and which options it takes. */

import { Byte, ByteBuffer } from '../base/bytes'
import { AccessLogFormatter } from './access-log-formatter'
import { functionFormatter, isExtendedFormatter, rewritingFormatter } from './custom-formatters'
import { type BuiltInFormatter, type Formatter, type FormatterSettings, wrapping } from './formatter'
import { JsonFormatter } from './json-formatter'
import { renaming } from './json-output'
import { logfmtFormatter } from './logfmt-formatter'
import { OtlpFormatter } from './otlp/otlp-formatter'
import { PinoFormatter } from './pino-formatter'
import { PrettyFormatter } from './pretty/pretty-formatter'
import { RackFormatter } from './rack-formatter'
import { StringFormatter } from './string-formatter'
import { isAccessLog } from './template/built-in-templates'

export interface FormatterType {
  /** How a warning speaks of it. */
  readonly title: string
  create(settings: FormatterSettings): Formatter
  /** The options that change its output. An option that only other formatters take gets a warning. */
  readonly options: readonly string[]
  /** What its lines are, to a server. The default is `text`. */
  readonly lines?: 'json' | 'otlp' | 'text' | 'unknown'
  /** Whether it prints a line of plain text as it stood, with no level. */
  readonly passesText?: boolean
  /** Whether people read it rather than programs, so that the command may put a label beside each line. */
  readonly isForPeople?: boolean
  /** Whether the command highlights what `--grep` found. */
  readonly highlightsMatches?: boolean
}

const TIME = ['timeFormat', 'timeZone', 'translateTime']
const USUAL = [...TIME, 'ignore', 'include', 'hideObject', 'progname', 'crlf']
const COLOURS = ['colorize', 'severityColors', 'customColors']
const KEYS = ['rename', 'levelFormat']
const LAYOUT = ['headline', 'messageFormat', 'columns', 'singleLine', 'levelFirst', 'colorizeObjects', 'errorProps']
const TEXT = { options: [...USUAL, ...COLOURS, 'template'], passesText: true, isForPeople: true }

export const FORMATTERS: Readonly<Record<BuiltInFormatter, FormatterType>> = {
  string: { ...TEXT, title: 'the string formatter', create: (settings) => new StringFormatter(settings) },
  json: {
    title: 'the json formatter',
    create: (settings) => renaming(new JsonFormatter(settings), settings.rename && inJsonTerms(settings.rename)),
    options: [...USUAL, ...KEYS],
    lines: 'json',
  },
  rack: { ...TEXT, title: 'the rack formatter', create: (settings) => new RackFormatter(settings) },
  pretty: {
    ...TEXT,
    title: 'the pretty formatter',
    create: (settings) => new PrettyFormatter(settings),
    options: [...USUAL, ...COLOURS, ...LAYOUT, 'customPrettifiers'],
    highlightsMatches: true,
  },
  pino: {
    title: 'the pino formatter',
    create: (settings) => renaming(new PinoFormatter(settings), settings.rename, !settings.http),
    options: [...KEYS, 'ignore', 'timeFormat', 'crlf'],
    lines: 'json',
    passesText: true,
  },
  logfmt: { title: 'the logfmt formatter', create: logfmtFormatter, options: [...USUAL, ...KEYS] },
  otlp: {
    title: 'the otlp formatter',
    create: (settings) => new OtlpFormatter(settings),
    options: ['ignore', 'progname', 'resource'],
    lines: 'otlp',
  },
}

const FORWARDED: FormatterType = { ...FORMATTERS.pino, title: 'a target', passesText: false }
const ACCESS_LOG: FormatterType = {
  title: 'an access log',
  create: (settings) => new AccessLogFormatter(settings),
  options: [...TIME, 'template', 'colorize', 'crlf'],
}
const FUNCTION: FormatterType = {
  title: 'a formatter of your own',
  create: functionFormatter,
  options: ['ignore', 'progname', 'crlf'],
  lines: 'unknown',
}

const JSON_KEYS = new Map(Object.entries({ msg: 'message', level: 'severity', name: 'progname' }))

export type FormatterChoice = Pick<FormatterSettings, 'formatter' | 'template' | 'target'>

export function formatterTypeOf({ formatter = 'string', template, target }: FormatterChoice): FormatterType {
  if (target !== undefined) return FORWARDED
  const name = isExtendedFormatter(formatter) ? formatter.base : formatter
  if (typeof name !== 'string') return FUNCTION
  return FORMATTERS[name].options.includes('template') && isAccessLog(template) ? ACCESS_LOG : FORMATTERS[name]
}

export function createFormatter(settings: FormatterSettings): Formatter {
  let formatter = formatterTypeOf(settings).create(settings)
  if (isExtendedFormatter(settings.formatter)) formatter = rewritingFormatter(settings.formatter, formatter, settings)
  return settings.crlf ? withCrlf(formatter) : formatter
}

function inJsonTerms(rename: Readonly<Record<string, string>>): Record<string, string> {
  return Object.fromEntries(Object.entries(rename).map(([from, to]) => [JSON_KEYS.get(from) ?? from, to]))
}

function withCrlf(base: Formatter): Formatter {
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

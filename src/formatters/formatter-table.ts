/** The one table of formatters: how each is made, and which options it takes. */

import { Byte, ByteBuffer } from '../base/bytes'
import { load } from '../features'
import { functionFormatter, isExtendedFormatter, rewritingFormatter } from './custom-formatters'
import { type BuiltInFormatter, type Formatter, type FormatterSettings, type LineFormat, wrapping } from './formatter'
import { PLATFORM_NAMES, PLATFORMS, type Platform } from './platforms/platform-table'
import { StringFormatter } from './string-formatter'
import { isAccessLog } from './template/built-in-templates'

interface FormatterType {
  /** How a warning speaks of it. */
  readonly title: string
  /** Loads its code, unless that is always loaded. */
  load(): { create(settings: FormatterSettings): Formatter }
  /** The options that change its output. An option that only other formatters take gets a warning. */
  readonly options: readonly string[]
  /** The default is `text`. */
  readonly lines?: LineFormat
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
  string: {
    ...TEXT,
    title: 'the string formatter',
    load: () => ({ create: (settings) => new StringFormatter(settings) }),
  },
  json: {
    title: 'the json formatter',
    load: () => load('json'),
    options: [...USUAL, ...KEYS],
    lines: 'json',
  },
  rack: {
    ...TEXT,
    title: 'the rack formatter',
    load: () => load('rack'),
  },
  pretty: {
    ...TEXT,
    title: 'the pretty formatter',
    load: () => load('pretty'),
    options: [...USUAL, ...COLOURS, ...LAYOUT, 'customPrettifiers', 'group', 'fullStack', 'codeFrame'],
    highlightsMatches: true,
  },
  pino: {
    title: 'the pino formatter',
    load: () => load('pino'),
    options: [...KEYS, 'ignore', 'timeFormat', 'crlf'],
    lines: 'json',
    passesText: true,
  },
  logfmt: {
    title: 'the logfmt formatter',
    load: () => load('logfmt'),
    options: [...USUAL, ...KEYS],
  },
  otlp: {
    title: 'the otlp formatter',
    load: () => load('otlp'),
    options: ['ignore', 'progname', 'resource'],
    lines: 'otlp',
  },
  ...(Object.fromEntries(PLATFORM_NAMES.map((name) => [name, platformRow(name)])) as Record<Platform, FormatterType>),
}

function platformRow(name: Platform): FormatterType {
  return {
    title: `the ${name} formatter`,
    load() {
      const { create } = load('platforms')
      return { create: (settings) => create(PLATFORMS[name], settings) }
    },
    options: ['rename', 'ignore', 'progname', 'resource', 'crlf'],
    lines: 'json',
  }
}

const FORWARDED: FormatterType = { ...FORMATTERS.pino, title: 'a target', passesText: false }
const ACCESS_LOG: FormatterType = {
  title: 'an access log',
  load: () => load('accessLog'),
  options: [...TIME, 'template', 'colorize', 'crlf'],
}
const FUNCTION: FormatterType = {
  title: 'a formatter of your own',
  load: () => ({ create: functionFormatter }),
  options: ['ignore', 'progname', 'crlf'],
  lines: 'unknown',
}

export type FormatterChoice = Pick<FormatterSettings, 'formatter' | 'template' | 'reader'>

export function formatterTypeOf({ formatter = 'string', template, reader }: FormatterChoice): FormatterType {
  if (reader === 'transport') return FORWARDED
  const name = isExtendedFormatter(formatter) ? formatter.base : formatter
  if (typeof name !== 'string') return FUNCTION
  return FORMATTERS[name].options.includes('template') && isAccessLog(template) ? ACCESS_LOG : FORMATTERS[name]
}

export function createFormatter(settings: FormatterSettings): Formatter {
  let formatter = formatterTypeOf(settings).load().create(settings)
  if (isExtendedFormatter(settings.formatter)) formatter = rewritingFormatter(settings.formatter, formatter, settings)
  return settings.crlf ? withCrlf(formatter) : formatter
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

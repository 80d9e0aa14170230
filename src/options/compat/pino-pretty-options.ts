/** pino-pretty's options and flags, as our settings. Those that it shares with us are in our own table. */

import { loadColorette } from '../../base/modules'
import type { Warn } from '../../base/warnings'
import { STANDARD_LEVELS } from '../../entry/levels'
import { load } from '../../features'
import type { DisplayOptions, Hook } from '../../formatters/formatter'
import { ANY_OTHER } from '../../formatters/severity-styles'
import { parseStyle } from '../../formatters/terminal-styles'
import type { ParserOptions } from '../../input/record-parser'
import type { Option } from '../checker'
import * as is from '../value-checks'
import { parseMessageFormat } from './message-format'
import type { MessageFormatFunction, PinoPrettyOptions, Prettifier, SharedPinoPrettyOptions } from './pino-pretty-types'

interface PrettySettings extends DisplayOptions {
  level?: string | number
  columns?: number
  ignore?: string[]
  timeFormat?: string
  severityColors?: Record<string, string>
}

const OUR_PAINTS = new Map(Object.entries({ message: 'message', property: 'key', greyMessage: 'faint' }))
const labelNameIn = ({ levelLabel }: Readonly<Record<string, unknown>>) => String(levelLabel ?? 'levelLabel')
const isOn = (value: unknown) => value === true || value === 'true'
/** For an option that only changes the meaning of another. */
const checkedBy = (check: (value: unknown) => unknown) => (value: unknown) => {
  check(value)
  return {}
}

export const PRETTY_OPTIONS: Readonly<Record<keyof PinoPrettyOptions, Option<PrettySettings>>> = {
  translateTime: {
    check: (value) => ({
      timeFormat: undefined,
      timeMask: load('timeMasks').timeMaskOf(
        typeof value === 'string' && value !== 'true' && value !== 'false' ? value : is.boolean(value),
      ),
    }),
    short: 't',
    argument: 'mask',
    isOptional: true,
    help: 'a dateformat mask, such as SYS:standard',
  },
  messageFormat: {
    check(value, { siblings }) {
      if (value === false || value === '') return { headline: undefined }
      if (typeof value !== 'function') return { headline: parseMessageFormat(is.text(value), labelNameIn(siblings)) }
      const { createColors } = loadColorette()
      const format = value as MessageFormatFunction
      return {
        headline: (_, { record, key, colour }) =>
          format(record, key, labelNameIn(siblings), { colors: createColors({ useColor: colour }) }),
      }
    },
    short: 'o',
    argument: 'format',
    help: 'the message, as in "{req.url} {msg}"',
  },
  levelLabel: { check: checkedBy(is.text), short: 'b', argument: 'name', help: "the level's name in --message-format" },
  singleLine: {
    check: (value) => ({ columns: is.boolean(value) ? Infinity : undefined }),
    short: 'S',
    help: 'keep all but errors on one line',
  },
  levelFirst: {
    check: (value) => ({ levelFirst: is.boolean(value) }),
    short: 'l',
    help: 'put the level before the time',
  },
  hideObject: { check: (value) => ({ hideObject: is.boolean(value) }), short: 'H', help: 'leave the payload out' },
  include: {
    check: (value) => ({ include: is.paths(value) }),
    short: 'I',
    argument: 'keys',
    help: 'show only these keys',
  },
  minimumLevel: {
    check: (value, context) => (value === '' ? {} : { level: is.level(value, context) }),
    argument: 'level',
    help: 'the same as --level',
  },
  customColors: {
    check: (value, { siblings, warn }) =>
      coloursOf(value === '' ? [] : is.pairs(value), isOn(siblings.useOnlyCustomProps), warn),
    short: 'X',
    argument: 'pairs',
    help: 'colours: error:red,message:cyan',
  },
  useOnlyCustomProps: {
    check: (value, { siblings: { customLevels } }) => ({
      namedLevels: is.boolean(value) && customLevels ? Object.values(is.customLevels(customLevels)) : undefined,
    }),
    short: 'U',
    help: 'use no levels and colours but the custom ones',
  },
  colorizeObjects: {
    check: (value) => ({ colorizeObjects: is.boolean(value) }),
    help: 'colour the payload (default: on)',
  },
  customPrettifiers: {
    check(value) {
      const prettifiers = Object.entries(is.object(value)).map(([key, prettifier]) => [key, hookOf(prettifier)])
      return { prettifiers: prettifiers.length > 0 ? Object.fromEntries(prettifiers) : undefined }
    },
  },
  errorProps: {
    check: (value) => ({ errorProps: is.paths(value) }),
    short: 'e',
    argument: 'keys',
    help: 'what to show of a record that is itself an error',
  },
  crlf: { check: (value) => ({ crlf: is.boolean(value) }), short: 'f', help: 'end lines with CRLF' },
  sync: { check: checkedBy(is.boolean), isIgnored: true, help: 'no effect' },
}

export const SHARED_PRETTY_OPTIONS: Readonly<Record<keyof SharedPinoPrettyOptions, Option<ParserOptions>>> = {
  timestampKey: {
    // Naming the default key changes nothing, so the other loggers' keys are still tried.
    check: (value) => (value === 'time' ? {} : { timeKey: is.text(value) }),
    short: 'a',
    argument: 'key',
    help: 'the same as --time-key',
  },
  errorLikeObjectKeys: {
    check: (value) => ({ moreErrorKeys: is.paths(value) }),
    short: 'k',
    argument: 'keys',
    help: 'more keys that hold errors',
  },
}

/** What a `.pino-prettyrc` may set: how entries look, but not where they go, and no code. */
export const RC_OPTIONS = [
  ...Object.keys(PRETTY_OPTIONS),
  ...Object.keys(SHARED_PRETTY_OPTIONS),
  ...'colorize ignore messageKey levelKey customLevels'.split(' '),
]

function hookOf(prettifier: unknown): Hook {
  if (typeof prettifier !== 'function') throw is.mustBe('an object of functions', prettifier)
  const { createColors } = loadColorette()
  return (value, { record, key, colour, label, colouredLabel }) =>
    (prettifier as Prettifier)(value, key, record, {
      colors: createColors({ useColor: colour }),
      label,
      labelColorized: colouredLabel,
    })
}

function coloursOf(pairs: [string, unknown][], replacesDefaults: boolean, warn: Warn): PrettySettings {
  const customStyles: Record<string, string> = {}
  const severityColors: Record<string, string> = replacesDefaults && pairs.length > 0 ? { [ANY_OTHER]: 'white' } : {}
  for (const [name, colour] of pairs) {
    const style = parseStyle(String(colour)) ? String(colour) : 'white'
    if (style !== colour)
      warn(`customColors: ${JSON.stringify(colour)} is no colour, and shows as white. Use one of colorette's names`)
    const paint = OUR_PAINTS.get(name)
    const standard = Object.entries(STANDARD_LEVELS).find(([, value]) => String(value) === name)?.[0]
    if (paint) customStyles[paint] = style
    else severityColors[name === 'default' ? ANY_OTHER : (standard ?? name)] = style
  }
  return { customStyles, severityColors }
}

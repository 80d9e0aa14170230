/** The one table of options. A row holds all the rules of one option, and makes the command's flag and its help. */

import { zoneNamed } from '../base/calendar'
import type { Clock } from '../base/clock'
import { invalidOption } from '../base/errors'
import { resolveModule } from '../base/modules'
import { parseTimeFormat } from '../base/strftime'
import type { SendFunction } from '../destinations/delivery/send/send-types'
import type { OutsideLogger } from '../destinations/outside-logger'
import type { Levels } from '../entry/levels'
import type { Entry } from '../entry/snapshot'
import { load } from '../features'
import { isCustomFormatter } from '../formatters/custom-formatters'
import { BUILT_IN_FORMATTERS, type DisplayOptions } from '../formatters/formatter'
import { parseTemplate } from '../formatters/template/template-parser'
import type { CheckContext, Option } from './checker'
import type { PinoPrettyOptions, SharedPinoPrettyOptions } from './compat/pino-pretty-types'
import type { BackendOptions, SharedOptions } from './option-types'
import { checkDestination } from './path-checks'
import { formatterNamed, templateText } from './registry'
import type { CrashHandler } from './report-types'
import { checkSecrets } from './secrets-options'
import * as is from './value-checks'
import { headlineWarnings, shiftAgeWarnings, templateWarnings, timeFormatWarnings } from './value-warnings'
import { checkGroup, checkHold, checkSample, checkThrottle, checkTruncate } from './volume-options'

/** A check for text that stays as it is, provided that `parse` takes it. */
const parsedBy =
  (parse: (text: string, levels: Levels) => unknown) =>
  (value: unknown, { levels }: CheckContext) => {
    parse(is.text(value), levels)
    return is.text(value)
  }

const count = (value: unknown) => is.count(value)

export const BACKEND_OPTIONS = {
  formatter: {
    check(value: unknown) {
      if (typeof value === 'string') return formatterNamed(value)
      return isCustomFormatter(value)
        ? value
        : is.moduleRef(value, "a formatter's name, a function, an object with format(),")
    },
    group: 'look',
    argument: 'name',
    help: `${BUILT_IN_FORMATTERS.join(', ')} or auto (default: pretty)`,
  },
  template: {
    check: (value: unknown) => templateText(is.text(value)),
    warnings: templateWarnings,
    group: 'look',
    argument: 'text',
    help: 'details, rack, common, combined, or a template for the string formatter',
  },
  headline: {
    check: (value: unknown): DisplayOptions['headline'] => parseTemplate(is.text(value)),
    warnings: headlineWarnings,
    group: 'look',
    argument: 'text',
    help: "a template for pretty's message",
  },
  rename: {
    check: is.renames,
    group: 'look',
    argument: 'pairs',
    help: 'new names for keys in JSON and logfmt: msg:message',
  },
  levelFormat: {
    check: is.oneOf('number', 'label', 'upper'),
    group: 'look',
    argument: 'form',
    help: 'the level in json, pino and logfmt: number, label or upper',
  },
  level: {
    check: is.levelOrRules,
    canChange: true,
    group: 'find',
    argument: 'level',
    short: 'L',
    help: 'hide entries below this level, or by module: info,db:*=debug',
  },
  logIf: {
    check(value: unknown, context: CheckContext) {
      if (typeof value === 'string') return parsedBy(load('conditions').parseCondition)(value, context)
      return typeof value === 'function'
        ? (value as (entry: Entry) => unknown)
        : is.moduleRef(value, 'a condition, a function')
    },
    canChange: true,
    group: 'find',
    argument: 'condition',
    help: 'show only the entries for which this holds',
  },
  hold: { check: checkHold, canChange: true, group: 'less', help: "show a request's debug entries only if it fails" },
  sample: {
    check: checkSample,
    canChange: true,
    group: 'less',
    argument: 'rate',
    help: 'keep this share of the requests, such as 0.1',
  },
  throttle: {
    check: checkThrottle,
    canChange: true,
    group: 'less',
    argument: 'limit',
    help: 'print at most this many repeats of a message, such as 10/1s',
  },
  name: { check: is.text },
  filters: {
    check: is.paths,
    group: 'secrets',
    argument: 'keys',
    help: 'replace the values of these keys with [FILTERED]',
  },
  secrets: { check: checkSecrets, group: 'secrets', help: 'hide passwords, tokens, keys and card numbers' },
  truncate: {
    check: checkTruncate,
    group: 'less',
    argument: 'limit',
    help: 'shorten values: 2000, or string:80,items:9,entry:4KB',
  },
  ignore: {
    check: is.paths,
    group: 'less',
    argument: 'keys',
    short: 'i',
    help: "leave these keys out (default: Pino's pid,hostname)",
  },
  exceptions: { check: is.boolean, group: 'less', help: "print entries' exceptions (default: on)" },
  progname: { check: is.text, group: 'look', argument: 'name', help: "the name to print instead of the logger's" },
  colorize: {
    check(value: unknown) {
      if (![true, false, 'true', 'false', 'auto'].includes(value as string))
        throw is.mustBe('true, false or "auto"', value)
      return value === 'auto' ? value : is.boolean(value)
    },
    group: 'look',
    short: 'c',
    help: 'force colour on or off (default: on for a terminal)',
  },
  severityColors: {
    check: is.severityColors,
    group: 'look',
    argument: 'pairs',
    help: 'styles by level: info:blue,error:red.bold',
  },
  columns: { check: count, group: 'look', argument: 'count', help: "the width for pretty (default: the terminal's)" },
  group: {
    check: checkGroup,
    group: 'look',
    argument: 'wait',
    isOptional: true,
    help: "print each request's entries together, under its line",
  },
  fullStack: { check: is.boolean, group: 'look', help: 'show all of each error and its stack on a terminal' },
  codeFrame: { check: is.boolean, group: 'look', help: 'no effect: only a running logger shows its source' },
  timeFormat: {
    check: parsedBy(parseTimeFormat),
    warnings: timeFormatWarnings,
    group: 'look',
    argument: 'format',
    help: 'a strftime format, such as %F %T.%L',
  },
  timeZone: {
    check: parsedBy(zoneNamed),
    group: 'look',
    argument: 'zone',
    help: 'an IANA name, such as UTC or Asia/Tokyo',
  },
  stream: {
    check: checkDestination,
    group: 'files',
    argument: 'place',
    help: 'stdout (the default), stderr, a descriptor or a path',
  },
  destination: { check: checkDestination, group: 'files', argument: 'place', help: 'the same as --stream' },
  append: { check: is.boolean, group: 'files', help: 'keep what the file holds at start (default: on)' },
  mode: { check: is.mode, group: 'files', argument: 'octal', help: 'the permissions of new files, such as 640' },
  mkdir: { check: is.boolean, group: 'files', help: 'no effect: folders are always created' },
  maxBacklog: {
    check: is.size,
    group: 'server',
    argument: 'size',
    help: 'the most to keep for a stalled server or transport (default: 1GB)',
  },
  shiftAge: {
    check: is.shiftAge,
    requires: ['path'],
    warnings: shiftAgeWarnings,
    group: 'files',
    argument: 'age',
    help: 'rotate: a number of files to keep, or hourly, daily, weekly or monthly',
  },
  shiftSize: {
    check: is.size,
    requires: ['path'],
    group: 'files',
    argument: 'size',
    help: 'rotate before a file passes this size, such as 10MB',
  },
  shiftPeriodSuffix: {
    check: is.periodSuffix,
    requires: ['path', 'rotation', 'period'],
    warnings: timeFormatWarnings,
    group: 'files',
    argument: 'format',
    help: 'the date in the names of old files (default: %Y%m%d)',
  },
  compress: {
    check: is.boolean,
    requires: ['pathOrServer', 'rotation'],
    group: 'files',
    help: 'gzip old files, or requests to a server',
  },
  maxFiles: {
    check: count,
    requires: ['path', 'rotation'],
    group: 'files',
    argument: 'count',
    help: 'keep at most this many old files',
  },
  maxAge: {
    check: is.duration,
    requires: ['path', 'rotation'],
    group: 'files',
    argument: 'time',
    help: 'delete old files after this long, such as 14d',
  },
  maxTotalSize: {
    check: is.size,
    requires: ['path', 'rotation'],
    group: 'files',
    argument: 'size',
    help: 'delete the oldest files to stay within this size',
  },
  keepExtension: {
    check: is.boolean,
    requires: ['path', 'rotation'],
    group: 'files',
    help: 'name old files app.1.log, not app.log.1',
  },
  url: {
    check: (value: unknown) => load('serverOptions').checkUrl(value),
    group: 'server',
    argument: 'url',
    help: 'send the entries to this HTTP server',
  },
  headers: {
    check: (value: unknown) => load('serverOptions').checkHeaders(value),
    requires: ['server'],
    group: 'server',
    argument: 'pairs',
    help: "the requests' headers: name=value,name=value",
  },
  timeout: {
    check: (value: unknown) => is.delay(value),
    requires: ['serverOrSend'],
    group: 'server',
    argument: 'time',
    help: 'how long to wait for an answer (default: 10s)',
  },
  tls: {
    check: (value: unknown) => load('serverOptions').checkTls(value),
    requires: ['server'],
    group: 'server',
    argument: 'pairs',
    help: 'PEM files: ca:ca.pem,cert:me.pem,key:me.key',
  },
  batch: {
    check: (value: unknown) => load('serverOptions').checkBatch(value),
    requires: ['serverOrSend'],
    group: 'server',
    argument: 'pairs',
    help: 'when to send: size, count and wait (default: size:1MB,wait:200ms)',
  },
  concurrency: {
    check: count,
    requires: ['serverOrSend'],
    group: 'server',
    argument: 'count',
    help: 'how many requests may be under way at once (default: 1)',
  },
  backlogDir: {
    check: (value: unknown, { warn }: CheckContext) => load('serverOptions').checkFolder(value, warn),
    requires: ['serverOrSend'],
    group: 'server',
    argument: 'folder',
    help: 'keep unsent entries here for the next start',
  },
  resource: {
    check: (value: unknown) => load('serverOptions').checkResource(value),
    group: 'server',
    argument: 'pairs',
    help: 'what describes the service: service.name=shop,name=value',
  },
  send: {
    check: (value: unknown) =>
      typeof value === 'function' ? (value as SendFunction) : is.moduleRef(value, 'a function'),
  },
  logger: {
    check(value: unknown) {
      const { info, log } = Object(value)
      if (typeof info !== 'function' && typeof log !== 'function') {
        throw is.mustBe('a logger, with info() or log()', value)
      }
      return value as OutsideLogger
    },
  },
  target: { check: (value: unknown) => resolveModule(is.text(value)) },
  options: {
    check(value: unknown) {
      try {
        structuredClone(value)
      } catch {
        throw invalidOption("cannot be sent to the transport's worker: it holds a function or the like")
      }
      return is.object(value)
    },
    requires: ['target'],
  },
} satisfies Record<Exclude<keyof BackendOptions, keyof PinoPrettyOptions>, Option>

export const SHARED_OPTIONS = {
  messageKey: {
    check: is.text,
    group: 'records',
    argument: 'key',
    short: 'm',
    help: 'where the message is (default: msg)',
  },
  errorKey: { check: is.text, group: 'records', argument: 'key', help: 'where the error is (default: err)' },
  levelKey: { check: is.text, group: 'records', argument: 'key', help: 'where the level is (default: level)' },
  timeKey: { check: is.text, group: 'records', argument: 'key', help: 'where the time is (default: time)' },
  nestedKey: {
    check: is.text,
    group: 'records',
    argument: 'key',
    help: "where the payload is, under Pino's nestedKey",
  },
  requestIdKey: {
    check: is.text,
    group: 'records',
    argument: 'key',
    help: "where Fastify's request id is (default: reqId)",
  },
  requestKeys: {
    check: (value: unknown) => is.textsUnder(value, ['req', 'res', 'responseTime']),
    group: 'records',
    argument: 'pairs',
    help: "a request's renamed keys: req:request,res:response",
  },
  trustProxy: {
    check: (value: unknown) => is.count(value, 0),
    group: 'records',
    argument: 'hops',
    help: 'take ip from x-forwarded-for, this many hops back',
  },
  customLevels: {
    check: is.customLevels,
    group: 'records',
    short: 'x',
    argument: 'pairs',
    help: 'more levels: audit:35,notice:38',
  },
  levelComparison: {
    check: is.oneOf('ASC', 'DESC'),
    group: 'records',
    argument: 'order',
    help: 'DESC if lower numbers are more severe',
  },
  onCrash: {
    check: (value: unknown) =>
      typeof value === 'function' ? (value as CrashHandler) : is.moduleRef(value, 'a function'),
  },
  clock: {
    check(value: unknown) {
      if (typeof value !== 'function') throw is.mustBe('a function', value)
      return value as Clock
    },
  },
} satisfies Record<Exclude<keyof SharedOptions, keyof SharedPinoPrettyOptions>, Option>

import { systemClock } from '../base/clock'
import { toError, withSubject } from '../base/errors'
import { FILTERED } from '../base/placeholders'
import type { Entry } from '../entry/entry'
import { LineInput } from '../input/line-input'
import { RecordParser } from '../input/record-parser'
import { Rewriter } from '../json/json-rewriter'
import { Value } from '../json/json-value'
import { forgetKeysIfCrowded } from '../json/keys'
import type { Options } from '../options/option-types'
import { resolveOptions } from '../options/resolve-options'
import * as is from '../options/value-checks'
import { NO_REDACTION } from '../secrets/redaction-rules'
import { Redactor } from '../secrets/redactor'
import { ValueCopier } from '../secrets/value-copier'

const OPTION_NAMES = ['secrets', 'filters', 'messageKey', 'nestedKey', 'requestKeys'] as const

/** What to hide, as for a backend. The keys are needed only if the logger has changed them. */
export type RedactorOptions = Pick<Options, (typeof OPTION_NAMES)[number]>

/** Both functions can be passed on without their object. */
export interface DryRedactor {
  /** Hides the secrets in a line of Pino's JSON. Give it to Pino as `hooks.streamWrite`. */
  readonly line: (text: string) => string
  /** Returns a copy of any value with its secrets hidden, for hooks such as Sentry's `beforeSend`. */
  readonly value: <T>(value: T) => T
}

/**
 * Hides secrets from the tools that read a log record before any transport does, such as OpenTelemetry and Sentry.
 *
 * @example
 * const redactor = createRedactor({ secrets: true })
 * const logger = pino({ hooks: { streamWrite: redactor.line } })
 */
export function createRedactor(options: RedactorOptions = {}): DryRedactor {
  withSubject("pino-dry: createRedactor's options", () => is.onlyKeys(options, OPTION_NAMES))
  const { shared, backends, warn } = resolveOptions(options)
  const { redaction = NO_REDACTION } = backends[0]
  if (redaction === NO_REDACTION)
    warn('createRedactor was given nothing to hide. Set "secrets" to true, or list "filters"')
  const parser = new RecordParser(shared, systemClock)
  const redactor = new Redactor(redaction, parser)
  const loaded = new Rewriter()
  const edited = new Rewriter()
  let masked = ''

  const input = new LineInput(parser, {
    onEntry(entry) {
      masked += lineOf(redactor.apply(entry))
    },
    onBatchEnd() {},
    onError(error, lost) {
      warn(`createRedactor: ${toError(error).message}. Log smaller values`)
      if (lost > 0) masked += `${JSON.stringify({ [parser.keys.message.name]: FILTERED })}\n`
    },
  })

  return {
    line(text) {
      masked = ''
      input.write(text)
      input.end()
      return text.endsWith('\n') ? masked : masked.slice(0, -1)
    },
    value<T>(value: T): T {
      const { json, rebuild } = new ValueCopier().partOf(() => value)
      const isRecord = json.startsWith('{')
      forgetKeysIfCrowded(0)
      const fields = loaded.load(isRecord ? json : `{"":${json}}`)
      const result = edited.edit(fields, redactor.findEdits(fields))
      return rebuild(isRecord ? new Value(result.source, result.start, result.end) : result.value(0)) as T
    },
  }
}

function lineOf({ line, text, fields }: Entry): string {
  if (line) return line.source.text(line.start, line.end)
  return `${text ?? fields.source.text(fields.start, fields.end)}\n`
}

/** Warnings about one option's value, which is valid but probably not what was meant. The option's row names them. */

import { MINUTE } from '../base/calendar'
import { didYouMean, quoted } from '../base/errors'
import { parseTimeFormat } from '../base/strftime'
import type { DisplayOptions } from '../formatters/formatter'
import { ACCESS_LOGS, TEMPLATES } from '../formatters/template/built-in-templates'
import { type Node, parseTemplate } from '../formatters/template/template-parser'

type Warnings = Generator<string>

const HOW_TO_WRITE_A_TOKEN = 'Write a token as %{message}, or as {msg} in "messageFormat"'

export function* timeFormatWarnings(format: string, name: string, place: string): Warnings {
  if (parseTimeFormat(format).some((part) => typeof part !== 'string')) return
  yield `option "${name}"${place}: ${quoted(format)} has no directive, so it is the same at any time. It takes strftime's, such as %Y-%m-%d`
}

export function* shiftAgeWarnings(age: number | string, name: string, place: string): Warnings {
  if (typeof age !== 'number' || age < MINUTE) return
  yield `option "${name}"${place}: ${age} is a count of files, not milliseconds. For a period, give "hourly", "daily", "weekly" or "monthly"`
}

export function* templateWarnings(template: string, name: string, place: string): Warnings {
  if (!isFixedText(parseTemplate(template))) return
  const hint = didYouMean(template.trim(), Object.keys({ ...TEMPLATES, ...ACCESS_LOGS }))
  yield* noTokenWarning(name + place, hint.slice('. '.length) || HOW_TO_WRITE_A_TOKEN)
}

export function* headlineWarnings(headline: DisplayOptions['headline'], name: string, place: string): Warnings {
  if (typeof headline !== 'object' || !isFixedText(headline)) return
  yield* noTokenWarning(`${name} or messageFormat${place}`, HOW_TO_WRITE_A_TOKEN)
}

function* noTokenWarning(subject: string, fix: string): Warnings {
  yield `the ${subject} has no token, so it prints the same text for every entry. ${fix}`
}

function isFixedText(nodes: readonly Node[]): boolean {
  return nodes.length > 0 && !readsEntry(nodes)
}

function readsEntry(nodes: readonly Node[]): boolean {
  return nodes.some((node) => (node.kind === 'style' ? readsEntry(node.children) : node.kind !== 'text'))
}

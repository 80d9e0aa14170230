import { choicesFor, invalidOption, quoted } from '../base/errors'
import { type CustomFormatter, isCustomFormatter } from '../formatters/custom-formatters'
import { BUILT_IN_FORMATTERS, type BuiltInFormatter } from '../formatters/formatter'
import { ACCESS_LOGS, TEMPLATES } from '../formatters/template/built-in-templates'
import { parseTemplate } from '../formatters/template/template-parser'
import { mustBe, text } from './value-checks'

/** Text like this prints no field, so it can only be meant as a name. */
const NAME = /^[\w.:-]+$/

/** This name stands for another formatter, which depends on where the app runs. */
export const AUTO = 'auto'

type NamedFormatter = BuiltInFormatter | typeof AUTO | CustomFormatter

const formatters = new Map<string, NamedFormatter>(
  ([...BUILT_IN_FORMATTERS, AUTO] as const).map((name) => [name, name]),
)
const templates = new Map<string, string>(Object.entries({ ...TEMPLATES, ...ACCESS_LOGS }))
/** Only these names are reserved. An app may have registered any other, such as `ecs`, before it was built in. */
const FIXED_FORMATTERS = ['string', 'json', 'rack', 'pretty']

/** Gives a formatter a name, for `createTransport`, `createStream` and `createLogger`. A target does not see it. */
export function registerFormatter(name: string, formatter: CustomFormatter): void {
  if (FIXED_FORMATTERS.includes(name)) {
    throw invalidOption(`the formatter ${quoted(name)} is built in`)
  }
  if (!isCustomFormatter(formatter)) {
    throw mustBe('a function, an object with format(), or an extended formatter', formatter)
  }
  formatters.set(text(name), formatter)
}

/** Gives a template a name, for `createTransport`, `createStream` and `createLogger`. A target does not see it. */
export function registerTemplate(name: string, template: string): void {
  if (Object.hasOwn(TEMPLATES, name)) throw invalidOption(`the template ${quoted(name)} is built in`)
  parseTemplate(text(template))
  templates.set(text(name), template)
}

export function formatterNamed(name: string): NamedFormatter {
  const formatter = formatters.get(name)
  if (formatter === undefined) {
    throw invalidOption(`unknown formatter ${quoted(name)}${choicesFor(name, [...formatters.keys()])}`)
  }
  return formatter
}

export function templateText(nameOrText: string): string {
  const template = templates.get(nameOrText) ?? nameOrText
  parseTemplate(template)
  if (!templates.has(nameOrText) && NAME.test(nameOrText)) {
    throw invalidOption(`unknown template ${quoted(nameOrText)}${choicesFor(nameOrText, [...templates.keys()])}`)
  }
  return template
}

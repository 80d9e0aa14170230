import { FILTERED } from '../base/placeholders'
import { type Entry, findIn, Path } from '../entry/entry'
import { editStage, type Stage } from '../entry/stage'
import { EntryBuilder, type FindEdits } from '../input/entry-builder'
import type { RecordParser } from '../input/record-parser'
import type { Fields } from '../json/json-fields'
import type { Edit } from '../json/json-rewriter'
import { toJson } from '../json/json-text'
import type { Value } from '../json/json-value'
import type { RedactionRules } from './redaction-rules'
import { maskRoute, maskSegments } from './route-params'
import { scrub } from './scrub-error'
import { SecretFinder } from './secret-finder'
import { SecretNames } from './secret-names'
import { TextMasker } from './text-masker'

export { SecretNames, stepsOf } from './secret-names'

const pathsOf = (names: string) => names.split(' ').map((name) => new Path(name))
const [ROUTE, PARAMS, PATH_PARAMS, PATH, URL] = pathsOf('route params pathParams path url')

export function redactionStage(redaction: RedactionRules, parser: RecordParser): Stage {
  const redactor = new Redactor(redaction, parser)
  // A secret among a request's `params` is hidden in its path too, so they must be derived whoever else needs them.
  return editStage((entry) => redactor.apply(entry), { fields: ['params'] })
}

/** Hides an entry's secrets for a crash report, also where the error quotes them. */
export function redactFailure(
  error: Error,
  entry: Entry | undefined,
  redaction: RedactionRules,
  parser: RecordParser,
): { error: Error; entry?: Entry } {
  const redactor = new Redactor(redaction, parser)
  const secrets: unknown[] = []
  redactor.masker.found = secrets
  return { entry: entry && redactor.apply(entry), error: scrub(error, secrets, redactor.masker) }
}

export class Redactor {
  readonly masker: TextMasker
  private readonly names: SecretNames
  private readonly finder: SecretFinder
  private readonly builder: EntryBuilder

  constructor(
    redaction: RedactionRules,
    private readonly parser: RecordParser,
  ) {
    this.names = new SecretNames(redaction.names, redaction.hasBuiltInRules)
    this.masker = new TextMasker(redaction, this.names)
    this.finder = new SecretFinder(this.names, this.masker)
    this.builder = new EntryBuilder(parser)
  }

  /** The result is valid until the next call. */
  apply(entry: Entry): Entry {
    const edited = entry.text === undefined ? this.builder.edit(entry, this.findEdits) : entry
    const { meta } = entry
    if (entry.text === undefined && meta.prefix === '') return edited
    const mask = (text: string | undefined) => text && this.masker.mask(text)
    const text = mask(entry.text)
    const prefix = mask(meta.prefix) ?? ''
    const prefixInText = mask(meta.prefixInText)
    const line = text === entry.text && prefix === meta.prefix ? edited.line : undefined
    return this.builder.copy(edited, { text, line, meta: { ...edited.meta, prefix, prefixInText } })
  }

  /** Finds the edits that take the secrets out of one record. */
  readonly findEdits: FindEdits = (fields, entry) => {
    const edits = this.finder.editsFor(fields, entry)
    if (fields.indexOf(ROUTE.key) < 0 && !this.finder.sawParams) return edits
    const message = entry && entry.messageAt >= 0 ? fields.value(entry.messageAt) : undefined
    for (const url of [findIn(fields, PATH), findIn(fields, URL), fields.get(this.parser.requests.req)?.find(URL)]) {
      if (url?.isString) change(edits, url, (text) => this.maskPath(text, fields))
    }
    if (message?.isString) change(edits, message, (text) => maskSegments(text, this.secretParamsIn(fields)))
    return edits
  }

  /** A route's parameters are known by the route, or by their values. */
  private maskPath(url: string, fields: Fields): string {
    const route = findIn(fields, ROUTE) ?? fields.get(this.parser.requests.req)?.find(ROUTE)
    const masked = route?.isString ? maskRoute(url, route.text(), this.isSecretParam, this.masker.found) : url
    return maskSegments(masked, this.secretParamsIn(fields))
  }

  private secretParamsIn(fields: Fields): Set<string> {
    const req = fields.get(this.parser.requests.req)
    const holders = [findIn(fields, PARAMS), findIn(fields, PATH_PARAMS), req?.find(PARAMS)]
    const params = holders.flatMap((holder) => holder?.members() ?? [])
    return new Set(params.filter(({ key }) => this.isSecretParam(key.name)).map(({ value }) => value.text()))
  }

  private readonly isSecretParam = (name: string): boolean => {
    const step = name.toLowerCase()
    return this.names.isUsual(step) || this.names.lists(['req', 'params', step])
  }
}

/** Builds on the edit that the value already has, if any. */
function change(edits: Edit[], value: Value, mask: (text: string) => string): void {
  const earlier = edits.findIndex(({ start }) => start === value.start)
  const text: string = earlier < 0 ? value.text() : JSON.parse(edits[earlier].json)
  const masked = text === FILTERED ? text : mask(text)
  if (masked !== text)
    edits[earlier < 0 ? edits.length : earlier] = { start: value.start, end: value.end, json: toJson(masked) }
}

import { FILTERED } from '../base/placeholders'
import { closingQuoteIn } from '../json/json-text'
import { NO_REDACTION, type RedactionRules, union } from './redaction-rules'
import { SecretNames } from './secret-names'
import type { TextRange } from './sql/sql-parameters'
import { TextMasker } from './text-masker'

const TYPE = /(?::[\w <>|[\]]{1,40})?/
const FALLBACKS = /(?:[\w$.]{1,80}\s{0,80}(?:\?\?|\|\|)\s{0,80}){0,4}/
/** A name that is given a string or is compared with one, as in `const key: string = env.KEY ?? 'text'`. */
const NAME_AND_STRING = new RegExp(
  `(?<![\\w$])([\\w$]{1,80})\\??${TYPE.source}\\s{0,80}(?:[=!]==?|[=:]|\\?\\?=?|\\|\\|=?)\\s{0,80}${FALLBACKS.source}(?=['"\`])`,
  'g',
)
/** What follows a secret's name in code is often no value, as in `const token = await logIn()`. */
const PLAIN_CODE = /^(?:await|new|process\.env\.\w+|[A-Za-z_$.]+\([A-Za-z_$., ]*\),?)$/

/** Hides secrets in JavaScript or TypeScript. The app never chose to log its source, so the built-in rules always apply. */
export class SourceMasker {
  private readonly names: SecretNames
  private readonly masker: TextMasker

  constructor(redaction: RedactionRules = NO_REDACTION) {
    const rules = union(redaction, { ...NO_REDACTION, hasBuiltInRules: true })
    this.names = new SecretNames(rules.names, true)
    this.masker = new TextMasker(rules, this.names)
  }

  /** A secret of several lines is hidden in each of them, so that the lines keep their numbers. */
  mask(source: string): string {
    const found = this.masker.find(source).filter((range) => !isPlainCode(source, range))
    const ranges = [...found, ...this.assignedStringsIn(source)].sort((a, b) => a.start - b.start)
    let masked = ''
    let copied = 0
    for (const { start, end } of ranges) {
      if (end <= copied) continue
      const hiddenFrom = Math.max(start, copied)
      masked += source.slice(copied, hiddenFrom) + source.slice(hiddenFrom, end).replace(/[^\n]+/g, FILTERED)
      copied = end
    }
    return masked + source.slice(copied)
  }

  private assignedStringsIn(source: string): TextRange[] {
    return [...source.matchAll(NAME_AND_STRING)]
      .filter(([, name]) => this.names.isNamedBy(name))
      .map(({ index, 0: lead }) => ({
        start: index + lead.length + 1,
        end: closingQuoteIn(source, index + lead.length),
      }))
  }
}

/** Code follows its sign after a blank. The same text after a quote, or inside a URL, is a value. */
function isPlainCode(source: string, { start, end }: TextRange): boolean {
  return source[start - 1] === ' ' && PLAIN_CODE.test(source.slice(start, end))
}

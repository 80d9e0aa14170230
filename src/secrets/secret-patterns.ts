/** Values that are secrets whatever they are called. Each pattern starts only at a word's edge, and so is linear. */

export interface SecretPattern {
  /** Has the flags `g` and `d`. What is hidden is its first group, if it has one. */
  readonly pattern: RegExp
  /** A simple pattern that every match of `pattern` also matches. All of these are joined into one fast test. */
  readonly quickTest: string
  readonly holds?: (found: string) => boolean
}

/** Digits after the colon are a port. */
export const URL_PASSWORD: SecretPattern = {
  quickTest: '@',
  pattern: /:\/\/[^\s:/?#"[]{0,256}:(?!\d+(?![^\s/?#"'\\,)]))([^\s"]{1,256}?)@(?![^\s?#",@]{0,256}@)/dg,
}

const PROVIDER_TOKENS = [
  '(?:AKIA|ASIA)[A-Z\\d]{16}(?![A-Z\\d])',
  'gh[pousr]_[A-Za-z\\d]{20,}',
  'github_pat_\\w{20,}',
  'glpat-[\\w-]{20,}',
  'xox[abeprs]-[\\w-]{13,}',
  'xapp-\\d-[\\w-]{13,}',
  '[sr]k_(?:live|test)_\\w{10,}',
  'whsec_\\w{20,}',
  'sk-(?:(?:proj|ant|svcacct|admin)-[\\w-]{20,}|[A-Za-z\\d]{20,})',
  'AIza[\\w-]{35}',
  'ya29\\.[\\w.-]{20,}',
  'npm_[A-Za-z\\d]{30,}',
  'SG\\.[\\w-]{16,}\\.[\\w-]{16,}',
  'hf_[A-Za-z\\d]{30,}',
]
const ISSUERS =
  /^(?:4(?:\d{12}|\d{15}|\d{18})|(?:5[1-5]|2[2-7]|35|6[045])\d{14}|62\d{14,17}|3[47]\d{13}|3[0689]\d{12})$/

export const SECRET_PATTERNS: readonly SecretPattern[] = [
  // A plain word after it is prose: "Bearer token missing".
  {
    quickTest: '[Bb](?:earer|EARER)',
    pattern: /\bbearer[ +]{1,4}([\w.~+/-]+=*)/dgi,
    holds: (token) => !/^[A-Za-z][a-z]{0,15}\.?$/.test(token),
  },
  {
    quickTest: '[Bb](?:asic|ASIC)',
    pattern: /\bbasic[ +]{1,4}([A-Za-z\d+/]{4,}=*)/dgi,
    holds: (found) => /^[^\p{C}\ufffd:]*:[^\p{C}\ufffd]*$/u.test(Buffer.from(found, 'base64').toString()),
  },
  { quickTest: 'eyJ', pattern: /(?<![\w-])eyJ[\w-]{13,}\.[\w-]*\.[\w.-]*(?<!\w\.)/dg },
  {
    quickTest: '-----B',
    pattern: /-----BEGIN [A-Z\d ]{0,30}PRIVATE KEY(?: BLOCK)?-----.*?(?:-----END [A-Z\d ]{0,50}-----|$)/dgs,
  },
  {
    quickTest: PROVIDER_TOKENS.join('|').replace(/,\}/g, '}'),
    pattern: new RegExp(`(?<![\\w-])(?:${PROVIDER_TOKENS.join('|')})`, 'dg'),
  },
  // A lookahead, so that each group of digits is tried as a start.
  {
    quickTest: '\\d{4}[ -]?\\d{4}',
    pattern: /(?<![\w-]|\d\.)(?=(\d{13,19}|\d{4}([ -])(?:\d{4}\2\d{4}\2\d{4}|\d{6}\2\d{4,5}))(?![\w-]|\.\d))/dg,
    holds: isCardNumber,
  },
]

function isCardNumber(found: string): boolean {
  const digits = found.replace(/\D/g, '')
  const luhn = [...digits]
    .reverse()
    .reduce((sum, digit, index) => sum + Number(index % 2 ? '0246813579'[Number(digit)] : digit), 0)
  return ISSUERS.test(digits) && luhn % 10 === 0
}

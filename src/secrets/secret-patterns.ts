/** Values that are secrets whatever they are called. Each pattern starts only at a word's edge, and so is linear. */

import { isCardNumber } from './card-numbers'
import { PROVIDER_TOKENS } from './provider-tokens'

export interface SecretPattern {
  /** Has the flags `g` and `d`. What is hidden is its first group, if it has one. */
  readonly pattern: RegExp
  /** A simple pattern that every match of `pattern` also matches. All of these are joined into one fast test. */
  readonly quickTest: string
  /** A further test of what was found at `start` in `text`. */
  readonly holds?: (found: string, text: string, start: number) => boolean
}

/** Digits after the colon are a port. */
export const URL_PASSWORD: SecretPattern = {
  quickTest: '@',
  pattern: /:\/\/[^\s:/?#"[]{0,256}:(?!\d+(?![^\s/?#"'\\,)]))([^\s"]{1,256}?)@(?![^\s?#",@]{0,256}@)/dg,
}

/** A shorter value under that name, such as `sig=SIGTERM`, is something else. */
export const SHORTEST_SIGNATURE = 16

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
    quickTest: `\\b(?:${PROVIDER_TOKENS.replace(/,\}/g, '}')})`,
    pattern: new RegExp(`(?<![\\w-])(?:${PROVIDER_TOKENS})`, 'dg'),
  },
  // The signature of a presigned URL, and the end of a webhook's URL, are all that a caller needs.
  {
    quickTest: '[Ss]ig(?:nature)?=',
    pattern: new RegExp(`[?&;][Ss]ig(?:nature)?=([\\w%+/~=-]{${SHORTEST_SIGNATURE},})`, 'dg'),
  },
  {
    quickTest: 'hooks[./]',
    pattern:
      /(?:hooks\.slack\.com\/[a-z]{1,16}(?:\/[A-Z\d]{1,32}){2,3}|discord(?:app)?\.com\/api(?:\/v\d{1,2})?\/webhooks\/\d{1,32})\/([\w-]{20,})/dg,
  },
  // JSON.parse quotes the text around a mistake. Where that starts with dots, the name of a secret may have been cut off.
  { quickTest: 'not valid JSON', pattern: /', \.\.\."(.{1,64}?)"(?:\.\.\.)? is not valid JSON/dgs },
]

/** The lookahead makes each group of digits be tried as a start. */
export const CARD_NUMBER: SecretPattern = {
  quickTest: '\\d{4}[ -]?\\d{4}',
  pattern: /(?<![\w-]|\d\.)(?=(\d{13,19}|\d{4}([ -])(?:\d{4}\2\d{4}\2\d{4}|\d{6}\2\d{4,5}))(?![\w-]|\.\d))/dg,
  holds: isCardNumber,
}

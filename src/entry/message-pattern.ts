/**
 * Turns a message into its pattern: the same words, with `#` for each value that changes from one entry to the next.
 * A stranger can write a message, so each expression here is bounded, or can start only where a word does.
 */

import { alternativesOf } from '../base/wildcards'

const VALUE = '#'
const MAX_REMEMBERED = 1000
const LONGEST_REMEMBERED = 200

const anyOf = (forms: Record<string, RegExp>, flags: string) => new RegExp(alternativesOf(forms), flags)

const QUOTED = anyOf(
  {
    double: /(?<![\d\\])"[^"\\]*(?:\\[\s\S][^"\\]*){0,1000}"/,
    // An apostrophe stands between two letters, and so neither opens nor closes a quote.
    single: /(?<![\w\u00c0-\u024f])'[^']*(?:(?<=\w)'(?=\w)[^']*){0,10}'(?!\w)/,
    backticks: /`[^`]*`/,
    typographic: /“[^“”]*”|‘[^‘’]*’|«[^«»]*»|「[^「」]*」/,
  },
  'g',
)

/** Any other ending is as likely a file's or an event's, as in `config.json` and `order.paid`. */
const DOMAINS = 'com net org io co ai dev cloud edu gov internal local lan svc example uk de fr nl eu ca au jp cn br'

/** These values have punctuation inside, so they must be found before the words are. */
const ADDRESSES_AND_DATES = anyOf(
  {
    URL: /\b[a-z][a-z\d+]{1,15}:\/\/[^\s"'<>]*[^\s"'<>.,;:!?)]/,
    email: /(?<![\w\u00c0-\u024f.+%-])[\w\u00c0-\u024f.+%-]+@[\w.-]*\w/,
    host: new RegExp(String.raw`(?<![\w.-])[\w.-]{1,250}\.(?:${DOMAINS.replaceAll(' ', '|')})(?![\w-]|\.\w)`),
    date: /\b\d{4}-\d\d-\d\d[T ]\d\d:\d\d[\d:.]{0,13}(?:Z\b|[+-]\d\d:?\d\d)?/,
    'IPv6 in brackets': /\[[\da-f]{0,4}:[\da-f]{0,4}:[\da-f:.]{1,40}\]/,
    IPv6: /(?<![\w:])(?=[a-f:]{0,36}\d)(?:[\da-f]{0,4}:){2,8}[\da-f]{1,4}\b/,
    MAC: /\b(?:[\da-f]{2}[:-]){5}[\da-f]{2}\b/,
    hexadecimal: /\b0x[\da-f]+\b/,
  },
  'gi',
)

const WORD = /\w(?:[\w-]*\w)?/g
const UNIT = /^\d+(?:[mnu]?s|[mhdkx]|secs?|seconds?|mins?|minutes?|hours?|days?|[kmgt]?i?b|bytes|px|xx|fa)$/i
/** Names such as `worker1`, `EC2` and `Http2Session` keep their letters. */
const NAME_WITH_NUMBER = /^[A-Za-z]+\d{1,2}(?:[A-Z][a-z]{2,30}){0,8}$|^(?:i18n|l10n|a11y|k8s|e2e|b2b|p2p|log4j)$/
/** No English word has eight of these letters alone. */
const HASH = /^(?:(?=[a-f]*\d)[\da-f]{6,}|[a-f]{8,})$/i
const SHORTEST_RANDOM = 14
/** Parts of one number, or a list of numbers: `-1.5`, `10.0.0.1:80`, `3/5` and `1, 2, 3`. */
const JOINED_VALUES = /(?:(?<![\w#])[+-])?#(?:(?:[.:/+-]|, ?)?-?#){0,1000}/g

const remembered = new Map<string, string>()

export function patternOf(message: string): string {
  let pattern = remembered.get(message)
  if (pattern !== undefined) return pattern
  pattern = message
    .replace(QUOTED, VALUE)
    .replace(ADDRESSES_AND_DATES, VALUE)
    .replace(WORD, patternOfWord)
    .replace(JOINED_VALUES, VALUE)
  // Most of a log repeats a few messages.
  if (remembered.size === MAX_REMEMBERED) remembered.clear()
  if (message.length <= LONGEST_REMEMBERED) remembered.set(message, pattern)
  return pattern
}

/** A word may have parts, as `ord_1234` and a UUID have. */
function patternOfWord(word: string): string {
  if (!/\d/.test(word)) return HASH.test(word) || looksRandom(word) ? VALUE : word
  const parts = word.split(/[-_]/)
  const startsWithAmount = parts.length > 1 && /^\d+-[a-z]+$/i.test(word) && !HASH.test(parts[1])
  const endsInNumber = parts.length > 1 && /\d/.test(parts[parts.length - 1])
  const isId = !startsWithAmount && (endsInNumber || parts.some(isIdPart) || looksRandom(word))
  return isId ? VALUE : word.replace(/\d+/g, VALUE)
}

function isIdPart(part: string): boolean {
  if (!/\d/.test(part) || UNIT.test(part)) return false
  return HASH.test(part) || !NAME_WITH_NUMBER.test(part)
}

/** A random id may have no digit. It then has far more capitals than a name in camel case has. */
function looksRandom(word: string): boolean {
  if (word.length < SHORTEST_RANDOM) return false
  const capitals = word.replace(/[^A-Z]+/g, '').length
  const humps = word.match(/[a-z][A-Z]/g)?.length ?? 0
  return capitals >= word.length / 3 && humps >= 3
}

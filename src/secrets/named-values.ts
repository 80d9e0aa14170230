/** Finding the values that follow a filtered name in text. Each character is looked at a bounded number of times. */

import { closingQuoteIn } from '../json/json-text'
import { type SecretNames, stepsOf } from './secret-names'

/** Is called for each secret value. If `quoteAt` is given, the replacement needs that quote around it to stay JSON. */
export type Hide = (start: number, end: number, quoteAt?: number) => void

const LONGEST_NAME = 256
const SEPARATORS = /[=:]/g
const SEPARATORS_IN_LISTS = /[=:,]/g
const LISTS_HEADERS = /^\[\s*["']|rawheaders|["']host["']/i
/** In a query, a plus is a blank within the name. */
const NAME_CHARACTER = /[\p{L}\p{N}_.$@[\]+-]/u
const BLANKS = /[ \t]*/y
const BLANKS_IN_JSON = /[\s+]*/y
const END_OF_LINE = /[\r\n]/g
const END_OF_SCALAR = /[\s,}\]]/g
const AFTER_STRING = /[\s+]{0,8}(?:[,}\]);&]|$)|\s/y
/** A blank, the quote that closes the string around it, or a further pair. In a query, any `&` or `#` too. */
const END_OF_PAIR = /\s|(?<!\\)\\{0,64}["'](?=[,}\]\s]|$)|[&;](?=\s|[^\s&;=]{1,256}=)/g
const END_OF_PARAMETER = new RegExp(`[&#]|${END_OF_PAIR.source}`, 'g')
/** The key paths under which servers, and we, put a URL's query. */
const QUERY_PARENTS = [['params'], ['req', 'query'], ['req', 'params']]

const isInName = (character: string) => (character >= 'a' && character <= 'z') || NAME_CHARACTER.test(character)
const isQuote = (character: string | undefined) => character === '"' || character === "'"

/** `"name": value`, `name=value`, `Name: value`, and `"Name", "value"` in a list of headers. */
export function findNamedValues(text: string, names: SecretNames, parents: () => readonly string[], hide: Hide): void {
  const separators = LISTS_HEADERS.test(text) ? SEPARATORS_IN_LISTS : SEPARATORS
  separators.lastIndex = 0
  for (let floor = 0; separators.test(text); floor = separators.lastIndex) {
    const at = separators.lastIndex - 1
    const name = nameBefore(text, at, floor)
    if (
      name === undefined ||
      !names.mayBeIn(name.text) ||
      !isSecret(name.text, text[at] === '=' && !name.quoteAt, names, parents)
    )
      continue
    separators.lastIndex = Math.max(hideValue(text, at, name, hide), at + 1)
  }
}

interface Name {
  readonly text: string
  readonly start: number
  /** Where its closing quote is, if it has one. */
  readonly quoteAt?: number
}

function nameBefore(text: string, separator: number, floor: number): Name | undefined {
  let end = separator
  while (end > floor && (text[end - 1] === ' ' || text[end - 1] === '\t')) end--
  const lowest = Math.max(end - LONGEST_NAME, floor)
  let start = end - 1
  if (isQuote(text[start])) {
    while (start > lowest && text[start - 1] !== text[end - 1]) start--
    return { text: text.slice(start, end - 1), start, quoteAt: end - 1 }
  }
  if (text[separator] === ',') return undefined
  for (start = end; start > lowest && isInName(text[start - 1]); ) start--
  return start < end ? { text: text.slice(start, end), start } : undefined
}

function isSecret(name: string, isPair: boolean, names: SecretNames, parents: () => readonly string[]): boolean {
  const lastWord = name.slice(name.lastIndexOf('+') + 1)
  return (lastWord === name ? [name] : [name.replaceAll('+', ' '), lastWord]).some((spelling) => {
    const steps = stepsOf(spelling)
    if (names.endsUsually(steps)) return true
    const verdict = names.verdictOn(steps)
    if (verdict !== 'maybe') return verdict === 'always'
    if (!isPair) return names.endsIn(steps[steps.length - 1])
    return [parents(), ...QUERY_PARENTS].some((path) => names.lists([...path, ...steps], steps.length))
  })
}

/** Hides one value and returns where it ends. If the end is in doubt, more is hidden rather than less. */
function hideValue(text: string, separator: number, name: Name, hide: Hide): number {
  const sign = text[separator]
  const after = separator + (text.startsWith('=>', separator) ? 2 : 1)
  const start = skip(name.quoteAt === undefined ? BLANKS : BLANKS_IN_JSON, text, after)
  let end: number
  if (isQuote(text[start])) {
    end = endOfString(text, start)
    hide(start + 1, end)
    return end + 1
  }
  if (sign === ',' || text[start] === '=' || (sign === '=' && start > after && name.quoteAt === undefined)) return after
  if (name.quoteAt !== undefined) {
    end = /[[{]/.test(text[start] ?? '') ? endOfContainer(text, start) : find(END_OF_SCALAR, text, start)
  } else if (sign === '=') {
    const isInQuery = /[?&#]/.test(text[name.start - 1] ?? '')
    const from = /[[{]/.test(text[start] ?? '') ? endOfContainer(text, start) : start
    end = find(isInQuery ? END_OF_PARAMETER : END_OF_PAIR, text, from)
  } else {
    // `token:12` is a place in a file, unless it starts a line.
    if (start === after && !/^[\n"'=]?$/.test(text[name.start - 1] ?? '')) return after
    end = find(END_OF_LINE, text, /[[{]/.test(text[start] ?? '') ? endOfContainer(text, start) : start)
  }
  hide(start, end, name.quoteAt)
  return end
}

/** The place of the closing quote: the first that is followed by what may follow a string. */
function endOfString(text: string, start: number): number {
  for (let at = start + 1; at < text.length; at++) {
    AFTER_STRING.lastIndex = at + 1
    if (text[at] === '\\') at++
    else if (text[at] === text[start] && AFTER_STRING.test(text)) return at
  }
  return text.length
}

function endOfContainer(text: string, start: number): number {
  let depth = 0
  for (let at = start; at < text.length; at++) {
    if (isQuote(text[at])) at = closingQuoteIn(text, at)
    else if (text[at] === '{' || text[at] === '[') depth++
    else if ((text[at] === '}' || text[at] === ']') && --depth === 0) return at + 1
  }
  return text.length
}

function skip(blanks: RegExp, text: string, from: number): number {
  blanks.lastIndex = from
  blanks.test(text)
  return Math.max(blanks.lastIndex, from)
}

function find(pattern: RegExp, text: string, from: number): number {
  pattern.lastIndex = from
  return pattern.exec(text)?.index ?? text.length
}

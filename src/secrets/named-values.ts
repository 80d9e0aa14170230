/** Finding the values that follow a filtered name and a sign in text. Each character is looked at a bounded number of times. */

import { isWorkingDirectory, LONGEST_NAME, type SecretNames, stepsOf } from './secret-names'
import { END_OF_LINE, END_OF_WORD, endOfContainer, find, type Hide, hideString, isQuote, skip } from './value-ends'

const SEPARATORS = /[=:]/g
const SEPARATORS_IN_LISTS = /[=:,]/g
const LISTS_PAIRS = /^\[\s*(?:\[\s*)?["']|rawheaders|["']host["']/i
/** In a query, a plus is a blank, within the name or around the sign. */
const NAME_CHARACTER = /[\p{L}\p{N}_.$@[\]+-]/u
const BLANKS = /[ \t]*/y
const BLANKS_OR_PLUSES = /[\s+]*/y
const QUOTED_KEY = /["'][^"']{0,64}["'][\s+]{0,8}:/y
const END_OF_SCALAR = /[\s,}\]]/g
/** The end of a word, or a further pair. In a query, any `&` or `#` too. */
const END_OF_PAIR = new RegExp(`${END_OF_WORD.source}|[&;](?=\\s|[^\\s&;=]{1,256}=)`, 'g')
const END_OF_PARAMETER = new RegExp(`[&#]|${END_OF_PAIR.source}`, 'g')
/** In a connection string a value may have blanks, and so may the next name. */
const REST_OF_SETTING = /(?: [^;=\r\n]{0,256}(?=;))?/y
const AUTH_SCHEME = /(?:bearer|basic|token)[ \t]+/iy
const SQL_PLACEHOLDER = /(?:\?|\$\d{1,3})(?![^\s,;)])/y
/** Indentation and quotes may come before a name that starts a line. */
const STARTS_LINE = /(?<=(?:^|[\n"'])[ \t]{0,64})/y
/** The key paths under which servers, and we, put a URL's query. */
const QUERY_PARENTS = [['params'], ['req', 'query'], ['req', 'params']]

const isInName = (character: string) => (character >= 'a' && character <= 'z') || NAME_CHARACTER.test(character)

/**
 * Finds `"name": value`, `name=value`, `name = value`, `Name: value`, and `"Name", "value"` in a list of pairs.
 * `sqlCode` has the places where a statement has a placeholder or other code, which is no value.
 */
export function findNamedValues(
  text: string,
  names: SecretNames,
  parents: () => readonly string[],
  hide: Hide,
  sqlCode?: ReadonlySet<number>,
): void {
  const separators = LISTS_PAIRS.test(text) ? SEPARATORS_IN_LISTS : SEPARATORS
  separators.lastIndex = 0
  for (let floor = 0; separators.test(text); floor = separators.lastIndex) {
    const at = separators.lastIndex - 1
    const name = nameBefore(text, at, floor)
    if (name === undefined || !names.mayBeIn(name.text)) continue
    if (sqlCode?.has(skip(BLANKS, text, at + 1))) continue
    if (!isSecret(name.text, text[at] === '=' && !name.quoteAt, names, parents)) continue
    const mayBeDirectory = text[name.start - 1] !== ';' && names.verdictOn(stepsOf(name.text)) === 'never'
    if (mayBeDirectory && isWorkingDirectory(name.text, text.slice(at + 1, at + 8))) continue
    separators.lastIndex = Math.max(hideValue(text, at, name, names, hide), at + 1)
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
  while (end > floor && ' \t+'.includes(text[end - 1])) end--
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

/** Hides one value and returns where it ends. */
function hideValue(text: string, separator: number, name: Name, names: SecretNames, hide: Hide): number {
  const sign = text[separator]
  const after = separator + (text.startsWith('=>', separator) ? 2 : 1)
  const start = skip(name.quoteAt !== undefined || text[separator - 1] === '+' ? BLANKS_OR_PLUSES : BLANKS, text, after)
  // In `{"name":"token","value":1}` the string after the comma is the next key.
  if (sign === ',' && skip(QUOTED_KEY, text, start) > start && text[name.start - 2] === ':') return after
  if (isQuote(text[start])) return hideString(text, start, hide)
  if (sign === ',' || text[start] === '=') return after
  let end: number
  if (name.quoteAt !== undefined) {
    const afterContainer = endOfContainer(text, start)
    end = afterContainer > start ? afterContainer : find(END_OF_SCALAR, text, start)
  } else if (sign === '=' && start === after) {
    end = endOfPair(text, start, text[name.start - 1] ?? '')
  } else if (isEmptyOrNoValue(text, separator, start, name)) {
    return after
  } else {
    STARTS_LINE.lastIndex = name.start
    const isOneWord = names.namesToken(stepsOf(name.text)) && !STARTS_LINE.test(text)
    end = find(isOneWord ? END_OF_WORD : END_OF_LINE, text, endOfContainer(text, skip(AUTH_SCHEME, text, start)))
  }
  hide(start, end, name.quoteAt)
  return end
}

function endOfPair(text: string, start: number, beforeName: string): number {
  const end = find(/[?&#]/.test(beforeName) ? END_OF_PARAMETER : END_OF_PAIR, text, endOfContainer(text, start))
  return beforeName === ';' && text[end - 1] !== ';' ? skip(REST_OF_SETTING, text, end) : end
}

/** `token= next=1` is an empty value, `token = $1` is SQL, and `token:12` is a place in a file unless it starts a line. */
function isEmptyOrNoValue(text: string, separator: number, start: number, name: Name): boolean {
  if (text[separator] === ':') return start === separator + 1 && !/^[\n"'=]?$/.test(text[name.start - 1] ?? '')
  return separator === name.start + name.text.length || skip(SQL_PLACEHOLDER, text, start) > start
}

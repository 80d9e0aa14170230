/** Finding where a value ends in text. If the end is in doubt, more is hidden rather than less. */

import { closingQuoteIn } from '../json/json-text'

/** Is called for each secret value. If `quoteAt` is given, the replacement needs that quote around it to stay JSON. */
export type Hide = (start: number, end: number, quoteAt?: number) => void

export const END_OF_LINE = /[\r\n]/g
/** A blank, or the quote that closes the string around the word. */
export const END_OF_WORD = /\s|(?<!\\)\\{0,64}["'](?=[,}\]\s]|$)/g
const AFTER_STRING = /[\s+]{0,8}(?:[,}\]);&]|\/?>|$)|\s/y

export const isQuote = (character: string | undefined) => character === '"' || character === "'"

/** Hides what is inside the quotes that open at `start`, and returns where they end. */
export function hideString(text: string, start: number, hide: Hide): number {
  const end = endOfString(text, start)
  hide(start + 1, end)
  return end + 1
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

/** The end of the object or array that opens at `start`, or `start` if none does. */
export function endOfContainer(text: string, start: number): number {
  if (text[start] !== '{' && text[start] !== '[') return start
  let depth = 0
  for (let at = start; at < text.length; at++) {
    if (isQuote(text[at])) at = closingQuoteIn(text, at)
    else if (text[at] === '{' || text[at] === '[') depth++
    else if ((text[at] === '}' || text[at] === ']') && --depth === 0) return at + 1
  }
  return text.length
}

/** The end of a sticky pattern's match at `from`, or `from` if there is none. */
export function skip(pattern: RegExp, text: string, from: number): number {
  pattern.lastIndex = from
  return pattern.test(text) ? pattern.lastIndex : from
}

export function find(pattern: RegExp, text: string, from: number): number {
  pattern.lastIndex = from
  return pattern.exec(text)?.index ?? text.length
}

/** For a character class: Unicode's line and paragraph separators, and its bidi embeddings, overrides and isolates. */
export const MOVES_TEXT = '\\u2028-\\u202e\\u2066-\\u2069'

const UNESCAPED_CONTROLS = new RegExp(`[\\x7f-\\x9f${MOVES_TEXT}]`, 'g')
const MAY_NEED_ESCAPES = new RegExp(`["\\\\\\x00-\\x1f\\x7f-\\x9f\\ud800-\\udfff${MOVES_TEXT}]`)

export function unicodeEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`
}

/** Like JSON.stringify, but it also escapes DEL, the C1 controls and `MOVES_TEXT`, which could mislead a terminal. */
export function toJson(value: unknown): string {
  if (typeof value === 'string' && !MAY_NEED_ESCAPES.test(value)) return `"${value}"`
  const json = typeof value === 'bigint' ? String(value) : (JSON.stringify(value) ?? 'null')
  return json.replace(UNESCAPED_CONTROLS, unicodeEscape)
}

/** The place of the quote that closes the one at `start`, or the text's length if there is none. */
export function closingQuoteIn(text: string, start: number): number {
  let at = start + 1
  while (at < text.length && text[at] !== text[start]) at += text[at] === '\\' ? 2 : 1
  return Math.min(at, text.length)
}

export function insideQuotes(text: string): string {
  return toJson(text).slice(1, -1)
}

/** An object's members by their keys, each as JSON. One that is undefined is left out. */
export type JsonMembers = Readonly<Record<string, string | undefined>>

/** The result is undefined if all the members are. */
export function objectJson(members: JsonMembers): string | undefined {
  const present = Object.entries(members).filter(([, json]) => json !== undefined)
  return present.length === 0 ? undefined : `{${present.map(([key, json]) => `${toJson(key)}:${json}`)}}`
}

import { unescape as decodeLeniently } from 'node:querystring'

/** Is told each secret, and gives the text to put in its place. */
export type Conceal = (secret: string) => string

const QUERY_NAME = /[?&]([^=&#?\s]+)=/g
const QUERY_VALUE = /[^&#\s]*/y
/** Keys are short; the bound keeps the search linear on a line full of quotes. */
const JSON_KEY = /"((?:[^"\\]|\\.){1,256})"\s*:\s*/g
const PAIR_KEY = /(?<=^|\s)"?([^\s="]{1,256})"?=/g
const PAIR_VALUE = /"[^"\\]*"|[\w.+-]+(?!\S)|.*/y
const UNICODE_ESCAPE = /\\u([\da-f]{4})/gi
const JSON_SCALAR = /"[^"\\]*"(?=\s*[,}])|[\w.+-]+(?=\s*[,}])|.*/sy

/** Conceals the values of a URL's query, wherever in the text the URL stands. `user[token]` is the path `user.token`. */
export function maskQuery(text: string, isSecret: (path: string[]) => boolean, conceal: Conceal): string {
  return maskAfter(text, text.indexOf('?'), QUERY_NAME, QUERY_VALUE, conceal, (encoded) => {
    if (/^\w+$/.test(encoded)) return isSecret([encoded.toLowerCase()])
    const name = decodeLeniently(encoded.replaceAll('+', ' ')).toLowerCase()
    const path = name.split(/[[\]]+/, 32).filter((part) => !/^\d*$/.test(part))
    return isSecret([name]) || path.some((_, index) => isSecret(path.slice(0, index + 1)))
  })
}

/** Conceals the values of keys in text that is, or holds, broken JSON. Where a value's end is in doubt, all goes. */
export function maskBrokenJson(text: string, isSecret: (key: string) => boolean, conceal: Conceal): string {
  const inQuotes: Conceal = (secret) => `"${conceal(secret)}"`
  return maskAfter(text, 0, JSON_KEY, JSON_SCALAR, inQuotes, (key) =>
    isSecret(key.replace(UNICODE_ESCAPE, decodeEscape).toLowerCase()),
  )
}

/** Conceals the values of `key=value` pairs as our text formatters write them. */
export function maskPairs(text: string, isSecret: (key: string) => boolean, conceal: Conceal): string {
  const inQuotes: Conceal = (secret) => `"${conceal(secret)}"`
  return maskAfter(text, 0, PAIR_KEY, PAIR_VALUE, inQuotes, (key) => isSecret(key.toLowerCase()))
}

/** Conceals the parts of a request's path that fill secret parameters of its route, as in `/reset/:token`. */
export function maskRoute(path: string, route: string, isSecret: (name: string) => boolean, conceal: Conceal): string {
  const patterns = route.split('/')
  const holdsSecret = (pattern = '') =>
    [...pattern.matchAll(/:(\w+)/g)].some(([, name]) => isSecret(name.toLowerCase()))
  return path
    .split('/')
    .map((segment, index) => (holdsSecret(patterns[index]) ? conceal(segment) : segment))
    .join('/')
}

function decodeEscape(_: string, hex: string): string {
  return String.fromCharCode(Number.parseInt(hex, 16))
}

function maskAfter(
  text: string,
  from: number,
  label: RegExp,
  value: RegExp,
  conceal: Conceal,
  isSecret: (name: string) => boolean,
): string {
  if (from < 0) return text
  let masked = ''
  let copied = 0
  label.lastIndex = from
  for (let match = label.exec(text); match; match = label.exec(text)) {
    if (!isSecret(match[1])) continue
    value.lastIndex = label.lastIndex
    masked += text.slice(copied, label.lastIndex) + conceal(value.exec(text)?.[0] ?? '')
    copied = label.lastIndex = value.lastIndex
  }
  return masked + text.slice(copied)
}

import { LOGFMT_LITERAL, MAX_LOGFMT_DEPTH } from '../../formatters/logfmt-formatter'
import { closingQuoteIn, insideQuotes, toJson } from '../../json/json-text'
import { isJson, type Pair } from './text-pairs'

/** Go's slog quotes a key that has a blank, a quote or an equals sign. */
const KEY = /\s*([^\s="]+|"(?:[^"\\]|\\.){0,1024}")=/y
const BARE_VALUE = /[^\s"]*(?!\S)/y
/** The start of a line that our logfmt formatter wrote. Others quote the time, or write the level in capitals. */
const OWN_START = /^time=\d\S* level=[a-z\d]/
/** In any logfmt, the parts of an error and of a request are put together again. */
const ALWAYS_NESTED = /^(?:err|req|res)\./
/** Go's escapes that JSON lacks. */
const GO_ESCAPE = /\\(?:x([\da-f]{2})|U([\da-f]{8})|([av'])|.)|\t/gi
const GO_LETTERS: Readonly<Record<string, number>> = { a: 7, v: 11, "'": 39 }

export function isOwnLogfmt(line: string): boolean {
  return OWN_START.test(line)
}

/** A line of `key=value` pairs as a JSON object. Nothing if any part of it is no pair. */
export function logfmtToJson(text: string): string | undefined {
  const line = text.trimEnd()
  const pairs: Pair[] = []
  for (let at = 0; at < line.length; ) {
    KEY.lastIndex = at
    const written = KEY.exec(line)?.[1]
    const key = written?.startsWith('"') ? unquote(written) : written
    if (key === undefined) return undefined
    const start = KEY.lastIndex
    BARE_VALUE.lastIndex = start
    at = line[start] === '"' ? closingQuoteIn(line, start) + 1 : BARE_VALUE.test(line) ? BARE_VALUE.lastIndex : -1
    if (at < 0 || at > line.length || /\S/.test(line[at] ?? '')) return undefined
    pairs.push({ key, json: valueToJson(line.slice(start, at)) })
  }
  const isOwn = isOwnLogfmt(line)
  return objectOf(nest(pairs, 0, (key) => isOwn || ALWAYS_NESTED.test(key)))
}

/** Decodes a string with JSON's, Go's or Apache's escapes. Nothing if it is broken. */
export function unquote(quoted: string): string | undefined {
  const json = valueToJson(quoted)
  return isJson(json) ? JSON.parse(json) : undefined
}

/** Gathers `a.b=1 a.c=2` into one pair, unless `a` also has a value of its own. */
function nest(pairs: readonly Pair[], depth: number, mayNest = (_key: string) => true): Pair[] {
  const plain = new Set(pairs.map(({ key }) => key))
  const groups = new Map<string, Pair[]>()
  const outer = pairs.flatMap(({ key, json }): (Pair | string)[] => {
    const dot = depth < MAX_LOGFMT_DEPTH && mayNest(key) ? key.indexOf('.') : -1
    const parent = key.slice(0, dot)
    if (dot <= 0 || dot === key.length - 1 || plain.has(parent)) return [{ key, json }]
    const group = groups.get(parent) ?? []
    groups.set(parent, group)
    return group.push({ key: key.slice(dot + 1), json }) === 1 ? [parent] : []
  })
  return outer.map((each) => {
    if (typeof each !== 'string') return each
    const parts = nest(groups.get(each) ?? [], depth + 1)
    const isArray = parts.every(({ key }, index) => key === String(index))
    return { key: each, json: isArray ? `[${parts.map(({ json }) => json)}]` : objectOf(parts) }
  })
}

function objectOf(pairs: readonly Pair[]): string {
  return `{${pairs.map(({ key, json }) => `${toJson(key)}:${json}`)}}`
}

function valueToJson(value: string): string {
  if (!value.startsWith('"')) return LOGFMT_LITERAL.test(value) ? value : toJson(value)
  return value.replace(GO_ESCAPE, (whole, byte?: string, wide?: string, letter?: string) => {
    const code = whole === '\t' ? 9 : (GO_LETTERS[letter ?? ''] ?? Number.parseInt(byte ?? wide ?? '', 16))
    return code <= 0x10ffff ? insideQuotes(String.fromCodePoint(code)) : whole
  })
}

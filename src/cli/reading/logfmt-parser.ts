import { LOGFMT_LITERAL } from '../../formatters/logfmt-formatter'
import { closingQuoteIn, insideQuotes, toJson } from '../../json/json-text'

const KEY = /\s*([^\s="]+)=/y
const BARE_VALUE = /[^\s"]*(?!\S)/y
const PART_OF_ERROR = /^err\.(.+)/
/** Go's escapes that JSON lacks. */
const GO_ESCAPE = /\\(?:x([\da-f]{2})|U([\da-f]{8})|([av'])|.)|\t/gi
const GO_LETTERS: Readonly<Record<string, number>> = { a: 7, v: 11, "'": 39 }

/** A line of `key=value` pairs as a JSON object, with those of `err.…` as one error. Nothing if any part of it is no pair. */
export function logfmtToJson(text: string): string | undefined {
  const line = text.trimEnd()
  const members: string[] = []
  const error: string[] = []
  for (let at = 0; at < line.length; ) {
    KEY.lastIndex = at
    const key = KEY.exec(line)?.[1]
    if (key === undefined) return undefined
    const start = KEY.lastIndex
    BARE_VALUE.lastIndex = start
    at = line[start] === '"' ? closingQuoteIn(line, start) + 1 : BARE_VALUE.test(line) ? BARE_VALUE.lastIndex : -1
    if (at < 0 || at > line.length || /\S/.test(line[at] ?? '')) return undefined
    const inError = PART_OF_ERROR.exec(key)?.[1]
    const list = inError === undefined ? members : error
    list.push(`${toJson(inError ?? key)}:${valueToJson(line.slice(start, at))}`)
  }
  if (error.length > 0) members.push(`"err":{${error.join(',')}}`)
  return `{${members.join(',')}}`
}

function valueToJson(value: string): string {
  if (!value.startsWith('"')) return LOGFMT_LITERAL.test(value) ? value : toJson(value)
  return value.replace(GO_ESCAPE, (whole, byte?: string, wide?: string, letter?: string) => {
    const code = whole === '\t' ? 9 : (GO_LETTERS[letter ?? ''] ?? Number.parseInt(byte ?? wide ?? '', 16))
    return code <= 0x10ffff ? insideQuotes(String.fromCodePoint(code)) : whole
  })
}

import { errorAt, type PinoDryError } from '../base/errors'
import { closingQuoteIn } from '../json/json-text'

export interface Token {
  readonly kind: 'word' | 'string' | 'number' | 'symbol' | 'end'
  /** As written; for a string, its content. */
  readonly text: string
  readonly start: number
}

const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?(?![\p{L}\p{N}_.])/uy
const WORD = /[\p{L}\p{N}_$@][\p{L}\p{N}\p{M}_$@.-]*\??/uy
const SYMBOL = /&&|\|\||[=!]==?|[<>]=?|[!()[\],]/y
const HINTS: Readonly<Record<string, string>> = { '=': '==', '&': '&&', '|': '||' }

export function conditionError(problem: string, source: string, index: number, hint = ''): PinoDryError {
  return errorAt('PINO_DRY_INVALID_CONDITION', problem, source, index, hint)
}

export function tokenize(source: string): Token[] {
  const tokens: Token[] = []
  let at = 0
  const take = (kind: Token['kind'], pattern: RegExp): boolean => {
    pattern.lastIndex = at
    const text = pattern.exec(source)?.[0]
    if (text === undefined) return false
    tokens.push({ kind, text, start: at })
    at += text.length
    return true
  }
  while (at < source.length) {
    const character = source[at]
    if (/\s/.test(character)) {
      at++
    } else if (character === '"' || character === "'") {
      const end = closingQuoteIn(source, at) + 1
      if (end > source.length) throw conditionError('a string with no closing quote', source, at)
      tokens.push({ kind: 'string', text: decodeString(source, at, end), start: at })
      at = end
    } else if (!take('number', NUMBER) && !take('word', WORD) && !take('symbol', SYMBOL)) {
      const hint = Object.hasOwn(HINTS, character) ? `. Did you mean ${HINTS[character]}?` : ''
      throw conditionError(`unexpected ${JSON.stringify(character)}`, source, at, hint)
    }
  }
  return [...tokens, { kind: 'end', text: '', start: source.length }]
}

function decodeString(source: string, start: number, end: number): string {
  const normalise = (part: string) => (part === '"' ? '\\"' : part === "\\'" ? "'" : part)
  try {
    return JSON.parse(`"${source.slice(start + 1, end - 1).replace(/\\.|"/gs, normalise)}"`)
  } catch {
    throw conditionError('a string with a bad escape or a control character', source, start)
  }
}

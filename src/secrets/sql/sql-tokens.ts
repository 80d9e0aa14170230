/** Cuts SQL into tokens, loosely enough for PostgreSQL, MySQL, SQLite, SQL Server and Oracle. */

import { endOfContainer, skip } from '../value-ends'

export const enum TokenKind {
  /** A keyword, or a name with no quotes. */
  Word,
  QuotedName,
  Text,
  Number,
  Placeholder,
  Sign,
}

export interface Token {
  readonly kind: TokenKind
  readonly start: number
  readonly end: number
  /** A word in lower case, a name or a text without its quotes, and anything else as it stands. */
  readonly text: string
  /** How many characters of quotes stand before the text. */
  readonly quote: number
}

export interface Tokens {
  readonly tokens: readonly Token[]
  /** Where the SQL ends. An error's stack, or a list of parameters, may follow it. */
  readonly end: number
  /** Where each list in brackets starts that is no part of the SQL, and so may be its parameters. */
  readonly lists: readonly number[]
}

/** A newline is taken by itself, since what follows it may end the SQL. */
const BLANKS = /\n|[^\S\n]+/y
const COMMENT = /--[^\n]*|\/\*.*?(?:\*\/|$)/sy
/** What follows an error's message in its stack. */
export const FRAMES = /\n[ \t]{1,16}at |\ncaused by: /y
const DOLLAR_QUOTE = /\$[a-z_]{0,32}\$/iy
const FORMS: readonly (readonly [TokenKind, RegExp])[] = [
  // In knex's errors, a dash stands between the statement and the driver's message.
  [TokenKind.Sign, /::|->>?|- (?=[a-z])/iy],
  [TokenKind.Placeholder, /\?\?|\?\d*|[$:@]\w+|%s\b/y],
  [TokenKind.Number, /\d[\w.]*/y],
  [TokenKind.Word, /[a-z_\u0080-\uffff][\w$\u0080-\uffff]*/iy],
]
const BRACKETED_NAME = /\[[a-z_][\w ]{0,128}\]/iy
const BEFORE_LIST_IN_COMMENT = /(?:--|\/\*)[^\n[]{0,32}(?=\[)/y
/** In a list with no quotes, a value may hold a bracket that seems to close it. */
const REST_OF_LIST = /[^[]{0,256}\]/y
const LIST_NAME = /^(?:params|parameters|bindings|values|args)$/
/** A bracket after one of these is an array, or a name as SQL Server quotes it. */
const BEFORE_OPERAND = new Set('select from join on where set by and or as in array = < > ( [ .'.split(' '))

/**
 * Reads from `start` up to a stack's frames or a match of `stop`. Databases disagree on whether a backslash escapes a
 * quote, so the caller says which way to read it.
 */
export function tokenize(sql: string, start: number, stop: RegExp, hasEscapes: boolean): Tokens {
  const tokens: Token[] = []
  const lists: number[] = []
  let hasPlaceholder = false
  let quotesNames = false
  let at = start
  while (at < sql.length && skip(stop, sql, at) === at && skip(FRAMES, sql, at) === at) {
    const afterGap = Math.max(skip(BLANKS, sql, at), skip(COMMENT, sql, at))
    const list = hasPlaceholder ? listAt(sql, at, tokens, quotesNames) : undefined
    if (list !== undefined) lists.push(list)
    if (afterGap > at || list !== undefined) {
      at = afterGap > at ? afterGap : skip(REST_OF_LIST, sql, endOfContainer(sql, at))
      continue
    }
    const token = quotedAt(sql, at, hasEscapes) ?? plainAt(sql, at)
    tokens.push(token)
    hasPlaceholder ||= token.kind === TokenKind.Placeholder
    quotesNames ||= token.kind === TokenKind.QuotedName && sql[at] === '['
    at = token.end
  }
  return { tokens, end: at, lists }
}

/** `quotesNames` says that the statement has put a name in brackets, so that `[word]` is another name. */
function listAt(sql: string, at: number, before: readonly Token[], quotesNames: boolean): number | undefined {
  const start = skip(BEFORE_LIST_IN_COMMENT, sql, at)
  if (start > at) return start
  if (sql[at] !== '[') return undefined
  const [label, previous] = before.slice(-2)
  if (previous.text === '=' && LIST_NAME.test(label.text)) return at
  if (BEFORE_OPERAND.has(previous.text)) return undefined
  const isSubscript = previous.end === at && !',;:|'.includes(previous.text)
  const isName = (quotesNames || previous.text === ',') && skip(BRACKETED_NAME, sql, at) > at
  return isSubscript || isName ? undefined : at
}

function quotedAt(sql: string, start: number, hasEscapes: boolean): Token | undefined {
  const first = sql[start]
  if (first === "'") return between(TokenKind.Text, sql, start, 1, closingQuoteOf(sql, start, hasEscapes))
  if (first === '"' || first === '`')
    return between(TokenKind.QuotedName, sql, start, 1, closingQuoteOf(sql, start, false))
  const afterBrackets = skip(BRACKETED_NAME, sql, start)
  if (afterBrackets > start) return between(TokenKind.QuotedName, sql, start, 1, afterBrackets - 1)
  const tag = sql.slice(start, skip(DOLLAR_QUOTE, sql, start))
  if (tag === '') return undefined
  const closing = sql.indexOf(tag, start + tag.length)
  return between(TokenKind.Text, sql, start, tag.length, closing < 0 ? sql.length : closing)
}

function between(kind: TokenKind, sql: string, start: number, quote: number, closing: number): Token {
  return { kind, start, end: Math.min(closing + quote, sql.length), text: sql.slice(start + quote, closing), quote }
}

/** A quote that is doubled stands for itself. Text that is never closed goes on to the end. */
function closingQuoteOf(sql: string, start: number, hasEscapes: boolean): number {
  const quote = sql[start]
  for (let at = start + 1; at < sql.length; at++) {
    if (sql[at] === quote && sql[at + 1] !== quote) return at
    if (sql[at] === quote || (hasEscapes && sql[at] === '\\')) at++
  }
  return sql.length
}

function plainAt(sql: string, start: number): Token {
  for (const [kind, pattern] of FORMS) {
    const end = skip(pattern, sql, start)
    if (end === start) continue
    const text = sql.slice(start, end)
    return { kind, start, end, text: kind === TokenKind.Word ? text.toLowerCase() : text, quote: 0 }
  }
  return { kind: TokenKind.Sign, start, end: start + 1, text: sql[start], quote: 0 }
}

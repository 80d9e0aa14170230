/** Says what to hide of one statement: which of its parameters, and which values that stand in the SQL itself. */

import { alternativesOf } from '../../base/wildcards'
import type { SecretNames } from '../secret-names'
import { ExpressionReader, type SqlValue } from './sql-expressions'
import { type Token, TokenKind, type Tokens, tokenize } from './sql-tokens'

const NAME = String.raw`\S{1,256}`
const STARTS = [
  String.raw`select\s`,
  String.raw`(?:insert|replace|merge)\s+(?:[a-z]{1,16}\s+){0,2}into\s`,
  String.raw`update\s+(?:${NAME}\s+){1,3}set\s`,
  String.raw`delete\s+from\s`,
  String.raw`with\s+(?:recursive\s+)?${NAME}(?: \([^()]{0,1024}\))?\s+as\s+\(`,
  String.raw`(?:call|exec|execute)\s+[\w."[\]]{1,256}(?:\(|\s[@?])`,
  String.raw`(?:create|alter)\s+(?:user|role)\s`,
]
const START = new RegExp(String.raw`\b(?:${STARTS.join('|')})`, 'gi')
export const SHORTEST_STATEMENT = 'call pwd(?)'.length
/** Only a statement with one of these can bind a secret with no secret's name in it. */
const MAY_HIDE_COLUMNS = /\binto\s+\S{1,256}\s+(?:values|select)\b|\?\?|\bidentified\s/i
/** What stands between a statement and its parameters in a text. */
const LABELS = {
  "Drizzle's errors": /\nparams: /,
  "Drizzle's and TypeORM's loggers": /\s?--\s(?:params|parameters): /,
  'JSON, or an inspected object': /["']?,?\s?["']?(?:params|parameters|bindings|values)["']?:(?!:) ?/,
  'our own text': /\s(?:params|parameters|bindings)=(?=\[)/,
  'a statement in quotes': /"(?:, ?| (?:[a-z]{1,16} ){0,2})(?=\[)/,
  Sequelize: /; (?=["\d[{])/,
}
export const PARAMETERS_LABEL = new RegExp(alternativesOf(LABELS), 'iy')
/** A column for a password's hash may be given the password itself, as in `crypt($1, …)`. */
const HASH_SUFFIX = /_?(?:hash|digest)$/i
const NUMBERED = /^(?:[$?:]|@p?)(\d+)$/i

export interface Statement {
  readonly start: number
  readonly end: number
  /** Where each list starts that may be its parameters, though no label says so. */
  readonly lists: readonly number[]
  /** The values in the SQL itself that must be hidden. */
  readonly secretValues: readonly Token[]
  /** Where a placeholder, a function or another table's column starts. None of those is a secret. */
  readonly codeStarts: ReadonlySet<number>
  /** Each placeholder's name without its sign, in the order of the parameters. */
  readonly parameters: readonly string[]
  /** The places in `parameters` of those that are bound to a secret column. */
  readonly secretPlaces: ReadonlySet<number>
  /** Whether a secret may be bound, so that no text is safe unless its place is known. */
  readonly mayBindSecret: boolean
  /** Whether a secret may be bound, and some value goes with no column. */
  readonly isUnclear: boolean
}

/** This is false for most texts, and for most statements, since they have nothing to do with a secret. */
export function mayHaveStatement(text: string, names: SecretNames): boolean {
  return (
    text.length >= SHORTEST_STATEMENT && text.search(START) >= 0 && (names.mayBeIn(text) || MAY_HIDE_COLUMNS.test(text))
  )
}

export function findStatements(text: string, names: SecretNames): Statement[] {
  const statements: Statement[] = []
  for (const hasEscapes of text.includes("\\'") ? [true, false] : [true]) {
    START.lastIndex = 0
    for (let match = START.exec(text); match; match = START.exec(text)) {
      const sql = tokenize(text, match.index, PARAMETERS_LABEL, hasEscapes)
      if (!isProse(sql)) statements.push(readStatement(sql, names))
      START.lastIndex = Math.max(sql.end, START.lastIndex)
    }
  }
  return statements
}

/** A sentence may have the word "select" in it too. */
function isProse({ tokens }: Tokens): boolean {
  return tokens[0].text === 'select' && !tokens.some(({ text }) => text === 'from' || text === '(')
}

function readStatement({ tokens, end, lists }: Tokens, names: SecretNames): Statement {
  const [{ start }] = tokens
  const reader = new ExpressionReader(
    tokens,
    (name) => names.isNamedBy(name) || names.isNamedBy(name.replace(HASH_SUFFIX, '')),
  )
  const placeholders = placeholdersIn(reader.values)
  const literals = reader.values.filter(({ token }) => token.kind !== TokenKind.Placeholder)
  const { parameters, places } = placesOf(placeholders)
  const secretPlaces = new Set(places.filter((_, index) => placeholders[index].expression.secret))
  for (const { expression } of placeholders) if (expression.secret) expression.secret.hasPlaceholder = true

  // A statement with no placeholders may have had its parameters put into it, as in knex's errors.
  const bound = placeholders.length > 0 ? placeholders : literals.filter(({ token }) => token.kind !== TokenKind.Number)
  const mayBeAnyColumn = reader.hidesColumns && names.endsIn('password')
  const hasNoColumn = bound.some(({ expression }) => !expression.secret && !expression.namesColumn)
  const isUnclear = hasNoColumn && (reader.mentionsSecret || mayBeAnyColumn)
  const secretValues = literals
    .filter((value) => isSecret(value, isUnclear && placeholders.length === 0))
    .map(({ token }) => token)
  const mayBindSecret = isUnclear || secretPlaces.size > 0
  return {
    start,
    end,
    lists,
    secretValues,
    codeStarts: codeStartsIn(tokens),
    parameters,
    secretPlaces,
    mayBindSecret,
    isUnclear,
  }
}

function isSecret({ token, expression: { secret } }: SqlValue, hidesAllText: boolean): boolean {
  if (token.text === '') return false
  // Beside a placeholder, a value is a constant, such as the `'bf'` in `crypt($1, gen_salt('bf'))`.
  const isColumns = secret !== undefined && !secret.hasPlaceholder
  return token.kind === TokenKind.Number ? isColumns && secret.assigns : isColumns || hidesAllText
}

/** A driver takes one style of placeholder. Beside `$1`, a `?` is an operator, and beside `?`, `@name` is a variable. */
function placeholdersIn(values: readonly SqlValue[]): SqlValue[] {
  const all = values.filter(({ token }) => token.kind === TokenKind.Placeholder)
  const styles = [/^\$\d/, /^[?%]/].map((style) => all.filter(({ token }) => style.test(token.text)))
  return styles.find(({ length }) => length > 0) ?? all
}

/** `places` gives each placeholder's index in `parameters`. */
function placesOf(placeholders: readonly SqlValue[]): { parameters: string[]; places: number[] } {
  const names = placeholders.map(({ token: { text } }, index) => (/^(?:\?+|%s)$/.test(text) ? `?${index + 1}` : text))
  const numberOf = (name: string) => Number(NUMBERED.exec(name)?.[1] ?? 0)
  const ordered = [...new Set(names)].sort((a, b) => numberOf(a) - numberOf(b))
  const placeOf = new Map(ordered.map((name, place) => [name, place]))
  return { parameters: ordered.map((name) => name.slice(1)), places: names.map((name) => placeOf.get(name) ?? 0) }
}

function codeStartsIn(tokens: readonly Token[]): Set<number> {
  const starts = new Set<number>()
  for (const [index, { kind, start, text }] of tokens.entries()) {
    const isName = kind === TokenKind.Word || kind === TokenKind.QuotedName
    const next = tokens[index + 1]?.text
    const isKeyword = kind === TokenKind.Word && /^(?:null|default|case|true|false)$/.test(text)
    if (kind === TokenKind.Placeholder || isKeyword || (isName && (next === '.' || next === '('))) starts.add(start)
    // The first colon of a cast would pass for the sign after a name.
    if (kind === TokenKind.Sign && text === '::') starts.add(start + 1)
    if (kind === TokenKind.Sign && text === '(') starts.add(start)
  }
  return starts
}

/**
 * Hides the values that a statement binds to secret columns. A driver's error may quote such a value again, in a field of
 * its own. So those that one pass over a record finds are noted, and a second pass hides them in the rest of it.
 */

import type { Span } from '../../entry/entry'
import { toJson } from '../../json/json-text'
import type { Value } from '../../json/json-value'
import type { SecretNames } from '../secret-names'
import type { Hide } from '../value-ends'
import { secretsAfter, secretsInList, secretsInValue, type TextRange } from './sql-parameters'
import { findStatements, mayHaveStatement, SHORTEST_STATEMENT, type Statement } from './sql-statement'

/** A shorter value would be found all over a text. */
const SHORTEST_QUOTED = 4
/** Each of a record's first values is looked for in all of its text, so their number is limited. */
const MAX_QUOTED = 256
/** A list's end may be as far as the text's, so after this many lists the rest is hidden unread. */
const MAX_LISTS = 64
const MAX_KNOWN = 500
const LONGEST_KNOWN = 4096
const WORD_CHARACTER = /\w/
/** PostgreSQL's errors quote a row or a value, also where the parameters were not logged. */
const POSTGRES_QUOTES = /Failing row contains \(|invalid input (?:syntax|value) for [\w ]{1,64}: \\?"/
const QUOTED_BY_POSTGRES = new RegExp(String.raw`(?:${POSTGRES_QUOTES.source})(.*?)(?:\)\.$|"(?=\n|$)|$)`, 'dgs')

interface BoundStatement {
  readonly sql: string
  readonly statement: Statement
}

export class SqlSecrets {
  /** Whether this is the second pass over the record that is being read. */
  isSecondPass = false
  /** Whether that record has a statement that binds a secret. */
  private hasFound = false
  private readonly values = new Set<string>()
  private noted = 0
  /** An app runs the same few statements again and again, and reading one costs more than the rest of its entry. */
  private readonly known = new Map<string, Statement[]>()

  constructor(private readonly names: SecretNames) {}

  beginRecord(): void {
    if (this.hasFound) this.values.clear()
    this.noted = 0
    this.hasFound = false
    this.isSecondPass = false
  }

  /** Whether the record that was just read may quote one of its secrets in a longer text. */
  needsSecondPass({ source, start, end }: Span): boolean {
    if (!this.hasFound) return false
    const json = source.text(start, end)
    const mayBeQuoted = (value: string) =>
      toJson(value) !== `"${value}"` || json.replaceAll(`"${value}"`, '').includes(value)
    return POSTGRES_QUOTES.test(json) || [...this.values].some(mayBeQuoted)
  }

  /** Hides the secrets of the statements in a text. Returns the places where SQL has code and not a value. */
  search(text: string, hide: Hide): ReadonlySet<number> | undefined {
    if (this.isSecondPass) this.hideQuoted(text, hide)
    const statements = this.statementsOf(text)
    let lists = 0
    for (const statement of statements) {
      if (statement.mayBindSecret) lists += statement.lists.length + (statement.end < text.length ? 1 : 0)
      if (lists > MAX_LISTS) {
        hide(statement.start, text.length)
        break
      }
      const inline = statement.secretValues.map(({ start, quote, text }) => ({
        start: start + quote,
        end: start + quote + text.length,
      }))
      const ranges = statement.mayBindSecret ? inline.concat(secretsAfter(text, statement)) : inline
      this.hasFound ||= statement.mayBindSecret
      for (const { start, end } of ranges) {
        hide(start, end)
        this.note(text.slice(start, end), text, statement)
      }
    }
    return statements.length <= 1
      ? statements[0]?.codeStarts
      : new Set(statements.flatMap(({ codeStarts }) => [...codeStarts]))
  }

  /** The statements in a field that may bind a secret, each with the field's text. */
  statementsIn(field: Value): BoundStatement[] {
    if (field.end - field.start < SHORTEST_STATEMENT) return []
    const sql = field.text()
    return this.statementsOf(sql).flatMap((statement) => (statement.mayBindSecret ? [{ sql, statement }] : []))
  }

  /** The secret ones in an array or an object of parameters. */
  secretsAmong(parameters: Value, { sql, statement }: BoundStatement): Value[] {
    const secrets = secretsInValue(parameters, statement)
    for (const secret of secrets) this.note(secret.text(), sql, statement)
    return secrets
  }

  /** The same for a list that was logged as a string, as Prisma's is. */
  secretsInText(list: string, { sql, statement }: BoundStatement): TextRange[] {
    const secrets = secretsInList(list, 0, statement)
    for (const { start, end } of secrets) this.note(list.slice(start, end), sql, statement)
    return secrets
  }

  private statementsOf(text: string): Statement[] {
    const { known } = this
    if (!mayHaveStatement(text, this.names)) return []
    if (text.length > LONGEST_KNOWN) return findStatements(text, this.names)
    const statements = known.get(text) ?? findStatements(text, this.names)
    if (known.size === MAX_KNOWN) known.clear()
    known.set(text, statements)
    return statements
  }

  private note(value: string, sql: string, statement: Statement): void {
    this.hasFound = true
    if (this.isSecondPass || value.length < SHORTEST_QUOTED || ++this.noted > MAX_QUOTED) return
    // Hiding a password such as "password" in the statement would give it away.
    const isInSql = statement.secretValues.length === 0 && sql.slice(statement.start, statement.end).includes(value)
    if (!isInSql) this.values.add(value)
  }

  /** A field that only has the same value, such as a tenant's name, is no error's text and stays. */
  private hideQuoted(text: string, hide: Hide): void {
    for (const { indices } of text.matchAll(QUOTED_BY_POSTGRES)) if (indices) hide(...indices[1])
    for (const value of this.values) {
      if (text === value) continue
      for (let at = text.indexOf(value); at >= 0; at = text.indexOf(value, at + value.length)) {
        const neighbours = (text[at - 1] ?? '') + (text[at + value.length] ?? '')
        if (!WORD_CHARACTER.test(neighbours)) hide(at, at + value.length)
      }
    }
  }
}

/**
 * Hides the values that a statement binds to secret columns. A driver's error may quote such a value again, in a field of
 * its own. So those that one pass over a record finds are noted, and a second pass hides them in the rest of it.
 */

import type { Value } from '../../json/json-value'
import type { SecretNames } from '../secret-names'
import type { Hide } from '../value-ends'
import { secretsAfter, secretsInList, secretsInValue, type TextRange } from './sql-parameters'
import { findStatements, type Statement } from './sql-statement'

/** A shorter value would be found all over a text. */
const SHORTEST_QUOTED = 4
/** Each of a record's first values is looked for in all of its text, so their number is limited. */
const MAX_QUOTED = 256
/** A list's end may be as far as the text's, so after this many statements the rest is hidden unread. */
const MAX_LISTS = 64
const WORD_CHARACTER = /\w/
/** PostgreSQL's errors quote a row or a value, also where the parameters were not logged. */
const QUOTED_BY_POSTGRES =
  /(?:Failing row contains \(|invalid input (?:syntax|value) for [\w ]{1,64}: ")(.*?)(?:\)\.$|"(?=\n|$)|$)/dgs

export class SqlSecrets {
  /** Whether the record that is being read has a statement that binds a secret. */
  hasFound = false
  /** Whether this is the second pass over that record. */
  isSecondPass = false
  private readonly values = new Set<string>()
  private noted = 0

  constructor(private readonly names: SecretNames) {}

  beginRecord(): void {
    if (this.hasFound) this.values.clear()
    this.noted = 0
    this.hasFound = false
    this.isSecondPass = false
  }

  /** Hides the secrets of the statements in a text. Returns the places where SQL has code and not a value. */
  search(text: string, hide: Hide): ReadonlySet<number> | undefined {
    if (this.isSecondPass) this.hideQuoted(text, hide)
    const statements = findStatements(text, this.names)
    let lists = 0
    for (const statement of statements) {
      if (statement.mayBindSecret && statement.end < text.length && ++lists > MAX_LISTS) {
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
    return statements.length > 0 ? new Set(statements.flatMap(({ codeStarts }) => [...codeStarts])) : undefined
  }

  /** The statements in a field that may bind a secret, each with the field's text. */
  statementsIn(field: Value): BoundStatement[] {
    const sql = field.text()
    return findStatements(sql, this.names).flatMap((statement) => (statement.mayBindSecret ? [{ sql, statement }] : []))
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

export interface BoundStatement {
  readonly sql: string
  readonly statement: Statement
}

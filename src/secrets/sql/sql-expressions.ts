/**
 * Finds the column that each value of a statement goes with. This is no parser, since it must take any dialect, and SQL
 * that was cut short. It goes by these rules:
 *
 * - Commas, `and`, `or` and the keywords of clauses cut a statement into expressions.
 * - A value is secret if its expression, or one around it, names a secret column, as in `password = crypt(?, 'bf')`.
 * - In the rows of an `insert`, a value goes with the column that has the same place in the list.
 * - A value that goes with no column at all is unclear.
 */

import { type Token, TokenKind } from './sql-tokens'

const wordsOf = (text: string) => new Set(text.split(' '))

const CLAUSES = wordsOf(
  'select from where set values on join using having group order returning union into update do limit offset fetch top',
)
/** The values in these clauses count rows. */
const COUNTING_CLAUSES = wordsOf('limit offset fetch top')
const NO_COLUMNS = wordsOf(
  'as is not null like ilike in distinct all any default true false when then else interval escape between array by call exec execute',
)

export class Expression {
  namesSecret = false
  namesColumn = false
  /** Whether it has `=` or is an item of a row, so that a number in it is the column's value. */
  assigns = false
  hasPlaceholder = false
  /** The outermost expression around this one that names a secret column. It is set once the statement has been read. */
  secret: Expression | undefined

  constructor(
    readonly outer: Expression | undefined,
    /** The columns around a subquery say nothing of the values inside it. */
    readonly isInSubquery: boolean,
  ) {}
}

export interface SqlValue {
  readonly token: Token
  readonly expression: Expression
}

/** The whole statement, or a part of it in brackets or between `case` and `end`. */
interface Group {
  readonly outer: Expression | undefined
  readonly kind: 'plain' | 'columns' | 'row'
  clause: string
  /** Whether it holds several expressions, whose columns then say nothing of the values around it. */
  isSplit: boolean
  commas: number
}

export class ExpressionReader {
  readonly values: SqlValue[] = []
  /** Whether any name in the statement is a secret's. */
  mentionsSecret = false
  /** Whether the statement does not name some columns that it writes to, as an `insert` with no list of them. */
  hidesColumns = false
  private readonly all: Expression[] = []
  private readonly groups: Group[] = []
  private group: Group = { outer: undefined, kind: 'plain', clause: 'select', isSplit: true, commas: 0 }
  private current = this.begin()
  private columns: string[] = []
  private readonly listed = new Set<string>()
  private insertsSecret = false
  private awaitsColumns = false
  private isInBetween = false

  constructor(
    private readonly tokens: readonly Token[],
    private readonly isSecretColumn: (name: string) => boolean,
  ) {
    for (const [index, token] of tokens.entries()) this.read(token, index)
    // An expression is made after those around it, so one pass hands down what they name.
    for (const each of this.all) {
      each.secret = each.outer?.secret ?? (each.namesSecret ? each : undefined)
      each.namesColumn ||= !each.isInSubquery && each.outer?.namesColumn === true
    }
  }

  private read(token: Token, index: number): void {
    const previous: Token | undefined = this.tokens[index - 1]
    switch (token.kind) {
      case TokenKind.Sign:
        this.readSign(token.text)
        break
      case TokenKind.Word:
        this.readWord(token, index)
        break
      case TokenKind.QuotedName:
        // MySQL also takes text in double quotes, and a row holds no names.
        if (this.group.kind === 'row') this.addValue(token)
        else this.readName(token.text, index)
        break
      default:
        // In `data->>'password'`, the text is a key.
        if (token.kind === TokenKind.Text && previous?.text.startsWith('->')) this.readName(token.text, index)
        else this.addValue(token)
    }
  }

  private readSign(sign: string): void {
    const { group } = this
    if (sign === '(') this.open()
    else if (sign === ')') this.close()
    else if (sign === '=') this.current.assigns = true
    else if (sign === ';' || sign === '- ') this.split()
    else if (sign === ',' && group.kind === 'row') this.beginItem(++group.commas)
    else if (sign === ',' && group.clause !== '') this.split()
  }

  private readWord({ text: word }: Token, index: number): void {
    const next = this.tokens[index + 1]?.text
    // MySQL's `values(password)` and `replace(a, b, c)` are functions.
    const isFunction = next === '(' && (word === 'replace' || (word === 'values' && this.current.assigns))
    if (this.group.kind === 'columns') this.readName(word, index)
    else if (isFunction) return
    else if (word === 'insert' || word === 'replace') this.beginInsert()
    else if (word === 'case') this.open()
    else if (word === 'end') this.close()
    else if (word === 'and' && this.isInBetween) this.isInBetween = false
    else if (word === 'between') this.isInBetween = true
    else if (word === 'and' || word === 'or') this.split()
    else if (CLAUSES.has(word)) this.beginClause(word)
    else if (!NO_COLUMNS.has(word)) this.readName(word, index)
  }

  private readName(name: string, index: number): void {
    const { current, group } = this
    const previous = this.tokens[index - 1]?.text
    const next = this.tokens[index + 1]?.text
    // These are a table's name, a type's, and the letter in `N'text'`.
    const isPrefix = this.tokens[index + 1]?.kind === TokenKind.Text && name.length === 1
    if (next === '.' || previous === '::' || isPrefix) return
    // In `create user ann identified by '…'`, the text is a password.
    const isSecret = this.isSecretColumn(name === 'identified' ? 'password' : name)
    this.mentionsSecret ||= isSecret
    if (group.kind === 'columns') {
      this.columns.push(name)
      this.listed.add(name)
      this.insertsSecret ||= isSecret
      return
    }
    if (next === '(') return
    current.namesSecret ||= isSecret
    // What a `select` names may go to any column, unless an `insert` lists that name too.
    const mayGoAnywhere = previous === 'as' || (this.insertsSecret && group.clause === 'select')
    current.namesColumn ||= !mayGoAnywhere || this.listed.has(name)
  }

  private addValue(token: Token): void {
    // knex and mysql2 bind the name of a column to `??`.
    this.hidesColumns ||= token.text === '??' && token.kind === TokenKind.Placeholder
    this.values.push({ token, expression: this.current })
  }

  private beginInsert(): void {
    this.columns = []
    this.awaitsColumns = true
    this.group.clause = 'insert'
  }

  private beginClause(clause: string): void {
    if (this.awaitsColumns && clause !== 'into') {
      this.awaitsColumns = false
      this.hidesColumns ||= clause !== 'set'
    }
    this.group.clause = clause
    this.split()
    this.current.namesColumn = COUNTING_CLAUSES.has(clause)
  }

  private open(): void {
    const isRow = this.group.clause === 'values' && this.columns.length > 0
    const kind = this.awaitsColumns ? 'columns' : isRow ? 'row' : 'plain'
    this.awaitsColumns = false
    this.groups.push(this.group)
    this.group = { outer: this.current, kind, clause: '', isSplit: isRow, commas: 0 }
    if (isRow) this.beginItem(0)
    else this.current = this.begin()
  }

  private close(): void {
    const { current, group } = this
    const { outer } = group
    if (outer === undefined) return
    if (!group.isSplit) {
      outer.namesSecret ||= current.namesSecret
      outer.namesColumn ||= current.namesColumn
    }
    this.group = this.groups.pop() as Group
    this.current = outer
  }

  private beginItem(place: number): void {
    const column: string | undefined = this.columns[place]
    this.current = this.begin()
    this.current.assigns = true
    this.current.namesColumn = column !== undefined
    this.current.namesSecret = column !== undefined && this.isSecretColumn(column)
  }

  /** An item of a row keeps its column, whatever words are in it. */
  private split(): void {
    if (this.group.kind === 'row') return
    this.group.isSplit = true
    this.current = this.begin()
  }

  private begin(): Expression {
    const expression = new Expression(this.group.outer, this.group.clause !== '')
    this.all.push(expression)
    return expression
  }
}

import { checkSourceSize, choicesFor, didYouMean, errorAt, type PinoDryError, quoted } from '../base/errors'
import { MAX_NESTING } from '../base/limits'
import type { Levels } from '../entry/levels'
import { toNumber } from '../json/json-number'
import { conditionError, type Token, tokenize } from './condition-tokens'

export const SYMBOL_OPERATORS = ['==', '!=', '<', '<=', '>', '>='] as const
const TEXT_OPERATORS = ['startsWith', 'endsWith', 'contains', 'matches'] as const
const KEYWORDS = new Map<string, Literal>([
  ['true', true],
  ['false', false],
  ['null', null],
])

export type Operator = (typeof SYMBOL_OPERATORS)[number] | (typeof TEXT_OPERATORS)[number]
/** A whole number too large for a double is a bigint. */
export type Literal = string | number | bigint | boolean | null

export type Expression =
  | { kind: 'or' | 'and'; operands: Expression[] }
  | { kind: 'not'; operand: Expression }
  | { kind: 'exception' }
  | { kind: 'has' | 'tag'; name: string }
  | { kind: 'severity'; operator: Operator; level: string | number }
  | { kind: 'field'; name: string; operator: Operator; literal: Literal }

export function parseCondition(source: string, levels: Levels): Expression {
  checkSourceSize('condition', source)
  return new ConditionParser(source, levels).parse()
}

/** The single tests that a condition combines. */
export function testsIn(expression: Expression): Expression[] {
  if ('operands' in expression) return expression.operands.flatMap(testsIn)
  return expression.kind === 'not' ? testsIn(expression.operand) : [expression]
}

class ConditionParser {
  private readonly tokens = tokenize(this.source)
  private position = 0
  private depth = 0

  constructor(
    private readonly source: string,
    private readonly levels: Levels,
  ) {}

  parse(): Expression {
    const expression = this.readOr()
    if (this.next.kind !== 'end') throw this.expected('&&, || or the end')
    return expression
  }

  private get next(): Token {
    return this.tokens[this.position]
  }

  private readOr(): Expression {
    const operands = [this.readAnd()]
    while (this.accept('||')) operands.push(this.readAnd())
    return operands.length === 1 ? operands[0] : { kind: 'or', operands }
  }

  private readAnd(): Expression {
    const operands = [this.readUnary()]
    while (this.accept('&&')) operands.push(this.readUnary())
    return operands.length === 1 ? operands[0] : { kind: 'and', operands }
  }

  private readUnary(): Expression {
    const { start } = this.next
    const isNegation = this.accept('!')
    if (!isNegation && !this.accept('(')) return this.readTest()
    if (++this.depth > MAX_NESTING) {
      throw errorAt('PINO_DRY_LIMIT', 'a condition over the nesting limit of 1,000', this.source, start)
    }
    const expression: Expression = isNegation ? { kind: 'not', operand: this.readUnary() } : this.readOr()
    if (!isNegation) this.expect(')')
    this.depth--
    return expression
  }

  private readTest(): Expression {
    const word = this.next
    if (word.kind !== 'word') throw this.expected('a level, a field, has(…) or tag(…)')
    this.position++
    if (this.accept('(')) return this.readCall(word)
    if (this.accept('in')) return this.readList(word.text)
    const operator = this.readOperator()
    if (operator) return this.readComparison(word.text, operator)
    const name = word.text.replace(/\?$/, '')
    if (name === 'exception') return { kind: 'exception' }
    if (this.next.kind === 'word' && this.levels.valueNamed(name) === undefined) {
      throw this.expected('an operator', didYouMean(this.next.text, [...TEXT_OPERATORS, 'in']))
    }
    return { kind: 'severity', operator: '==', level: this.checkLevel(name, word) }
  }

  private readCall({ text: kind, start }: Token): Expression {
    if (kind !== 'has' && kind !== 'tag') {
      throw conditionError(`unknown function ${quoted(kind)}`, this.source, start, choicesFor(kind, ['has', 'tag']))
    }
    const argument = this.next
    if (argument.kind === 'symbol' || argument.kind === 'end') throw this.expected('a name')
    this.position++
    this.expect(')')
    return { kind, name: argument.text }
  }

  private readOperator(): Operator | undefined {
    if (this.accept('===')) return '=='
    if (this.accept('!==')) return '!='
    return [...SYMBOL_OPERATORS, ...TEXT_OPERATORS].find((operator) => this.accept(operator))
  }

  private readList(name: string): Expression {
    const operands: Expression[] = []
    this.expect('[')
    while (!this.accept(']')) {
      if (operands.length > 0) this.expect(',')
      operands.push(this.readComparison(name, '=='))
    }
    return { kind: 'or', operands }
  }

  private readComparison(name: string, operator: Operator): Expression {
    const token = this.next
    const comparesText = (TEXT_OPERATORS as readonly string[]).includes(operator)
    // Pino logs a level as a number, so its name in quotes can only mean the level.
    const isQuotedLevel = token.kind === 'string' && this.levels.valueNamed(token.text) !== undefined
    const namesLevel = isQuotedLevel || (token.kind === 'word' && !KEYWORDS.has(token.text))
    if (!comparesText && (name === 'severity' || (name === 'level' && namesLevel))) {
      if (token.kind === 'symbol' || token.kind === 'end') throw this.expected('a level')
      this.position++
      const level = token.kind === 'number' ? Number(token.text) : this.checkLevel(token.text, token)
      return { kind: 'severity', operator, level }
    }
    if (comparesText && operator !== 'contains' && token.kind !== 'string') throw this.expected('a string')
    return { kind: 'field', name, operator, literal: this.readLiteral() }
  }

  private readLiteral(): Literal {
    const { kind, text } = this.next
    const keyword = kind === 'word' ? KEYWORDS.get(text) : undefined
    if (keyword === undefined && kind !== 'string' && kind !== 'number') {
      throw this.expected('a string in quotes, a number, true, false or null')
    }
    this.position++
    if (keyword !== undefined) return keyword
    return kind === 'number' ? toNumber(text) : text
  }

  private checkLevel(name: string, { start }: Token): string {
    if (this.levels.valueNamed(name) !== undefined) return name
    const hint =
      didYouMean(name, [...this.levels.names, 'exception']) ||
      '. Test a field with has(…) or a comparison, or name a custom level in customLevels'
    throw conditionError(`unknown level ${quoted(name)}`, this.source, start, hint)
  }

  private accept(text: string): boolean {
    const isThere = this.next.text === text && this.next.kind !== 'string'
    if (isThere) this.position++
    return isThere
  }

  private expect(symbol: string): void {
    if (!this.accept(symbol)) throw this.expected(`"${symbol}"`)
  }

  private expected(what: string, hint = ''): PinoDryError {
    const { kind, text, start } = this.next
    const found = kind === 'end' ? 'the end' : quoted(text)
    return conditionError(`expected ${what} but found ${found}`, this.source, start, hint)
  }
}

import { parseDate, UTC, type Zone, zoneNamed } from '../base/calendar'
import type { Warn } from '../base/warnings'
import { wildcardTest } from '../base/wildcards'
import { type Entry, mayBeDerived, Path } from '../entry/entry'
import type { Progname } from '../entry/progname'
import type { EntryTest, Needs } from '../entry/stage'
import type { RecordParser } from '../input/record-parser'
import type { Value } from '../json/json-value'
import {
  type Expression,
  type Literal,
  type Operator,
  parseCondition,
  SYMBOL_OPERATORS,
  testsIn,
} from './condition-parser'
import { warnAboutGuessedLevel } from './level-stage'

export { parseCondition }

interface ConditionSettings {
  readonly parser: RecordParser
  readonly progname: Progname
  /** Its `timeZone` is the zone of dates that name no offset. */
  readonly config: { readonly timeZone?: string }
}

export interface Condition {
  readonly holds: EntryTest
  readonly needs: Needs
}

/** A field as a comparison sees it: a literal, an object or array still as JSON, or nothing when it is missing. */
type Operand = Literal | Value | undefined

/** Compiles a condition to closures, and runs no part of it as code. With `warn`, hiding a guessed level gets a warning. */
export function compileCondition(source: string | Expression, settings: ConditionSettings, warn?: Warn): Condition {
  const { parser, progname, config } = settings
  const { levels } = parser
  const names: string[] = []
  let testsSeverity = false

  function compile(expression: Expression): EntryTest {
    switch (expression.kind) {
      case 'or':
      case 'and': {
        const tests = expression.operands.map(compile)
        const decisive = expression.kind === 'or'
        return (entry) => {
          for (const test of tests) if (test(entry) === decisive) return decisive
          return !decisive
        }
      }
      case 'not': {
        const test = compile(expression.operand)
        return (entry) => !test(entry)
      }
      case 'exception':
        return (entry) => entry.exception !== undefined
      case 'tag':
        return (entry) => entry.hasTag(expression.name)
      case 'has': {
        const path = new Path(expression.name)
        const read = readerOf(expression.name)
        if (mayBeDerived(path.name)) return (entry) => entry.findLogged(path) !== undefined
        return (entry) => read(entry) !== undefined
      }
      case 'severity': {
        const { operator, level } = expression
        const isExact = operator === '==' || operator === '!='
        const compare = comparisonFor(operator, level)
        const threshold = levels.threshold(level)
        testsSeverity = true
        return ({ severity }) =>
          compare(isExact && severity.guess === 'unknown' ? undefined : severity.rank, threshold.rank)
      }
      case 'field': {
        const date = dateIn(expression, zoneNamed(config.timeZone)) ?? NaN
        const compare = comparisonFor(expression.operator, expression.literal)
        if (!Number.isNaN(date)) return (entry) => compare(entry.hasLoggedTime ? entry.time : undefined, date)
        const read = readerOf(expression.name)
        return (entry) => compare(read(entry), expression.literal)
      }
    }
  }

  function readerOf(name: string): (entry: Entry) => Operand {
    const path = new Path(name)
    const field = (entry: Entry) => toOperand(entry.withoutCall.find(path))
    names.push(name)
    switch (name) {
      case 'message':
        return (entry) => entry.message ?? entry.exception?.message ?? field(entry)
      case 'progname':
        return (entry) => progname.valueIn(entry).text()
      case 'severity':
        return (entry) => entry.severity.name
      case 'time':
        return (entry) => (entry.hasLoggedTime ? entry.time : field(entry))
      default:
        return field
    }
  }

  const test = compile(typeof source === 'string' ? parseCondition(source, levels) : source)
  const needs = parser.requests.needsToRead(names)
  if (!testsSeverity || warn === undefined) return { holds: test, needs }
  const holds: EntryTest = (entry) => {
    if (test(entry)) return true
    warnAboutGuessedLevel(entry, warn)
    return false
  }
  return { holds, needs }
}

/** The texts that a condition compares `time` with, and that are no dates. */
export function badDatesIn(expression: Expression): string[] {
  return testsIn(expression).flatMap((test) =>
    test.kind === 'field' && Number.isNaN(dateIn(test, UTC)) ? String(test.literal) : [],
  )
}

/** Undefined unless `time` is compared with text. NaN if that text is no date. */
function dateIn({ name, operator, literal }: Expression & { kind: 'field' }, zone: Zone): number | undefined {
  const comparesTime =
    name === 'time' && typeof literal === 'string' && SYMBOL_OPERATORS.some((each) => each === operator)
  return comparesTime ? parseDate(literal, zone) : undefined
}

function toOperand(value: Value | undefined): Operand {
  if (value === undefined || value.isObject || value.isArray) return value
  return value.isNumber ? value.number() : (value.decode() as Literal)
}

function isNumeric(operand: Operand): operand is number | bigint {
  return typeof operand === 'number' || typeof operand === 'bigint'
}

/** Negative, zero or positive; NaN for two things that have no order, which fails every comparison. */
function order(operand: Operand, literal: Literal): number {
  const areTexts = typeof operand === 'string' && typeof literal === 'string'
  if (!areTexts && !(isNumeric(operand) && isNumeric(literal))) return NaN
  return Number(operand > literal) - Number(operand < literal)
}

function equals(operand: Operand, literal: Literal): boolean {
  return operand === literal || (isNumeric(operand) && order(operand, literal) === 0)
}

type Comparison = (operand: Operand, literal: Literal) => boolean

function comparisonFor(operator: Operator, literal: Literal): Comparison {
  if (operator !== 'matches') return COMPARISONS[operator]
  const fits = wildcardTest(String(literal))
  return (operand) => typeof operand === 'string' && fits(operand)
}

const COMPARISONS: Readonly<Record<Exclude<Operator, 'matches'>, Comparison>> = {
  '==': equals,
  '!=': (operand, literal) => !equals(operand, literal),
  '<': (operand, literal) => order(operand, literal) < 0,
  '<=': (operand, literal) => order(operand, literal) <= 0,
  '>': (operand, literal) => order(operand, literal) > 0,
  '>=': (operand, literal) => order(operand, literal) >= 0,
  startsWith: (operand, literal) => typeof operand === 'string' && operand.startsWith(String(literal)),
  endsWith: (operand, literal) => typeof operand === 'string' && operand.endsWith(String(literal)),
  contains(operand, literal) {
    if (typeof operand === 'string') return typeof literal === 'string' && operand.includes(literal)
    return typeof operand === 'object' && !!operand?.items().some((item) => equals(toOperand(item), literal))
  },
}

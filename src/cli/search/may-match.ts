/** Guesses from a peek at a Pino line whether any backend could want it. When in doubt, the answer is yes. */

import type { Levels } from '../../entry/levels'
import type { BackendConfig } from '../../options/resolve-options'
import { namesAny } from '../../requests/request-fields'
import { type Expression, type Operator, parseCondition } from '../../routing/condition-parser'
import type { LinePeek } from './line-peek'
import type { Search } from './query'

export type MayMatch = () => boolean

/** Fields whose values need not stand in the line. */
const COMPUTED = ['progname', 'severity', 'time']
const FAILS: Partial<Record<Operator, (rank: number, wanted: number) => boolean>> = {
  '==': (rank, wanted) => rank < wanted || rank > wanted,
  '!=': (rank, wanted) => rank === wanted,
  '<': (rank, wanted) => rank >= wanted,
  '<=': (rank, wanted) => rank > wanted,
  '>': (rank, wanted) => rank <= wanted,
  '>=': (rank, wanted) => rank < wanted,
}

export function compileMayMatch(line: LinePeek, { backends, query }: Search, levels: Levels): MayMatch | undefined {
  const { since, until, grep } = query

  function holding(literal: string | undefined, breaks = /["\\\p{Cc}\p{Cs}]/u): MayMatch | undefined {
    // JSON spells these characters otherwise, so only the pieces between them are sure to be there.
    const longest = literal?.split(breaks).reduce((a, b) => (b.length > a.length ? b : a))
    return longest ? line.finder(longest) : undefined
  }

  function atLevel(operator: Operator, level: string | number): MayMatch | undefined {
    const [fails, { rank }] = [FAILS[operator], levels.threshold(level)]
    return fails && (() => !fails(line.rank, rank))
  }

  function compile(expression: Expression): MayMatch | undefined {
    switch (expression.kind) {
      case 'and':
        return all(expression.operands.map(compile))
      case 'or':
        return any(expression.operands.map(compile))
      case 'severity':
        return atLevel(expression.operator, expression.level)
      case 'field': {
        const { name, operator, literal } = expression
        if (typeof literal !== 'string' || COMPUTED.includes(name) || namesAny([name])) return undefined
        if (operator === 'matches') return holding(literal, /["\\*?\p{Cc}\p{Cs}]/u)
        return ['==', 'startsWith', 'endsWith', 'contains'].includes(operator) ? holding(literal) : undefined
      }
      default:
        return undefined
    }
  }

  const wantedBy = ({ level, logIf }: BackendConfig) =>
    all([
      level === undefined ? undefined : atLevel('>=', level),
      typeof logIf === 'string' ? compile(parseCondition(logIf, levels)) : undefined,
    ])
  return all([
    any(backends.map(wantedBy)),
    since === undefined ? undefined : () => !(line.time < since),
    until === undefined ? undefined : () => !(line.time > until),
    holding(grep?.literal),
  ])
}

function all(tests: (MayMatch | undefined)[]): MayMatch | undefined {
  return tests.reduce((a, b) => (a && b ? () => a() && b() : (a ?? b)))
}

function any(tests: (MayMatch | undefined)[]): MayMatch | undefined {
  return tests.reduce((a, b) => a && b && (() => a() || b()))
}

/** Works out which of Pino's lines no backend can want. When in doubt, a line is wanted. */

import type { Engine } from '../../engine/engine'
import type { BackendConfig } from '../../options/resolve-options'
import { namesAny } from '../../requests/request-fields'
import { OPENING_MESSAGES } from '../../requests/request-recogniser'
import { type Expression, parseCondition } from '../../routing/condition-parser'
import type { Search } from '../search/query'
import { filterForGrep } from './grep-filter'
import { allOf, anyOf, holding, type MaybeFilter } from './line-filter'
import type { SkipPlan } from './line-skipper'

/** Fields whose values need not stand in the line. */
const COMPUTED = ['progname', 'severity', 'time']
/** JSON spells these characters otherwise, so only the pieces between them are sure to be in the line. */
const ESCAPED = /["\\\p{Cc}\p{Cs}]/u
const ESCAPED_OR_WILD = /["\\*?\p{Cc}\p{Cs}]/u

/** Returns undefined if no line could ever be skipped. */
export function planSkipping(
  search: Search,
  { dispatcher: { needs }, context: { parser } }: Engine,
): SkipPlan | undefined {
  if (needs.everyEntry) return undefined
  const { since, until, merge = false } = search.query
  const { levelKey, timeKey, customLevels, levelComparison } = search.shared
  const { closingKeys } = parser.requests
  const wantedBy = (backend: BackendConfig) => {
    const { level, logIf } = backend
    return allOf([
      filterForGrep(backend, search.query, parser),
      typeof logIf === 'string' ? filterFor(parseCondition(logIf, parser.levels)) : undefined,
      level === undefined ? undefined : { kind: 'level', operator: '>=', level },
    ])
  }
  const wanted = allOf([
    anyOf(search.backends.map(wantedBy)),
    since === undefined ? undefined : { kind: 'since', time: since },
    // A request that ends after the range may have begun within it.
    until === undefined ? undefined : anyOf([{ kind: 'until', time: until }, ...closingKeys.map(holding)]),
  ])
  const ofRequests = (texts: readonly string[]) => ({
    kind: 'or' as const,
    parts: needs.requests ? texts.map(holding) : [],
  })
  const [opening, closing] = [OPENING_MESSAGES, closingKeys].map(ofRequests)
  return wanted && { wanted, opening, closing, notesTimes: merge, levelKey, timeKey, customLevels, levelComparison }
}

function filterFor(expression: Expression): MaybeFilter {
  switch (expression.kind) {
    case 'and':
      return allOf(expression.operands.map(filterFor))
    case 'or':
      return anyOf(expression.operands.map(filterFor))
    case 'severity':
      return { kind: 'level', operator: expression.operator, level: expression.level }
    case 'field': {
      const { name, operator, literal } = expression
      if (typeof literal !== 'string' || COMPUTED.includes(name) || namesAny([name])) return undefined
      if (!['==', 'startsWith', 'endsWith', 'contains', 'matches'].includes(operator)) return undefined
      const pieces = literal.split(operator === 'matches' ? ESCAPED_OR_WILD : ESCAPED)
      const longest = pieces.reduce((a, b) => (b.length > a.length ? b : a))
      return longest === '' ? undefined : holding(longest)
    }
    default:
      return undefined
  }
}

/** Works out which of Pino's lines no backend can want. When in doubt, a line is wanted. */

import type { Engine } from '../../engine/engine'
import { PATTERN, type Path, SPAN_ID, TRACE_ID } from '../../entry/entry'
import { limitsOf } from '../../entry/level-rules'
import { toJson } from '../../json/json-text'
import type { BackendConfig } from '../../options/config'
import { namesAny } from '../../requests/request-fields'
import type { RequestRecogniser } from '../../requests/request-recogniser'
import { OPENING_MESSAGES } from '../../requests/server-messages'
import { type Expression, parseCondition } from '../../routing/condition-parser'
import type { ConditionKeys } from '../checks/condition-keys'
import type { Search } from '../search/query'
import { filterForGrep } from './grep-filter'
import { allOf, anyOf, holding, type LineFilter, type MaybeFilter } from './line-filter'
import type { SkipPlan } from './line-skipper'

/** Fields whose values need not stand in the line. */
const COMPUTED = ['progname', 'severity', 'time', 'route']
/** Fields whose keys need not stand in the line. */
const SPELT_OTHERWISE = [...COMPUTED, 'message', PATTERN.name, TRACE_ID.name, SPAN_ID.name]
const X_RAY_LAST_DIGITS = 24
/** JSON spells these characters otherwise, so only the pieces between them are sure to be in the line. */
const ESCAPED = /["\\\p{Cc}\p{Cs}]/u
const ESCAPED_OR_WILD = /["\\*?\p{Cc}\p{Cs}]/u

/** Returns undefined if no line could ever be skipped. */
export function planSkipping(
  search: Search,
  { dispatcher: { needs }, context: { parser } }: Engine,
  conditions: readonly ConditionKeys[] = [],
): SkipPlan | undefined {
  if (needs.everyEntry) return undefined
  const { since, until, merge = false } = search.query
  const { levelKey, timeKey, customLevels, levelComparison } = search.shared
  const { closingKeys } = parser.requests
  const wantedBy = (backend: BackendConfig) => {
    const { level, logIf } = backend
    const limits = limitsOf(level, parser.levels)
    return allOf([
      filterForGrep(backend, search.query, parser),
      typeof logIf === 'string' ? filterFor(parseCondition(logIf, parser.levels)) : undefined,
      limits && anyOf(limits.map((limit) => ({ kind: 'level', operator: '>=', level: limit }))),
    ])
  }
  const matching = allOf([
    anyOf(search.backends.map(wantedBy)),
    since === undefined ? undefined : { kind: 'since', time: since },
    // A request that ends after the range may have begun within it.
    until === undefined ? undefined : anyOf([{ kind: 'until', time: until }, ...closingKeys.map(holding)]),
  ])
  const wanted = anyOf([matching, ...conditions.flatMap((keys) => unseenKeyFilters(keys, parser.requests))])
  const ofRequests = (parts: LineFilter[]): LineFilter => ({ kind: 'or', parts: needs.requests ? parts : [] })
  const opening = ofRequests([openingFilter(parser.requests)])
  const closing = ofRequests(closingKeys.map(holding))
  return wanted && { wanted, opening, closing, notesTimes: merge, levelKey, timeKey, customLevels, levelComparison }
}

/** To say that no entry has a key, the lines that may have it must be read until one does. */
function unseenKeyFilters({ watched, seen }: ConditionKeys, requests: RequestRecogniser): MaybeFilter[] {
  const mayHave = ({ name, text }: Path): MaybeFilter => {
    if (SPELT_OTHERWISE.includes(name) || ESCAPED.test(name)) return undefined
    const isLogged = holding(`${name.split('.').findLast((step) => !/^\d+$/.test(step))}":`)
    const isRecord = [toJson(requests.req.name), ...requests.closingKeys].map(holding)
    return requests.needsToRead([text]).requests ? anyOf([isLogged, ...isRecord]) : isLogged
  }
  return watched.map(({ paths }, index) => allOf([{ kind: 'unseen', seen, index }, anyOf(paths.map(mayHave))]))
}

/** An opening record has a `req`. An app's own may have any message, but it has an id and no response time. */
function openingFilter({ req, responseTime, identity }: RequestRecogniser): LineFilter {
  const hasId: LineFilter = { kind: 'or', parts: identity.idTexts.map(holding) }
  const isUnanswered: LineFilter = { kind: 'lacks', text: `,${toJson(responseTime.name)}:` }
  const isOwn: LineFilter = { kind: 'and', parts: [hasId, isUnanswered] }
  const opens: LineFilter = { kind: 'or', parts: [...OPENING_MESSAGES.map(holding), isOwn] }
  return { kind: 'and', parts: [holding(`${toJson(req.name)}:{`), opens] }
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
      // A query's values are decoded.
      if (name.includes('.query.')) return undefined
      if (!['==', 'startsWith', 'endsWith', 'contains', 'matches'].includes(operator)) return undefined
      // X-Ray writes a dash after the first eight digits of a trace id.
      if (name === TRACE_ID.name && operator !== '==') return undefined
      const sure = name === TRACE_ID.name ? literal.slice(-X_RAY_LAST_DIGITS) : literal
      const words = name === PATTERN.name ? sure.split('#') : [sure]
      const pieces = words.flatMap((each) => each.split(operator === 'matches' ? ESCAPED_OR_WILD : ESCAPED))
      const longest = pieces.reduce((a, b) => (b.length > a.length ? b : a))
      return longest === '' ? undefined : holding(longest)
    }
    default:
      return undefined
  }
}

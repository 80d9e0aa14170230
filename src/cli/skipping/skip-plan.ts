/** Works out which of Pino's lines no backend can want. When in doubt, a line is wanted. */

import type { Engine } from '../../engine/engine'
import { limitsOf } from '../../entry/level-rules'
import type { RecordParser } from '../../input/record-parser'
import { toJson } from '../../json/json-text'
import type { BackendConfig } from '../../options/config'
import type { RequestRecogniser } from '../../requests/request-recogniser'
import { OPENING_MESSAGES } from '../../requests/server-messages'
import { parseCondition } from '../../routing/condition-parser'
import type { ConditionKeys } from '../checks/condition-keys'
import type { Search } from '../search/query'
import { filterForCondition, unseenKeyFilters } from './condition-filter'
import { filterForGrep } from './grep-filter'
import { allOf, anyOf, forEitherRecord, holding, type LineFilter, type MaybeFilter } from './line-filter'
import type { RequestPlan, SkipPlan } from './line-skipper'

/** The lines that are wanted besides those that may match. */
interface MoreLines {
  /** The conditions whose keys are being looked for. */
  readonly conditions?: readonly ConditionKeys[]
  readonly also?: LineFilter | undefined
}

/** Returns undefined if no line could ever be skipped. */
export function planSkipping(
  search: Search,
  { dispatcher: { needs }, context: { parser } }: Engine,
  { conditions = [], also }: MoreLines = {},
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
      typeof logIf === 'string' ? filterForCondition(parseCondition(logIf, parser.levels), parser.requests) : undefined,
      limits && anyOf(limits.map((limit) => ({ kind: 'level', operator: '>=', level: limit }))),
    ])
  }
  const matching = allOf([
    anyOf(search.backends.map(wantedBy)),
    since === undefined ? undefined : { kind: 'since', time: since },
    // A request that ends after the range may have begun within it.
    until === undefined ? undefined : anyOf([{ kind: 'until', time: until }, ...closingKeys.map(holding)]),
  ])
  const unseenKeys = conditions.flatMap((keys) => unseenKeyFilters(keys, parser.requests))
  const wanted = anyOf([matching, ...unseenKeys, ...(also ? [also] : [])])
  if (matching === undefined || wanted === undefined) return undefined
  const ofRequests = (parts: LineFilter[]): LineFilter => ({ kind: 'or', parts: needs.requests ? parts : [] })
  const wantedRecord = forEitherRecord(matching)
  return {
    wanted,
    opening: ofRequests([openingFilter(parser.requests)]),
    closing: ofRequests(closingKeys.map(holding)),
    notesTimes: merge,
    requests: needs.requests
      ? requestPlanFor(parser, search, wantedRecord === matching ? undefined : wantedRecord)
      : undefined,
    levelKey,
    timeKey,
    customLevels,
    levelComparison,
  }
}

function requestPlanFor({ requests, keys }: RecordParser, { shared }: Search, wantedRecord: MaybeFilter): RequestPlan {
  const { req, res, responseTime, idKey, identity } = requests
  return {
    keys: {
      id: idKey.name,
      req: req.name,
      res: res.name,
      responseTime: responseTime.name,
      message: keys.message.name,
      others: [keys.error.name, 'error', ...(shared.moreErrorKeys ?? [])],
      nested: shared.nestedKey?.split('.', 1)[0],
    },
    wantedRecord,
    reqText: `${toJson(req.name)}:{`,
    idTexts: identity.idTexts,
  }
}

/** An opening record has a `req`. An app's own may have any message, but it has an id and no response time. */
function openingFilter({ req, responseTime, identity }: RequestRecogniser): LineFilter {
  const hasId: LineFilter = { kind: 'or', parts: identity.idTexts.map(holding) }
  const isUnanswered: LineFilter = { kind: 'lacks', text: `,${toJson(responseTime.name)}:` }
  const isOwn: LineFilter = { kind: 'and', parts: [hasId, isUnanswered] }
  const opens: LineFilter = { kind: 'or', parts: [...OPENING_MESSAGES.map(holding), isOwn] }
  return { kind: 'and', parts: [holding(`${toJson(req.name)}:{`), opens] }
}

/** The stages that choose the command's entries: those that match, and those that context or a whole request adds. */

import type { BackendContext, Output, StageTable } from '../../engine/engine-context'
import { MATCHING_STAGES } from '../../engine/stage-table'
import { combineNeeds, connectStages, type EntryTest, filterStage, type Needs, type Stage } from '../../entry/stage'
import { Context } from './context-stage'
import type { MatchedRequests } from './matched-requests'
import { contextOf, type Query } from './query'
import { RecentRequests } from './recent-requests'
import { WHOLE_REQUEST_NEEDS } from './request-ids'
import { grepStage, rangeStage } from './search-stage'

/** These stages pass the entries that match. */
export function matchingStages(query: Query): StageTable {
  return {
    ...MATCHING_STAGES,
    range: (backend) => rangeStage(backend, query),
    grep: (backend) => grepStage(backend, query),
  }
}

/** Makes one test of the matching stages. It does not ask whether the formatter prints the entry. */
export function matchTest(backend: BackendContext, output: Output, query: Query): { holds: EntryTest; needs: Needs } {
  const { formatter: _, ...table } = matchingStages(query)
  const stages = Object.values(table).flatMap((create) => create(backend, output) ?? [])
  let hasPassed = false
  const run = connectStages(stages, () => {
    hasPassed = true
  })
  const holds: EntryTest = (entry) => {
    hasPassed = false
    run(entry)
    return hasPassed
  }
  return { holds, needs: combineNeeds(stages.map(({ needs }) => needs)) }
}

/**
 * Returns the stages that stand in for the matching ones, when more than the matches is to be printed. `matched` is what
 * a first reading has found, if the input can be read twice.
 */
export function wideningStages(
  backend: BackendContext,
  output: Output,
  query: Query,
  matched: MatchedRequests | undefined,
): Stage[] {
  const { parser, warn, config } = backend
  const match = matchTest(backend, output, query)
  const context = contextOf(query)
  const needs = combineNeeds([
    match.needs,
    query.wholeRequest ? WHOLE_REQUEST_NEEDS : undefined,
    context && { everyEntry: true, earlierEntries: true },
  ])
  if (query.wholeRequest && matched === undefined) {
    const recent = new RecentRequests(parser, warn)
    return [{ needs, connect: (next) => recent.connect(match.holds, output.accepts, next) }]
  }
  // An opening record that the formatter does not print still tells which request the next entries belong to.
  let isWanted = false
  const printed = filterStage((entry) => {
    isWanted = matched?.has(entry) ?? false
    return output.accepts(entry)
  })
  const passes: EntryTest = (entry) => isWanted || match.holds(entry)
  if (context === undefined) return [printed, filterStage(passes, needs)]
  const judgesText = query.grep !== undefined || config.logIf !== undefined
  const separatesLogs = !query.merge && !query.follow
  return [printed, new Context({ ...context, passes, judgesText, separatesLogs, needs }, parser)]
}

/** The outputs that print a report in place of entries. */

import type { BackendContext, Output } from '../../engine/engine-context'
import { CompareOutput } from '../compare/compare-output'
import type { Query } from '../search/query'
import { CountOutput } from './count-output'
import { StatsOutput } from './stats-output'

export interface Report extends Output {
  writeReport(): void
}

export function createReport(backend: BackendContext, query: Query): Report {
  const { stats, compare } = query
  if (compare !== undefined) return new CompareOutput(backend, { ...query, compare })
  return stats ? new StatsOutput(backend, query) : new CountOutput(backend, query)
}

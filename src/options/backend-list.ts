import { quoted } from '../base/errors'
import { conflictBetween } from '../destinations/destination-table'
import type { Problems } from './checker'
import type { BackendConfig } from './config'

/** The one check across backends. It runs for each backend of a list, and for each that is added later. */
export function checkAgainstOthers(backend: BackendConfig, others: readonly BackendConfig[], problems: Problems): void {
  if (others.some(({ label }) => label === backend.label)) {
    problems.add(`two backends are named ${quoted(backend.label)}`)
  }
  const conflict = others.map((other) => conflictBetween(other, backend)).find(Boolean)
  if (conflict) problems.add(conflict)
}

import { quoted } from '../base/errors'
import { load } from '../features'
import type { Problems } from './checker'
import type { BackendConfig } from './config'

/** The one check across backends. It runs for each backend of a list, and for each that is added later. */
export function checkAgainstOthers(backend: BackendConfig, others: readonly BackendConfig[], problems: Problems): void {
  if (others.some(({ label }) => label === backend.label)) {
    problems.add(`two backends are named ${quoted(backend.label)}`)
  }
  if (backend.http) load('serverOptions').checkSharedFolders([...others, backend], problems)
}

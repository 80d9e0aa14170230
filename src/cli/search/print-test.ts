import { ByteBuffer } from '../../base/bytes'
import type { BackendContext, Output } from '../../engine/engine-context'
import { formatterSettingsOf } from '../../engine/outputs'
import { EDITING_STAGES } from '../../engine/stage-table'
import { connectStages, type EntryTest } from '../../entry/stage'
import { withOriginalLook } from '../original-look'
import { reportFlagOf, type Search } from './query'

/** Makes a test of whether a backend prints anything for an entry. A template or a function may print nothing. */
export function printTest(backend: BackendContext, output: Output, search: Search): EntryTest {
  if (reportFlagOf(search.query)) return () => true
  const formatter = withOriginalLook(formatterSettingsOf(backend), search.namesFormatter)
  const stages = Object.values(EDITING_STAGES).flatMap((create) => create(backend, output) ?? [])
  const out = new ByteBuffer()
  const format = connectStages(stages, (entry) => formatter.write(entry, out))
  return (entry) => {
    out.clear()
    try {
      format(entry)
      return out.length > 0
    } catch {
      // The entry is kept, so that its failure is reported when it is written.
      return true
    }
  }
}

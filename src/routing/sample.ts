import { combineNeeds, filterStage, type Stage } from '../entry/stage'
import type { RecordParser } from '../input/record-parser'
import type { Condition } from './condition'
import { grouperFor, hashOf, needsOfGrouping, type SampleSettings } from './grouping'

/** Keeps a share of the groups, each whole, and a share of the entries that are in no group. */
export function sampling({ rate, by }: SampleSettings, keep: Condition | undefined, parser: RecordParser): Stage {
  const groupOf = grouperFor(by, parser)
  const bound = rate * 2 ** 32
  /** The count of the entries in no group seeds their hash, or identical entries would all be kept or all be dropped. */
  let ungrouped = 0
  const stage = filterStage((entry) => {
    if (entry.text !== undefined || keep?.holds(entry)) return true
    const group = groupOf(entry)
    const { source, start, end } = group ?? entry.fields
    // The hash leaves out the quotes, so that a service that logs the id as a number agrees with one that logs text.
    const quote = group?.isString ? 1 : 0
    return hashOf(source.bytes, start + quote, end - quote, group ? 0 : ++ungrouped) < bound
  })
  return {
    ...stage,
    needs: combineNeeds([keep?.needs, needsOfGrouping(by, parser)]),
    takeState: () => ungrouped,
    restoreState(count: number) {
      ungrouped = count
    },
  }
}

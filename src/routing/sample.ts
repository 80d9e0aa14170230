import { only, type Stage, type Test } from '../entry/stage'
import type { Schema } from '../input/schema'
import { grouperFor, hashOf, type SampleSettings } from './volume'

/** Keeps a share of the groups, each whole, and a share of the entries that are in none. */
export function sampling({ rate, by }: SampleSettings, keep: Test | undefined, schema: Schema): Stage {
  const groupOf = grouperFor(by, schema)
  const bound = rate * 2 ** 32
  let ungrouped = 0
  return only((entry) => {
    if (entry.text !== undefined || keep?.(entry)) return true
    const group = groupOf(entry)
    const { source, start, end } = group ?? entry.fields
    // Without its quotes, so that a service that logs the id as a number agrees with one that logs it as text.
    const quote = group?.isString ? 1 : 0
    return hashOf(source.bytes, start + quote, end - quote, group ? 0 : ++ungrouped) < bound
  })
}

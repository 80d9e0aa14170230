import { type EntryTest, filterStage, type Stage } from '../../entry/stage'
import { TextOwner } from './text-owner'

/**
 * Passes the first `count` entries that print, and the text between them. A group counts as one entry. `onFull` is called
 * once it has had them all.
 */
export function headStage(count: number, prints: EntryTest, onFull: () => void): Stage {
  const owner = new TextOwner()
  let left = count
  if (count === 0) onFull()
  let isLinePrinted = false
  return filterStage((entry) => {
    if (entry.group?.role === 'member') return isLinePrinted
    isLinePrinted = left > 0
    if (left === 0) return false
    if (prints(entry) && !owner.isOwned(entry) && --left === 0) onFull()
    return true
  })
}
